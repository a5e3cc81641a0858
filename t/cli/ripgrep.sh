#!/bin/bash
# The options that are ripgrep's, held to ripgrep itself, and Vim's :grep to Vim.
# shellcheck source=t/cli/recipe-lib.sh
. "$(dirname "$0")/recipe-lib.sh"

export LC_ALL=C.UTF-8
unset RIPGREP_CONFIG_PATH

# same_as_ripgrep ARGUMENT...: the same bytes and status. Patterns are extended ones.
same_as_ripgrep() {
	local wanted=0 out=$scratch/answer
	rg --sort path --hidden --no-ignore "$@" >"$out.wanted" || wanted=$?
	((wanted < 2)) || fail "ripgrep refuses: $*"
	expect_status "$wanted" fsieve grep "${syntax--E}" "$@" >"$out.got"
	cmp -s "$out.got" "$out.wanted" || fail "$*: $(diff -a "$out.got" "$out.wanted" | head)"
}

# each_as_ripgrep ARGUMENT...: the same with the words of each line of input in front.
each_as_ripgrep() {
	local words
	while read -ra words; do
		same_as_ripgrep "${words[@]}" "$@" </dev/null
	done
}

small_tree() {
	needs rg
	mkdir -p tree/sub
	haystack 'needle and needle\nshort\néé needle\r\n\nNEEDLE Needle' >tree/a
	filler 400 >tree/b
	haystack 'a needle' >tree/sub/c
	printf 'a needle' >tree/sub/unended
	index_small tree
	expect_pruned needle tree
}

test_columns() {
	small_tree
	each_as_ripgrep needle tree <<-'END'
		--column
		--column -b -C1
		--column -ob
		--column -iw
		--column -l
		--column -v -A1
		--column --no-column
		--vimgrep
		--vimgrep -b -C1
		--vimgrep -o
		--vimgrep -l
		--vimgrep --null
		--vimgrep --no-filename
		--vimgrep --no-column
		--vimgrep --heading
		--vimgrep -v
	END
	same_as_ripgrep --vimgrep needle tree/a
	same_as_ripgrep --vimgrep -c needle tree/a
	same_as_ripgrep --column needle tree/a
}

test_empty_matches_have_columns() {
	needs rg
	local pattern syntax
	printf 'foo bar\n\n  \nbook\n' >file
	for syntax in -E -P; do
		for pattern in '' '^' '$' '^$' 'o*' ' *$' '\b' 'bar|^' '(k|)$'; do
			same_as_ripgrep --vimgrep -e "$pattern" file
		done
		same_as_ripgrep --column -M3 'o*' file
	done
	printf 'é€\r\n' >file
	expect_output $'1:1\n1:3\n1:6' eval "fsieve grep --crlf --vimgrep -h '' file | cut -d : -f -2"
}

test_headings() {
	small_tree
	each_as_ripgrep needle tree <<-'END'
		--heading
		--heading -nb
		--heading -C2
		--heading -A1 --no-filename
		--heading --column -o
		--heading --null
		--heading -l
		--heading --no-heading
	END
	same_as_ripgrep --heading needle tree/a
	same_as_ripgrep --heading -H needle tree/a
	same_as_ripgrep --heading absent tree
	printf 'a needle\0' | tee one >two
	same_as_ripgrep --heading --null-data needle one two
}

test_long_lines() {
	small_tree
	each_as_ripgrep needle tree <<-'END'
		-M0
		-M7
		-M8
		-M9
		-M12 -nC1
		-M8 --column -A1
		-M8 --vimgrep
		-M8 --heading
		-M8 -v
		-M5 -o
		-M6 -o
	END
	expect_status 2 fsieve grep -M -1 needle tree 2>err
	expect_text err "bad value '-1' for --max-columns"
}

test_colors_mark_one_match_a_line_under_vimgrep() {
	echo 'a b a' >file
	GREP_COLORS=ne:ms=1:fn=:ln=:se= expect_output $'file:1:1:\e[1ma\e[m b a\nfile:1:5:a b \e[1ma\e[m' \
		fsieve grep --color=always --vimgrep a file
}

test_json_is_unchanged() {
	echo 'a b a' >file
	fsieve grep --json 'a*' file >wanted
	fsieve grep --json --vimgrep --heading -M1 'a*' file | cmp - wanted
}

test_smart_case() {
	small_tree
	local pattern syntax=-E
	printf '%s\n' 'ÉTÉ chaud' 'été CHAUD' 'a.B' 'A.b' '{X}' >tree/sub/more
	index_small tree
	for pattern in needle Needle 'needl\W*e' '\SEEDLE' '[n]eedle' '[M-N]eedle' '[[:upper:]]eedle' \
		'[[:upper:]]{6}' été Été 'a\.b' 'a\.B'; do
		same_as_ripgrep -S -e "$pattern" tree
	done
	each_as_ripgrep tree <<-'END'
		-S -e needle -e chaud
		-S -e needle -e CHAUD
		-i -S Needle
		-S -i Needle
		-S --case-sensitive needle
	END
	syntax=-F each_as_ripgrep -F tree <<<$'-S a.b\n-S a.B\n-S {x}'
	expect_pruned -S needle tree
	expect_output 'NEEDLE Needle' eval 'fsieve scan -S "needle needle" tree | grep NEEDLE'
}

# Each pattern is followed by the number of lines that it selects.
test_smart_case_reads_perl_escapes() {
	local pattern
	printf '%s\n' xab XAB Xab >file
	for pattern in '\p{L}ab 3' '(?<Name>x)ab 3' '\x58ab 1' '\QX\Eab 1' '[\wX]ab 2' '\Axab 3' \
		'(*UTF)Xab 1' '\p{Ll}{3} 1'; do
		expect_output "${pattern#* }" fsieve grep -cPS "${pattern% *}" file
	done
	expect_status 2 fsieve grep -SE 'a[' file 2>err
	expect_text err 'bad pattern'
}

