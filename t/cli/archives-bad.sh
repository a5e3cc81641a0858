#!/bin/bash
# --archives, on archives that are damaged, locked or hostile.
# shellcheck source=t/cli/archive-lib.sh
. "$(dirname "$0")/archive-lib.sh"

# offset_of TEXT FILE
offset_of() {
	grep -abo -m 1 -F -e "$1" "$2" | sed -n '1s/:.*//p'
}

three_files() {
	mkdir tree files
	local name
	for name in a b c; do
		{ echo "needle $name" && seq 20000 && echo "end of $name"; } >"files/$name"
	done
}

test_encrypted_members_are_named() {
	needs zip 7z
	three_files
	(cd files && zip -q ../tree/a.zip a && zip -q -P secret ../tree/a.zip b && zip -q ../tree/a.zip c)
	7z a -bso0 -psecret tree/b.7z ./files/b
	7z a -bso0 -psecret -mhe tree/c.7z ./files/b
	search_both 2 needle tree
	expect_lines out 'tree/a.zip{a}:needle a' 'tree/a.zip{c}:needle c'
	expect_lines err 'fsieve: tree/'{'a.zip{b}','b.7z{b}',c.7z}': encrypted, so it was not searched'
	expect_text index.err 'tree/a.zip{b}: encrypted'
	expect_pruned --archives --exclude b needle tree/a.zip
	search_both 0 --exclude b needle tree/a.zip
}

test_an_unsupported_method_is_named() {
	needs 7z
	three_files
	7z a -bso0 -tzip -mm=Deflate64 tree/a.zip ./files/a
	7z a -bso0 -tzip tree/a.zip ./files/b
	search_both 2 needle tree
	expect_lines out 'tree/a.zip{b}:needle b'
	expect_lines err 'fsieve: tree/a.zip{a}: stored by an unsupported method, so it was not searched'
}

test_a_truncated_archive_gives_what_is_left() {
	needs zip cpio
	three_files
	in_files tar -cf ../a.tar
	in_files tar -czf ../a.tgz
	in_files zip -q ../a.zip
	in_files printf '%s\n' | (cd files && cpio --quiet -o -H newc) >a.cpio
	local archive
	for archive in a.{cpio,tar,tgz,zip}; do
		head -c "$(($(stat -c %s "$archive") * 3 / 5))" "$archive" >"tree/$archive"
	done
	search_both 2 -e needle -e 'end of' tree
	expect_lines out 'tree/a.'{cpio,tar,tgz,zip}{'{a}:needle a','{a}:end of a','{b}:needle b'}
	expect_output 4 grep -c '^fsieve: tree/a.*{b}: .* is truncated$' err
	gzip <a.zip >a.zip.gz && head -c "$(($(stat -c %s a.zip.gz) / 2))" a.zip.gz >tree/copied
	search_both 2 absent tree/copied
	expect_text err 'tree/copied{b}: the compressed data is truncated'
	rm tree/copied
	search_both 2 absent tree
	search_both 2 --exclude b needle tree
	expect_output 4 grep -c 'is truncated$' err
}

test_a_wrong_checksum_is_told_even_where_the_index_rules_all_out() {
	needs zip
	three_files
	in_files zip -q -0 ../tree/stored.zip
	flip_byte tree/stored.zip "$(offset_of 'end of b' tree/stored.zip)"
	in_files zip -q ../tree/deflated.zip
	flip_byte tree/deflated.zip 60000
	in_files tar -czf ../tree/a.tgz
	flip_byte tree/a.tgz $(($(stat -c %s tree/a.tgz) - 6))
	search_both 2 -ah needle tree
	expect_lines out {,,}'needle '{a,b,c}
	search_both 2 absent tree
	expect_text err 'tree/a.tgz: the compressed data is damaged'
	expect_text err 'tree/deflated.zip{b}: '
	expect_text err 'tree/stored.zip{b}: the archive is damaged'
}

test_members_after_a_damaged_header_are_found() {
	needs zip
	three_files
	in_files tar -cf ../tree/a.tar
	flip_byte tree/a.tar $(($(offset_of 'needle b' tree/a.tar) - 500))
	in_files zip -q -0 -X ../tree/b.zip
	cp tree/b.zip tree/c.zip
	flip_byte tree/b.zip $(($(offset_of 'needle b' tree/b.zip) - 31))
	flip_byte tree/c.zip "$(offset_of $'PK\1\2' tree/c.zip)"
	search_both 2 -l needle tree
	expect_lines out 'tree/'{a.tar,b.zip}'{'{a,c}'}' 'tree/c.zip{'{a,b,c}'}'
	expect_lines err 'fsieve: tree/'{a.tar,'b.zip{b}',c.zip}': the archive is damaged'
}

test_eight_layers_and_no_more() {
	needs zip
	mkdir tree
	echo needle >./0
	local depth
	for depth in {1..9}; do
		if ((depth % 2)); then tar -czf - $((depth - 1)) | gzip | gzip | gzip | gzip | gzip | gzip >"$depth"; else zip -q - $((depth - 1)) >"$depth"; fi
	done
	mv 8 9 tree
	search_both 2 needle tree
	expect_lines out 'tree/8{7:6:5:4:3:2:1:0}:needle'
	expect_lines err \
		'fsieve: tree/9{8:7:6:5:4:3:2:1}: nested deeper than the limit of 8 layers, so it was not searched'
}

# limited COMMAND...: with 256 MiB of data and 10 seconds of CPU.
limited() (
	is_sanitized || ulimit -d $((256 << 10)) -t 10
	"$@"
)

test_a_zip_whose_members_overlap_is_refused() {
	needs python3
	mkdir tree
	python_zip tree/a.zip <<-'END'
		archive.writestr("a", "needle\n" * 100000)
		archive.filelist *= 60000
	END
	limited search_both 2 needle tree
	expect_empty out
	expect_lines err "fsieve: tree/a.zip: the zip's members overlap, so it was not searched"
}

test_a_bomb_is_refused() {
	needs zstd
	mkdir tree
	echo needle >a
	# A terabyte of tar: the same frame of zeros, over and over.
	head -c 64M /dev/zero | zstd -q >zeros
	perl -e 'local $/; print scalar(<>) x 16384' zeros | zstd -q >many
	{ tar -cf - a | zstd -q | zstd -q && cat many; } >tree/bomb
	expect_status 2 limited fsieve grep --archives needle tree >out 2>err
	expect_lines out 'tree/bomb{a}:needle'
	expect_lines err 'fsieve: tree/bomb: expands past the limit; a search can raise that with --max-expansion'
}

test_no_room_for_a_copy_is_told() {
	needs zip
	mkdir tree
	seq 500000 >numbers
	zip -q -0 inner.zip numbers
	tar -cf - inner.zip | gzip -1 >tree/a.tgz
	expect_output 'tree/a.tgz{inner.zip:numbers}:499999' fsieve grep --archives 499999 tree
	TMPDIR=$PWD/absent expect_status 2 fsieve grep --archives 499999 tree 2>err
	expect_text err 'tree/a.tgz{inner.zip}: cannot write a temporary copy'
}

run_tests
