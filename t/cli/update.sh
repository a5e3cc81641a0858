#!/bin/bash
# Updates cost what changed, and logs stay indexed as they grow and rotate.
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "$0")/search-lib.sh"

# log NAME: 40 blocks, with "NAME_first" in the first and "NAME_last" in the last.
log() {
	echo "${1}_first"
	seq -f "entry %.0f of the log called $1" 1300
	echo "${1}_last"
}

# The steady file is so large that what a test changes is never a reason to compact.
make_tree() {
	mkdir tree
	filler 20000 >tree/steady
	log alpha >tree/app.log
	index_small "$@" tree
}

segments() {
	find "$FSIEVE_INDEX_DIR" -name '*.segment' -printf '%p %s\n' | sort
}

# expect_update FILES BYTES: an update summarises that many files, into at most that many bytes.
# One block takes under 1,500 bytes of a segment, and a whole log over 8,000.
expect_update() {
	local written
	segments >before
	fsieve index tree >summary
	expect_text summary "($1 summarised)"
	written=$(segments | comm -13 before - | awk '{ sum += $2 } END { print sum + 0 }')
	((written <= $2)) || fail "$written bytes of segments were written"
	index_settled tree
	fsieve verify -q tree
}

# expect_read PATTERN BYTES: the search is right, and reads at most that much.
expect_read() {
	local bytes
	expect_grep_answer "$1" tree
	bytes=$(figure candidate_bytes "$1" tree)
	((bytes <= $2)) || fail "$bytes bytes are read for $1"
}

