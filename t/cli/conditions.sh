#!/usr/bin/env bash
# --and, --andnot and --all-match, against a pipeline of GNU greps and git grep --all-match.
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "$0")/search-lib.sh"

# Every mix of four words, in two files amid filler.
plant_mixes() {
	mkdir tree
	{ filler 300 && printf '%s\n' {ERROR,error,info}' '{checkout,checkouts,cart}{,' health'}{,' é'}; } >tree/a
	{ haystack 'ERROR in checkout' && printf 'ERROR checkout, unended'; } >tree/b
	index_small tree
}

# expect_answer ARGUMENT...: fsieve grep prints standard input, with the index and without.
expect_answer() {
	cat >wanted
	[ -s wanted ] || fail "the oracle finds nothing: $*"
	fsieve grep "$@" >got
	cmp -s got wanted || fail "$*: $(diff -a got wanted | head -n 10)"
	fsieve grep --no-index "$@" >got
	cmp -s got wanted || fail "--no-index $*: $(diff -a got wanted | head -n 10)"
}

test_lines_are_those_of_a_pipeline() {
	local option
	plant_mixes
	for option in -G -F -P -i -w; do
		grep -h $option ERROR tree/* | grep $option checkout | grep -v $option health |
			expect_answer -h ERROR --and checkout --andnot health $option tree
	done
	LC_ALL=C.UTF-8
	grep -hE -e '^E' -e '^i' tree/* | grep -E 'c\w+t\b' | grep -E '\w$' | grep -vE 'h [^ ]$' |
		grep -v , | expect_answer -hE -e '^E' -e '^i' --and 'c\w+t\b' --and '\w$' \
		--andnot 'h [^ ]$' --andnot , tree
	grep -h ERROR tree/* | grep $'cart\nunended' | expect_answer -h ERROR --and $'cart\nunended' tree
	grep -hx 'info.*' tree/a | grep -vx 'info cart' | expect_answer -x 'info.*' --andnot 'info cart' tree/a
	grep -i error tree/a | grep -i CART | expect_answer -S error --and cart tree/a
	grep error tree/a | expect_answer -S error --andnot Cart tree/a
	expect_status 1 fsieve grep ERROR --andnot '' tree
}

test_the_whole_condition_is_inverted_counted_and_limited() {
	plant_mixes
	grep -n ERROR tree/a | grep checkout | grep -v health | cut -d: -f2- >selected
	set -- ERROR --and checkout --andnot health tree/a
	grep -vnxFf selected tree/a | expect_answer -vn "$@"
	grep -cvxFf selected tree/a | expect_answer -cv "$@"
	grep -cxFf selected tree/a | expect_answer -c "$@"
	grep -m3 -C2 -nbxFf selected tree/a | expect_answer -m3 -C2 -nb "$@"
	grep -v cart tree/a | expect_answer -v '' --and cart tree/a
	echo tree/b | expect_answer -L ERROR --and cart tree
}

test_matches_of_and_are_shown() {
	local option
	plant_mixes
	grep ERROR tree/a | grep -E 'R che|out' | grep -v 'é' >selected
	for option in -o --color=always; do
		grep $option -E -e ERROR -e 'R che|out' selected |
			expect_answer $option -E ERROR --and 'R che|out' --andnot 'é' tree/a
	done
}

test_other_kinds_of_lines_and_files() {
	printf 'one\ntwo\0one\0two\0' >records
	printf 'one\ntwo\0' | expect_answer -z one --and two records
	printf 'one two\r\none three\r\n' | gzip >dos.gz
	printf 'one two\r\n' | expect_answer --crlf one --and 'two$' dos.gz
	expect_output 1 fsieve grep -c one --andnot two dos.gz
	expect_status 1 fsieve grep one --and two records
	fsieve grep two --andnot one records 2>said
	expect_text said 'binary file matches'
}

test_and_prunes_and_andnot_does_not() {
	mkdir tree
	haystack 'the filler has a rare-7f3a9c' >tree/file
	index_small tree
	grep filler tree/file | grep rare-7f3a9c | expect_answer -h filler --and rare-7f3a9c tree
	expect_pruned filler --and rare-7f3a9c tree
	expect_pruned rare-7f3a9c --and filler tree
	expect_output 0 figure candidate_bytes filler --and rare-7f3a9c --and absent-55e1 tree
	expect_output "$(wc -c <tree/file)" figure candidate_bytes filler --andnot filler tree
	expect_output "$(wc -c <tree/file)" figure candidate_bytes -v filler --and rare-7f3a9c tree
	fsieve explain filler --and rare-7f3a9c tree >explained
	expect_text explained '"rare-7f3a9c"'

	# scan only prunes: it passes on the other lines of a block.
	fsieve scan filler --and rare-7f3a9c --andnot little tree >candidates
	expect_text candidates rare-7f3a9c
	expect_text candidates little
	(($(wc -l <candidates) < 100)) || fail 'scan ruled out too little'
}

test_a_bad_condition_is_named() {
	echo text >file
	expect_status 2 fsieve grep -E text --andnot 'a(b' file 2>said
	expect_text said 'a(b'
	expect_status 2 fsieve grep -E absent --and '(ab){9000}' file 2>said
	expect_text said pattern
}

plant_files() {
	mkdir tree
	{ haystack alpha-one && haystack 'omega-two x'; } >tree/both
	haystack 'omega-two alpha-one' >tree/line
	haystack 'alpha-one x' >tree/only-alpha
	haystack omega-two >tree/only-omega
	index_small tree
}

git_grep() {
	GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1 git grep --no-index "$@"
}

test_all_match_as_in_git() {
	local option
	needs git
	plant_files
	set -- --all-match -e alpha-one -e omega-two tree
	for option in -n -l -o -nC1 -iw; do
		git_grep $option "$@" | expect_answer $option "$@"
	done
	git_grep "$@" | expect_answer --trust-index "$@"
	git_grep --all-match -e filler -e omega-two tree | expect_answer --all-match -e filler -e omega-two tree
	printf 'tree/%s\n' both:2 line:1 only-alpha:0 only-omega:0 | expect_answer -c "$@"
	printf 'tree/%s\n' only-alpha only-omega | expect_answer -L "$@"
	grep -m1 -e alpha-one -e omega-two tree/{both,line} | expect_answer -m1 "$@"
	expect_status 1 fsieve grep -q -e absent "$@"
	expect_output 2 figure candidate_files "$@"
	expect_output 0 figure candidate_files -e absent-55e1 "$@"

	# More patterns than are searched for, or asked of the index, one by one.
	seq -f 'line %.0f of' 100 >list
	git_grep -l -f list "$@" | expect_answer -l -f list "$@"
	expect_status 1 fsieve grep -f list -e 'line 201 of' "$@"
}

test_all_match_comes_before_the_other_conditions() {
	plant_files
	set -- --all-match -e alpha-one -e omega-two tree
	echo 'tree/both:omega-two x' | expect_answer --and 'two x' "$@"
	expect_output 1 figure candidate_files --and 'two x' "$@"
	echo 'tree/both:alpha-one' | expect_answer --andnot omega "$@"
	grep -v -e alpha-one -e omega-two tree/{both,line} | expect_answer -v "$@"
	expect_output 2 figure candidate_files -v "$@"
	grep -v omega-two tree/{both,line,only-omega} | expect_answer -v --all-match omega-two tree
}

test_all_match_looks_inside_the_window() {
	mkdir tree
	printf '2026-03-01 %s\n' '13:00:00 alpha' '14:00:00 omega' >tree/outside
	printf '2026-03-01 %s\n' '13:00:00 alpha' '14:00:00 omega' '14:01:00 trace' >tree/inside
	echo '  at alpha' >>tree/inside
	index_small tree
	set -- --since '2026-03-01 14:00' --all-match -e alpha -e omega tree
	printf 'tree/%s\n' inside:2 outside:0 | expect_answer -c "$@"
	printf 'tree/%s\n' inside:1 outside:0 | expect_answer -cv "$@"
}

test_all_match_in_files_that_grow_or_are_binary() {
	mkdir tree
	haystack alpha-one >tree/app.log
	{ echo alpha-one && filler 2000 && printf '\0\nomega-two\n'; } >tree/binary
	index_small --append-only '*.log' tree
	echo omega-two >>tree/app.log
	set -- --all-match -e alpha-one -e omega-two tree
	printf 'tree/%s\n' app.log:2 binary:2 | expect_answer -c "$@"
	printf 'tree/app.log:%s\n' alpha-one omega-two | expect_answer -I "$@"
}

# The last pattern matches only after many chunks, and more lines than are held in memory.
test_all_match_holds_any_number_of_lines() {
	{ seq 800000 && echo last; } >file
	set -- --all-match -e '[0-9]' -e last
	TMPDIR=$PWD fsieve grep "$@" file | cmp - file
	expect_output 1 fsieve grep -m1 "$@" - <file
	TMPDIR=$PWD expect_status 1 fsieve grep "$@" -e absent file
	TMPDIR=$PWD/missing expect_status 2 fsieve grep "$@" file 2>said
	expect_text said TMPDIR
}

run_tests
