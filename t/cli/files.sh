#!/bin/bash
# Kinds of file and of tree that indexed searches lose matches in.
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "$0")/search-lib.sh"

test_odd_contents() {
	mkdir tree
	haystack 'bad \xff\xc3 needle_in_hay \x80' >tree/invalid
	haystack 'nul \0 needle_in_hay' >tree/nul
	{ filler 400 && printf 'last needle_in_hay'; } >tree/unended
	haystack 'needle_in_hay' | sed 's/$/\r/' >tree/crlf
	printf needle_in_hay >tree/tiny
	: >tree/empty
	printf '\n\n\n' >tree/blank
	index_small tree
	expect_found -F needle_in_hay tree
	LC_ALL=C.UTF-8 expect_found -i NEEDLE_IN_HAY tree
	expect_found $'\xff\xc3 needle' tree
	expect_found $'needle_in_hay\r$' tree
	expect_grep_answer '^$' tree
	expect_output tree/crlf fsieve scan -l --crlf -x needle_in_hay tree/crlf
}

test_a_line_of_many_megabytes() {
	mkdir tree
	{
		filler 100
		printf start_of_line
		filler 150000 | tr '\n' ' '
		printf middle_of_line
		filler 150000 | tr '\n' ' '
		echo end_of_line
		echo after_the_line
	} >tree/long
	index_settled tree
	expect_grep_answer -F middle_of_line tree
	expect_grep_answer 'start_of_line.*end_of_line' tree
	expect_pruned absent_from_all_files tree
	fsieve scan -n middle_of_line tree | grep -F middle_of_line | cmp - <(grep -n middle_of_line tree/long)
}

test_a_stated_limit_is_the_same_with_an_index() {
	mkdir tree
	{ filler 100000 | tr '\n' ' ' && echo needle_in_hay; } >tree/long
	expect_status 2 fsieve grep --max-line-size 1M needle_in_hay tree >out 2>without
	expect_text without 'tree/long: a line longer than the limit'
	index_settled tree
	expect_status 2 fsieve grep --max-line-size 1M needle_in_hay tree >out 2>with
	cmp with without

	# The filters rule this out, but its bytes are all in the line.
	expect_output 0 figure candidate_blocks yah_ni_eldeen tree
	for how in --no-index --no-watch; do
		expect_status 2 fsieve grep $how --max-line-size 1M yah_ni_eldeen tree 2>said
		cmp said without
	done
}

# Reads and blocks end at powers of two, so a word is laid across each, at each of its bytes.
test_a_match_across_any_boundary() {
	mkdir tree
	local shift
	for shift in 1 2 3 4 5 6 7; do
		awk -v shift=$shift 'BEGIN {
			dots = "."
			while (length(dots) < 2 ^ 20)
				dots = dots dots
			for (end = 64; end <= 2 ^ 21; end *= 2) {
				printf "%s%d_%06x", substr(dots, 1, end - shift - at), shift, end / 64
				at = end - shift + 8
			}
			print ""
		}' >tree/$shift
	done
	index_small tree
	grep -roE '[0-9]_[0-9a-f]{6}' tree >words
	expect_equal "$(wc -l <words)" $((7 * 16))
	local path word
	while IFS=: read -r path word; do
		expect_output "$path" fsieve scan -lF "$word" tree
	done <words
}

test_odd_names() {
	mkdir -p tree/.hidden 'tree/a dir:#'
	local name
	for name in .dot .hidden/x '#hash' a:b 'a dir:#/with space' $'new\nline' -dash $'\xff\xfe' '*' \\; do
		haystack needle_in_hay >"tree/$name"
	done
	index_small tree
	expect_found needle_in_hay tree
	fsieve scan -lZ needle_in_hay tree | cmp - <(grep -rlZ needle_in_hay tree | sort -z)
	cd tree
	expect_output -dash fsieve scan -l needle_in_hay -- -dash
	expect_pruned needle_in_hay -- -dash
}

test_files_come_in_byte_order_on_any_number_of_threads() {
	mkdir -p tree/{a,a-b,a.d,ab,B,é}
	local name threads
	for name in a/z a-b/x a.c a.d/x a0 ab/x B/x é/x; do
		haystack needle_in_hay >tree/$name
	done
	fsieve scan -l needle_in_hay tree | cmp - <(find tree -type f | sort)
	index_small tree
	echo needle_in_hay >tree/a.b
	for threads in 1 2 7; do
		fsieve scan -j $threads -H needle_in_hay tree | cut -d: -f1 | uniq | cmp - <(find tree -type f | sort)
	done
	expect_output $'tree/ab/x\ntree/B/x\ntree/ab/x' fsieve scan -l needle_in_hay tree/ab tree/B tree/ab
}

make_links() {
	mkdir -p tree/sub outside
	haystack 'inner needle_in_hay' >tree/sub/file
	haystack 'outer needle_in_hay' >outside/file
	ln tree/sub/file tree/hard
	ln -s ../outside tree/to_directory
	ln -s ../outside/file tree/to_file
	mkfifo tree/fifo
}

