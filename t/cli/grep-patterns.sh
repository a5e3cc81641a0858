#!/usr/bin/env bash
# Patterns that an index or a matcher is apt to get wrong, from the command line to the output.
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "$0")/search-lib.sh"

# plant LINE...: an indexed tree with each line amid filler.
plant() {
	local line
	mkdir tree
	for line; do haystack %s "$line"; done >tree/file
	index_small tree
}

# expect_same_output ARGUMENT...: as GNU grep, which must find something.
expect_same_output() {
	grep -r "$@" >wanted || fail "grep finds nothing: $*"
	fsieve grep "$@" >got
	cmp -s got wanted || fail "$*: $(diff -a got wanted | cut -c -200 | head -n 10)"
}

repeated() {
	head -c "$2" /dev/zero | tr '\0' "$1"
}

test_planning_pitfalls() {
	plant Kelly 'zip 90210' setvalue Alpha flavor 'c:\dir' 'stack stack_push' unlocked \
		ID=9F3A77C2 ÜBERLAUF paſſword
	for LC_ALL in C C.UTF-8; do
		expect_found -E '[K]|walrus' tree
		expect_grep_answer -E 'haystack|[0-9]{5}' tree
		expect_found -E 'set(_max_)?value' tree
		expect_found -P '\x41lpha' tree
		expect_found -P 'flavou\Q\E?r' tree
		expect_found 'c:\\.*r' tree
		expect_found 'stack.*stack_push' tree
		expect_found 'lo[c]ke' tree
		expect_found -P '(?i)9f3a77c2' tree
	done
	expect_found -i überlauf tree
	expect_found -i password tree
}

# glibc's UTF-8 has characters up to 2^31.
test_characters_past_unicode_are_told_apart() {
	local one=$'\364\240\244\236' other=$'\364\244\236\277'
	plant "$one$one" "$one$other" "$other$other" "$other"
	LC_ALL=C.UTF-8
	expect_same_output -ax "$one*[^ ]" tree
	expect_same_output -axE "($one|x)*($other|x)" tree
	expect_same_output -ax '\([^ ]\)\1' tree
}

# Past Unicode in 4, 5 and 6 bytes, a surrogate, overlong, cut short, and stray.
test_dots_and_classes_against_invalid_sequences() {
	local pattern sequence lines=()
	for sequence in '\xf4\x90\x80\x80' '\xf7\xbf\xbf\xbf' '\xf8\x88\x80\x80\x80' \
		'\xfc\x84\x80\x80\x80\x80' '\xed\xa0\x80' '\xc0\xaf' '\xe0\x80\xaf' '\xf0\x9f\x98' \
		'\xe2\x82' '\xc3' '\x80' '\xff' '\xf4\x8f\xbf\xbf' '\xe2\x82\xac'; do
		lines+=("$(printf '<%b>' "$sequence")" "$(printf '<%b' "$sequence")" '>next')
	done
	plant "${lines[@]}"
	printf '<\xe2\x82\n>next\n<\xf0\n\n\n>next\n' >>tree/file
	LC_ALL=C.UTF-8
	for pattern in '<.>' '<.*>' '<.$' '<.{1,6}>' '<[^a]>' '<[^a]+$' '<\W>' '<\S*>' '^>next'; do
		expect_same_output -anE "$pattern" tree
		expect_same_output -aobE "$pattern" tree
		expect_same_output -acvE "$pattern" tree
	done
	expect_same_output -anP '<.>' tree
}

# Ids that begin alike defeat the pass that looks for several literals at once.
test_literals_with_a_common_start() {
	local count
	mkdir tree
	seq -f 'job-%05.0f job-job-job-x' 30000 >tree/file
	for count in 4 12 40; do
		seq -f 'job-%05.0f' 700 700 $((count * 700)) >ids
		expect_same_output -nf ids tree
		expect_same_output -iwob -f ids tree
	done
}

# Work for each match that grew with the line would take minutes.
test_many_matches_in_one_line() {
	seq -f 'miss, kiss and hiss %0300.0f' 60000 | tr -d '\n' >line
	LC_ALL=C.UTF-8
	timeout 20 fsieve grep -oiE 'miss|kiss|hiss|bliss' line >got
	expect_output 180000 count_lines iss got
}

test_classes_before_the_end_of_a_line() {
	local pattern
	plant 'blank ' $'wide\xe3\x80\x80' $'tab\t' 'A;' 'AB' 'Bé' ' ' $'return\r' 'A x'
	printf 'unended \t' >>tree/file
	for LC_ALL in C C.UTF-8; do
		for pattern in '\s+$' '\s{2}$' '[A-Z];?$' '[A-Z]$|;$' '([A-Z]|é)+$' '[A-Z].$' '[^e]\b$' \
			'[A-Z](;|é)$' '[A-Z]( x)*$' '(\s$)+'; do
			expect_same_output -nE "$pattern" tree
		done
	done
}

test_under_i_no_match_starts_inside_a_character() {
	local pattern
	plant éaB ÉaB $'\x89aB' $'x\xa9Ab'
	LC_ALL=C.UTF-8
	for pattern in $'\x89A' $'\x89A|zz' $'\x89A.' $'\xa9a' $'\x89' $'\xc3'; do
		expect_same_output -aiE "$pattern" tree
		expect_output "$(cat wanted)" fsieve grep --no-index -aiE "$pattern" tree
	done
}

