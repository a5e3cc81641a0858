#!/bin/bash
# Time windows and time order, as a user meets them. t/unit/time_search.c holds them to an oracle.
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "$0")/search-lib.sh"

export TZ=UTC0
berlin=CET-1CEST,M3.5.0,M10.5.0/3

# minutes COUNT [FROM]: a line for each minute of 1 March 2026, with a stack trace after each tenth.
minutes() {
	awk -v count="$1" -v from="${2:-0}" 'BEGIN {
		for (m = from; m < from + count; m++) {
			printf "2026-03-01T%02d:%02d:00Z event %d of the day\n", m / 60, m % 60, m
			if (m % 10 == 0)
				printf "\tat frame %d\n", m
		}
	}'
}

# expect_time TIME LINE [OPTION]...: that is the line's time in UTC, less any fraction of zeros.
expect_time() {
	printf '%s\n' "$2" >line.log
	touch -d '2026-06-01 UTC' line.log
	expect_equal "$(fsieve grep --show-time "${@:3}" '' line.log |
		sed -E 's/\t.*//; s/\.?0*Z$//') $2" "$1 $2"
}

# expect_means EPOCH TIME
expect_means() {
	expect_output "3 @$1" fsieve grep --settle-times --since "$2"
}

test_a_window_holds_its_start_and_not_its_end() {
	minutes 60 >a.log
	local window=(--since '2026-03-01 00:09' --until '2026-03-01 00:11')
	expect_output "$(minutes 2 9)" fsieve grep "${window[@]}" '' a.log
	expect_output $'13:\tat frame 10' fsieve grep "${window[@]}" -n frame a.log
	expect_output "$(minutes 2 9)" fsieve grep "${window[@]}" '' - <a.log
	expect_output "$(minutes 1 59)" fsieve grep --since '2026-03-01 00:59' '' a.log
	expect_output "$(minutes 1)" fsieve grep --until '2026-03-01 00:00:00.001' '' a.log
	expect_status 1 fsieve grep --since 2026-03-01 --until 2026-03-01 '' a.log
}

test_the_window_comes_before_invert_count_and_limit() {
	minutes 60 >a.log
	local window=(--since '2026-03-01 00:19' --until '2026-03-01 00:22')
	expect_output $'\tat frame 20' fsieve grep "${window[@]}" -v event a.log
	expect_output 3 fsieve grep "${window[@]}" -c event a.log
	expect_output 3 fsieve grep "${window[@]}" -vc frame a.log
	expect_output "$(minutes 1 19)" fsieve grep "${window[@]}" -m1 event a.log
	expect_output a.log expect_status 1 fsieve grep "${window[@]}" -L 'event 5' a.log
	expect_output $'21-\n22:\n23:\n24-\n25:\n26-' \
		sed -E 's/([:-]).*/\1/' <(fsieve grep "${window[@]}" -nC1 event a.log)
	expect_output $'23-\n24:\n25-' \
		sed -E 's/([:-]).*/\1/' <(fsieve grep "${window[@]}" -vnC1 event a.log)
}

test_scan_applies_the_window_line_by_line() {
	{ minutes 60 && minutes 60; } >a.log
	local window=(--since '2026-03-01 00:10' --until '2026-03-01 00:11')
	expect_output "$(fsieve grep -nb "${window[@]}" '' a.log)" \
		fsieve scan -nb "${window[@]}" event a.log
	expect_output 4 wc -l < <(fsieve scan "${window[@]}" event a.log)
	expect_status 1 fsieve scan --since 2027-01-01 event a.log
}

