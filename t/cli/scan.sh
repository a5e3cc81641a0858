#!/bin/bash
# fsieve scan: its forms of output, and its exit status.
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "$0")/search-lib.sh"

make_tree() {
	mkdir -p tree/sub
	haystack 'first needle_in_hay' >tree/a
	filler 400 >tree/b
	{ haystack 'second needle_in_hay' && haystack 'third needle_in_hay'; } >tree/sub/c
	index_small tree
}

test_status_tells_whether_there_is_a_candidate() {
	make_tree
	local form
	for form in --lines --ranges --json -l; do
		fsieve scan $form needle_in_hay tree >out
		expect_text out a
		expect_status 1 fsieve scan $form absent_from_all_files tree >out
		expect_empty out
		expect_status 2 fsieve scan $form needle_in_hay absent tree >out 2>err
		expect_text out a
		expect_equal "$(cat err)" 'fsieve: absent: No such file or directory'
	done
	expect_status 2 fsieve scan -s needle_in_hay absent 2>err
	expect_empty err
}

test_every_way_to_give_patterns() {
	make_tree
	printf 'first needle\nthird needle' >patterns
	expect_found -F needle_in_hay tree
	expect_found -i NEEDLE_in_HAY tree
	expect_found -F -e 'first needle' -e 'second needle' tree
	expect_found -F $'first needle\nsecond needle' tree
	expect_found -f patterns -e 'second needle' tree
	expect_found -E '(first|third) needle_[a-z]+_hay' tree
	expect_found -P 'second\sneedle_\w+' tree
	expect_found -wx 'first needle_in_hay' tree
	expect_grep_answer -v needle_in_hay tree
	expect_grep_answer '' tree
	expect_equal "$(fsieve scan -lf - tree <patterns)" $'tree/a\ntree/sub/c'
	expect_status 1 fsieve scan -f /dev/null tree
}

test_prefixes_are_those_of_grep() {
	make_tree
	fsieve scan -Hnb needle_in_hay tree >got
	grep -Hnb '' tree/a tree/sub/c >all
	expect_status 1 grep -vxFf all got
	expect_equal "$(grep needle got)" "$(grep needle all)"
	(($(wc -l <got) * 4 < $(wc -l <all)))
	fsieve scan -HZn needle_in_hay tree | grep -a needle >got
	grep -HZn needle_in_hay tree/a tree/sub/c | cmp - got
}

test_ranges_are_the_lines_and_json_is_the_ranges() {
	make_tree
	local offset length line path
	fsieve scan --ranges needle_in_hay tree >ranges
	expect_equal "$(cut -f 4 ranges | uniq)" $'tree/a\ntree/sub/c'
	while IFS=$'\t' read -r offset length line path; do
		expect_equal "$(($(head -c "$offset" "$path" | wc -l) + 1))" "$line"
		slice "$path" "$offset" "$length" >>text
		printf '{"path":"%s","offset":%d,"length":%d,"line":%d,"decoded":false}\n' \
			"$path" "$offset" "$length" "$line" >>json
	done <ranges
	fsieve scan needle_in_hay tree | cmp - text
	fsieve scan --json needle_in_hay tree | cmp - json
	fsieve scan --ranges -Z needle_in_hay tree | cmp - <(tr '\n' '\0' <ranges)
	fsieve scan -lZ needle_in_hay tree | cmp - <(printf '%s\0' tree/a tree/sub/c)
}

# explain always asks the unions first, and a search of a small index asks them last.
test_candidates_are_those_that_explain_counts() {
	local word
	mkdir tree
	filler 8000 >tree/a
	{ filler 4000 && echo 'a zebra says hello' && filler 4000; } >tree/b
	index_small tree
	for word in zebra hello says sells 'e 3999 o'; do
		fsieve scan --ranges -F "$word" tree >ranges || expect_empty ranges
		expect_equal "$(awk '{ sum += $2 } END { print sum + 0 }' ranges)" \
			"$(figure candidate_bytes -F "$word" tree)"
	done
	(($(figure union_out_blocks -F zebra tree) > 0))
	expect_found -F zebra tree
}

# The first ranges of a search are read in pieces of 16 KiB.
test_a_range_is_whole_across_its_pieces() {
	mkdir tree
	{
		filler 6000
		seq -f 'zebra %.0f' 4000
		printf 'zebra %020000d zebra\n' 0
		seq -f 'zebra %.0f' 2000
		filler 6000
	} >tree/a
	index_settled --block-size 64K tree
	expect_found -F zebra tree
	fsieve grep -nb -C 2 'zebra.*7$' tree/a | cmp - <(grep -nb -C 2 'zebra.*7$' tree/a)
}

test_neighbouring_candidates_are_one_range() {
	make_tree
	expect_output "0	$(wc -c <tree/b)	1	tree/b" fsieve scan --ranges filler tree/b
}

test_json_keeps_any_name() {
	needs jq
	local name
	for name in $'q"b\\s\n\t\e\x7f' 'ü€😀' $'c1\xc2\x9b'; do
		echo needle >"$name"
		fsieve scan --json needle "$name" >out
		expect_equal "$(jq -r .path out)" "$name"
		expect_no_text out $'\e'
		expect_no_text out $'\x9b'
	done
	for name in $'\xff' $'a\xc3' $'ab\xc3' $'\xc0\xaf' $'\xed\xa0\x80' $'\xf4\x90\x80\x80'; do
		echo needle >"$name"
		expect_equal "$(fsieve scan --json needle "$name" | jq -r .path_base64)" \
			"$(printf %s "$name" | base64)"
	done
}

