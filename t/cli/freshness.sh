#!/bin/bash
# A stale or damaged index still gives the answer that reading every file gives.
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "$0")/search-lib.sh"

make_tree() {
	mkdir -p tree/sub
	haystack 'old needle_in_hay' | tee tree/a tree/b >tree/sub/c
	filler 4000 >tree/steady
	index_small tree
}

test_changed_new_and_deleted_files() {
	make_tree
	echo 'appended needle_in_hay' >>tree/a
	rm tree/b
	mkdir tree/sub/new
	echo 'new needle_in_hay' | tee tree/new >tree/sub/new/file
	expect_found needle_in_hay tree
	expect_equal "$(figure stale_files needle_in_hay tree)" 1
	expect_equal "$(figure unindexed_files needle_in_hay tree)" 2

	index_small tree
	expect_found needle_in_hay tree
	expect_equal "$(figure candidate_files 'appended needle' tree)" 1
}

test_an_edit_that_keeps_size_and_mtime() {
	make_tree
	cp -p tree/a before
	printf replaced_text | dd of=tree/a bs=1 seek=50 conv=notrunc status=none
	touch -r before tree/a
	expect_equal "$(stat -c '%s %y' tree/a)" "$(stat -c '%s %y' before)"
	expect_found replaced_text tree
	index_small tree
	expect_found replaced_text tree
}

test_an_edit_straight_after_indexing() {
	mkdir tree
	local round
	for round in {10..39}; do
		echo "before_edit_$round" >tree/a
		fsieve index -q tree
		echo "behind_edit_$round" >tree/a
		expect_output "behind_edit_$round" fsieve scan "behind_edit_$round" tree
	done
}

test_swaps_by_rename() {
	make_tree
	haystack 'new needle_in_hay' >other
	touch -r tree/a other
	mv other tree/a
	expect_found 'new needle' tree
	mv tree/sub tree/renamed
	expect_found needle_in_hay tree

	mv tree/b tree/sub
	mkdir tree/b
	echo 'inner needle_in_hay' >tree/b/file
	expect_found needle_in_hay tree
}

test_a_root_that_was_replaced() {
	make_tree
	mv tree old
	mkdir tree
	haystack 'new needle_in_hay' >tree/a
	expect_grep_answer 'new needle' tree
	rm -r tree
	echo 'file needle_in_hay' >tree
	expect_grep_answer 'file needle' tree
}

test_a_trusted_index_misses_only_what_was_added() {
	make_tree
	fsieve scan -Hn needle_in_hay tree >checked
	fsieve scan --trust-index -Hn needle_in_hay tree | cmp - checked

	echo added_afterwards | tee -a tree/steady >tree/new
	expect_status 1 fsieve scan --trust-index added_afterwards tree
	expect_grep_answer added_afterwards tree

	haystack 'new needle_in_hay' >tree/a
	rm tree/b
	fsieve scan --trust-index -H needle_in_hay tree >out 2>err
	expect_equal "$(grep needle out)" $'tree/a:new needle_in_hay\ntree/sub/c:old needle_in_hay'
	expect_empty err
}

# survives COMMAND...: the command is given each of the index's files in turn, to damage it.
survives() {
	make_tree
	cp -a "$FSIEVE_INDEX_DIR" whole
	local files file
	mapfile -t files < <(find "$FSIEVE_INDEX_DIR" -type f -size +0)
	((${#files[@]} >= 2))
	for file in "${files[@]}"; do
		"$@" "$file"
		expect_grep_answer needle_in_hay tree 2>err
		expect_text err 'to mend it: fsieve index --rebuild'
		fsieve scan --trust-index needle_in_hay tree >out 2>err
		expect_equal "$(grep -c needle out)" 3
		expect_status 1 fsieve verify tree 2>err
		expect_text err "$file"

		index_small --rebuild tree 2>err
		fsieve verify -q tree
		expect_found needle_in_hay tree
		rm -r "$FSIEVE_INDEX_DIR"
		cp -a whole "$FSIEVE_INDEX_DIR"
	done
}

# expect_check_named WORDS: by each command that meets the damage.
expect_check_named() {
	expect_status 1 fsieve verify tree 2>err
	expect_text err "$1"
	expect_status 2 fsieve stats tree 2>err
	expect_text err "$1"
	fsieve explain needle_in_hay tree | tr -s '\n ' ' ' >out
	expect_text out "$1"
	fsieve grep needle_in_hay tree 2>err
	expect_text err "$1"
	index_small tree 2>err
	expect_text err "$1"
}

test_the_check_that_failed_is_named() {
	make_tree
	truncate -s -8 "$FSIEVE_INDEX_DIR"/*/*.catalog
	expect_check_named truncated
	flip_byte "$FSIEVE_INDEX_DIR"/*/*.catalog 0
	expect_check_named 'wrong magic number'
	# In the table of entries, which is not read until the tree is walked.
	local catalog
	catalog=$(echo "$FSIEVE_INDEX_DIR"/*/*.catalog)
	flip_byte "$catalog" $(($(od -An -tu8 --endian=little -j 56 -N 8 "$catalog")))
	expect_check_named 'wrong checksum'
}

test_an_emptied_index() {
	survives truncate -s 0
}

test_a_truncated_index() {
	survives truncate -s -9
}

test_a_zeroed_index() {
	survives shred -xzn 0
}

test_flipped_bytes_never_hide_a_match() {
	make_tree
	local file size offset
	grep -rh needle_in_hay tree >wanted
	find "$FSIEVE_INDEX_DIR" -type f -size +0 -printf '%s %p\n' >files
	while read -r size file; do
		for ((offset = 0; offset < size; offset += size / 12 + 1)); do
			flip_byte "$file" $offset
			fsieve scan needle_in_hay tree 2>err | grep needle_in_hay | cmp - wanted
			expect_status 1 fsieve verify tree 2>err
			flip_byte "$file" $offset
		done
	done <files
	expect_text files /
	fsieve verify -q tree
}

run_tests