test_the_common_loggers_are_read() {
	local at=2026-03-01T14:00:05
	expect_time $at 'Mar  1 14:00:05 host sshd[1]: rsyslog'
	expect_time $at.123456 '2026-03-01T15:00:05.123456+01:00 host rsyslog'
	expect_time $at 'Mar 01 14:00:05 host systemd[1]: journalctl'
	expect_time $at '10.0.0.1 - - [01/Mar/2026:09:00:05 -0500] "GET /?t=2020-01-01T00:00:00"'
	expect_time $at '2026/03/01 14:00:05 [error] 7#7: nginx, and Go'
	expect_time $at.123456 '[Sun Mar 01 14:00:05.123456 2026] [core:notice] Apache'
	expect_time $at.123 '2026-03-01 14:00:05.123 UTC [7] LOG:  PostgreSQL'
	expect_time $at.123 '2026-03-01 17:00:05.123 +03 [7] LOG:  PostgreSQL'
	expect_time $at.123456 '2026-03-01T14:00:05.123456Z 0 [System] [MY-010116] MySQL'
	expect_time $at.123 '1:M 01 Mar 2026 14:00:05.123 * Redis'
	expect_time $at.123 '2026-03-01 14:00:05,123 INFO  [main] log4j, and Python'
	expect_time $at.123 'time=2026-03-01T14:00:05.123Z level=INFO msg=slog'
	expect_time $at.1234567 '{"level":"info","ts":1772373605.1234567,"msg":"zap"}'
	expect_time $at.123 $'2026-03-01T15:00:05.123+0100\tINFO\tzap'
	expect_time $at.123456789 '{"log":"Docker\n","time":"2026-03-01T14:00:05.123456789Z"}'
	expect_time $at.123456789 '2026-03-01T14:00:05.123456789Z stdout F Kubernetes'
	expect_time $at.123456 'I0301 14:00:05.123456       1 main.go:7] Kubernetes'
	expect_time $at 'Date: Sun, 1 Mar 2026 15:00:05 +0100'
	expect_time $at.123 '1772373605.123    7 10.0.0.1 TCP_MISS/200 Squid'
	expect_time - 'order=1772373605 ends=1772373605 2026-02-30 14:00:05 at 14:00:05'
}

test_zones_and_years_are_settled_by_the_search() {
	TZ=$berlin expect_time 2026-03-01T13:00:05 '2026-03-01 14:00:05 PST'
	TZ=$berlin expect_time 2026-03-29T01:30:00 '2026-03-29 02:30:00 skipped'
	TZ=$berlin expect_time 2026-10-25T00:30:00 '2026-10-25 02:30:00 repeated'
	TZ=$berlin expect_time 2026-10-25T02:00:00 '2026-10-25 03:00:00'
	expect_time 2026-06-02T00:00:00 'Jun  2 00:00:00 a day after the mtime'
	expect_time 2025-06-02T00:00:01 'Jun  2 00:00:01 more than that'
	expect_time 2024-02-29T12:00:00 'Feb 29 12:00:00'
	expect_output 1 fsieve grep -c --since -1d '' - < <(date '+%b %e %T')
}

test_a_format_replaces_the_built_in_forms() {
	expect_time 2026-03-01T14:00:05 '2020-01-01 00:00:00 01.03.2026 14:00:05' \
		--time-format '%d.%m.%Y %T'
	expect_time 2026-03-01T13:00:05.25 'x 3/1/26 02:00:05.25 PM +0100' \
		--time-format '%m/%d/%y %I:%M:%S.%f %p %z'
	expect_time 2025-12-31T14:00:00 '12-31 14:00' --time-format '%m-%d %R'
	expect_time 2026-03-01T14:00:00 '2026.060 14:00' --time-format '%Y.%j %R'
	TZ=$berlin expect_time 2026-03-01T14:00:05 'audit(1772373605:7)' --time-format '(%s'
	expect_time - '2026-03-01 14:00:05' --time-format '%d.%m.%Y'
}

test_times_are_written_as_for_journalctl() {
	expect_means 1772323200 2026-03-01
	expect_means 1772373600 '2026-03-01 14:00'
	expect_means 1772373605.5 'Sun 2026-03-01 14:00:05.5'
	expect_means 1772370000 2026-03-01T14:00:00+01:00
	expect_means -1.25 @-1.25
	TZ=$berlin expect_means 1772370000 '2026-03-01 14:00'
	TZ=$berlin expect_means 1772373600 '2026-03-01 14:00 UTC'

	local ago time
	for ago in 3 1; do
		date -d "$ago hours ago" "+%F %T $ago"
	done >a.log
	for time in -2h '2 hours ago' '-1h 30min' '7200s ago'; do
		expect_output 1 fsieve grep -o --since "$time" --until now '.$' a.log
	done
	date -d '2 days ago' '+%F %T' >>a.log
	expect_output 2 fsieve grep -c --since yesterday --until tomorrow '' a.log
	expect_status 1 fsieve grep --until now --since now '' a.log
}

