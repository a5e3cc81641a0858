#!/usr/bin/env bash
# The options and the output of fsieve grep, held to GNU grep's.
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "$0")/search-lib.sh"

# expect_as_gnu ARGUMENT...: the same output, status and messages as grep -r. Standard input is the
# file named by $input. Name each file where order matters.
expect_as_gnu() {
	local wanted=0
	grep -r "$@" <"${input:-/dev/null}" >../wanted 2>../wanted.messages || wanted=$?
	expect_status "$wanted" fsieve grep "$@" <"${input:-/dev/null}" >../got 2>../got.messages
	cmp -s ../got ../wanted || fail "$*: $(diff -a ../got ../wanted | head -n 10)"
	expect_equal "$(cat ../got.messages)" "$(sed 's/^grep:/fsieve:/' ../wanted.messages)"
}

make_tree() {
	mkdir tree
	{
		haystack 'a needle, and a needle'
		haystack 'NEEDLE\nneedles\nneedle'
	} >tree/a
	filler 300 >tree/b
	printf 'needle without an end' >tree/c
	: >tree/empty
	index_small tree
	files=(tree/a tree/b tree/c tree/empty)
	expect_pruned needle tree
}

test_output_options() {
	local options
	make_tree
	for options in '' -n -b -nbT -ob -h -c -cv -l -L -lv -Lv -q -cl -Ll -lL -Z -lZ -cZ -m1 -cm2 -m0 \
		-Lm0 -m-1 -i -y -iw -x -U '-i --no-ignore-case' '--line-buffered --silent' \
		'--count --with-filename --null' '--only-matching --byte-offset --line-number'; do
		# shellcheck disable=SC2086
		expect_as_gnu $options needle "${files[@]}"
	done
	expect_as_gnu -c nowhere "${files[@]}"
	expect_as_gnu -c -f /dev/null "${files[@]}"
	expect_as_gnu -cv -f /dev/null "${files[@]}"
	expect_as_gnu -cv '' "${files[@]}"
}

test_context_reaches_into_skipped_blocks() {
	local options
	make_tree
	for options in -A1 -B1 -C0 -2 -100 '-A 70 -B 150' '-C3 -A0' '-A0 -C3' '-C1 -o' '-m2 -A5' '-v -C1' \
		'-1 --group-separator=..' '-1 --group-separator=' '-1 --no-group-separator' \
		'--context=99999999999999999999999'; do
		# shellcheck disable=SC2086
		expect_as_gnu -n $options needle "${files[@]}"
	done
}

test_names_show_as_in_grep_r() {
	mkdir -p top/below
	echo needle >top/below/file
	expect_as_gnu needle top/below/file
	expect_as_gnu -H needle top/below/file
	expect_as_gnu needle top
	expect_as_gnu needle top/
	expect_as_gnu -c needle ./top/below
	expect_as_gnu needle top/below/file missing
	expect_as_gnu -s needle missing top/below/file
	expect_as_gnu -q needle missing top/below/file
	cd top || exit
	expect_output below/file:needle fsieve grep needle
}

test_colors() {
	local colors
	make_tree
	printf 'needle\r\nother\r\n' >tree/b
	for colors in '' mt=4 'ms=:sl=1:cx=2' 'sl=1:cx=2:rv:mc=5' 'ne:fn=:ln=3:bn=4:se=5' \
		'fn=1:ln=x:se=2' 'ms=7:mt' 'zz=1:=2:fn=3'; do
		GREP_COLORS=$colors expect_as_gnu --color=always -nbC1 needle "${files[@]}"
		GREP_COLORS=$colors expect_as_gnu --colour=yes -vA1 -m202 needle "${files[@]}"
	done
	GREP_COLOR='1;32' expect_as_gnu --color=always -o needle tree/a
	expect_as_gnu --color=always -c needle "${files[@]}"
	expect_as_gnu --color=always -l needle "${files[@]}"
	expect_as_gnu --color needle tree/a
}

test_terminal() {
	needs script
	echo needle >$'bad\e[2Jname'
	on_terminal fsieve grep -H --color needle bad* >shown
	expect_text shown $'\e[01;31m\e[Kneedle'
	expect_no_text shown $'\e[2J'
	NO_COLOR=1 on_terminal fsieve grep --color=auto needle bad* >shown
	expect_no_text shown $'\e[01;31m'
}

test_a_long_search_without_an_index_offers_one() {
	needs script
	mkdir tree
	echo needle >tree/small
	expect_output tree/small:needle on_terminal fsieve grep needle tree
	cut_short yes filler | head -c 64M >tree/large
	on_terminal fsieve grep needle tree >shown
	expect_text shown 'to make one: fsieve index tree'
	expect_equal "$(fsieve grep needle tree 2>&1)" tree/small:needle
}

test_binary_files() {
	local options
	mkdir tree
	{
		printf 'x\0y\n'
		haystack 'needle\0needle'
	} >tree/nul
	haystack 'needle one\nneedle \xff\nneedle three' >tree/stray
	index_small tree
	for LC_ALL in C C.UTF-8; do
		for options in '' -a -I -c -cI -ca -l -lI -LI -o -x -cx -v -z -A1 --binary-files=text; do
			# shellcheck disable=SC2086
			expect_as_gnu $options needle tree/nul tree/stray
		done
	done
}