test_decoded_files_say_so_and_raw_gives_their_bytes() {
	mkdir tree
	haystack needle_in_hay >inner_name
	gzip -c inner_name >tree/log.gz
	index_small tree
	fsieve scan --json needle_in_hay tree >out
	expect_text out '"decoded":true'
	expect_pruned needle_in_hay tree
	expect_equal "$(fsieve scan -n needle_in_hay tree | grep needle)" 201:needle_in_hay
	expect_equal "$(fsieve scan --raw --json inner_name tree)" \
		"{\"path\":\"tree/log.gz\",\"offset\":0,\"length\":$(wc -c <tree/log.gz),\"line\":1,\"decoded\":false}"
}

test_binary_candidates_are_held_back() {
	mkdir tree
	haystack 'binary\0needle_in_hay' >tree/early
	{ echo 'text needle_in_hay' && filler 2000 && haystack '\0' && echo needle_in_hay; } >tree/late
	index_small tree
	fsieve scan needle_in_hay tree >out 2>err
	expect_equal "$(grep needle out)" 'text needle_in_hay'
	expect_equal "$(cat err)" "$(printf 'fsieve: tree/%s: binary file may match; -a prints it\n' early late)"
	fsieve scan --no-index needle_in_hay tree 2>err2 | grep needle | cmp - <(grep needle out)
	cmp err err2

	fsieve scan needle_in_hay tree/early >out 2>err
	expect_empty out
	expect_status 1 fsieve scan -I needle_in_hay tree/early 2>err
	expect_empty err
	expect_equal "$(fsieve scan --ranges needle_in_hay tree/early | cut -f 4)" tree/early
	expect_found needle_in_hay tree
}

test_lines_of_two_files_never_join() {
	mkdir tree
	printf 'one needle' >tree/a
	printf 'two needle' >tree/b
	index_small tree
	fsieve scan needle tree tree/b | cmp - <(printf '%s needle\n' one two two)
	fsieve scan -Hn needle tree | cmp - <(grep -Hn needle tree/a tree/b)
}

test_nul_ends_lines_under_z() {
	mkdir tree
	{ printf 'other\0start_of_record\n' && filler 400 && printf 'end_of_record\0last'; } >tree/a
	index_small tree
	fsieve scan -z 'start_of_record.*end_of_record' tree | grep -z 'start_of.*end_of' >got
	grep -z 'start_of.*end_of' tree/a | cmp - got
	fsieve scan -zn '' tree | cmp - <(grep -zn '' tree/a)
}

test_standard_input() {
	expect_equal "$(printf 'a\nneedle' | fsieve scan -Hn needle - | tail -n 1)" '(standard input):2:needle'
	expect_equal "$(echo needle | gzip | fsieve scan -H --label=log needle -)" log:needle
	expect_equal "$(echo needle | fsieve scan --ranges needle -)" $'0\t7\t1\t(standard input)'
}

test_the_output_file_is_not_read() {
	echo needle >a
	echo needle >out
	expect_status 2 fsieve scan needle . >>out 2>../err
	expect_text ../err './out: input file is also the output'
	expect_equal "$(cat out)" $'needle\nneedle'
}

test_a_terminal_gets_a_table() {
	needs script
	make_tree
	cp tree/a "tree/$(printf 'long%.0s' {1..30})"$'\e[2J\n'
	index_small tree
	on_terminal fsieve scan needle_in_hay tree >out
	expect_fits out
	grep -qE 'OFFSET +LENGTH +LINE +FILE' out
	grep -qE '[0-9] +tree/sub/c$' out
	grep -qE '^4 ranges in 3 files, .*; [89][0-9.]+% of .* was ruled out\.$' out
	expect_text out 'long\x1b[2J\n'
	expect_text out $'\e[1m'

	on_terminal fsieve scan --trust-index needle_in_hay tree | cmp - out

	NO_COLOR=1 on_terminal fsieve scan needle_in_hay tree >out
	expect_no_text out $'\e'
	on_terminal fsieve scan --lines needle_in_hay tree/a >out
	expect_text out 'first needle_in_hay'
	expect_status 1 on_terminal fsieve scan absent_from_all_files tree >out
	expect_text out 'No candidates; 100% of'
}

test_with_no_index_a_terminal_is_told_how_to_make_one() {
	needs script
	mkdir "it's here"
	echo needle >"it's here/a"
	on_terminal fsieve scan needle "it's here" >out
	expect_text out "fsieve index 'it'\\''s here'"
	fsieve scan needle "it's here" >out 2>err
	expect_equal "$(cat out)" needle
	expect_empty err
}

test_messages_to_a_terminal_are_printable() {
	needs script
	expect_status 2 on_terminal fsieve scan -l needle $'gone\e]0;x\a\xff' >out
	expect_equal "$(cat out)" 'fsieve: gone\x1b]0;x\x07\xff: No such file or directory'
}

test_a_terminal_gets_the_first_screenful() {
	mkdir tree
	for name in {10..49}; do
		echo needle >"tree/$name"
	done
	index_small tree
	on_terminal fsieve scan needle tree >out
	expect_output 22 count_lines '' out
	expect_output 17 count_lines tree/ out
	expect_text out 'and 23 more ranges; --table prints them all'
	expect_text out '40 ranges in 40 files'

	on_terminal fsieve scan --table needle tree >all
	expect_output 40 count_lines tree/ all
	expect_no_text all 'more range'
	cmp <(head -n 18 out) <(head -n 18 all)
	cmp <(tail -n 3 out) <(tail -n 3 all)

	rm tree/{27..49}
	on_terminal fsieve scan needle tree >out
	expect_output 17 count_lines tree/ out
	expect_no_text out 'more range'
}

run_tests