test_mistakes_are_explained() {
	local time
	for time in '' soon 2026-02-30 25:00 14 2h '-2 parsecs' 'Mon 2026-03-01' @1e9 \
		-99999999999999999999y '2026-03-01 14:00 CET'; do
		expect_status 2 fsieve grep --since "$time" x . 2>err
		expect_text err "bad value '$time' for --since: give a time such as 2026-03-01"
	done
	expect_status 2 fsieve explain --since 2026-03-02 --until 2026-03-01 x . 2>err
	expect_text err 'ends before it starts'
	expect_text err 'such as --since 14:00 --until 14:10'
	for time in '%T' '%F %Q' '%F %'; do
		expect_status 2 fsieve grep --time-format "$time" x . 2>err
		expect_text err 'give a format of strptime(3)'
	done
	expect_status 2 fsieve grep --sort time -A1 x . 2>err
	expect_text err 'cannot go with context'
	expect_status 2 fsieve grep --sort time --heading x . 2>err
	expect_text err 'cannot go with --heading'
	expect_status 2 fsieve scan --sort time x . 2>err
	expect_text err 'use fsieve grep'
}

test_lines_with_no_time_are_kept_with_a_hint() {
	needs script
	{ echo heading && minutes 2; } >a.log
	expect_output heading fsieve grep --since 2027-01-01 '' a.log 2>err
	expect_empty err
	on_terminal fsieve grep --since 2027-01-01 '' a.log >out
	expect_text out 'a.log: lines with no time are kept in any window; try --time-format'
	on_terminal fsieve grep --since 2026-01-01 event a.log >out
	expect_no_text out 'no time'
}

test_a_search_that_selects_nothing_hints_at_lines_with_no_time() {
	local option file
	{ echo heading && minutes 2; } >headed.log
	seq 3 >untimed.log
	minutes 2 >timed.log
	printf 'a\0b\n' >binary
	index_settled .
	for option in --no-index --no-watch; do
		for file in headed.log untimed.log; do
			expect_status 1 fsieve grep "$option" --since 2026-01-01 absent "$file" 2>"$scratch/err"
			expect_text "$scratch/err" "$file: lines with no time are kept in any window"
		done
		{
			expect_status 1 fsieve grep "$option" --since 2026-01-01 absent timed.log binary
			expect_status 1 fsieve grep "$option" -s --since 2026-01-01 absent headed.log
			expect_status 1 fsieve grep "$option" -q --since 2026-01-01 absent headed.log
			expect_status 1 fsieve grep "$option" --sort time absent headed.log
		} 2>"$scratch/err"
		expect_empty "$scratch/err"
	done
}

test_a_line_past_the_limit_matters_only_inside_the_window() {
	{
		minutes 1
		printf '2026-03-01T12:00:00Z event %2000000s\n\tat its frame\n' ''
	} >a.log
	expect_output 1 fsieve grep -c --max-line-size 1M --until '2026-03-01 12:00' event a.log
	expect_output $'\tat its frame' \
		may_fail expect_status 2 fsieve grep --max-line-size 1M --since '2026-03-01 12:00' \
		-e event -e frame a.log 2>err
	expect_text err 'longer than the limit'
}

test_time_order_merges_files() {
	mkdir logs
	printf '%s\n' 'no time' '2026-03-01 14:00:03 a3' '2026-03-01 14:00:01 a1' ' trace' >logs/a
	printf '%s\n' '2026-03-01 15:00:01 +0100 b1' '1772373602 b2' | gzip >logs/b.gz
	expect_output "$(printf 'logs/%s\n' a:1 a:3 a:4 b.gz:1 b.gz:2 a:2)" \
		cut -d: -f1,2 <(fsieve grep -n --sort time '' logs)
	expect_output $'b1\na3' fsieve grep -ho -m1 --sort time '[ab][0-9]' logs
	expect_output $'logs/a:4\nlogs/b.gz:2' fsieve grep -c --sort time '' logs
	expect_output "$(fsieve grep '' logs)" fsieve grep --sort time --sort path '' logs
}

