#!/bin/bash
# The index of a copy takes over the filters of the files that any index knows by content.
# shellcheck source=t/cli/released-lib.sh
. "$(dirname "$0")/released-lib.sh"

make_logs() {
	mkdir -p logs/sub
	{ filler 9000 && echo 'large needle_in_hay' && filler 9000; } >logs/large.log
	haystack 'small needle_in_hay' >logs/sub/small.log
	echo 'tiny needle_in_hay' >logs/sub/tiny.log
	: >logs/empty
}

# expect_summarised COUNT [OPTION]... PATH: indexing it summarises so many files, or "none".
expect_summarised() {
	fsieve index "${@:2}" >summary
	expect_text summary "($1 summarised)"
	fsieve verify -q "${!#}"
	index_settled "${!#}"
}

test_a_copy_is_taken_over_and_stands_alone() {
	make_logs
	rm logs/empty
	index_small logs
	cksum "$FSIEVE_INDEX_DIR"/*/* >original
	cp -r logs copy
	expect_summarised none copy
	expect_found needle_in_hay copy
	cksum "$FSIEVE_INDEX_DIR"/*/* | grep -Fxf original | cmp - original
	expect_output '' find "$FSIEVE_INDEX_DIR" -type f -links +1

	cp -r logs other
	expect_summarised none other
	fsieve drop other
	expect_found needle_in_hay logs
	fsieve drop logs
	fsieve verify -q copy
	expect_found needle_in_hay copy
}

test_compressed_files_keep_their_restart_points() {
	mkdir logs copy
	{ filler 80000 && echo 'packed needle_in_hay' && filler 100; } | gzip -1 >logs/a.gz
	haystack 'small needle_in_hay' | gzip >logs/b.gz
	haystack 'wide needle_in_hay' | iconv -t UTF-16 >logs/c
	seq 300000 >logs/left-behind
	index_small logs
	cp logs/a.gz copy/3
	cp logs/b.gz copy/2
	cp logs/c copy/1
	expect_summarised none copy
	expect_output $'201:wide needle_in_hay\n201:small needle_in_hay\n80001:packed needle_in_hay' \
		fsieve grep -hn needle_in_hay copy
	expect_pruned needle_in_hay copy
	(($(fsieve stats --json copy | json_number restart_bytes) > 0))
}

test_files_are_rearranged_repeated_and_gathered_from_several_roots() {
	make_logs
	mkdir -p more copy/deep
	haystack 'more needle_in_hay' | tee more/a >more/b
	index_small logs
	index_small more
	cp logs/large.log copy/deep/z
	cp logs/large.log copy/small.log
	cp logs/sub/small.log copy/large.log
	tee copy/1 copy/2 copy/3 <more/a >copy/4
	haystack 'new needle_in_hay' >copy/new
	expect_summarised 1 copy
	expect_found needle_in_hay copy
}

test_more_repeats_than_can_be_taken_over() {
	mkdir logs copy
	haystack needle_in_hay >logs/a
	index_small logs
	tee copy/{1..19} <logs/a >copy/20
	expect_summarised 4 --block-size 1K copy
	expect_found needle_in_hay copy
}

test_name_size_and_time_count_for_nothing() {
	mkdir logs copy
	{ filler 9000 && echo 'needle_in_hey'; } >logs/late
	{ echo 'needle_in_hey' && filler 9000; } >logs/early
	echo 'needle_in_hey' >logs/tiny
	# Stored, so that both have one size.
	perl -MIO::Compress::Gzip=gzip -e 'gzip(\"needle_in_hey\n", "logs/z.gz", Level => 0);
		gzip(\"needle_in_hay\n", "copy/z.gz", Level => 0)'
	index_small logs
	for name in late early tiny; do
		sed s/hey/hay/ logs/$name >copy/$name
	done
	for name in late early tiny z.gz; do
		touch -r logs/$name copy/$name
	done
	index_small copy
	expect_output $'copy/early\ncopy/late\ncopy/tiny\ncopy/z.gz' fsieve grep -l needle_in_hay copy
	expect_pruned needle_in_hay copy
}

# Blocks of the default size would be few: those of 1 KiB show that they were taken over.
test_a_copy_that_has_grown_or_shrunk_keeps_its_start() {
	make_logs
	index_small logs
	mkdir grown shrunk
	{ cat logs/large.log && echo 'later needle_in_hay'; } >grown/a
	head -n 10000 logs/large.log >shrunk/a
	for copy in grown shrunk; do
		index_settled $copy
		expect_found needle_in_hay $copy
		(($(fsieve stats --json $copy | json_number blocks) > 300))
	done
}

test_a_restore_in_place_and_another_machine() {
	make_logs
	rm logs/empty
	index_small logs
	cp -r logs backup
	rm -r logs
	cp -r backup logs
	mv logs/large.log logs/sub/renamed
	expect_summarised none logs
	expect_found needle_in_hay logs

	cp -r "$FSIEVE_INDEX_DIR" given
	rm -r logs
	FSIEVE_INDEX_DIR=$PWD/given expect_summarised none backup
	FSIEVE_INDEX_DIR=$PWD/given expect_found needle_in_hay backup
}

test_shards_and_format_1_give_their_filters() {
	needs_release 84f9540
	make_logs
	rm logs/empty
	"$released" index -q --block-size 1K --shard 1/2 logs
	fsieve index -q --block-size 1K --shard 2/2 logs
	cp -r logs copy
	expect_summarised none copy
	expect_found needle_in_hay copy
}

test_settings_that_are_asked_for_are_kept() {
	local options
	make_logs
	index_small logs
	cp -r logs copy
	for options in --block-size=4K --budget=5 --time-format=%s --rebuild; do
		fsieve index "$options" copy >summary
		expect_no_text summary summarised
		fsieve drop copy
	done
}

test_a_damaged_original_gives_nothing() {
	local segment
	make_logs
	index_small logs
	segment=$(echo "$FSIEVE_INDEX_DIR"/*/*.segment)
	flip_byte "$segment" $(($(stat -c %s "$segment") / 2))
	cp -r logs copy
	index_small copy 2>err
	expect_empty err
	fsieve verify -q copy
	expect_found needle_in_hay copy
}

run_tests
