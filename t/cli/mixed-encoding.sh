#!/usr/bin/env bash
# A file that is part UTF-16 and part plain text brings a warning, with an index as without.
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "$0")/search-lib.sh"

export LC_ALL=C.UTF-8

# Standard input as PowerShell appends it, and as it starts a file.
wide() {
	sed 's/$/\r/' | iconv -t UTF-16LE
}

marked() {
	printf '\377\376' && wide
}

# expect_warned COUNT ARGUMENT...: fsieve warns so many times, and then of tree/job.log.
expect_warned() {
	fsieve "${@:2}" >/dev/null 2>err || [ $? = 1 ]
	expect_output "$1" count_lines warning: err
	expect_output "$1" count_lines '^fsieve: tree/job.log: warning: .*UTF-16' err
}

# expect_each_way COUNT: the same for any way to search `tree`.
expect_each_way() {
	local way
	index_small tree
	for way in --no-index --no-watch --trust-index; do
		expect_warned "$1" grep $way absent tree
		expect_warned "$1" grep $way -ac 'line 7 ' tree
		expect_warned "$1" scan $way absent tree
	done
	expect_warned "$1" grep --label tree/job.log absent - < <(cat tree/job.log)
}

test_plain_text_after_utf16() {
	mkdir tree
	{ filler 300 | marked && printf 'job failed: disk full\r\n'; } >tree/job.log
	cp tree/job.log tree/later.log
	expect_each_way 1
	expect_pruned absent tree 2>/dev/null
	expect_warned 1 grep -v absent tree
	expect_warned 1 grep -q absent tree
	expect_warned 0 grep -s absent tree
	expect_warned 0 grep --raw absent tree
	expect_status 1 fsieve grep absent tree 2>/dev/null
	expect_output 1 fsieve grep --raw -ac 'disk full' tree/job.log
	expect_output 1 count_lines tree/later.log < <(
		fsieve grep --trust-index --include later.log absent tree 2>&1 || true
	)

	{ echo started | marked && echo odd. && filler 300 | wide; } | gzip >tree/job.log
	expect_each_way 1
}

test_utf16_after_plain_text() {
	mkdir tree
	{ filler 300 && echo 'job failed' | wide; } >tree/job.log
	expect_each_way 1
	{ printf '\357\273\277started\r\n' && echo 'Ошибка чтения' | marked; } | gzip >tree/job.log
	expect_each_way 1
}

# Threads share such a file out, and none but the first knows what came before its part.
test_only_the_first_nul_of_a_large_file_counts() {
	mkdir tree
	filler 250000 >plain
	{ cat plain && filler 9 | wide; } >tree/job.log
	expect_each_way 1
	{ printf 'data\0\0\1\n' && cat plain && filler 9 | wide; } >tree/job.log
	expect_each_way 0
}

test_under_a_named_encoding() {
	mkdir tree
	{ filler 3 | wide && echo 'job failed'; } >tree/job.log
	expect_warned 1 grep --encoding UTF-16LE absent tree
}

test_the_warning_follows_the_file() {
	local form
	mkdir tree
	for form in 'cat wide' 'marked cat'; do
		filler 3000 | ${form% *} >clean
		cp clean tree/job.log
		index_small --append-only '*.log' tree
		echo 'job failed' | ${form#* } >>tree/job.log
		expect_warned 1 grep absent tree
		expect_each_way 1
		cp clean tree/job.log
		expect_each_way 0
	done
}

test_other_scripts_and_binary_data_bring_none() {
	mkdir tree
	printf '%s\n' 无法读取文件上 ファイルを読めません '파일을 읽을 수 없습니다' \
		'ਫਾਈਲ ਨਹੀਂ ਮਿਲੀ' 'ഫയൽ ലഭ്യമല്ല ഊഹം' '┌──┊──┐ 😀' | marked >tree/job.log
	printf '%%PDF-1.4\n/Title (\376\377\0T\0i\0t\0l\0e)\n/Pages 2 0 R\n' >tree/document
	printf '%s\0' first.c b.c c d e third.c >tree/names
	{ printf '\177ELF\2\1\1\0\0' && filler 3 | wide; } >tree/program
	expect_each_way 0
}

run_tests