# expect_window ARGUMENT...: the answer is the unindexed one, is not empty, and little was read.
expect_window() {
	fsieve grep --no-index -n "$@" >"$scratch/wanted"
	fsieve grep -n "$@" | cmp - "$scratch/wanted"
	expect_pruned "$@"
}

test_the_index_rules_out_blocks_by_time() {
	mkdir logs
	minutes 1000 >logs/a.log
	minutes 1000 | gzip >logs/b.log.gz
	index_small logs
	local window=(--since '2026-03-01 05:00' --until '2026-03-01 05:30')
	expect_window "${window[@]}" event logs
	expect_equal "$(wc -l <"$scratch/wanted")" 60
	expect_window "${window[@]}" -v event logs
	expect_window "${window[@]}" -C40 event logs
	expect_window "${window[@]}" -c --trust-index event logs
	expect_output 2 figure window_out_files --since 2027-01-01 event logs
	fsieve explain "${window[@]}" event logs >out
	expect_text out 'since 2026-03-01 05:00:00 UTC'
	expect_text out 'ruled out by the window'
	TZ=$berlin fsieve stats logs >out
	expect_text out 'times      2026-03-01 01:00:00 CET to 2026-03-01 17:39:00 CET'
	expect_output 1772323200 json_number earliest_time < <(fsieve stats --json logs)
}

test_a_heading_does_not_keep_its_whole_block() {
	{ echo time,event && minutes 1000; } >a.csv
	index_settled a.csv
	expect_window --since 2027-01-01 event a.csv
	expect_output 11 figure candidate_bytes --since 2027-01-01 event a.csv
}

test_a_stack_trace_takes_its_time_from_a_skipped_block() {
	{ minutes 100 && haystack needle && minutes 100 100 && haystack needle; } >a.log
	index_small --append-only a.log a.log
	expect_window --until '2026-03-01 02:00' needle a.log
	expect_equal "$(cat "$scratch/wanted")" 311:needle
	# So does what was appended, before an update and after it.
	echo needle >>a.log
	for _ in before after; do
		expect_window --since '2026-03-01 03:19' needle a.log
		expect_equal "$(xargs <"$scratch/wanted")" '822:needle 1023:needle'
		expect_status 1 fsieve grep --since '2026-03-01 03:20' needle a.log
		index_settled a.log
	done
}

test_the_index_is_right_in_any_zone_and_across_new_year() {
	local day
	for day in 'Dec 2'{6..9} 'Dec 3'{0,1} 'Jan  '{1..4}; do
		printf "$day %s:00:00 host: event\n" {00..23}
	done >syslog
	touch -d '2026-01-05 UTC' syslog
	TZ=Asia/Tokyo index_small syslog
	TZ=$berlin expect_window --since 2025-12-31T22:00Z --until 2026-01-01T00:00Z event syslog
	expect_equal "$(xargs <"$scratch/wanted")" \
		'144:Dec 31 23:00:00 host: event 145:Jan 1 00:00:00 host: event'
	fsieve stats syslog >out
	expect_text out '2025-12-26 00:00:00 UTC to 2026-01-04 23:00:00 UTC'
	touch -d '2020-01-05 UTC' syslog
	index_settled syslog
	expect_window --since 2020-01-04 event syslog
}

test_stats_dates_each_member_by_its_own_mtime() {
	needs tar
	mkdir logs
	echo 'Mar  1 14:00:05 host: event' | tee new >old
	touch -d '2021-06-01 UTC' old
	touch -d '2023-06-01 UTC' new
	tar cf logs/all.tar old new
	index_settled --archives logs
	fsieve stats logs >out
	expect_text out '2021-03-01 14:00:05 UTC to 2023-03-01 14:00:05 UTC'
}

