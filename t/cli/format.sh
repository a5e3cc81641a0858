#!/usr/bin/env bash
# Holds fsieve-format(5) to the files: its example, its formulas, and a reader written from it.
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "$0")/search-lib.sh"

page=$FSIEVE_SRCDIR/man/fsieve-format.5

# number FILE OFFSET BYTES
number() {
	od -An --endian=little "-td$3" -j "$2" -N "$3" "$1" | tr -d ' '
}

xxh3() {
	[[ $(xxhsum -H3) =~ [0-9a-f]{16} ]] && echo "${BASH_REMATCH[0]}"
}

# record FILE DESCRIPTOR N: the offset of that record, once its frame's checksum is right.
record() {
	local start count size full frame held
	start=$(number "$1" "$2" 8) count=$(number "$1" $(($2 + 8)) 8)
	size=$(number "$1" $(($2 + 16)) 4) full=$((1 << $(number "$1" $(($2 + 20)) 4)))
	frame=$(($3 / full))
	held=$((count - frame * full))
	frame=$((start + frame * (((size * full + 7) & ~7) + 8)))
	held=$((((held < full ? held : full) * size + 7) & ~7))
	expect_equal "$(number "$1" $((frame + held)) 8)" \
		$((0x$(slice "$1" "$frame" "$held" | xxh3) + frame))
	echo $((frame + $3 % full * size))
}

position() {
	local a b
	a=$(sed -n 's/^A = //p' "$page") b=$(sed -n 's/^B = //p' "$page")
	printf %s "$1" >gram
	if [ "$(wc -c <gram)" = 4 ]; then
		echo $((($(number gram 0 4) * a & 0xFFFFFFFF) >> 15))
	else
		echo $((($(number gram 0 4) * a * b + $(number gram 2 4) * a & 0xFFFFFFFF) >> 15))
	fi
}

# filter_rows SEGMENT: the rows past the histogram that are set in its only column.
filter_rows() {
	local tile at row=512 byte bit
	tile=$(record "$1" 56 0)
	at=$(record "$1" $((tile + 24)) 1)
	for byte in $(od -An -v -tu1 -j "$at" -N 64 "$1"); do
		for bit in 0 1 2 3 4 5 6 7; do
			((byte >> bit & 1)) && echo "$row"
			row=$((row + 1))
		done
	done
}