test_links_are_followed_only_when_named() {
	make_links
	ln -s .. tree/sub/up
	ln -s self tree/self
	index_small tree
	expect_found needle_in_hay tree
	expect_grep_answer needle_in_hay tree/to_directory
	expect_grep_answer needle_in_hay tree/to_file
	echo 'added needle_in_hay' >>tree/hard
	expect_grep_answer 'added needle' tree
}

test_all_links_are_followed_under_capital_r() {
	make_links
	rm tree/fifo
	index_small tree
	expect_grep_answer -R needle_in_hay tree
	index_small -R tree
	expect_found -R needle_in_hay tree
	expect_grep_answer needle_in_hay tree

	mkdir elsewhere
	haystack 'moved needle_in_hay' >elsewhere/file
	ln -sfn ../elsewhere tree/to_directory
	expect_grep_answer -R needle_in_hay tree
}

test_link_loops_are_reported_as_grep_reports_them() {
	mkdir -p tree/sub
	haystack needle_in_hay >tree/sub/file
	ln -s .. tree/sub/up
	index_small -R tree 2>err
	expect_text err 'tree/sub/up: warning: recursive directory loop'
	expect_found -R needle_in_hay tree 2>err

	ln -s self tree/self
	ln -s absent tree/dangling
	expect_status 2 grep -Rl needle_in_hay tree 2>wanted
	sed -i s/^grep/fsieve/ wanted
	expect_status 2 fsieve scan -Rl needle_in_hay tree >out 2>err
	expect_equal "$(cat out)" tree/sub/file
	expect_same_lines err wanted
}

test_a_path_longer_than_path_max() {
	local name
	name=$(printf 'd%.0s' {1..200})
	mkdir tree
	(
		cd tree
		for _ in {1..25}; do
			mkdir "$name"
			cd "$name"
		done
		haystack needle_in_hay >file
	)
	index_small tree
	expect_found needle_in_hay tree
	(($(fsieve scan -l needle_in_hay tree | wc -c) > 5000))
}

test_a_sparse_file_with_a_match_past_4_gib() {
	mkdir tree
	local start=$((4 * 1024 * 1024 * 1024 + 4096)) offset length line
	echo first_line >tree/sparse
	truncate -s $((start - 1)) tree/sparse
	(($(stat -c %b tree/sparse) < 1000)) || skip 'needs a file system with holes'
	{ echo && filler 5000 && echo needle_in_hay; } >>tree/sparse
	index_settled tree
	read -r offset length line _ < <(fsieve scan --ranges needle_in_hay tree)
	((offset > start && line > 2 && offset + length == $(stat -c %s tree/sparse)))
	local wanted=5003:$((offset + length - 14)):needle_in_hay
	expect_equal "$(fsieve scan -anb needle_in_hay tree | grep needle)" $wanted
	expect_output $wanted fsieve grep -hanb needle_in_hay tree
}

test_what_cannot_be_read_is_reported() {
	[ "$(id -u)" != 0 ] || needs setpriv
	mkdir -p tree/closed
	haystack needle_in_hay | tee tree/a tree/closed/x tree/secret >tree/z
	chmod -R a+rX tree
	chmod 0 tree/closed tree/secret
	printf 'fsieve: tree/%s: Permission denied\n' closed secret >wanted

	expect_status 2 unprivileged fsieve scan needle_in_hay tree >out 2>err
	cmp err wanted
	expect_status 2 unprivileged fsieve index -q --block-size 1K tree 2>err
	sed "s|$(pwd -P)/||" err | cmp - wanted
	local command
	for command in scan grep; do
		expect_status 2 unprivileged fsieve $command -H needle_in_hay tree >out 2>err
		expect_equal "$(grep needle out)" $'tree/a:needle_in_hay\ntree/z:needle_in_hay'
		cmp err wanted
		expect_status 2 unprivileged fsieve $command absent_from_all_files tree >out 2>err
		cmp err wanted
	done

	chmod a+rx tree/closed tree/secret
	expect_equal "$(unprivileged fsieve scan needle_in_hay tree | grep -c needle)" 4
}

test_thousands_of_files_with_few_descriptors() {
	mkdir -p tree/{1..100} "tree/$(printf 'deep/%.0s' {1..100})"
	awk 'BEGIN {
		for (i = 0; i < 3000; i++) {
			name = "tree/" (i % 100 + 1) "/" i
			print (i % 10 ? "nothing of note" : "needle_in_hay"), i >name
			close(name)
		}
	}'
	echo needle_in_hay >"tree/$(printf 'deep/%.0s' {1..100})file"
	ulimit -n 64
	expect_grep_answer needle_in_hay tree
	index_settled -j 16 tree
	expect_found needle_in_hay tree
	expect_equal "$(fsieve scan -j 64 'o' tree | grep -c note)" 2700
}

