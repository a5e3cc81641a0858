#!/bin/bash
# --archives, on what the real tools write.
# shellcheck source=t/cli/archive-lib.sh
. "$(dirname "$0")/archive-lib.sh"

test_tar_in_every_dialect_and_compression() {
	needs bsdtar xz zstd bzip2 git
	make_files
	local format
	for format in gnu pax ustar v7; do
		in_files tar -c --format "$format" -f "../tree/$format"
	done
	for format in gz xz zst bz2; do
		in_files tar -caf "../tree/a.tar.$format"
	done
	in_files bsdtar -czf ../tree/bsd
	gzip <tree/a.tar.xz >tree/twice
	git init -q --bare repository
	git --git-dir repository --work-tree files add .
	git --git-dir repository archive -o tree/git.tgz "$(git --git-dir repository write-tree)"
	expect_members_found tree/{gnu,pax,ustar,v7,a.tar.{gz,xz,zst,bz2},bsd,twice,git.tgz}'{'
}

test_zip_from_every_writer() {
	needs zip bsdtar 7z python3
	make_files
	in_files zip -q ../tree/plain.zip
	in_files zip -q -0 ../tree/stored.zip
	in_files zip -q -fz ../tree/zip64.zip
	in_files zip -q -Z bzip2 ../tree/bzip2.zip
	in_files zip -q - | cat >tree/descriptors.zip
	in_files bsdtar --format zip -cf ../tree/bsd.zip
	in_files 7z a -bso0 -tzip ../tree/7z.zip
	in_files printf '%s\n' >names
	python_zip tree/lzma.whl <<-'END'
		for name in open("names").read().split():
		    archive.write("files/" + name, name, zipfile.ZIP_LZMA)
		archive.comment = b"PK\5\6 in a comment is not the end of the zip"
	END
	gzip <tree/plain.zip >tree/zip.gz
	expect_members_found tree/{{plain,stored,zip64,bzip2,descriptors,bsd,7z}.zip,lzma.whl,zip.gz}'{'
}

