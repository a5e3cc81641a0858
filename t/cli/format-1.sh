#!/bin/bash
# An index that the release of format 1 wrote opens whole, prunes, and is carried over unread.
# shellcheck source=t/cli/released-lib.sh
. "$(dirname "$0")/released-lib.sh"

# index_as_released [OPTION]...
index_as_released() {
	local deadline=$((SECONDS + 20))
	until "$released" index -q "$@" tree &&
		[ "$("$released" stats --json tree | json_number stale_files)" = 0 ]; do
		((SECONDS < deadline)) || fail 'files stay stale'
	done
	expect_version 1
}

expect_version() {
	expect_equal "$(od -An -tu1 -j 8 -N 1 "$FSIEVE_INDEX_DIR"/*/manifest | tr -d ' ')" "$1"
}

make_tree() {
	needs_release 84f9540
	mkdir -p tree/sub
	{ filler 20000 && echo 'plain needle_in_hay' && filler 20000; } >tree/app.log
	{ filler 40000 && echo 'packed needle_in_hay'; } | gzip -1 >tree/sub/old.gz
	haystack 'wide needle_in_hay' | iconv -t UTF-16 >tree/sub/wide
	echo 'small needle_in_hay' >tree/sub/small
}

expect_all_found() {
	expect_output $'plain needle_in_hay\npacked needle_in_hay\nsmall needle_in_hay\nwide needle_in_hay' \
		fsieve grep -h "$@" needle_in_hay tree 2>err
	expect_empty err
	expect_pruned "$@" needle_in_hay tree
	fsieve verify -q tree
}

test_it_prunes_and_is_carried_over() {
	local options
	for options in '' '--block-size 1K --budget 20 --exclude none'; do
		rm -rf tree "$FSIEVE_INDEX_DIR"
		make_tree
		# shellcheck disable=SC2086
		index_as_released $options
		expect_all_found
		expect_all_found --trust-index
		expect_output 0 figure stale_files needle_in_hay tree
		find "$FSIEVE_INDEX_DIR" -name '*.segment' -exec cksum {} + >segments

		fsieve index tree >out
		expect_text out '4 files (none summarised)'
		expect_version 2
		find "$FSIEVE_INDEX_DIR" -name '*.segment' -exec cksum {} + | cmp - segments
		expect_all_found
	done
	fsieve stats tree >out
	expect_text out '--budget 20 --block-size 1024 --exclude none'
}

test_its_blocks_live_on_beside_new_ones_and_through_compaction() {
	make_tree
	index_as_released
	filler 5000 >>tree/app.log
	index_settled tree
	expect_all_found
	{ filler 300 && echo 'plain needle_in_hay' && filler 9000; } >tree/app.log
	index_settled tree
	expect_all_found
}

test_its_append_only_files_go_on_growing() {
	make_tree
	(($(stat -c %W tree/app.log))) || skip 'needs a file system with birth times'
	index_as_released --block-size 1K --append-only '*.log'
	echo 'a late addition' >>tree/app.log
	expect_found 'late addition' tree/app.log
	index_settled tree
	echo 'a later addition' >>tree/app.log
	expect_found 'later addition' tree/app.log
}

test_what_it_took_on_trust_is_verified_when_the_promise_ends() {
	make_tree
	index_as_released --block-size 1K --append-only '*.log'
	printf peculiar_edit | dd of=tree/app.log bs=1 seek=1500 conv=notrunc status=none
	echo 'a late addition' >>tree/app.log
	index_as_released
	index_small --forget tree
	expect_found peculiar_edit tree/app.log
}

run_tests
