#!/bin/bash
# Updates that meet each other, a signal, a full disk, or a file that changes under them.
# t/unit/crash.c has a failure and a kill at every single step.
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "$0")/search-lib.sh"

make_tree() {
	mkdir tree
	haystack 'old needle_in_hay' >tree/a
	filler 4000 >tree/steady
	index_small tree
}

index_files() {
	find "$FSIEVE_INDEX_DIR" -type f | sort
}

# eventually COMMAND...
eventually() {
	local deadline=$((SECONDS + 60))
	until "$@"; do
		((SECONDS < deadline)) || fail "never true: $*"
	done
}

has_new_segment() {
	index_files | comm -13 before - | grep segment >/dev/null
}

# Starts an update with 19 GiB ahead of it, and stops it once it has begun to write. Sets $update.
stop_an_update_midway() {
	index_files >before
	filler 2000 >tree/b
	mkdir tree/large
	much_to_index tree/large 600
	env --default-signal=INT fsieve index -q -j 1 tree 2>update.err &
	update=$!
	trap 'kill -KILL $(jobs -p) 2>/dev/null || true' EXIT
	eventually has_new_segment
	kill -STOP $update
}

test_searches_go_on_during_an_update() {
	make_tree
	stop_an_update_midway
	rm -r tree/large
	echo 'new needle_in_hay' >>tree/b
	expect_found needle_in_hay tree
	fsieve verify -q tree
}

test_an_update_waits_for_one_that_is_then_killed() {
	make_tree
	stop_an_update_midway
	rm -r tree/large
	fsieve index tree >out 2>err &
	eventually grep -q wait err
	echo 'new needle_in_hay' >>tree/b
	expect_empty out
	kill -KILL $update
	wait $!
	expect_equal "$(index_files | wc -l)" $((3 + $(fsieve stats --json tree | json_number segments)))
	expect_output 'tree/b:new needle_in_hay' fsieve grep --trust-index 'new needle' tree
	expect_found needle_in_hay tree
}

test_signals_leave_the_old_index_and_nothing_else() {
	local signal
	make_tree
	for signal in INT TERM HUP; do
		stop_an_update_midway
		kill -$signal $update
		kill -CONT $update
		expect_status $((128 + $(kill -l $signal))) wait $update
		expect_text update.err 'cancelled; the index is as it was'
		index_files | cmp - before
		rm -r tree/large
	done
	fsieve verify -q tree
	expect_found needle_in_hay tree
}

test_updates_at_once_take_turns() {
	local name updates=()
	mkdir tree
	for name in {1..6}; do
		haystack "needle_in_hay $name" >"tree/$name"
		fsieve index -q --block-size 1K tree &
		updates+=($!)
	done
	for name in "${updates[@]}"; do
		wait "$name"
	done
	fsieve verify -q tree
	expect_equal "$(fsieve grep --trust-index needle_in_hay tree | wc -l)" 6
	expect_found needle_in_hay tree
}

test_a_file_that_changes_while_it_is_indexed() {
	make_tree
	stop_an_update_midway
	# By now the update has read tree/b, and has only listed the rest.
	printf replaced_text | dd of=tree/b bs=1 seek=50 conv=notrunc status=none
	echo replaced_text | tee tree/large/{0,1,99} >tree/steady
	find tree/large -type f -size +1k -delete
	kill -CONT $update
	wait $update
	expect_empty update.err
	fsieve verify -q tree
	expect_grep_answer replaced_text tree
	index_settled tree
	expect_found replaced_text tree
}

has_socket() {
	[ -n "$(find "$FSIEVE_INDEX_DIR" -type s)" ]
}

test_drop_clears_what_a_killed_watcher_left() {
	make_tree
	fsieve watch tree 2>err &
	trap 'kill -KILL $(jobs -p) 2>/dev/null || true' EXIT
	eventually has_socket
	kill -KILL $!
	expect_status 137 wait $!
	fsieve drop tree
	expect_equal "$(ls -A "$FSIEVE_INDEX_DIR")" ''
}

test_a_full_disk() {
	needs_mount_namespace
	mkdir "$FSIEVE_INDEX_DIR"
	mount -t tmpfs -o size=256k tmpfs "$FSIEVE_INDEX_DIR"
	make_tree
	index_files >before
	seq 1000000 >tree/large
	expect_status 2 fsieve index tree 2>err
	expect_text err 'cannot write the index: No space left on device'
	index_files | cmp - before

	rm tree/large
	echo 'new needle_in_hay' >>tree/a
	expect_status 1 cp /dev/zero "$FSIEVE_INDEX_DIR/ballast" 2>err
	expect_status 2 fsieve index tree 2>err
	expect_text err 'No space left on device'
	fsieve verify -q tree
	expect_found needle_in_hay tree

	rm "$FSIEVE_INDEX_DIR/ballast"
	index_settled tree
	expect_found 'new needle' tree
}

run_tests