test_7z_cpio_and_ar() {
	needs 7z cpio ar
	make_files
	# 7z lists empty files first, and ar keeps no directories.
	mv files/web/* files/db/large.log files && mv files/db/empty files/a
	mv files/next.log files/next_with_a_name_of_more_than_16_bytes.log
	in_files 7z a -bso0 ../tree/solid.7z
	in_files 7z a -bso0 -ms=off ../tree/apart.7z
	local format
	for format in bin odc newc crc; do
		in_files printf '%s\n' | (cd files && cpio --quiet -o -H "$format") >"tree/$format"
	done
	gzip <tree/newc >tree/cpio.gz
	in_files ar rc ../tree/a.ar
	expect_members_found tree/{solid.7z,apart.7z,bin,odc,newc,crc,cpio.gz,a.ar}'{'
}

test_nested_in_any_order() {
	needs zip 7z xz ar
	make_files
	in_files zip -q ../logs.zip
	in_files tar -czf ../logs.tgz
	in_files tar -cJf ../data.tar.xz
	tar -czf tree/all.tgz logs.zip
	zip -q tree/all.zip logs.tgz
	7z a -bso0 inner.7z logs.zip
	tar -cJf tree/all.txz inner.7z
	ar rc tree/a.deb data.tar.xz
	expect_members_found 'tree/all.tgz{logs.zip:' 'tree/all.zip{logs.tgz:' \
		'tree/all.txz{inner.7z:logs.zip:' 'tree/a.deb{data.tar.xz:'
}

test_each_member_is_decoded_and_judged_binary_on_its_own() {
	needs zip iconv
	mkdir tree files
	haystack 'zipped needle' | gzip >files/a.gz
	printf 'needle\0\n' >files/b.bin
	haystack 'wide needle' | iconv -t UTF-16 >files/c.txt
	haystack 'caf\xe9 needle' >files/d.txt
	in_files tar -czf ../tree/a.tgz
	in_files zip -q ../tree/b.zip
	search_both 0 -n -e 'd needle' -e 'de needle' -e ^needle tree
	expect_lines out 'tree/'{a.tgz,b.zip}{'{a.gz}:201:zipped','{c.txt}:201:wide'}' needle'
	expect_lines err 'fsieve: tree/'{a.tgz,b.zip}'{b.bin}: binary file matches'
	LC_ALL=C.UTF-8 search_both 0 --encoding CP1252 café tree
	expect_lines out 'tree/'{a.tgz,b.zip}'{d.txt}:café needle'
}

test_long_names_holes_links_and_joined_tars() {
	mkdir tree files
	local long format
	long=$(printf 'é%.0s' {1..120})
	echo needle >"files/$long"
	ln "files/$long" files/ü-hard && ln -s needle files/link
	printf 'needle\n' >files/sparse
	truncate -s 9G files/sparse
	printf '\nlast needle\n' >>files/sparse
	for format in gnu pax; do
		LC_ALL=C.UTF-8 tar -cS --format "$format" -C files -f "$format" "$long" ü-hard link sparse
	done
	cat gnu pax | gzip >tree/joined
	search_both 0 -ab needle tree
	local lines=("tree/joined{"{"$long",ü-hard}'}:0:needle' 'tree/joined{sparse}:'{0:,9663676417:'last '}needle)
	expect_lines out "${lines[@]}" "${lines[@]}"
}

test_a_hard_link_is_searched_under_each_name() {
	needs cpio
	make_files
	ln files/db/large.log files/web/z-large.log
	ln files/db/empty files/web/z-empty
	gzip <files/web/app.log >packed && ln packed packed-too
	in_files tar -cf ../tree/a.tar
	in_files tar -czf ../tree/a.tgz
	expect_members_found 'tree/a.tar{' 'tree/a.tgz{'
	search_both 0 -l --include 'z-*' needle tree
	expect_lines out tree/a.{tar,tgz}'{web/z-large.log}'

	expect_status 2 fsieve grep --archives -l needle - < <(cat tree/a.tgz) >out 2>err
	grep -q 'z-large.log' err || fail "no word of the link: $(cat err)"

	tar -cf tree/b.tar packed packed-too packed
	search_both 0 -c needle tree/b.tar
	expect_lines out 'tree/b.tar{packed'{,-too}'}:1'

	local format
	for format in newc odc; do
		in_files printf '%s\n' | (cd files && cpio --quiet -oH "$format") | gzip >tree/cpio
		search_both 0 -c needle tree/cpio
		expect_equal "$(sort out)" "$(grep_files 'tree/cpio{' -c needle | sort)"
	done
}

# Each link lies before the one that was read last, and so would cost a pass of its own.
test_many_hard_links_in_a_compressed_tar() {
	mkdir tree files
	filler 20000 >files/large
	seq -f 'needle %g' 400 | split -l 1 -d -a 3 - files/
	cp -al files links
	tar -czf tree/a.tgz files/large files/{000..399} links/{399..000}
	search_both 0 -h needle tree
	expect_equal "$(cat out)" "$(cat files/{000..399} links/{399..000})"
}

test_a_zip_after_a_script() {
	needs zip
	make_files
	in_files zip -q ../plain.zip
	printf '#!/bin/sh\nexit\n' | cat - plain.zip | tee tree/joined >tree/adjusted.zip
	zip -qA tree/adjusted.zip
	printf 'JM\1\0' | cat - plain.zip >tree/module
	expect_members_found tree/{joined,adjusted.zip,module}'{'
}

test_odd_names_are_ordinary_and_stay_text() {
	needs python3 jq script
	mkdir tree
	python_zip tree/a.zip <<-'END'
		for name in "same", "same", "../up", "/root", "caf_", "a\nb\x1b[2J\"}", "dir/":
		    archive.writestr(name, "" if name == "dir/" else "needle\n")
	END
	sed -i 's/caf_/caf\x82/g' tree/a.zip
	search_both 0 --json needle tree
	jq -c '[.path, .member, .line]' out >got
	expect_lines got '["tree/a.zip","'{same,same,../up,/root,café,'a\nb\u001b[2J\"}'}'",1]'
	on_terminal fsieve grep --archives --color=never needle tree >shown
	expect_text shown 'tree/a.zip{a\nb\x1b[2J"}}:needle'
	expect_output tree/a.zip find . -name up -o -name '*.zip' -printf %P
}

test_a_name_in_utf_16_is_the_same_in_every_locale() {
	needs 7z
	mkdir tree
	echo needle >café
	LC_ALL=C.UTF-8 7z a -bso0 tree/a.7z café
	search_both 0 -l needle tree
	expect_lines out 'tree/a.7z{café}'
}

test_output_forms() {
	needs zip jq
	make_files
	in_files zip -q ../tree/a.zip
	search_both 0 first tree/a.zip
	expect_lines out 'tree/a.zip{web/app.log}:first needle'
	search_both 0 -h first tree/a.zip
	expect_lines out 'first needle'
	search_both 0 -L needle tree
	expect_lines out 'tree/a.zip{db/empty}'
	search_both 0 -vc filler tree
	expect_equal "$(cat out)" "$(grep_files 'tree/a.zip{' -vc filler)"
	search_both 0 -n -C 40 late tree
	expect_equal "$(cut -d '}' -f 2 out | cut -c 2-)" "$(grep -n -C 40 late files/db/large.log)"
	search_both 0 -q needle tree

	fsieve scan --archives -F 'first needle' tree >lines
	expect_output 'first needle' grep needle lines
	fsieve scan --archives -H -F 'first needle' tree >lines
	expect_output 'tree/a.zip{web/app.log}:first needle' grep needle lines
	expect_output 'tree/a.zip{web/app.log}' fsieve scan --archives -l 'first needle' tree
	fsieve scan --archives --no-index --json needle tree | jq -r '"\(.member) \(.length)"' >got
	expect_equal "$(cat got)" "$(in_files stat -c '%n %s' | grep -v empty)"
	expect_status 2 fsieve grep --archives --raw needle tree 2>err
	expect_text err 'cannot go with --archives'
}

test_globs_choose_among_members() {
	needs zip
	make_files
	in_files zip -q ../inner.zip
	tar -czf tree/a.tgz inner.zip -C files ./web/app.log
	echo needle >tree/other.txt
	search_both 0 -l --include 'app.*' needle tree
	expect_lines out 'tree/a.tgz{'{inner.zip:,./}'web/app.log}'
	search_both 0 -l -g 'db/*.log' needle tree
	expect_lines out 'tree/a.tgz{inner.zip:db/large.log}'
	search_both 0 -l --exclude-dir web --exclude other.txt needle tree
	expect_lines out 'tree/a.tgz{inner.zip:db/large.log}'
	search_both 0 -l --include 'web/*' --exclude '*.zip' needle tree/a.tgz
	expect_lines out 'tree/a.tgz{./web/app.log}'
	search_both 0 -l -g '!*.tgz' needle tree
	expect_lines out tree/other.txt
}

test_standard_input() {
	needs zip
	make_files
	in_files tar -czf ../a.tgz
	in_files zip -q ../a.zip
	local archive
	for archive in a.tgz a.zip; do
		expect_output "$(grep_files '(standard input){' -n needle)" \
			fsieve grep --archives -n needle - < <(cat "$archive")
	done
	expect_output 5 fsieve grep --archives --encoding CP1252 -ch -m 5 filler \
		--include large.log - < <(cat a.tgz)
	expect_output 201:'first needle' fsieve grep --archives -n needle - < <(gzip <files/web/app.log)
}

test_threads_share_out_a_large_archive() {
	needs zip
	make_files
	local number
	for number in {10..29}; do
		{ head -c 30000 /dev/urandom | base64 && echo "needle $number"; } >"files/$number"
	done
	seq 600000 >files/db/numbers && echo needle >>files/db/numbers
	in_files zip -q -1 ../tree/a.zip
	in_files tar -cf ../tree/a.tar
	gzip -1 <tree/a.tar >tree/a.tgz
	FSIEVE_THREADS=4 expect_members_found tree/a.{zip,tar,tgz}'{'
}

test_text_that_starts_like_an_archive_is_text() {
	mkdir tree
	printf '070707%0200d needle\n' 0 >tree/digits
	printf '!<arch>\nis how an ar starts, as one can read in the manual of any Unix; needle\n' >tree/ar
	search_both 0 -c needle tree
	expect_lines out tree/{ar,digits}:1
}

run_tests