test_the_example_is_what_fsieve_writes() {
	needs xxhsum
	printf 'Hellos\nhel\n' >greeting
	fsieve index -q greeting
	local segment offset rest lines=0 gram at row
	segment=$(echo "$FSIEVE_INDEX_DIR"/*/1.segment)
	while read -r offset rest; do
		expect_equal "$(od -An -tx1 -j "$offset" -N 8 "$segment")" " ${rest:0:23}"
		lines=$((lines + 1))
	done < <(grep -E '^ *[0-9]+ ( [0-9a-f]{2}){8}' "$page")
	expect_equal "$lines" 24
	expect_equal "$(number "$segment" 248 8)" $((0x$(slice "$segment" 0 248 | xxh3)))
	expect_equal "$(number "$segment" 24 8)" $((0x$(slice "$segment" 256 384 | xxh3)))

	while read -r gram at row; do
		expect_equal "$(position "$gram")" "$at"
		expect_equal "$row" $((${#gram} == 6 ? 512 + at % 192 : 704 + at % 128))
		echo "$row" >>wanted
	done < <(sed -n '/^gram  *position/,/^\.Ed/p' "$page" | sed '1d;$d')
	filter_rows "$segment" >got
	expect_same_lines got wanted
}

test_high_bytes_are_neither_folded_nor_signed() {
	needs xxhsum
	printf '\303\204\377Z\333\200' >high
	fsieve index -q high
	{
		echo $((512 + $(position $'\303\204\377z\333\200') % 192))
		for gram in $'\303\204\377z' $'\204\377z\333' $'\377z\333\200'; do
			echo $((704 + $(position "$gram") % 128))
		done
	} >wanted
	filter_rows "$FSIEVE_INDEX_DIR"/*/1.segment >got
	expect_same_lines got wanted
}

test_a_long_gram_has_separators_only_in_its_middle() {
	needs xxhsum
	printf 'ab,,cd-,' >text
	fsieve index -q text
	{
		echo $((512 + $(position ab,,cd) % 192))
		for gram in 'ab,,' b,,c ,,cd ,cd- 'cd-,'; do
			echo $((704 + $(position "$gram") % 128))
		done
	} | sort -u >wanted
	filter_rows "$FSIEVE_INDEX_DIR"/*/1.segment >got
	expect_same_lines got wanted
}

test_a_reader_finds_every_kind_of_key() {
	needs python3
	seq -f '12:%.0fT07,35 Quick 3×4 fox_jumped 10.2.3.4' 1000 7 8000 >log
	echo 'a Zebra at 1234 5678/9' >>log
	index_small log
	"$FSIEVE_SRCDIR/t/cli/read_segment.py" "$FSIEVE_INDEX_DIR"/*/*.segment log >kinds
	expect_output \
		$'common\ncontext\ngap\nletters\nlong\npair\nshort\ntriple\nwide' cut -d ' ' -f 1 kinds
}

# Hosts with different versions must agree on this.
test_a_file_lies_in_the_shard_of_its_hash() {
	needs xxhsum
	local name hash
	mkdir -p tree/sub
	for name in a b.log sub/a sub/c $'\303\204\377'; do
		echo text >"tree/$name"
		hash=$(printf %s "$name" | xxh3)
		# 2^32 leaves 4 when divided by 7.
		fsieve scan -l --shard "$(((0x${hash:0:8} * 4 + 0x${hash:8}) % 7 + 1))/7" text tree >found
		grep -qxF "tree/$name" found
	done
}

test_a_reader_finds_a_file_and_its_blocks() {
	needs xxhsum
	mkdir -p tree/a
	echo other >tree/a.txt
	filler 200 >tree/a/log
	index_small tree
	local root place manifest catalog segment entry extent block
	root=$(realpath tree)
	place=$FSIEVE_INDEX_DIR/$(printf %s "$root" | xxh3)
	manifest=$place/manifest
	expect_equal "$(number "$manifest" 24 4) $(number "$manifest" 36 4)" "1024 1"
	expect_equal "$(slice "$manifest" 96 $(($(number "$manifest" 40 4) - 1)))" "$root"
	catalog=$place/$(number "$manifest" 48 8).catalog
	segment=$place/$(number "$manifest" 72 8).segment
	expect_equal "$(number "$manifest" 64 8)" "$(number "$catalog" 248 8)"

	# "a.txt" comes before "a/", so the root's second child leads to the log.
	entry=$(record "$catalog" 56 0)
	entry=$(record "$catalog" 56 $(($(number "$catalog" $((entry + 52)) 4) + 1)))
	entry=$(record "$catalog" 56 "$(number "$catalog" $((entry + 52)) 4)")
	expect_equal "$(slice "$catalog" \
		"$(record "$catalog" 80 "$(number "$catalog" $((entry + 60)) 4)")" 3)" log
	expect_equal "$(number "$catalog" "$entry" 8) $(number "$catalog" $((entry + 8)) 8)" \
		"$(stat -c '%i %s' tree/a/log)"

	extent=$(record "$catalog" 104 "$(number "$catalog" $((entry + 52)) 4)")
	block=$(record "$segment" 80 $(($(number "$catalog" $((extent + 8)) 4) + 3)))
	slice tree/a/log "$(number "$segment" "$block" 8)" "$(number "$segment" $((block + 8)) 8)" >text
	expect_equal "$(number "$segment" $((block + 24)) 8)" $((0x$(xxh3 <text)))
	expect_equal "$(number "$segment" $((block + 32)) 4)" "$(wc -l <text)"
	expect_equal "$(head -n 1 text)" \
		"$(sed -n "$(($(number "$segment" $((block + 16)) 8) + 1))p" tree/a/log)"
}

run_tests
