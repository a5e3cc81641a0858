#!/bin/bash
# fsieve watch. Each test shows that the answer is grep's, and whether a watcher gave it.
# Unless a test asks for updates, the delay is so long that none follows the start, and a
# change can be found only through the watcher's answer.
# shellcheck disable=SC2016
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "${BASH_SOURCE[0]}")/search-lib.sh"

# await COMMAND...: until it succeeds. The limit only keeps a failure from hanging.
await() {
	local deadline=$((SECONDS + 60))
	until "$@"; do
		((SECONDS < deadline)) || fail "never true: $*: $(cat "$log")"
		sleep 0.03
	done
}

make_tree() {
	local name
	mkdir -p "${1:-tree}"/{a/deep,b}
	for name in top a/one a/deep/two b/three b/four; do
		filler 100 >"${1:-tree}/$name"
	done
	echo 'needle, indexed' >>"${1:-tree}/b/four"
}

logged() {
	grep -qF -e "$1" "$log"
}

# launch COMMAND...: runs a watcher in the background, until the test ends at the latest.
launch() {
	[ "$(stat -f -c %T .)" != overlayfs ] || skip 'TMPDIR is on an overlay'
	log=$PWD/../watcher.log
	: >"$log"
	"$@" 2>>"$log" &
	watcher=$!
	trap 'kill -KILL "$watcher" 2>/dev/null || :' EXIT
}

# start [OPTION]... PATH...
start() {
	launch fsieve watch -v --delay 3600 "$@"
	await logged ': watching'
}

start_on_tree() {
	make_tree
	index_small tree
	start "$@" tree
}

finish() {
	kill -"${1:-TERM}" "$watcher"
	wait "$watcher" || fail "the watcher's status is $?: $(cat "$log")"
	trap - EXIT
}

has_no_thread_but() {
	! grep -h ^State: "/proc/$watcher"/task/*/status | grep -v "$1" >/dev/null
}

suspend_watcher() {
	kill -STOP "$watcher"
	await has_no_thread_but stopped
}

# has KEY VALUE [OPTION]... PATH
has() {
	[ "$(figure "$1" -F needle "${@:3}")" = "$2" ]
}

is_current() {
	has watched_paths 1 "$1" && has stale_files 0 "$1" && has unindexed_files 0 "$1"
}

expect_answer() {
	expect_equal "$(fsieve grep -n -F needle "$@" | sort)" "$(grep -rn -F needle "${!#}" | sort)"
}

# A busy machine can make a search give up on the watcher, so that is asked until it answers.
expect_watched() {
	await has watched_paths 1 "$@"
	expect_answer "$@"
}

expect_not_watched() {
	expect_answer "$@"
	has watched_paths 0 "$@" || fail "a watcher answered: $*"
}

test_changes_to_files_are_seen_at_once() {
	start_on_tree
	expect_watched tree
	expect_pruned -F needle tree
	echo 'needle, appended' >>tree/a/deep/two
	expect_watched tree
	expect_equal "$(fsieve grep -c needle tree | sort)" "$(grep -rc needle tree | sort)"
	touch -r tree/top stamp
	printf needle | dd of=tree/top conv=notrunc status=none
	touch -r stamp tree/top
	expect_watched tree
	echo 'needle, new' >tree/a/$'.odd \xff'
	echo 'needle, swapped in' >outside
	mv outside tree/b/three
	mv tree/b/four tree/a/moved
	expect_watched tree
	expect_watched tree/a/deep
	rm tree/a/moved
	expect_watched tree
	finish
}

test_new_and_moved_directories_are_seen_at_once() {
	start_on_tree
	mkdir -p tree/a/new/newer
	echo 'needle, new' >tree/a/new/newer/file
	expect_watched tree
	mv tree/b tree/c
	mv tree/a tree/b
	expect_watched tree
	mv tree/b tree/a
	echo 'needle, after moving back' >>tree/a/deep/two
	expect_watched tree
	make_tree other
	echo 'needle, in a stand-in' >>other/a/deep/two
	mv tree/a gone
	mv other/a tree/a
	expect_watched tree
	expect_not_watched tree/a/deep
	finish
}

test_updates_follow_changes_and_watch_what_is_new() {
	start_on_tree --delay 0.02
	mkdir tree/new
	filler 10 >tree/new/file
	mv tree/a tree/z
	await is_current tree
	echo 'needle, later' | tee -a tree/new/file >>tree/z/deep/two
	expect_watched tree
	await is_current tree
	finish
}

test_every_finished_write_is_seen_while_updates_run() {
	local round
	start_on_tree --delay 0.001
	for round in {1..30}; do
		mkdir -p "tree/$((round % 7))"
		echo "needle $round" | tee -a tree/a/one >"tree/$((round % 7))/$((round % 3))"
		((round % 5)) || mv "tree/$((round % 7))" "tree/b/$round"
		((round % 9)) || fsieve index -q tree
		expect_answer tree
	done
	await is_current tree
	finish
}

test_several_paths_get_their_missing_indexes() {
	make_tree one
	make_tree two
	filler 10 >file
	start --delay 0.02 one two file
	await is_current one
	await is_current two
	echo needle | tee -a one/top two/top >>file
	expect_watched one
	expect_watched two
	await has stale_files 0 file
	finish
}

test_another_update_is_followed() {
	start_on_tree
	echo 'needle, first' >tree/a/aaa
	suspend_watcher
	fsieve index -q tree
	echo 'needle, second' >>tree/b/three
	kill -CONT "$watcher"
	expect_watched tree
	finish
}

test_changes_are_remembered_while_updates_fail() {
	start_on_tree --delay 0.02
	local lock=("$FSIEVE_INDEX_DIR"/*/lock)
	rm "${lock[0]}"
	mkdir "${lock[0]}"
	echo needle >>tree/top
	await logged 'cannot update the index'
	expect_watched tree
	rmdir "${lock[0]}"
	await is_current tree
	finish
}

