#!/bin/bash
# An index of archives: what it remembers, what it saves, and the hint where it is of the other kind.

# shellcheck source=t/cli/archive-lib.sh
. "$(dirname "$0")/archive-lib.sh"
# shellcheck source=/dev/null
. "$(dirname "$0")/released-lib.sh"

hint='an archive; to search its members, try --archives'

two_archives() {
	needs zip
	make_files
	in_files tar -czf ../tree/a.tgz
	in_files zip -q ../tree/b.zip
	filler 3000 >tree/plain
}

expect_both_found() {
	expect_output "$(printf 'tree/%s{web/app.log}:first needle\n' a.tgz b.zip)" \
		fsieve grep --archives "$@" 'first needle' tree
}

expect_hint() {
	expect_status 1 fsieve grep "$@" absent tree 2>err
	expect_output 1 grep -cE "^fsieve: tree/(a.tgz|b.zip): $hint\$" err
}

test_without_the_option_there_is_a_hint_and_the_bytes_are_searched() {
	two_archives
	local kind trust
	for kind in --no-index '' --archives; do
		[ "$kind" = --no-index ] || index_small ${kind:+"$kind"} tree
		for trust in '' --trust-index; do
			expect_hint ${trust:+"$trust"}
			expect_both_found ${trust:+"$trust"}
			expect_output tree/b.zip fsieve grep ${trust:+"$trust"} -l web/app.log \
				--exclude a.tgz tree
			expect_output tree/a.tgz fsieve grep ${trust:+"$trust"} -l ustar tree
		done
	done
	for kind in --archives --raw -s -q; do
		expect_status 1 fsieve grep "$kind" absent tree 2>err
		expect_empty err
	done
}

test_an_index_of_format_1_gives_the_hint_too() {
	two_archives
	needs_release 84f9540
	printf '\0' >tree/0.bin
	echo 'first needle' >member && ar rc text.ar member && mkdir old && mv text.ar old
	# shellcheck disable=SC2154
	until "$released" index -q tree old && [ "$(figure candidate_files absent tree old)" = 0 ]; do :; done
	local trust
	for trust in '' --trust-index; do
		expect_hint ${trust:+"$trust"}
		expect_both_found ${trust:+"$trust"}
		expect_output 'old/text.ar{member}' fsieve grep --archives ${trust:+"$trust"} -lx 'first needle' old
	done
	fsieve index -q tree
	expect_hint --trust-index
}

summarised() {
	fsieve index "$@" | sed -En 's/.*\((.*) summarised\).*/\1/p'
}

test_the_option_is_remembered_and_members_outlast_updates() {
	two_archives
	index_small --archives tree
	expect_output true jq .archives <(fsieve stats --json tree)
	local round
	for round in {1..4}; do
		filler $((round * 2000)) >"tree/0.$round"
		mv tree/b.zip tree/moved && mv tree/moved tree/b.zip
		index_small tree
		expect_both_found
		expect_pruned --archives 'first needle' tree/a.tgz
		expect_pruned --archives 'first needle' tree/b.zip
	done
	expect_output none summarised tree
	fsieve verify tree >/dev/null
	fsieve index -q --forget tree
	expect_output false jq .archives <(fsieve stats --json tree)
	expect_both_found
}

test_an_archive_that_has_changed_is_read() {
	two_archives
	index_small --archives tree
	echo 'new needle' >new && zip -q tree/b.zip new
	expect_output 'tree/b.zip{new}' fsieve grep --archives -l 'new needle' tree
	in_files tar -cf ../tree/a.tgz ../new 2>/dev/null
	expect_both_found --trust-index
}

test_an_archive_is_indexed_though_no_glob_includes_it() {
	two_archives
	index_small --archives --include '*.log' --exclude b.zip tree
	expect_pruned --archives 'first needle' tree/a.tgz
	expect_output 0 figure blocks --archives needle tree/b.zip tree/plain
	expect_both_found
}

# The kernel adds what a child has read to the count of its parent.
test_a_search_goes_straight_to_its_blocks() {
	needs zip
	mkdir tree files
	seq 900000 >files/a && { seq 900000 && echo needle && seq 1000; } >files/b
	gzip -1 <files/b >files/c.gz
	in_files tar -cf - | gzip -1 >tree/a.tgz
	in_files zip -q -1 ../tree/b.zip
	index_settled --archives --block-size 16K tree
	local archive read
	for archive in tree/{a.tgz,b.zip}; do
		# shellcheck disable=SC2016
		read=$(bash -c '"$@" >out; sed -n "s/^rchar: //p" /proc/$$/io' - \
			fsieve grep --archives -n needle "$archive")
		expect_lines out "$archive"'{'{b,c.gz}'}:900001:needle'
		is_sanitized || ((read * 4 < $(stat -c %s "$archive"))) || fail "$read bytes were read"
	done
}

test_many_small_members_share_blocks() {
	needs python3
	mkdir tree
	python3 -IS - <<-'END'
		import io, tarfile, zipfile
		with tarfile.open("tree/a.tgz", "w:gz", compresslevel=1, format=tarfile.GNU_FORMAT) as tar, \
		        zipfile.ZipFile("tree/b.zip", "w") as zip:
		    for number in range(6000):
		        text = b"2026-03-01 14:00:00 one\nid-%d-x" % number + b"\0" * (number == 5001)
		        member = tarfile.TarInfo(str(number))
		        member.size = len(text)
		        tar.addfile(member, io.BytesIO(text))
		        zip.writestr(member.name, text)
	END
	search_both 0 -nb -e id-7-x -e 'id-500[012]-x' -e x2026 tree
	expect_lines out 'tree/'{a.tgz,b.zip}'{'{7'}:2:24:id-7',5000'}:2:24:id-5000',5002'}:2:24:id-5002'}-x
	expect_lines err 'fsieve: tree/'{a.tgz,b.zip}'{5001}: binary file matches'
	search_both 0 -c --since 2026-03-01 id-5999 tree
	expect_equal "$(wc -l <out) $(grep -c ':1$' out)" '12000 2'
	search_both 1 --since 2026-03-02 id-5999 tree
	(($(figure blocks --archives id-5999-x tree) < 9000)) || fail 'each member has a block'
	expect_output 'tree/a.tgz{7}' fsieve scan --archives -l --include '?' id-7-x tree/a.tgz
	expect_pruned --archives id-5999-x tree
}

test_a_member_has_its_own_year() {
	needs zip
	mkdir tree files
	haystack 'Mar  1 14:00:05 needle' | tee files/old >files/new
	touch -d 2019-06-01 files/old && touch -d 2024-06-01 files/new
	in_files tar -czf ../tree/a.tgz
	in_files zip -q -X ../tree/b.zip
	search_both 0 -l --since 2019-01-01 --until 2020-01-01 needle tree
	expect_lines out 'tree/'{a.tgz,b.zip}'{old}'
	search_both 0 --sort time needle tree
	expect_lines out 'tree/'{a.tgz,b.zip}'{old}:Mar  1 14:00:05 needle' \
		'tree/'{a.tgz,b.zip}'{new}:Mar  1 14:00:05 needle'
}

test_a_damaged_index_costs_no_match() {
	two_archives
	index_small --archives tree
	local file offset
	for file in "$FSIEVE_INDEX_DIR"/*/*.{catalog,segment}; do
		for offset in $(seq 260 $(($(stat -c %s "$file") / 9)) $(($(stat -c %s "$file") - 1))); do
			flip_byte "$file" "$offset"
			expect_both_found -s
			flip_byte "$file" "$offset"
			rm -f "${file%/*}/damaged"
		done
	done
}

run_tests