source_tree() {
	needs rg
	local name
	mkdir -p src/{net/deep,build} doc.c
	for name in top.c 'a b' '#x' 'src/{b,c}.c' src/{a.c,a.h,build/o.c} src/net/{n.c,n.h,deep/d.c} \
		doc.c/text; do
		haystack needle >"$name"
	done
	index_small .
}

test_globs() {
	source_tree
	each_as_ripgrep -l needle <<-'END'
		-g *.c
		-g !*.c
		-g *.c -g !n.*
		-g !n.* -g *.c
		-g *.{c,h} -g !{build,deep}/
		-g !*.c/
		-g !* -g *.c
		-g src/*.c
		-g /*.c
		-g src/** -g !src/net/*.h
		-g **/net/*
		-g src/**/?.[!h]
		-g {src/a,top}.c
		-g {b[,]c,[{]b*}.c
		-g #x
		-g [#]x
		-g *.c --max-depth 2
	END
	each_as_ripgrep -l needle src top.c <<-END
		-g !*.c
		-g !src
		-g net/*
		-g src/net/*
	END
	same_as_ripgrep -l -g '' -g 'a.c  ' -g 'a\ b' -g '\#x' needle
	same_as_ripgrep -l -g 'src/*.c' needle ./src "$PWD/src" "$(dirname "$PWD")/work" ../work/src
	(cd src && same_as_ripgrep -l -g 'net/*.c' -g '**/work/*.c' needle "$OLDPWD")
	same_as_ripgrep -n -g '*.h' needle
	expect_pruned -g '*.h' needle
	expect_output 2 figure files -g '*.h' needle
	expect_output $'src/a.h\nsrc/net/n.h' fsieve scan -l --trust-index -g '*.h' needle
	expect_output $'src/a.c\nsrc/a.h\ntop.c' fsieve grep -l -g '{a.{c,h},{,x}top.c}' needle
	expect_output src/net/n.h fsieve grep -l -g '*.h' --exclude 'a*' needle
}

test_a_glob_overrides_what_git_ignores() {
	needs git
	source_tree
	git init -q --template=
	printf '%s\n' a.c build/ >.gitignore
	local glob
	for glob in '*.c' '!*.h' '{build,?.c}'; do
		rg --sort path --no-ignore-global -l -g "$glob" needle . >../wanted
		fsieve grep --gitignore -l -g "$glob" needle . >../got
		expect_same_lines ../got ../wanted
	done
}

test_bad_globs_are_refused() {
	local glob
	for glob in '{a' 'a}' '[a' '[]' '[z-a]' "a\\" '!' '{[}]'; do
		expect_status 2 fsieve grep -g "$glob" needle 2>../err
		expect_text ../err "bad value '$glob' for --glob: the glob has an unpaired"
	done
	for glob in "$(printf '{a,b}%.0s' {1..64})" "$(printf 'a%.0s' {1..4097})"; do
		expect_status 2 fsieve grep -g "$glob" needle 2>../err
		expect_text ../err 'more than 4096 bytes, or its braces more than 1024'
	done
	echo needle >a
	expect_output a fsieve grep -lg "$(printf '{%.0s' {1..2000})a$(printf '}%.0s' {1..2000})" needle
}

test_a_glob_that_starts_too_low_gets_a_hint() {
	source_tree
	expect_status 1 fsieve grep -g 'net/*.c' needle src 2>../err
	expect_text ../err "try -g '**/net/*.c'"
	expect_status 1 fsieve grep -g 'src/net/*.c' absent src 2>../err
	expect_empty ../err
}

test_depth() {
	source_tree
	ln -s src/net link
	local depth
	for depth in 0 1 2 3 4; do
		same_as_ripgrep -l --max-depth $depth needle . src/ top.c link
	done
	same_as_ripgrep -l --maxdepth 2 needle
	expect_output $'link/n.c\nlink/n.h' eval 'fsieve grep -Rl --max-depth 2 needle | grep link'
	expect_output 3 figure files --trust-index --max-depth 1 needle
	expect_status 2 fsieve grep --max-depth -1 needle 2>../err
	expect_text ../err "bad value '-1' for --max-depth"
}

test_an_index_remembers_globs_and_depth() {
	source_tree
	index_small -g '!net/*.h' --max-depth 2 src
	(cd / && fsieve index -q "$OLDPWD/src")
	fsieve stats src >../stats
	expect_text ../stats "--max-depth 2 --glob '!net/*.h'"
	fsieve stats --json src >../stats
	expect_text ../stats '"glob":["!net/*.h"]'
	expect_output 2 json_number max_depth <../stats
	expect_output 2 json_number unindexed_files <../stats
	same_as_ripgrep -n needle src
	same_as_ripgrep -n needle src/net/deep
	expect_output 2 eval 'fsieve grep --trust-index -l needle src | grep -c -e n.h -e d.c'

	fsieve index src/net/deep >../out 2>&1
	expect_text ../out 'has an index of its own'
	index_small --forget src
	expect_output 0 figure unindexed_files needle src
}

test_vim_jumps_to_each_match() {
	needs vim
	haystack 'é Needle, needle' >'a file'
	gzip <'a file' >b.gz
	index_small .
	recipe vimrc >../vimrc
	vim -Nesu ../vimrc -i NONE -c 'silent grep needle' -c cnext \
		-c 'call writefile([@%, line("."), getline(".")[col(".") - 1:], len(getqflist())], "../at")' \
		-c 'qa!'
	expect_output 'a file:201:needle:4' paste -sd : ../at
}

run_tests