test_proc_is_always_read() {
	[ -r /proc/self/comm ] || skip 'needs /proc'
	local comm=/proc/$BASHPID/comm
	printf first_name >$comm
	fsieve index -q $comm
	expect_output first_name fsieve scan first_name $comm
	printf other_name >$comm
	expect_output other_name fsieve scan other_name $comm
	expect_output "0	11	1	$comm" fsieve scan --ranges other_name $comm
	expect_output other_name fsieve grep other_name $comm
}

test_any_spelling_of_a_path_uses_the_index() {
	mkdir -p tree/sub/deep tree2
	haystack needle_in_hay | tee tree/top tree/sub/file tree2/file >tree/sub/deep/file
	ln -s tree/sub link
	index_small "$PWD/tree/"
	local path
	for path in tree tree/ ./tree// "$PWD/tree/sub" tree/sub/deep/.. tree/./sub link link/ link/.. \
		link/file ../work/tree/top; do
		expect_found needle_in_hay "$path"
	done
	expect_equal "$(figure unindexed_files needle_in_hay tree2)" 1
	cd link
	expect_found needle_in_hay .
	expect_found needle_in_hay ..
	expect_pruned needle_in_hay
	expect_output $'deep/file\nfile' fsieve scan -l needle_in_hay
}

test_the_index_directory_inside_the_tree_is_left_out() {
	mkdir tree
	haystack needle_in_hay >tree/file
	FSIEVE_INDEX_DIR=$PWD/tree/.cache/fsieve
	index_small tree
	index_small tree
	expect_output tree/file fsieve scan -l '' tree
	expect_output ./tree/file fsieve scan --no-index -l '' .
	expect_equal "$(fsieve stats --json tree | json_number files)" 1
	expect_pruned needle_in_hay tree
}

test_globs_choose_as_they_do_in_grep() {
	mkdir -p tree/{src,build/src,.git}
	local name globs path
	for name in a.c a.h .b.c src/c.c src/c.txt build/d.c build/src/e.h .git/f '[x].c'; do
		haystack needle_in_hay >"tree/$name"
	done
	printf '*.h  \n\n*.txt' >excluded
	index_small tree
	while read -ra globs; do
		for path in tree tree/src tree/build/ tree/src/c.c; do
			grep -rl "${globs[@]}" needle_in_hay $path >wanted || true
			fsieve scan -l "${globs[@]}" needle_in_hay $path >got || expect_empty wanted
			(expect_same_lines got wanted) || fail "${globs[*]} $path"
		done
	done <<-'END'
		--include=*.c
		--exclude=*.c
		--include=*.c --exclude=a*
		--exclude=a* --include=*.c
		--exclude=*.c --include=c.* --exclude=*.txt
		--include=src/*.c
		--exclude=tree/src/*
		--exclude=\[x\].c --exclude=[ab].?
		--exclude-from=excluded
		--exclude-dir=src
		--exclude-dir=build/ --exclude-dir=.*
		--exclude-dir=tree
		--exclude-dir=build/src
	END
	expect_pruned --include='*.c' needle_in_hay tree
}

test_gitignore_leaves_out_what_git_does() {
	needs git
	export HOME=$PWD GIT_CONFIG_NOSYSTEM=1 XDG_CONFIG_HOME=$PWD
	mkdir -p tree/{src/build,build,doc/a/b}
	cd tree
	git init -q 2>/dev/null
	printf '%s\n' '*.o' '!keep.o' /build/ 'doc/**/draft' >.gitignore
	echo '*.tmp' >src/.gitignore
	echo private >.git/info/exclude
	local name
	for name in a.c a.o a.tmp keep.o private build/x src/build/x src/b.o src/b.tmp doc/a/b/{draft,final}; do
		haystack needle_in_hay >"$name"
	done
	git ls-files -o --exclude-standard | sort >../wanted
	fsieve scan --gitignore -l '' | cmp - ../wanted
	index_small --gitignore .
	fsieve scan --gitignore -l '' | cmp - ../wanted
	expect_pruned --gitignore needle_in_hay
	expect_grep_answer needle_in_hay .
	expect_equal "$(cd src && fsieve scan --gitignore -l needle_in_hay)" build/x
}

test_shards_add_up() {
	mkdir -p tree/{a,b}
	local name shard
	for name in {a,b}/{1..12}; do
		haystack needle_in_hay >"tree/$name"
	done
	fsieve scan --shard 2/3 -l needle_in_hay tree >unindexed
	for shard in 1 2 3; do
		fsieve index -q --block-size 1K --shard $shard/3 tree &
	done
	wait
	for shard in 1 2 3; do
		index_small --shard $shard/3 tree
		fsieve scan --shard $shard/3 -l needle_in_hay tree >shard$shard
		expect_pruned --shard $shard/3 needle_in_hay tree
	done
	cmp shard2 unindexed
	sort shard? | cmp - <(find tree -type f | sort)
	expect_found needle_in_hay tree
	expect_equal "$(figure unindexed_files needle_in_hay tree)" 0

	fsieve drop --shard 2/3 tree
	expect_equal "$(figure unindexed_files needle_in_hay tree)" "$(wc -l <shard2)"
	expect_grep_answer needle_in_hay tree
}

run_tests