test_it_answers_and_stops_while_its_update_waits() {
	needs flock
	start_on_tree --delay 0.001
	local lock=("$FSIEVE_INDEX_DIR"/*/lock)
	exec 9<"${lock[0]}"
	flock 9
	echo needle >>tree/top
	await sh -c 'ls -l "/proc/$0/fd" | grep -q "/lock$"' "$watcher"
	echo needle >>tree/a/one
	expect_watched tree
	finish
}

test_excluded_directories_are_searched() {
	make_tree
	index_small --exclude-dir a --exclude three tree
	start tree
	echo needle | tee -a tree/a/deep/two tree/b/three >tree/a/new
	expect_watched tree
	finish
}

test_hard_links_known_and_new() {
	make_tree
	ln tree/top outside
	index_small tree
	start tree
	echo needle >>outside
	expect_watched tree
	ln tree/a/one tree/b/link
	echo needle >>tree/b/link
	expect_not_watched tree
	finish
}

test_a_write_through_a_mapping_is_seen_once_the_file_is_closed() {
	needs python3
	start_on_tree
	python3 -c 'import mmap
with open("tree/top", "r+b") as file, mmap.mmap(file.fileno(), 0) as text:
    text[:6] = b"needle"'
	expect_text tree/top needle
	expect_watched tree
	finish
}

test_a_hard_link_in_a_new_directory() {
	start_on_tree
	cp -al tree/a copy
	mv copy tree/copy
	echo needle >>tree/copy/deep/two
	expect_not_watched tree
	finish
}

test_a_hard_link_that_came_and_went() {
	start_on_tree
	suspend_watcher
	ln tree/a/one tree/link
	echo needle >>tree/link
	rm tree/link
	touch tree/link
	kill -CONT "$watcher"
	expect_not_watched tree
	finish
}

# Has the watcher follow an update, which leaves nothing for a search to check.
update() {
	local updates
	updates=$(count_lines updated: "$log")
	fsieve index -q --rebuild tree
	await has_logged_more_updates "$updates"
	await is_current tree
}

has_logged_more_updates() {
	(($(count_lines updated: "$log") > $1))
}

test_a_hard_link_made_outside() {
	start_on_tree
	ln tree/top outside
	echo needle >>outside
	expect_watched tree
	ln tree/a/one another
	exec 8>>another
	rm another
	update
	echo 'needle, through a deleted name' >&8
	expect_watched tree
	finish
}

# link_tmpfile DIRECTORY NAME: makes a file with O_TMPFILE there, and links it. After each line that
# is written to descriptor 8, one comes on 9 once it is in the file.
link_tmpfile() {
	needs python3
	mkfifo lines written
	python3 -c 'import os, sys
file = os.open(sys.argv[1], os.O_TMPFILE | os.O_WRONLY)
os.link(f"/proc/self/fd/{file}", sys.argv[2], dst_dir_fd=os.open(".", os.O_RDONLY))
for line in sys.stdin.buffer:
    os.write(file, line)
    print(flush=True)' "$@" <lines >written &
	exec 8>lines 9<written
	write_to_tmpfile opened
}

write_to_tmpfile() {
	echo "$1" >&8
	read -ru 9
}

test_a_file_made_with_o_tmpfile() {
	start_on_tree
	link_tmpfile tree tree/a/linked
	update
	mv tree/a tree/moved
	update
	write_to_tmpfile 'needle, after an update'
	expect_watched tree
	finish
}

test_a_file_made_with_o_tmpfile_elsewhere_and_before_the_watcher() {
	make_tree
	link_tmpfile . tree/linked
	index_small tree
	start tree
	await is_current tree
	write_to_tmpfile needle
	expect_watched tree
	finish
}

test_a_root_made_with_o_tmpfile() {
	link_tmpfile . file
	start --delay 0.02 file
	await has stale_files 0 --no-watch file
	write_to_tmpfile needle
	expect_answer file
	await has stale_files 0 --no-watch file
	finish
}

test_a_file_moved_in_while_open() {
	start_on_tree
	exec 8>outside
	mv outside tree/moved
	update
	echo needle >&8
	expect_watched tree
	finish
}

test_a_file_that_is_mounted_elsewhere() {
	needs_mount_namespace
	start_on_tree
	touch outside
	mount --bind tree/top outside
	echo needle >>outside
	expect_watched tree
	finish
}

test_with_few_watches_the_newest_files_get_them_and_the_sweep_finds_the_rest() {
	needs_mount_namespace --map-root-user
	echo 40 >/proc/sys/user/max_inotify_watches || skip "cannot set a namespace's limits"
	make_tree
	index_small tree
	touch tree/new{1..10}
	start tree
	expect_text "$log" 'may go unseen until the next sweep'
	ln tree/new1 newer
	echo needle >>newer
	expect_watched tree
	ln tree/top older
	echo needle >>older
	expect_not_watched --no-watch tree
	finish

	start --sweep 0.05 tree
	ln tree/a/one another
	echo needle >>another
	await sh -c 'fsieve scan -l -F needle --trust-index tree | grep one'
	finish
}

test_files_give_their_watches_up_to_directories() {
	needs_mount_namespace --map-root-user
	echo 100 >/proc/sys/user/max_inotify_watches || skip "cannot set a namespace's limits"
	make_tree
	touch tree/{1..20}.txt
	start --delay 0.02 tree
	mkdir tree/{1..75}
	await logged 'may go unseen until the next sweep'
	await is_current tree
	echo needle >tree/75/file
	expect_watched tree
	expect_no_text "$log" 'searches will check every file'
	finish
}

test_modes_are_obeyed_and_other_users_check_every_file() {
	make_tree
	unprivileged fsieve index -q tree
	launch unprivileged sh -c 'echo $$ >pid; exec fsieve watch --delay 3600 tree'
	await logged ': watching'
	watcher=$(cat pid)
	[ "$(id -u)" != 0 ] || expect_not_watched tree
	chmod 0 tree/top tree/a/deep
	await may_fail unprivileged sh -c 'fsieve explain --json needle tree | grep -q "watched_paths.:1"'
	expect_status 2 unprivileged fsieve scan -l needle tree 2>errors
	expect_text errors 'tree/top: Permission denied'
	expect_text errors 'tree/a/deep: Permission denied'
}

test_the_output_file_is_refused_as_input() {
	start_on_tree
	await has watched_paths 1 tree
	expect_status 2 fsieve scan -F needle tree >>tree/top 2>errors
	expect_text errors tree/top
	finish
}

test_links_and_shards_check_every_file() {
	start_on_tree
	expect_watched tree
	expect_not_watched -R tree
	expect_not_watched --shard 1/1 tree
	finish
}

test_a_stopped_or_dead_watcher_is_passed_over() {
	start_on_tree
	suspend_watcher
	echo needle >>tree/top
	expect_not_watched tree
	kill -CONT "$watcher"
	expect_watched tree
	kill -KILL "$watcher"
	expect_status 137 wait "$watcher"
	echo needle >>tree/a/one
	expect_not_watched tree
	start tree
	expect_watched tree
	finish
}

# Two files take turns, since the kernel merges equal events.
test_overflow_ends_in_checking_every_file() {
	local left
	left=$(cat /proc/sys/fs/inotify/max_queued_events)
	((left <= 100000)) || skip 'the event queue is too long to fill'
	start_on_tree
	suspend_watcher
	for (( ; left > 0; left -= 2)); do
		echo >&8
		echo >&9
	done 8>>tree/top 9>>tree/a/one
	echo needle >>tree/b/three
	kill -CONT "$watcher"
	await has_no_thread_but sleeping
	expect_not_watched tree
	index_small tree
	expect_watched tree
	finish
}

test_too_few_watches_end_in_checking_every_file() {
	needs_mount_namespace --map-root-user
	local limit=/proc/sys/user/max_inotify_watches
	make_tree
	mkdir tree/{1..60}
	echo 40 >"$limit" || skip "cannot set a namespace's limits"
	launch fsieve watch --sweep 0.05 tree
	await logged 'too few inotify watches'
	echo needle >>tree/top
	expect_not_watched tree
	echo 100 >"$limit"
	expect_watched tree
	finish
}

test_mounts_are_followed() {
	needs_mount_namespace
	make_tree other
	echo 'needle, mounted' >>other/a/one
	start_on_tree
	expect_equal "$(unshare -m fsieve explain --json needle tree | json_number watched_paths)" 0
	mount --bind other/a tree/a
	expect_not_watched tree
	index_small tree
	expect_watched tree
	echo 'needle, by another path' >>other/a/deep/two
	expect_watched tree
	umount tree/a
	expect_not_watched tree

	mkdir tree/twin tree/kernel
	mount --bind tree/b tree/twin
	mount --bind other/top tree/top
	mount --bind /proc/sys/fs/inotify tree/kernel
	index_small --exclude 'max_*' tree
	await has watched_paths 1 tree
	echo needle | tee -a tree/b/three >>other/top
	expect_watched tree
	has watched_paths 0 tree/kernel
	expect_output "$(grep -r . tree/kernel | sort)" fsieve grep . tree/kernel
	finish
}

test_a_file_system_that_inotify_cannot_see_into() {
	launch fsieve watch /proc/sys/fs/inotify
	await logged 'searches will check every file'
	has watched_paths 0 /proc/sys/fs/inotify
	expect_output "$(grep -r . /proc/sys/fs/inotify | sort)" fsieve grep . /proc/sys/fs/inotify
	finish
}

test_an_overlay_is_not_vouched_for() {
	needs_mount_namespace
	mkdir layers tree
	mount -t tmpfs tmpfs layers
	make_tree layers/upper
	mkdir layers/{lower,work}
	mount_or_skip mount -t overlay overlay -o lowerdir=layers/lower,upperdir=layers/upper,workdir=layers/work tree
	launch fsieve watch --delay 3600 tree
	await logged 'searches will check every file'
	echo needle >>layers/upper/top
	expect_not_watched tree
	finish
}

test_the_root_or_an_ancestor_is_replaced() {
	local moved
	make_tree up/tree
	start --delay 0.02 up/tree
	for moved in up/tree up; do
		mv "$moved" "away-${moved#*/}"
		make_tree up/tree
		echo "needle, after $moved" >>up/tree/top
		expect_answer up/tree
		await is_current up/tree
		echo needle >>up/tree/a/one
		expect_watched up/tree
	done
	finish
}