test_a_late_nul_makes_the_rest_binary() {
	mkdir tree
	{
		echo needle one
		filler 1000
		printf 'x\0y\n'
		haystack 'needle two'
	} >tree/file
	index_small tree
	expect_pruned needle tree
	for how in --no-index --no-watch; do
		expect_equal "$(fsieve grep -h $how needle tree 2>&1)" \
			$'needle one\nfsieve: tree/file: binary file matches'
		expect_equal "$(fsieve grep -h $how -I needle tree 2>&1)" 'needle one'
		expect_output 1 fsieve grep -h $how -cI needle tree
		expect_output 2 fsieve grep -h $how -c needle tree
	done
}

test_standard_input() {
	printf 'one\nneedle\nthree\nneedle\nfive\n' >file
	input='file' expect_as_gnu -n needle -
	input='file' expect_as_gnu -T -n needle - file
	input='file' expect_as_gnu --label=in -Hc needle -
	expect_equal "$({ fsieve grep -m1 needle - && cat; } <file)" $'needle\nthree\nneedle\nfive'
	expect_equal "$({ fsieve grep -cm2 needle - && cat; } <file)" $'2\nfive'
	expect_equal "$(cut_short yes needle | fsieve grep -m2 -A1 needle -)" $'needle\nneedle\nneedle'
	cut_short yes needle | fsieve grep -q needle -
}

test_a_pipe_is_answered_as_its_lines_arrive() {
	local answer
	mkfifo in out
	fsieve grep needle - <in >out &
	exec 3>in 4<out
	printf 'hay\nneedle 1\nneedle' >&3
	read -rt 60 answer <&4
	expect_equal "$answer" 'needle 1'
	printf ' 2\n' >&3
	read -rt 60 answer <&4
	expect_equal "$answer" 'needle 2'
	exec 3>&-
	wait $!
}

test_output_that_fails() {
	seq 200000 >file
	expect_status 2 fsieve grep 1 file >/dev/full 2>messages
	expect_equal "$(cat messages)" 'fsieve: write error: No space left on device'

	expect_status 141 env --default-signal=PIPE fsieve grep '' file 2>messages | head -n 1 >first
	expect_empty messages
	cut_short yes | expect_status 2 env --ignore-signal=PIPE fsieve grep y - 2>messages |
		head -n 1 >first

	# shellcheck disable=SC2094
	expect_status 2 fsieve grep 1 file >>file 2>messages
	expect_text messages 'fsieve: file: '
	expect_equal "$(wc -l <file)" 200000
}

test_directories_and_devices() {
	mkdir directory
	mkfifo fifo
	echo needle | tee file >directory/file
	expect_as_gnu -d skip needle directory file
	expect_as_gnu -d skip needle directory
	expect_as_gnu -d read needle directory file
	expect_as_gnu -d skip -r needle directory
	expect_as_gnu -D skip -e needle fifo file
}

test_crlf() {
	mkdir tree
	haystack 'needle\r\n\r\nneedle \r\nneedle' >tree/file
	index_small tree
	for syntax in -G -P; do
		expect_output $'201:needle\r\n204:needle' fsieve grep -hn --crlf $syntax 'needle$' tree
		expect_output $'202:\r' fsieve grep -hn --crlf $syntax '^$' tree
		expect_output 'needle ' fsieve grep -ho --crlf $syntax 'needle..*' tree
		expect_output '' fsieve grep -ho --crlf $syntax '^x*$' tree
	done
	expect_output 2 fsieve grep -hc --crlf -Fx needle tree
	expect_equal "$(fsieve grep -hc --crlf -Fx -e needle -f <(seq 50) tree)" 2
	expect_pruned --crlf -x needle tree
}

test_json() {
	printf 'one\n"a" \t a\n\xffa\n' >$'odd\xff'
	cp odd* file
	LC_ALL=C.UTF-8 fsieve grep --json -B1 a file >got
	cat >wanted <<-'EOF'
		{"path":"file","line":1,"offset":0,"context":true,"text":"one","spans":[]}
		{"path":"file","line":2,"offset":4,"text":"\"a\" \t a","spans":[{"start":1,"end":2},{"start":6,"end":7}]}
		{"path":"file","line":3,"offset":12,"text_base64":"/2E=","spans":[{"start":1,"end":2}]}
	EOF
	diff got wanted
	expect_output '{"path":"file","line":1,"offset":1,"text":"ne"}' fsieve grep --json -o 'n.' file
	expect_output '{"path":"file","count":2}' fsieve grep --json -c a file
	expect_output '{"path_base64":"b2Rk/w=="}' fsieve grep --json -l a odd*
}

test_bad_values_are_refused() {
	local option
	for option in -Ax -B-1 --context= -m1x --color=maybe --directories=eat; do
		expect_status 2 fsieve grep "$option" needle /dev/null 2>messages
		expect_text messages 'bad value'
	done
}

run_tests
