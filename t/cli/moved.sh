#!/bin/bash
# A tree that is moved keeps its index, and the index of one that is gone can be found and deleted.
# shellcheck source=t/cli/released-lib.sh
. "$(dirname "$0")/released-lib.sh"

make_logs() {
	mkdir -p logs/app/deep archive
	haystack 'top needle_in_hay' >logs/top.log
	haystack 'app needle_in_hay' >logs/app/app.log
	haystack 'deep needle_in_hay' >logs/app/deep/deep.log
}

roots() {
	fsieve stats --json | sed "s|^{\"root\":\"$PWD/\([^\"]*\)\".*|\1|"
}

# expect_covered [OPTION]... PATH: no file there is read for want of an index.
expect_covered() {
	expect_found needle_in_hay "${!#}"
	expect_output 0 figure unindexed_files needle_in_hay "$@"
	expect_output 0 figure stale_files needle_in_hay "$@"
}

test_a_moved_root_is_searched_from_anywhere_and_then_adopted() {
	make_logs
	index_small --exclude '*.tmp' logs
	mv logs archive/logs
	for path in archive/logs archive/logs/app archive/logs/app/deep/deep.log archive; do
		expect_covered "$path"
	done
	expect_covered --trust-index archive/logs
	fsieve verify archive/logs
	fsieve stats archive/logs/app >out
	expect_text out "moved from $PWD/logs"

	fsieve index archive/logs/app >out 2>err
	expect_text out 'none summarised'
	expect_text err 'was moved here'
	expect_output archive/logs roots
	fsieve stats archive/logs >out
	expect_text out "--block-size 1024 --exclude '*.tmp'"
	expect_no_text out 'moved from'
	expect_covered archive/logs
	fsieve verify archive/logs
}

test_an_ancestor_is_renamed_and_a_link_is_left() {
	make_logs
	mv logs archive
	index_small archive/logs
	index_small archive/logs/top.log
	mv archive attic
	ln -s attic archive
	expect_covered archive/logs
	expect_covered attic/logs/top.log
	expect_output '' fsieve drop --missing
	fsieve index -q attic/logs
	expect_output $'attic/logs\nattic/logs/top.log' roots
}

test_what_changed_after_the_move_is_read() {
	make_logs
	index_small logs
	mv logs archive/logs
	touch -r archive/logs/top.log stamp
	sed 's/line 7 of the/needle_in_hay/' archive/logs/top.log >edited
	cat edited >archive/logs/top.log
	touch -r stamp archive/logs/top.log
	echo 'new needle_in_hay' >archive/logs/app/new.log
	expect_found needle_in_hay archive/logs
	expect_found needle_in_hay archive
}

test_a_subdirectory_is_renamed_or_moved_out() {
	make_logs
	index_small logs
	index_small logs/top.log
	mv logs/app logs/renamed
	expect_covered logs
	mv logs/renamed archive/app
	expect_covered archive/app
	expect_covered archive/app/app.log
	expect_covered logs
}

test_a_root_is_moved_into_another() {
	make_logs
	index_small logs
	index_small archive
	mv logs archive/logs
	expect_covered archive
	echo 'new needle_in_hay' >archive/logs/new.log
	index_settled archive
	fsieve grep --trust-index needle_in_hay archive/logs >out
	expect_text out 'new needle_in_hay'
}

test_a_moved_file_is_read_until_it_is_adopted() {
	make_logs
	index_small logs/top.log
	mv logs/top.log archive/old.log
	expect_grep_answer needle_in_hay archive/old.log
	expect_output 1 figure stale_files --trust-index needle_in_hay archive/old.log
	fsieve index archive/old.log >out 2>err
	expect_text out 'none summarised'
	expect_output archive/old.log roots
}

test_a_new_directory_takes_the_old_place() {
	local first second
	for first in logs archive/logs; do
		make_logs
		index_small logs
		mv logs archive/logs
		mkdir logs
		haystack 'fresh needle_in_hay' >logs/top.log
		expect_covered archive/logs
		expect_grep_answer needle_in_hay logs
		index_settled "$first"
		expect_covered archive/logs
		for second in archive/logs logs; do
			index_settled "$second"
			expect_covered "$second"
			fsieve stats "$second" >out
			expect_text out '--block-size 1024'
		done
		fsieve drop logs archive/logs
		rm -r logs archive
	done
}