test_an_index_serves_only_searches_of_its_own_format() {
	minutes 1000 | sed -E 's/^2026-03-01T(.....)/2020-01-01 00:00:00 1.3.2026 \1/' >a.log
	local format=(--time-format '%d.%m.%Y %R') window=(--since '2026-03-01 16:00')
	index_small a.log
	expect_output 40 fsieve grep -c "${format[@]}" "${window[@]}" event a.log
	fsieve explain "${format[@]}" "${window[@]}" event a.log >out
	expect_text out 'The window cannot rule out'

	index_settled "${format[@]}" a.log
	echo '1.3.2026 17:00 event' >>a.log
	index_settled a.log
	expect_window "${format[@]}" "${window[@]}" event a.log
	expect_status 1 fsieve grep "${window[@]}" event a.log
	expect_output 1001 fsieve grep -c --until 2021-01-01 event a.log
	fsieve stats a.log >out
	expect_text out "--time-format '%d.%m.%Y %R'"
}

test_damaged_times_are_not_believed() {
	minutes 1000 >a.log
	index_small a.log
	local segment=("$FSIEVE_INDEX_DIR"/*/*.segment) tag table
	tag=$(grep -abo TIME "${segment[0]}" | tail -n 1)
	table=$(od -An -tu8 -j $((${tag%:*} + 8)) -N 8 "${segment[0]}")
	flip_byte "${segment[0]}" $((table + 22))
	expect_output 5 fsieve grep -c --until '2026-03-01 00:05' event a.log 2>err
	expect_text err checksum
}

test_lines_end_where_the_search_ends_them() {
	{ minutes 500 && printf 'cut\0' && minutes 1 900 && haystack needle; } >a.log
	index_small a.log
	expect_window -c --since '2026-03-01 15:00' needle a.log
	expect_output 1 cat "$scratch/wanted"
	expect_output 0 expect_status 1 fsieve grep -c --since '2026-03-01 15:00' cut a.log
	expect_output 1 fsieve grep -ac --since '2026-03-01 15:00' cut a.log
	expect_output 1 fsieve grep -zc --until '2026-03-01 00:01' 'event 499' a.log
	expect_output 0 expect_status 1 fsieve grep -zc --until '2026-03-01 15:00' needle a.log
	fsieve scan --since '2026-03-01 15:00' needle a.log >out 2>err
	expect_text err 'binary file may match'
}

test_a_time_is_inherited_across_a_hole_and_a_huge_line() {
	minutes 1 >a.log
	truncate -s 20G a.log
	printf '\nneedle\n' >>a.log
	(($(stat -c %b a.log) < 1000)) || skip 'needs sparse files'
	expect_output 1 fsieve grep -c --until '2026-03-01 00:01' needle a.log
	expect_output 0 expect_status 1 fsieve grep -c --since '2026-03-01 00:01' needle a.log

	{ printf '2026-03-01 00:00:00' && printf ' 2026-03-02 00:00:00%1000s' {1..9000} && echo; } >b.log
	expect_status 1 fsieve scan --since 2026-03-02 0 b.log
	fsieve scan --until 2026-03-02 0 b.log | cmp - b.log
}

test_all_match_looks_inside_the_window() {
	minutes 1000 >a.log
	index_small a.log
	local search=(--all-match -e 'event 100 ' -e 'frame 110' a.log)
	expect_window --since '2026-03-01 01:40' "${search[@]}"
	expect_status 1 fsieve grep --since '2026-03-01 01:41' "${search[@]}"
	expect_status 1 fsieve grep --until '2026-03-01 01:50' -v "${search[@]}"
}

test_a_member_has_its_own_mtime() {
	needs tar
	echo 'Mar  1 14:00:05 old' >old
	echo 'Mar  1 14:00:04 new' >new
	touch -d 2019-06-01 old
	touch -d 2021-06-01 new
	tar czf logs.tgz new old
	grep -q 'define HAVE_LIBARCHIVE' "$FSIEVE_BUILDDIR/config.h" || skip 'needs libarchive'
	expect_output $'logs.tgz{old}:old\nlogs.tgz{new}:new' \
		fsieve grep --archives --sort time -o '...$' logs.tgz
	expect_output 'logs.tgz{old}' fsieve grep --archives -l --until 2020-01-01 '' logs.tgz
}

run_tests