# overwrite FILE OFFSET TEXT
overwrite() {
	printf %s "$3" | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

test_nothing_or_one_file_changed() {
	make_tree
	find "$FSIEVE_INDEX_DIR" -type f -printf '%p %i\n' | sort >files
	expect_update none 0
	find "$FSIEVE_INDEX_DIR" -type f -printf '%p %i\n' | sort | cmp - files

	echo needle_in_hay >tree/new
	expect_update 1 1500
	expect_read needle_in_hay 14
	rm tree/new
	expect_update none 0
	expect_equal "$(segments | wc -l)" 1
}

test_a_grown_file_has_only_its_tail_summarised() {
	make_tree
	echo needle_in_hay >>tree/app.log
	expect_equal "$(figure stale_bytes needle_in_hay tree)" "$(wc -c <tree/app.log)"
	expect_update 1 1500
	expect_read needle_in_hay 1024
	expect_read alpha_first 1024
}

test_renamed_and_touched_files_keep_their_blocks() {
	make_tree
	touch tree/steady
	mkdir tree/old
	mv tree/app.log tree/old/app.log.1
	expect_update none 0
	mv tree/old tree/older
	cp tree/steady copy
	mv copy tree/steady
	expect_update none 0
	expect_read alpha_last 1024
}

test_two_files_that_trade_names() {
	mkdir tree
	log alpha >tree/a
	log gamma >tree/b
	index_small tree
	mv tree/a aside
	mv tree/b tree/a
	mv aside tree/b
	expect_update none 0
	expect_read alpha_last 1024
	expect_read gamma_first 1024
}

test_a_truncated_file_keeps_its_start() {
	make_tree
	truncate -s 20000 tree/app.log
	expect_update 1 1500
	expect_read alpha_first 1024
	expect_status 1 fsieve scan alpha_last tree
}

test_an_edit_in_the_middle_of_a_file_that_also_grew() {
	make_tree
	overwrite tree/app.log 38000 needle_in_hay
	echo more >>tree/app.log
	expect_grep_answer needle_in_hay tree
	expect_update 1 4000
	expect_read needle_in_hay 1024
}

test_a_promise_does_not_cover_what_came_before_it() {
	make_tree
	overwrite tree/app.log 20000 needle_in_hay
	echo more >>tree/app.log
	index_small --append-only '*.log' tree
	expect_read needle_in_hay 1024
}

test_hard_links() {
	make_tree
	ln tree/app.log tree/again
	ln tree/app.log outside
	index_settled --rebuild tree
	expect_read alpha_last 2048
	echo needle_in_hay >>outside
	expect_found needle_in_hay tree
	expect_update 2 2500
	expect_read needle_in_hay 2048
}

test_compressed_files() {
	make_tree
	log gamma | gzip >tree/a.gz
	index_settled tree
	mv tree/a.gz tree/b.gz
	expect_update none 0
	echo needle_in_hay | gzip >>tree/b.gz
	expect_output tree/b.gz:1303:needle_in_hay fsieve grep -n needle_in_hay tree
	index_settled tree
	expect_output tree/b.gz:1303:needle_in_hay fsieve grep -n needle_in_hay tree
	expect_equal "$(figure candidate_blocks needle_in_hay tree)" 1
}

test_a_compressed_file_that_is_replaced_by_one_of_its_size() {
	local size
	make_tree
	echo absent | gzip >tree/a.gz
	size=$(wc -c <tree/a.gz)
	index_settled tree
	echo walrus | gzip >tree/a.gz
	expect_output "$size" wc -c <tree/a.gz
	index_settled tree
	expect_output tree/a.gz:walrus fsieve grep walrus tree
	expect_pruned walrus tree
}

test_the_unfinished_last_line() {
	make_tree --append-only '*.log'
	printf needle_ >>tree/app.log
	index_settled tree
	printf in_ >>tree/app.log
	expect_read needle_in_ 1100
	index_settled tree
	echo hay >>tree/app.log
	expect_read needle_in_hay 1100
	expect_update 1 1500
	expect_read needle_in_hay 1024
}

test_growth_that_changes_what_the_start_means() {
	mkdir tree
	echo needle_in_hay | gzip >whole.gz
	head -c 1 whole.gz >tree/gzip.log
	haystack binary_needle >tree/binary.log
	index_small --append-only '*.log' tree
	tail -c +2 whole.gz >>tree/gzip.log
	printf '\0\n' >>tree/binary.log
	for _ in before after; do
		expect_output tree/gzip.log:needle_in_hay fsieve grep needle_in_hay tree
		fsieve grep binary_needle tree >out 2>&1
		expect_text out 'binary file matches'
		index_settled tree
	done
}

test_a_search_reads_only_the_tail_of_an_append_only_file() {
	make_tree --append-only '*.log'
	echo needle_in_hay >>tree/app.log
	expect_equal "$(figure stale_bytes needle_in_hay tree)" 14
	expect_read needle_in_hay 14
	expect_read alpha_first 1038
	fsieve grep -nB2 needle_in_hay tree/app.log | cmp - <(grep -nB2 needle_in_hay tree/app.log)
	expect_output 3 fsieve grep -vc entry tree/app.log
	expect_update 1 1500
}

test_a_log_that_is_emptied_and_grows_past_its_old_size() {
	make_tree --append-only '*.log'
	{ log gamma && log delta; } >tree/app.log
	expect_found gamma_last tree
	index_settled tree
	expect_read gamma_last 1024

	# Only the fingerprint of the last block can tell this one from the old.
	{ log gamma | sed -n 1,100p && log omega && log sigma && log kappa; } >tree/app.log
	expect_found omega_first tree
	index_settled tree
	expect_read omega_first 1024
}

# rotate DIRECTIVE...
rotate() {
	printf '%s\n' "$PWD/tree/app.log {" 'rotate 5' "su $(id -un) $(id -gn)" "$@" '}' >rotation
	chmod 644 rotation
	logrotate --force --state state rotation
}

# Each line of each log is found where it now lies, whether that is compressed or not.
expect_logs() {
	local file
	for file in tree/app.log*; do
		gzip -dcf "$file" | grep -nH --label="$file" -e _first -e _last || true
	done >wanted
	expect_equal "$(wc -l <wanted)" "$1"
	fsieve grep -n -e _first -e _last tree | cmp - wanted
	expect_pruned -e _first -e _last tree
}

# Three days: each ends with a late line and a rotation, and is searched before and after an update.
live_through_rotations() {
	local name lines=2
	PATH=$PATH:/usr/sbin:/sbin
	needs logrotate
	make_tree --append-only 'app.log*'
	for name in gamma delta omega; do
		echo late_last >>tree/app.log
		rotate "$@"
		log $name >>tree/app.log
		lines=$((lines + 3))
		expect_logs $lines
		figure candidate_bytes late_last tree >read_before_update
		fsieve index tree >summary
		index_settled tree
		expect_logs $lines
	done
}

# Of five files, the new log and the tail of the one before it are summarised.
test_logrotate_create() {
	live_through_rotations create
	(($(<read_before_update) < $(wc -c <tree/app.log) + 3000))
	expect_text summary '5 files (2 summarised)'
}

test_logrotate_copytruncate() {
	live_through_rotations copytruncate
	expect_text summary '5 files (2 summarised)'
}

test_logrotate_compress() {
	live_through_rotations create compress
	[ -e tree/app.log.1.gz ]
	expect_text summary '5 files (2 summarised)'
}

test_logrotate_delaycompress() {
	live_through_rotations create compress delaycompress
	[ -e tree/app.log.1 ]
	[ -e tree/app.log.2.gz ]
	expect_text summary '5 files (3 summarised)'
}

test_an_append_only_edit_that_keeps_the_size_is_seen() {
	make_tree --append-only '*.log'
	overwrite tree/app.log 20000 needle_in_hay
	expect_found needle_in_hay tree
	index_settled tree
	expect_read needle_in_hay 1024
}

test_a_parent_and_a_child_are_updated_apart() {
	mkdir -p tree/sub
	log alpha | tee tree/a >tree/sub/b
	index_small tree/sub
	index_small tree
	echo needle_in_hay >>tree/sub/b
	index_settled tree
	expect_equal "$(figure stale_files needle_in_hay tree)" 0
	expect_equal "$(fsieve stats --json tree/sub | json_number stale_files)" 1
	expect_found needle_in_hay tree/sub
	fsieve drop tree/sub
	expect_found needle_in_hay tree/sub
}

test_a_child_that_the_parent_leaves_out_gets_its_own_index() {
	make_tree --exclude-dir build --exclude '*.tmp'
	mkdir -p tree/build/deep
	log gamma | tee tree/new.tmp >tree/build/deep/file
	fsieve index -q tree/build/deep tree/new.tmp
	expect_equal "$(figure unindexed_files gamma_last tree/build/deep)" 0
	expect_equal "$(figure unindexed_files gamma_last tree/new.tmp)" 0
}

test_a_budget_holds_across_updates() {
	local day figures
	mkdir tree
	for day in {1..9}; do
		seq -f "$day request %.0f" $((day * 7919)) 7 $((day * 7919 + 150000)) >"tree/$day"
		if ((day == 1)); then fsieve index -q --budget 2 tree; else fsieve index -q tree; fi
	done
	index_settled tree
	figures=$(fsieve stats --json tree)
	expect_text <(echo "$figures") '"budget":2'
	(($(json_number index_bytes <<<"$figures") * 1000 < $(json_number text_bytes <<<"$figures") * 22))
	expect_found '7 request 55440' tree

	fsieve index -q --budget 20 tree
	(($(fsieve stats --json tree | json_number index_bytes) > $(json_number index_bytes <<<"$figures")))
}

run_tests