test_a_root_replaces_one_that_was_indexed() {
	make_logs
	mkdir archive/logs
	haystack 'other' >archive/logs/top.log
	index_small logs
	index_settled archive/logs
	rm archive/logs/top.log
	mv -T logs archive/logs
	expect_covered --trust-index archive/logs
	fsieve index archive/logs >out 2>err
	expect_text out 'none summarised'
	expect_output archive/logs roots
}

test_shards_are_adopted_together() {
	local shard
	make_logs
	for shard in 1 2 3; do
		fsieve index -q --block-size 1K --shard $shard/3 logs
	done
	mv logs archive/logs
	expect_covered archive/logs
	expect_covered archive
	fsieve index -q --shard 1/3 archive/logs &
	fsieve index -q --shard 2/3 archive/logs
	wait $!
	expect_output archive/logs roots
	expect_covered archive/logs
}

test_an_index_of_format_1_follows() {
	needs_release 84f9540
	make_logs
	until "$released" index -q --block-size 1K logs &&
		[ "$("$released" stats --json logs | json_number stale_files)" = 0 ]; do :; done
	mv logs archive/logs
	expect_covered archive/logs
	fsieve index archive/logs >out 2>err
	expect_text out 'none summarised'
	expect_output archive/logs roots
}

# Each tmpfs counts its inodes from the start, so the second has all the numbers of the first.
test_an_unrelated_directory_has_the_same_inode_numbers() {
	needs_mount_namespace --map-root-user
	mkdir one two
	mount -t tmpfs none one
	mount -t tmpfs none two
	mkdir one/logs
	haystack 'needle_in_hey' >one/logs/a
	index_small one/logs
	mkdir two/logs
	haystack 'needle_in_hay' >two/logs/a
	[ "$(stat -c %i one/logs)" = "$(stat -c %i two/logs)" ] || skip 'tmpfs shares its numbers'
	rm -r one/logs
	expect_output needle_in_hay fsieve grep -h --trust-index needle_in_hay two/logs
	fsieve index -q two/logs
	expect_output $'one/logs\ntwo/logs' roots
}

test_a_damaged_table_is_told_and_made_again() {
	make_logs
	index_small logs
	index_small logs/app
	flip_byte "$FSIEVE_INDEX_DIR/.directories" 260
	expect_status 1 fsieve verify logs 2>err
	expect_text err .directories
	mv logs archive/logs
	expect_grep_answer needle_in_hay archive/logs
	fsieve index -q archive/logs
	expect_output $'archive/logs\narchive/logs/app' roots
	fsieve verify archive/logs
}

test_missing_roots_are_shown_and_dropped() {
	mkdir kept deleted linked cut cut/off
	fsieve index -q kept deleted linked cut/off
	fsieve index -q --shard 1/2 deleted
	rm -r deleted linked cut
	ln -s archive linked
	mkdir archive
	touch cut
	fsieve stats >out
	expect_output 3 count_lines ' gone ' out
	fsieve stats deleted >out
	expect_text out 'is gone'
	expect_no_text out covered
	fsieve stats --json deleted kept >out
	expect_output $'true\nfalse' sed 's/.*"missing":\([a-z]*\).*/\1/' out

	expect_output "would delete the index of $PWD/deleted" fsieve drop --missing --dry-run --shard 1/2
	expect_output "$(printf 'would delete the index of %s\n' "$PWD"/{cut/off,deleted,linked})" \
		fsieve drop --missing --dry-run
	expect_output "$(printf 'deleted the index of %s\n' "$PWD"/{cut/off,deleted,linked})" \
		fsieve drop --missing
	expect_output '' fsieve drop --missing
	expect_output kept roots
	expect_status 2 fsieve drop --dry-run kept 2>err
	expect_status 2 fsieve drop --missing kept 2>err

	mv kept moved
	fsieve drop moved
	expect_output '' ls -A "$FSIEVE_INDEX_DIR"
}

run_tests
