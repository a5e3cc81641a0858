#!/bin/bash
# The promise of --append-only covers the files that it names, and nothing else.
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "$0")/search-lib.sh"

# report WORD LINES: a log of hundreds of blocks, whose ends do not depend on the word.
report() {
	seq -f 'head of the report, line %06.0f' 500
	seq -f "$1 of the report, line %06.0f" 501 6000
	seq -f 'foot of the report, line %06.0f' 6001 "$2"
}

# One line differs, in the second block, which is no sample.
edited_report() {
	report body 7000 | sed '45s/head of the report/peculiar statement/'
}

make_tree() {
	mkdir tree
	report body 6500 >tree/run.log
	index_small --append-only "${1-*.log}" tree
}

test_a_log_that_was_emptied_and_written_again() {
	make_tree
	report fail 7000 >tree/run.log
	expect_grep_answer 'fail of the report, line 003100' tree
	index_small tree
	expect_found 'fail of the report, line 003100' tree
}

# The same inode under another name is what a file system that reuses inodes leads to.
test_the_promise_does_not_follow_a_file_to_another_name() {
	make_tree
	mv tree/run.log tree/notes.txt
	edited_report >tree/notes.txt
	expect_grep_answer peculiar tree
	index_small tree
	expect_found peculiar tree
}

# reuse_an_inode INODE_SIZE
reuse_an_inode() {
	local inode
	needs mkfs.ext4
	mkfs.ext4 -q -I "$1" disk.img 8M >/dev/null 2>&1
	mkdir disk
	mount_or_skip mount -o loop disk.img disk
	cd disk || exit
	make_tree
	echo 'a late addition' >>tree/run.log
	expect_found 'late addition' tree
	inode=$(stat -c %i tree/run.log)
	rm tree/run.log
	edited_report >tree/run.log
	expect_output "$inode" stat -c %i tree/run.log
	expect_grep_answer peculiar tree
	fsieve index -q tree
	expect_grep_answer peculiar tree
}

test_a_new_file_of_the_same_inode_and_name_is_told_by_its_birth() {
	needs_mount_namespace
	reuse_an_inode 256
}

# Inodes this small have no birth time.
test_or_else_by_its_generation() {
	needs_mount_namespace
	reuse_an_inode 128
}

test_rotations_stay_under_the_promise() {
	local last=run.log name
	make_tree run.log
	for name in run.log.1 run.log.2 run.log-20260301 run.3.log run-2026-03-01T14-00-05.log \
		run.log.old; do
		mv "tree/$last" "tree/$name"
		echo "late line for $name" >>"tree/$name"
		expect_found -F "late line for $name" tree
		index_small tree
		last=$name
	done
}

test_taking_the_promise_back_verifies_what_rested_on_it() {
	local change
	for change in --forget --append-only=other; do
		rm -rf tree
		make_tree
		edited_report >tree/run.log
		index_small tree
		# The broken promise hides the line, through updates that find nothing new.
		index_small tree
		expect_status 1 fsieve grep peculiar tree
		index_small "$change" tree
		expect_found peculiar tree
	done
}

run_tests
