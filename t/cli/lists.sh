#!/usr/bin/env bash
# A list of patterns or globs, as users save it, gives the clean list's answer, or else a message.
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "$0")/search-lib.sh"

export LC_ALL=C.UTF-8

make_tree() {
	mkdir tree
	haystack 'from 203.0.113.7\nfrom Köln\nfrom 198.51.100.9' >tree/a.log
	index_small tree
	printf '%s\n' 203.0.113.7 Köln 198.51.100.9 >clean
	grep -rnFf clean tree >wanted
}

# marked ENCODING: standard input after a byte-order mark.
marked() {
	{ printf '\357\273\277' && cat; } | iconv -f utf-8 -t "$1"
}

# expect_clean_answer [OPTION]...: `list` works as `clean` does, as a file and from a pipe.
expect_clean_answer() {
	fsieve grep -nFf list "$@" tree 2>err | cmp - wanted
	fsieve grep "$@" -nFf - tree < <(cat list) 2>>err | cmp - wanted
	fsieve scan -HnFf list "$@" tree 2>>err | grep -Ff clean | cmp - wanted
	expect_pruned -Ff list "$@" tree 2>>err
	expect_empty err
}

# expect_warning TEXT [OPTION]...: each subcommand names `list` once, whatever it finds.
expect_warning() {
	local command
	for command in grep 'grep -q' scan explain; do
		# shellcheck disable=SC2086
		fsieve $command -e from -Ff list -f list "${@:2}" tree >/dev/null 2>err
		expect_output 1 count_lines '' err
		expect_text err 'fsieve: list: warning: '
		expect_text err "$1"
	done
	fsieve grep -e from -Ff list "${@:2}" tree -s >/dev/null 2>err
	expect_empty err
}

test_a_list_is_decoded_as_a_file_is() {
	local encoding
	make_tree
	for encoding in utf-8 utf-16le utf-16be; do
		marked $encoding <clean >list
		expect_clean_answer
		sed 's/$/\r/' clean | marked $encoding | gzip >list
		expect_clean_answer --crlf
	done
	for encoding in cp1252 utf-16le utf-32; do
		iconv -t $encoding clean >list
		expect_clean_answer --encoding $encoding
	done
	printf '203.0.113.7\r\nKöln\n198.51.100.9\r' >list
	expect_clean_answer --crlf
}

test_a_mark_alone_is_an_empty_list() {
	make_tree
	marked utf-16le </dev/null >list
	expect_status 1 fsieve grep -f list tree
}

test_raw_keeps_the_bytes_of_a_list() {
	echo word >plain
	marked utf-8 <plain | tee list >with_mark
	expect_output with_mark fsieve grep --raw -lf list plain with_mark
}

test_cr_in_a_list_keeps_the_answer_of_grep() {
	make_tree
	printf 'Köln\r\n203.0.113.7\n' >list
	printf 'from Köln\r\n' >tree/b.log
	expect_found -Ff list tree 2>/dev/null
	expect_warning --crlf
}

test_a_list_that_cannot_be_read_as_meant_is_named() {
	make_tree
	tr '\n' '\r' <clean >list
	expect_warning 'CR alone' --crlf
	iconv -t utf-16le clean >list
	expect_warning --encoding
	iconv -t utf-32 clean >list
	expect_warning UTF-32
	{ marked utf-16le <clean && cat clean; } >list
	expect_warning 'one encoding'
	iconv -t utf-16le clean | cat clean - >list
	expect_warning 'one encoding'
	{ cat clean && marked utf-8 <clean; } >list
	expect_warning 'byte-order mark'

	echo Köln | iconv -t cp1252 >list
	expect_status 1 fsieve grep -Ff list tree 2>err
	expect_text err 'list: this list is not UTF-8'
}

test_a_damaged_list_is_an_error() {
	seq 1000 | gzip >whole
	slice whole 0 100 >list
	expect_status 2 fsieve grep -f list whole 2>err
	expect_text err 'fsieve: list: '
}

test_a_bad_pattern_is_located() {
	local command syntax
	printf 'one\ntwo' >good
	: >empty
	printf 'fine\r\n\r\nbad[\r\nbad[\r\n' | marked utf-16le >list
	for command in grep scan explain; do
		for syntax in -G -E -P; do
			expect_status 2 fsieve $command $syntax -e $'a\nb' -f good -f empty -f list \
				--crlf good 2>err
			expect_text err 'fsieve: list:3: bad pattern'
		done
	done
	expect_status 2 fsieve grep -f - good <<<'bad[' 2>err
	expect_text err 'fsieve: -:1: bad pattern'
	expect_status 2 fsieve grep -f good -e 'bad[' good 2>err
	expect_text err 'fsieve: bad pattern'
}

test_globs_are_decoded() {
	local encoding
	mkdir tree
	echo word | tee tree/a.log tree/b.tmp >tree/c.bak
	for encoding in utf-8 utf-16le utf-16be; do
		printf '*.tmp\r\n*.bak\r\n' | marked $encoding >globs
		expect_output tree/a.log fsieve grep -l --exclude-from globs word tree
	done
	index_settled --exclude-from globs tree
	expect_output 2 figure unindexed_files word tree

	# Cut at its NUL, the glob would be *.
	echo '*.tmp' | iconv -t utf-16le >globs
	expect_status 2 fsieve grep --exclude-from globs word tree 2>err
	expect_text err 'globs: holds a NUL'
}

run_tests
