#!/bin/bash
# fsieve explain: its figures, its pictures and its advice.
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "$0")/search-lib.sh"

make_tree() {
	mkdir tree
	haystack needle_in_hay >tree/a
	filler 400 >tree/b
	index_small tree
}

# expect_reasons 'REASON...' ARGUMENT...
expect_reasons() {
	fsieve explain --json "${@:2}" >out
	expect_equal "$(tr '{' '\n' <out | sed -n 's/.*"reason":"\([a-z_]*\).*/\1/p' | paste -sd ' ')" "$1"
}

test_an_update_is_advised_for_every_path() {
	make_tree
	cp -R tree ./-other
	index_small ./-other
	filler 4000 >./-other/new
	fsieve explain needle_in_hay -- tree -other >out
	expect_text out 'fsieve index tree ./-other'
}

test_it_stands_in_for_grep() {
	make_tree
	expect_equal "$(fsieve explain -nA2 -3 --color=never --json -m 1 -ch needle_in_hay tree)" \
		"$(fsieve explain --json needle_in_hay tree)"
	expect_status 2 fsieve explain needle_in_hay --max-count 2>err
	expect_text err "option '--max-count' needs a value"
}

test_the_histogram_rules_out_a_line_whose_filters_are_full() {
	make_tree
	seq 700000 | gzip -1 | base64 -w 0 >tree/blob
	index_small tree
	expect_found -F needle_in_hay tree
}

test_the_levels_add_up_to_what_scan_prints() {
	make_tree
	local pattern unit level sum bytes
	for pattern in needle_in_hay absent_from_all_files Q 'line 123 of' ''; do
		fsieve explain --json "$pattern" tree >out
		for unit in files blocks; do
			sum=0
			for level in union_out histogram_out filter_out candidate; do
				sum=$((sum + $(json_number ${level}_$unit <out)))
			done
			expect_equal $sum "$(json_number $unit <out)"
		done
		bytes=$(json_number candidate_bytes <out)
		expect_status $((bytes == 0)) fsieve scan "$pattern" tree >candidates
		expect_output "$bytes" wc -c <candidates
	done
	expect_equal "$(figure candidate_blocks _ tree)" 1
	(($(figure histogram_out_blocks _ tree) > 10))
	expect_equal "$(figure union_out_files needle_in_hay tree)" 1
}

test_the_text_shows_the_plan_and_the_levels() {
	make_tree
	fsieve explain -E 'needle_(in|on)_hay' tree >out
	expect_fits out
	sed -n '/^Plan/,/^Levels/p' out >plan
	expect_text plan need
	grep -qE '^  searched +2 +[0-9]+ +[0-9.]+ KiB +100%$' out
	grep -qE '^  candidates +1 +1 ' out
	expect_no_text out Why
	expect_no_text out '###'
}

test_json_is_json() {
	needs jq
	mkdir $'odd "\n\xff'
	echo text >$'odd "\n\xff/file'
	fsieve explain --json $'"\\\\\t\xff' $'odd "\n\xff' >out
	eval "$(jq -r '.advice[0].command' out)"
	fsieve verify -q $'odd "\n\xff'
}

test_strips_show_where_the_candidates_lie() {
	mkdir tree
	{ echo needle_in_hay && filler 2000; } >tree/first
	{ filler 2000 && echo needle_in_hay; } >tree/last
	index_small tree
	fsieve explain --strips 9 needle_in_hay tree >out
	grep -qE '^  #\.{31} .* tree/first$' out
	grep -qE '^  \.{31}# .* tree/last$' out
	fsieve explain --strips 1 filler tree >out
	grep -qE '^  #{32} .* tree/first$' out
	expect_text out 'and 1 other file'

	needs script
	LC_ALL=C.UTF-8 on_terminal fsieve explain needle_in_hay tree >out
	expect_text out '·█'
	expect_fits out
}

test_advice_on_the_pattern() {
	make_tree
	expect_reasons '' needle_in_hay tree
	expect_reasons inverted -v needle_in_hay tree
	expect_reasons no_requirement -E 'needle_in_hay|.' tree
	expect_reasons short_text of tree
	expect_reasons common_text 'the filler' tree
	expect_reasons index_refused --no-index needle_in_hay tree
}

test_a_dot_is_blamed_only_where_a_real_one_would_prune() {
	needs script
	mkdir tree
	{ seq -f '%.0f 1x2y3z4 the.filler' 4000 && echo 'from 1.2.3.4'; } >tree/log
	index_small tree
	expect_grep_answer 1.2.3.4 tree
	expect_reasons dots 1.2.3.4 tree
	expect_text out 'give -F'
	expect_reasons dots -E '^from|1.2.3.4.*$' tree
	expect_reasons '' -F 1.2.3.4 tree
	expect_reasons common_text the.filler tree

	on_terminal fsieve grep -c 1.2.3.4 tree >out
	expect_text out 'try -F'
	expect_fits out
	on_terminal fsieve grep -c the.filler tree >out
	on_terminal fsieve grep -sc 1.2.3.4 tree >>out
	fsieve grep -c 1.2.3.4 tree >>out 2>&1
	expect_no_text out 'try -F'
}

test_advice_on_the_index() {
	make_tree
	filler 400 >>tree/b
	expect_reasons stale needle_in_hay tree
	expect_text out '"command":"fsieve index tree"'
	index_small tree
	filler 400 | gzip >tree/new.gz
	filler 400 >tree/new
	expect_reasons unindexed needle_in_hay tree
	rm tree/new tree/b
	seq 20000 | gzip >tree/new.gz
	index_small tree
	expect_reasons decoded_otherwise --raw needle_in_hay tree

	find "$FSIEVE_INDEX_DIR" -type f -size +0 -exec truncate -s -1 {} +
	expect_reasons damaged_index needle_in_hay tree
	fsieve drop tree
	expect_reasons no_index needle_in_hay tree
	fsieve explain needle_in_hay tree >out
	expect_text out '      fsieve index tree'
	expect_fits out
}

run_tests
