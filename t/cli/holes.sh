#!/bin/bash
# Holes are skipped, in searching and in indexing, and never change an answer.
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "$0")/search-lib.sh"

# add_hole FILE SIZE
add_hole() {
	truncate -s "+$2" "$1" || skip 'needs a file system with large files'
	(($(stat -c %b "$1") < 100000)) || skip 'needs a file system with holes'
}

# Reading these holes would take many minutes.
make_huge_tree() {
	mkdir tree
	filler 4000 >tree/steady
	haystack 'before the hole' >tree/disk
	add_hole tree/disk 900G
	haystack 'between the holes' >>tree/disk
	add_hole tree/disk 900G
	offset=$(($(stat -c %s tree/disk) + 1))
	printf '\nafter the hole\n' >>tree/disk
	add_hole tree/disk 900G
}

expect_huge_answers() {
	local quickly=(timeout 60 fsieve grep -h)
	expect_output 3 "${quickly[@]}" -c 'the hole' tree/disk
	expect_output 3 "${quickly[@]}" -ac 'the hole' tree/disk
	expect_output "804:$offset:after the hole" "${quickly[@]}" -anb 'after the' tree
	expect_status 1 "${quickly[@]}" -C 2 absent_everywhere tree
	expect_status 1 "${quickly[@]}" -a absent_everywhere tree
	expect_status 1 "${quickly[@]}" -z absent_everywhere tree
	# Such a line can be matched but not shown.
	expect_status 2 "${quickly[@]}" -a 'line 1 of' tree/disk >out 2>err
	expect_text err 'tree/disk: a line'
}

test_huge_holes_are_not_read() {
	local offset
	make_huge_tree
	expect_huge_answers
	timeout 60 fsieve index -q --block-size 1K tree
	index_small tree
	expect_huge_answers
	expect_pruned -a 'after the hole' tree/disk
	touch tree/disk
	timeout 60 fsieve index tree >out
	expect_text out '(none summarised)'
	fsieve verify -q tree
}

test_the_hole_from_copytruncate_does_not_count_toward_the_line_limit() {
	local options
	mkdir tree
	: >tree/app.log
	add_hole tree/app.log 5M
	{ echo 'live line first' && haystack 'live line amid'; } >>tree/app.log
	for _ in unindexed indexed; do
		for options in -ac -anb -anbo -aC1 -avc; do
			grep -h $options 'live line' tree/app.log >wanted
			fsieve grep --max-line-size 1M -h $options 'live line' tree | cmp - wanted
		done
		index_small tree
	done
	expect_pruned 'line amid' tree
}

# GNU grep is given a copy with no holes. Those lie across the places where threads cut a file.
# Its -zb is left out: that does not count the zeros which it skips.
test_holes_change_no_answer() {
	local size search
	mkdir tree
	for size in 70K 2M 4100K 300K; do
		haystack "needle before $size" >>tree/file
		printf 'needle unended' >>tree/file
		add_hole tree/file $size
	done
	cp --sparse=never tree/file dense
	for _ in unindexed indexed; do
		for search in '-c needle' '-c ^$' '-vc needle' '-zn needle' '-znC1 before.2M' \
			'-anb needle' '-anbo line.1.of' '-ac unended..*line'; do
			# shellcheck disable=SC2086
			cmp <(grep -h $search dense) <(fsieve grep -j 2 -h $search tree)
		done
		index_small tree
	done
	expect_pruned -a 'before 300K' tree
}

test_the_holes_of_standard_input_are_not_read() {
	local offset quickly=(timeout 60 fsieve grep)
	make_huge_tree
	expect_output 3 "${quickly[@]}" -c 'the hole' - <tree/disk
	expect_output "804:$offset:after the hole" "${quickly[@]}" -anb 'after the' - <tree/disk
	# It is read from where it stands, and left where grep leaves it.
	{
		head -c 10 >/dev/null
		expect_output "$((offset - 10)):after" "${quickly[@]}" -abo after -
		expect_output 0 wc -c
	} <tree/disk
	{
		expect_output 1 "${quickly[@]}" -acm 1 'between the' -
		expect_output 1 "${quickly[@]}" -ac 'the hole' -
	} <tree/disk
}

# make_encoded FILE ENCODING MARK HOLE
make_encoded() {
	{ printf %b "$3" && haystack 'café before' | iconv -f UTF-8 -t "$2"; } >"$1"
	add_hole "$1" "$4"
	{ echo && haystack 'café after'; } | iconv -f UTF-8 -t "$2" >>"$1"
}

test_the_holes_of_decoded_files_are_not_read() {
	local quickly=(timeout 60 fsieve grep -h) encoding unit name offset
	offset=$(($({ haystack 'café before' && echo && haystack 'café after'; } |
		grep -b 'é after' | cut -d: -f1)))
	for encoding in UTF-8:1 ISO-8859-1:1 UTF-16BE:2 UTF-32LE:4; do
		name=${encoding%:*} unit=${encoding#*:}
		make_encoded file "$name" '' 900G
		expect_output "$((offset + (900 << 30) / unit)):café after" \
			"${quickly[@]}" --encoding "$name" -ab 'é after' file
		timeout 60 fsieve scan --encoding "$name" --ranges after file >out
		expect_text out file
	done
	mkdir tree
	make_encoded tree/marked UTF-16LE '\xff\xfe' 900G
	for _ in unindexed indexed; do
		expect_output 2 "${quickly[@]}" -c café tree
		expect_output "$((offset + (450 << 30))):café after" \
			"${quickly[@]}" -ab 'é after' tree
		timeout 60 fsieve index -q --block-size 1K tree
	done
	expect_pruned -a 'é after' tree
	timeout 60 fsieve verify -q tree
}

test_a_hole_after_compressed_data_is_not_read() {
	haystack 'before the hole' | gzip >file.gz
	add_hole file.gz 900G
	expect_output 'before the hole' timeout 60 fsieve grep 'the hole' file.gz
	echo garbage >>file.gz
	expect_status 2 timeout 60 fsieve grep 'the hole' file.gz >out 2>err
	expect_text err file.gz
}

run_tests
