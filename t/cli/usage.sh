#!/bin/bash
# The command line: options, help, manual pages, mistakes and failed writes.
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "$0")/search-lib.sh"

# offered WORD...: what the command itself says may come next.
offered() {
	fsieve --complete "$@" | sed -n '1!s/\t.*//p'
}

# Prints every command that can be run, such as "scan" and "fsbx build".
commands() {
	local name children child
	for name in $(offered ''); do
		children=$(offered "$name" '')
		echo "$name"
		for child in $children; do
			echo "$name $child"
		done
	done
}

refused() {
	local wanted=$1
	shift
	expect_status 2 fsieve "$@" >out 2>err
	expect_empty out
	expect_text err "$wanted"
}

test_help_describes_the_option_that_can_change_an_answer() {
	local command
	for command in grep scan explain; do
		fsieve "$command" --help >help.txt
		expect_text help.txt 'skip the check for changed and new files'
	done
}

test_help_fits_a_screen_and_ends_with_examples() {
	local words
	commands >list
	expect_text list scan
	echo >>list
	while read -ra words; do
		fsieve "${words[@]}" --help >help.txt
		expect_fits help.txt
		(($(wc -l <help.txt) < 24)) || fail "the help of '${words[*]}' is too long"
		sed -n '/^Examples/,$p' help.txt >examples
		expect_text examples "fsieve ${words[*]}"
		fsieve help "${words[@]}" | cmp - help.txt
	done <list
}

test_help_names_every_option() {
	local words option meaning
	commands >list
	while read -ra words; do
		fsieve "${words[@]}" --help >help.txt
		# An option's spellings have one meaning, and one of them is enough.
		fsieve --complete "${words[@]}" - | sed '1d; /^--help\|^--version\|^-V/d' >options
		while IFS=$'\t' read -r option meaning; do
			! grep -qw -e "$option" -e "${option/#--no-/--}" help.txt || echo "$meaning"
		done <options | sort -u >named
		expect_equal "$(cut -f 2 options | sort -u | comm -23 - named)" ''
	done <list
}

test_pages_and_option_tables_agree() {
	needs mandoc
	local name words page
	commands >list
	for name in $(offered ''); do
		page=$FSIEVE_SRCDIR/man/fsieve-$name.1
		expect_text "$FSIEVE_SRCDIR/man/fsieve.1" ".Xr fsieve-$name 1"
		mandoc -Tascii -Owidth=1000 "$page" | sed 's/.\x08//g' >page.txt
		grep -w "^$name" list | while read -ra words; do
			offered "${words[@]}" -
		done | sort -u >declared
		grep -oE -e '(^|[^[:alnum:]-])--?[[:alpha:]][[:alnum:]-]*' page.txt | sed 's/^[^-]//' |
			cat - <(printf '%s\n' --help --version -V) | sort -u >named
		comm -23 declared named | sed "s/^/$name lacks /" >wrong
		expect_empty wrong

		grep '^\.It Fl' "$page" | grep -oE 'Fl -[[:alnum:]-]+' | sed 's/^Fl /-/' | sort -u |
			comm -13 declared - | sed "s/^/$name has no option /" >wrong
		expect_empty wrong
	done
}