rewrite_is_put_off() {
	date +'needle %N' >tree/top
	logged '1 left unindexed'
}

test_a_hot_file_is_put_off_until_it_settles() {
	start_on_tree --delay 0.05
	await rewrite_is_put_off
	expect_watched tree
	await is_current tree
	finish
}

appending_is_indexed() {
	date +'needle %N' >>tree/top
	(($(count_lines ' 1 file summarised' "$log") >= 3))
}

test_a_log_that_never_settles_is_indexed() {
	make_tree
	index_small --append-only top tree
	start --delay 0.03 tree
	await appending_is_indexed
	expect_no_text "$log" '1 left unindexed'
	expect_watched tree
	finish
}

# Every thread is in a wait, and has not run since the last look.
is_idle() {
	local before=$switches
	switches=$(grep -h ctxt_switches "/proc/$watcher"/task/*/status)
	[ "$switches" = "$before" ] && has_no_thread_but sleeping
}

test_it_sleeps_with_its_index_deep_inside_the_tree() {
	local switches=
	! grep -q __tsan_init "$FSIEVE_BUILDDIR/cmd/fsieve" || skip "ThreadSanitizer has a timer"
	FSIEVE_INDEX_DIR=$PWD/tree/$(printf 'long%.0s' {1..50})
	start_on_tree --delay 0.001 --sweep 0
	await is_current tree
	await is_idle
	fsieve verify tree
	filler 100000 >outside
	is_idle
	finish
}

test_signals_stop_it_cleanly() {
	local signal
	make_tree
	for signal in TERM HUP INT; do
		launch env --default-signal fsieve watch tree
		await logged ': watching'
		test -S "$FSIEVE_INDEX_DIR"/*/watch
		finish "$signal"
		expect_equal "$(find "$FSIEVE_INDEX_DIR" -type s)" ''
	done
}

test_dropping_the_index_stops_it() {
	start_on_tree
	fsieve drop tree
	await logged 'the index was dropped'
	wait "$watcher"
	expect_equal "$(ls -A "$FSIEVE_INDEX_DIR")" ''
}

test_mistakes_are_refused() {
	local value
	start_on_tree
	expect_status 2 fsieve watch tree/a missing 2>errors
	expect_text errors 'tree/a: another fsieve watch is running'
	expect_text errors 'missing: No such file'
	expect_status 2 fsieve watch --shard 1/2 tree 2>errors
	expect_text errors "unknown option '--shard'"
	for value in 0 -1 '' 2s nan 1e9; do
		expect_status 2 fsieve watch --delay "$value" tree 2>errors
		expect_text errors 'give seconds'
	done
	expect_watched tree
	finish
}

run_tests
