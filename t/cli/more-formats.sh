#!/usr/bin/env bash
# lz4, compress, lzma, lzip and layers of compression, as their own tools write them.
# shellcheck source=t/cli/decoding-lib.sh
. "$(dirname "$0")/decoding-lib.sh"

small_log() {
	[ -e "$scratch/log" ] || make_log 6000 >"$scratch/log"
	cp "$scratch/log" text
}

# expect_decoded FILE...: all of `text` comes out, and the index holds that text.
expect_decoded() {
	local file
	for file; do
		fsieve grep --no-index '' "$file" | cmp - text
		expect_every_way "$file" -nb -F -e "$(id_of 1)" -e "$(id_of 5999)"
		expect_output 0 figure unindexed_files x "$file"
	done
}

skippable_frame() {
	printf 'Q*M\30\5\0\0\0skip\n'
}

test_lz4_of_every_make() {
	needs_format lz4
	small_log
	lz4 -q --content-size text sized
	lz4 -B4 -BX <text >blocks
	lz4 -B4 -BD --no-frame-crc <text >dependent
	lz4 -l <text >legacy
	{
		skippable_frame && head -c 100001 text | lz4 -l && skippable_frame
		lz4 </dev/null && tail -c +100002 text | lz4 -B4 && skippable_frame
	} >mixed
	expect_decoded sized blocks dependent legacy mixed
	expect_searchable blocks
}

test_lz4_blocks_that_are_stored() {
	needs_format lz4
	make_log 3000 | gzip -1 | tail -c +11 >text
	lz4 -B4 <text >file
	expect_every_way file -a -c e
}

test_compress_of_every_width() {
	local bits
	needs compress
	small_log
	for bits in 10 12 16; do
		compress -b $bits <text >$bits.Z
		expect_decoded $bits.Z
	done
	{ head -c 1M /dev/zero | tr '\0' a && echo b; } >text
	compress <text >runs
	expect_every_way runs -b -o ab
}

test_lzma_and_lzip() {
	needs_format xz lzip
	small_log
	xz --format=lzma -0 <text >lzma
	xz --format=lzma --lzma1=preset=0,lc=0,lp=2,pb=0,dict=4K <text >unusual
	lzip -0 <text >lz
	lzip -0 -b 100k <text >members
	expect_decoded lzma unusual lz members
	echo 'a a a a a a' >text
	xz --format=lzma <text >tiny
	expect_every_way tiny 'a a'
}

test_what_merely_looks_like_lzma_is_plain() {
	local header number=0
	needs_format xz
	for header in '\377\377\377\377\377\377\377\377\0' '\0\1\0\0\0\0\0\0\0' '\0\0\0\0\0\0\0\0\0' \
		'\1\0\0\0\0\0\0\0\0' "\377\377\377\377\377\377\377\377$(printf '\\0%.0s' {1..400})"; do
		{ printf "]\0\0\200\0$header%s\n" 'a needle' && filler 100; } >text
		cp text $((++number))
		expect_every_way $number -a -b needle
	done
	gzip <text >inside
	expect_every_way inside -a -b needle
}

test_damage_keeps_the_text_before_it() {
	local tool
	needs_format lz4 lzma lzip
	for tool in 'lz4 -1' 'lzma -0' 'lzip -0'; do
		$tool <"$(small_log && echo text)" | head -c -20000 >"$tool"
		expect_status 2 fsieve grep --no-index '' "$tool" >text 2>/dev/null
		cmp -n 300000 text "$scratch/log"
		expect_fault "$tool" truncated -n -F "$(id_of 5)"
	done
	small_log
	{ lz4 <text | head -c -4 && printf 'SUM.'; } >checksum
	expect_fault checksum damaged -n -F "$(id_of 6000)"
}

test_a_code_of_compress_that_has_no_string() {
	needs compress
	echo 'needle.' >text
	{ compress -f <text && printf '\377\377'; } >file
	expect_fault file damaged needle
}

test_layers() {
	needs_format xz lz4 compress zstd
	small_log
	gzip -1 <text | gzip -1 >twice
	compress <text | lz4 | zstd -1 | xz -0 --format=lzma >four
	# The inner magic comes in pieces.
	zstd -1 <text >inner
	{ head -c 1 inner | gzip && tail -c +2 inner | gzip -1; } >pieces
	expect_decoded twice four pieces
	iconv -t UTF-16 text | gzip -1 | zstd -1 >wide
	expect_decoded wide
	head -c -4 twice >short
	expect_fault short truncated -n -F "$(id_of 6000)"
}

test_eight_layers_are_the_limit() {
	echo needle >text
	gzip <text | gzip | gzip | gzip | gzip | gzip | gzip | gzip >eight
	expect_every_way eight needle
	gzip <eight >nine
	: >text
	expect_fault nine 'limit of 8 layers' needle
}

test_expansion_is_capped_inside_the_first_layer_only() {
	needs zstd
	needs_cap
	cut_short yes "$(printf '%04095d' 0)" | head -c 8M | zstd -1 >piece
	{ for _ in {1..64}; do cat piece; done && echo needle | zstd; } >once
	gzip <once >twice
	expect_output needle capped fsieve grep needle once
	(
		ulimit -t 10
		expect_status 2 capped fsieve grep needle twice 2>err
	)
	expect_text err --max-expansion
	expect_output needle capped fsieve grep --max-expansion 3000 needle twice
	expect_status 2 fsieve grep --max-expansion 10 needle twice 2>err
	expect_text err 2000
}

test_raw_and_pack_leave_them_as_they_are() {
	local file
	needs_format lz4 zstd
	small_log
	lz4 <text >frame
	gzip -1 <text >once
	gzip -1 <once >twice
	fsieve pack -q -o lz4.zst frame
	fsieve pack -q -o twice.zst twice
	zstd -dc lz4.zst | cmp - frame
	zstd -dc twice.zst | cmp - once
	for file in frame twice; do
		cp $file text
		expect_every_way $file --raw -a -c e
	done
}

test_an_unsupported_format_brings_a_hint() {
	local options
	mkdir tree
	printf '\377\6\0\0sNaPpY\0\1\2\3\n' | gzip >tree/log
	echo 'Rar! is how they start' >tree/notes
	index_settled tree
	for options in --no-index --no-watch --trust-index; do
		expect_status 1 fsieve grep $options needle tree 2>err
		expect_text err 'tree/log: in Snappy format'
	done
	expect_status 1 fsieve grep needle tree/notes 2>err
	expect_empty err
}

run_tests