test_version_names_the_kernel_and_the_decoders() {
	fsieve --version >out
	grep -qE '^fsieve [0-9]+\.[0-9]+' out
	grep -qE '^kernel: (plain|avx2|avx512|neon)$' out
	grep -qE '^decoders: .*gzip.*zstd' out
	local built
	for built in ISAL:ISA-L LZMA:xz BZIP2:bzip2; do
		expect_equal "$(grep -cw "${built#*:}" out)" \
			"$(grep -c "^#define HAVE_${built%:*} " "$FSIEVE_BUILDDIR/config.h")"
	done
	fsieve scan -V | cmp - out
	FSIEVE_KERNEL=plain fsieve --version >out
	expect_text out 'kernel: plain'
}

test_bad_environment_is_refused() {
	FSIEVE_KERNEL=abacus refused "FSIEVE_KERNEL: bad value 'abacus'" index
	FSIEVE_IO=telepathy refused "FSIEVE_IO: bad value 'telepathy'" scan x
}

test_mistyped_words_get_a_suggestion() {
	refused "unknown command 'idnex'; did you mean 'index'?" idnex
	refused "did you mean 'stats'?" status
	refused "did you mean '--version'?" --verison
	refused "unknown command 'frobnicate'" frobnicate
	expect_no_text err 'did you mean'
	refused "did you mean '--trust-index'?" scan --trustindex x
	refused "did you mean '--include'?" index --inculde='*.c'
	refused "did you mean '--json'?" stats -json
	refused "Try 'fsieve stats --help'." stats --"$(printf 'x%.0s' {1..500})"
}

test_mistakes_name_their_cause() {
	refused 'Usage: fsieve COMMAND'
	refused "a command must come before the option '-i'" -i scan x
	refused 'no pattern was given' scan
	refused 'put -e before a pattern' scan '->next'
	refused "option '-e' needs a value" scan -e
	refused "option '--budget' needs a value" index --budget
	refused "option '--raw' takes no value" scan --raw=1 x
	refused "'--ra' is ambiguous; it may be --ranges --raw" scan --ra x
	refused 'conflicting matchers' scan -E -F x
	refused 'give only one of' scan --json -l x
	refused 'cannot go with --encoding' scan --raw --encoding latin1 x
	refused 'fsieve: absent: No such file' scan -f absent
	refused 'name the root' drop
}

test_bad_values_are_refused() {
	local value
	for value in '' 0 0.5 100.01 3x 1e1 -3 2..5 3%% 99999999999999999999; do
		refused "bad value '$value' for --budget" index --budget "$value"
	done
	for value in 1 0/2 3/2 1/ /2 1/2x -1/2 1/65536; do
		refused "bad value '$value' for --shard" scan --shard "$value" x
	done
	for value in 63 2M 1X K 17179869184G; do
		refused "bad value '$value' for --block-size" index --block-size "$value"
	done
	refused 'give a number from 0 to 1024' scan -j -1 x
	refused 'give one of: binary text without-match' scan --binary-files=tex x
	refused 'iconv -l' scan --encoding no-such-encoding x
}

test_options_follow_gnu_conventions() {
	echo 'one -n Two' >file
	expect_output 'file:1:one -n Two' fsieve scan two file -Hni
	expect_output 'file:1:one -n Two' fsieve scan --line-n --with-f -eTwo file
	expect_output '0:one -n Two' fsieve scan -b -- -n file
	expect_output 'one -n Two' fsieve scan -Hh --regexp Two --regexp=one file
	POSIXLY_CORRECT=1 expect_status 2 fsieve scan Two file -n >out 2>err
	expect_text err 'fsieve: -n: No such file'
}

test_gnu_greps_spellings_are_taken() {
	local words
	printf 'a.c\nabc\n' >file
	for words in '-d rec' '--dir=s' --max=1 '--m 1' '-i --no-i -e B' --fixed-regexp --fixed -u --si \
		--s --t '--g=+ -A0' --col=always; do
		# shellcheck disable=SC2086
		grep $words -e a.c file >wanted 2>/dev/null
		# shellcheck disable=SC2086
		fsieve grep $words -e a.c file >got 2>/dev/null
		cmp got wanted || fail "$words"
	done
	refused 'give one of: recurse read skip' grep -d re x
}

test_a_fault_in_a_pattern_gets_a_caret() {
	refused 'fsieve: bad pattern: ' scan -E -e fine -e 'ab[z-a]'
	expect_equal "$(sed -n 2p err)" '  ab[z-a]'
	grep -qE '^ {4,7}\^$' err

	refused '  ...' scan -E "$(printf 'x%.0s' {1..300})[z-a]$(printf 'y%.0s' {1..300})"
	expect_fits err
	refused '\x1b' scan -E $'\e[z-a]'
}

test_a_failed_write_is_trouble() {
	filler 20000 >file
	local words
	for words in --help 'scan line file' 'scan -l line file' 'explain line file' 'index file'; do
		# shellcheck disable=SC2086
		expect_status 2 fsieve $words >/dev/full 2>err
		expect_equal "$(cat err)" 'fsieve: write error: No space left on device'
	done
}

test_a_closed_pipe_ends_the_search() {
	filler 50000 >file
	expect_status 141 env --default-signal=PIPE fsieve scan line file 2>err | head -n 1 >out
	expect_empty err
	expect_status 2 env --ignore-signal=PIPE fsieve scan line file 2>err | head -n 1 >out
	expect_text err 'write error: Broken pipe'
}

run_tests
