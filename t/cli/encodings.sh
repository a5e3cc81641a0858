#!/usr/bin/env bash
# Text as users save it gives the clean file's matches, or else a hint.
# shellcheck source=t/cli/decoding-lib.sh
. "$(dirname "$0")/decoding-lib.sh"

export LC_ALL=C.UTF-8

# marked ENCODING: `text` after a byte-order mark.
marked() {
	{ printf '\357\273\277' && cat text; } | iconv -f utf-8 -t "$1"
}

test_marked_files_are_searched_and_pruned() {
	local encoding
	make_log 15000 | sed '1~7s/GET/Größe 😀/' >text
	for encoding in utf-8 utf-16le utf-16be; do
		marked $encoding >file.$encoding
		gzip -1 <file.$encoding >file.$encoding.gz
		expect_searchable file.$encoding file.$encoding.gz
		expect_every_way file.$encoding -nb -i -e 'GRÖßE 😀 /api/v1/items/7' -e '^2024.* seq=1 '
	done
	fsieve pack --frame-size 9999 file.utf-16le
	expect_searchable file.utf-16le.zst
}

test_raw_keeps_the_mark() {
	echo needle >text
	marked utf-8 >file
	cp file text
	expect_every_way file --raw -c '^needle'
	expect_every_way file --raw -b -o needle
}

test_a_named_encoding() {
	local encoding
	{ make_log 2000 && echo 'Größe 5 €'; } >text
	for encoding in cp1252 utf-16le utf-32be; do
		iconv -f utf-8 -t $encoding text >file.$encoding
		gzip <file.$encoding >file.$encoding.gz
		expect_every_way file.$encoding --encoding=$encoding -nb -e 'Größe 5 €' -e "$(id_of 9)"
		expect_every_way file.$encoding.gz --encoding=$encoding -nb 'Größe 5 €'
	done
}

test_a_named_encoding_leaves_utf8_and_marks_alone() {
	{ make_log 2000 && echo 'Größe'; } >text
	cp text clean
	marked utf-16le >wide
	expect_every_way clean --encoding=latin1 -nb Größe
	expect_every_way clean --encoding=utf-16be -nb Größe
	expect_every_way wide --encoding=latin1 -nb Größe
}

test_an_unknown_encoding_is_refused() {
	expect_status 2 fsieve grep --encoding no-such x . 2>err
	expect_text err 'iconv -l'
}

test_crlf_as_windows_writes_it() {
	make_log 3000 | sed 's/$/\r/' >text
	marked utf-16le | gzip >file
	grep -n "$(id_of 2000)" text >expected
	for _ in unindexed indexed; do
		fsieve grep --crlf -n "$(id_of 2000)\$" file | cmp - expected
		fsieve grep --crlf -n -x ".*$(id_of 2000)" file | cmp - expected
		index_settled --block-size 64K file
	done
	[ "$(kept_bytes file --crlf "$(id_of 2000)\$")" -lt 100000 ]
}

# expect_hint ADVICE ARGUMENT...: searching `tree` finds nothing, and one line names tree/odd.
expect_hint() {
	local advice=$1 way
	shift
	for way in --no-index --no-watch; do
		expect_status 1 fsieve grep $way "$@" tree 2>err
		expect_equal "$(wc -l <err)" 1
		expect_text err 'fsieve: tree/odd: '
		expect_text err "$advice"
	done
	expect_status 1 fsieve grep "$@" - <tree/odd 2>err
	expect_text err "${advice%% *}"
	expect_no_hint -s "$@"
	[[ $* = *--encoding* ]] || expect_no_hint --raw "$@"
}

expect_no_hint() {
	local way
	for way in --no-index --no-watch; do
		fsieve grep $way "$@" tree >/dev/null 2>err || [ $? = 1 ]
		expect_empty err
	done
}

# Makes `tree` of standard input, and of files that must cause no hint.
plant() {
	rm -rf tree
	mkdir tree
	cat >tree/odd
	echo 'clean täxt' >tree/a
	printf '\177ELF\2\1\0\0\351\r\n' >tree/b
	index_settled tree
}

test_hint_for_text_that_is_not_utf8() {
	{ make_log 3000 && printf 'Gr\366\337e\n'; } | gzip | plant
	expect_hint --encoding Größenwahn
	expect_status 1 fsieve scan Größenwahn tree 2>err
	expect_text err 'tree/odd: '
	expect_no_hint absent
	expect_no_hint täxt
	expect_no_hint --encoding latin1 Größenwahn
}

test_hint_for_wide_text_without_a_mark() {
	local encoding
	for encoding in UTF-16LE UTF-16BE UTF-32LE; do
		echo 'the needle' | iconv -t $encoding | plant
		expect_hint "--encoding $encoding" needle
		expect_hint "--encoding $encoding" --encoding CP1252 needle
		expect_no_hint --encoding $encoding absent
		expect_no_hint clean
	done
}

test_hint_for_crlf() {
	printf 'the needle\r\n' | plant
	expect_hint --crlf 'needle$'
	expect_hint --crlf -E '(needle$|absent)'
	expect_hint --crlf -P 'needle\z'
	expect_hint --crlf -Fx 'the needle'
	expect_no_hint --crlf 'absent$'
	expect_no_hint 'costs $ 5'
	expect_no_hint -P 'absent\$'
	expect_no_hint -F 'needle$'
	expect_no_hint absent
}

run_tests
