#!/usr/bin/env bash
# When warnings, hints and advice are given.
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "$0")/search-lib.sh"

# expect_said COUNT TEXT COMMAND...: standard error, not a terminal, has the text so many times.
expect_said() {
	"${@:3}" >/dev/null 2>"$scratch/said" || [ $? = 1 ]
	expect_output "$1" count_lines -F -e "$2" "$scratch/said"
}

# expect_shown COUNT TEXT COMMAND...: the same on a terminal.
expect_shown() {
	on_terminal "${@:3}" >"$scratch/said" || [ $? = 1 ]
	expect_output "$1" count_lines -F -e "$2" "$scratch/said"
}

# expect_refused TEXT COMMAND...: the status is 2, and standard error has the text.
expect_refused() {
	expect_status 2 "${@:2}" 2>"$scratch/said"
	expect_text "$scratch/said" "$1"
}

test_a_hint_needs_no_match_or_a_terminal() {
	local hint='try --crlf'
	printf 'word\r\n' | tee a >b
	echo other >c
	expect_said 1 "$hint" fsieve grep 'word$'
	expect_said 1 "$hint" fsieve grep -L 'word$'
	expect_said 0 "$hint" fsieve grep 'other$'
	expect_said 0 "$hint" fsieve grep -s 'word$'
	expect_said 0 "$hint" fsieve grep -q 'word$'
	needs script
	expect_shown 1 "$hint" fsieve grep 'other$'
	expect_shown 0 "$hint" fsieve grep -s 'other$'
	expect_shown 0 "$hint" fsieve grep -q 'word$'
}

test_input_with_no_path_brings_a_hint() {
	local hint='give - as PATH'
	mkdir tree
	echo piped >input
	cd tree
	echo here >a
	expect_output a:here fsieve grep -e here -e piped < <(cat ../input)
	expect_said 1 "$hint" fsieve grep piped < <(cat ../input)
	expect_said 1 "$hint" fsieve grep piped <../input
	expect_said 0 "$hint" fsieve grep here <../input
	expect_said 0 "$hint" fsieve grep -q piped <../input
	expect_said 0 "$hint" fsieve grep -s piped <../input
	expect_said 0 "$hint" fsieve grep piped . <../input
	expect_said 0 "$hint" fsieve grep piped </dev/null
	expect_said 0 "$hint" fsieve grep -f - <../input
	expect_said 0 "$hint" fsieve grep -f - < <(cat ../input)
	index_settled .
	expect_said 1 "$hint" fsieve scan piped <../input
	needs script
	expect_shown 1 "$hint" sh -c 'fsieve grep here <../input'
	expect_shown 0 "$hint" fsieve grep piped
}

test_advice_needs_a_terminal() {
	local advice='to make one: fsieve index'
	echo word | tee a >b
	expect_said 0 "$advice" fsieve scan word a b
	needs script
	expect_shown 1 "$advice" fsieve scan word a b
	expect_shown 0 "$advice" fsieve scan -s word a b
}

test_advice_repeats_the_index_directory() {
	local option="--index-dir 'my indexes'"
	mkdir -p tree/sub
	expect_refused "fsieve index $option tree" fsieve verify --index-dir 'my indexes' tree
	expect_refused "fsieve stats $option" fsieve drop --index-dir 'my indexes' tree
	fsieve index -q --index-dir 'my indexes' tree
	expect_refused "fsieve drop $option " fsieve drop --index-dir 'my indexes' tree/sub
}

test_the_warning_of_a_damaged_index() {
	mkdir tree
	echo word >tree/a
	index_settled tree
	find "$FSIEVE_INDEX_DIR" -type f -exec truncate -s 10 {} +
	expect_said 1 warning: fsieve grep word tree tree/a
	expect_said 1 warning: fsieve grep -q word tree
	expect_said 0 warning: fsieve grep -s word tree
}

run_tests