test_a_record_spans_blocks() {
	plant 'opening words' 'closing words'
	expect_same_output -zc 'opening.*closing' tree
	expect_same_output -zob 'g words.line 1 ' tree
}

test_spans_are_leftmost_and_longest() {
	plant 'xabcd abab ééé ÉÉ naïve_x Жук'
	for LC_ALL in C C.UTF-8; do
		expect_same_output -obE 'xa|xab|xabcd?' tree
		expect_same_output -ob -e xab -e abcd -e xabc tree
		expect_same_output -obE 'x(a|ab)(c|bcd)?' tree
		expect_same_output -obE '(ab|aba)\1?b? ' tree
		expect_same_output -obwE 'xa|xabcd( a)?' tree
		expect_same_output -obP 'xa|xabcd' tree
		expect_same_output -obiE '(é)\1+' tree
		expect_same_output -obE '\<na\w*' tree
	done
}

test_bytes_that_are_no_characters() {
	export LC_ALL=C.UTF-8
	plant $'caf\xe9 noir' 'café noir'
	expect_same_output -an 'caf. noir' tree
	expect_same_output -an $'caf\xe9 *noir' tree
	expect_same_output -an $'caf\xc3' tree
	expect_same_output -an $'ca*f\xc3' tree
	expect_same_output -anw caf tree
}

test_settings_at_the_start_of_a_perl_pattern() {
	plant 'QQQ' $'caf\xc3\xa9' $'caf\xf0'
	for LC_ALL in C C.UTF-8; do
		expect_same_output -an -P '(*NOTEMPTY)Q*' tree
		expect_same_output -aob -P '(*NOTEMPTY)Q*?' tree
		expect_output café fsieve grep -aho -P '(*UTF)caf.' tree
	done
}

test_long_lists() {
	seq -f 'id-%.0f-of-many' 100000 199999 >list
	plant 'see id-123456-of-many' 'ID-199999-OF-MANY' 'id-200000-of-many' 'xid-100000-of-many'
	for how in --no-index --no-watch; do
		expect_equal "$(fsieve grep $how -hno -F -f list tree)" \
			$'201:id-123456-of-many\n1404:id-100000-of-many'
		expect_equal "$(fsieve grep $how -hnoiw -f list tree)" \
			$'201:id-123456-of-many\n602:ID-199999-OF-MANY'
	done
	expect_pruned -F -f list tree

	seq -f 'id-%.0f[0-9]-of-m.ny' 10000 12999 >list
	expect_output 2 fsieve grep -hc -f list tree
	expect_output 2 fsieve grep -hc --no-index -f list tree
	expect_output id-123456- fsieve grep -ho -E "\\bid-($(seq -s '|' 120000 135000))-" tree
}

# In the second file the needles that seem rarest are in every line, so that others are chosen.
test_lists_of_regexes() {
	local options
	seq -f 'XQZWJK.*item %.0f [a-z]+' 7000 7299 >list
	seq -f 'order %.0f-[0-9a-f]+' 5000 5299 >>list
	plant 'order 5000-c0ffee, order 5299-5' 'ORDER 5123-AB' 'reorder 5200-f' 'order 5300-ab'
	seq -f 'XQZWJK item %.0f sold' 60000 | tac >tree/sales
	filler 100000 >tree/filler
	index_small tree
	expect_found -E -f list tree
	for options in -no -nio -nwo -ncx; do
		grep -rE $options -f list tree >wanted
		fsieve grep -E $options -f list tree >got
		expect_same_lines got wanted
		fsieve grep -E $options --no-index -j 1 -f list tree >got
		expect_same_lines got wanted
	done
}

test_no_pattern_takes_exponential_or_quadratic_time() {
	{
		printf 'b y '
		repeated a 300000
		printf ' '
		repeated x 300000
		printf ' \n'
	} >file
	for pattern in '(a*)*ab' '(x+x+)+y' '(a|aa)+b' 'a*a*a*a[b-d]' '\b(\w+ ?)+:?\by$'; do
		expect_status 1 timeout 100 fsieve grep -qE "$pattern" file
	done
	expect_status 1 timeout 100 fsieve grep -qE '(a|a){40}b' <(head -c 3000 file)
	expect_equal "$(timeout 100 fsieve grep -oE '(a*)*a[bc]|(x+x+)+ ' file | wc -c)" 300002
}

test_a_limit_is_an_error_and_never_no_match() {
	echo "$(repeated a 60)! ab bb" >hard
	echo 'aab' >easy
	expect_status 2 fsieve grep -P '(a|aa)+b' hard easy >got 2>messages
	expect_text messages 'fsieve: hard: '
	expect_text messages backtracking
	expect_equal "$(cat got)" easy:aab

	expect_status 2 fsieve grep -E '(ab){9000}' easy 2>messages
	expect_text messages pattern
	expect_status 2 fsieve grep -P '((?R)a)b' easy 2>messages
	expect_status 1 fsieve grep -E '^(a|aa)+(b)\2' hard
}

run_tests
