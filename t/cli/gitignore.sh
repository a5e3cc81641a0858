#!/bin/bash
# --gitignore, held against git ls-files.
# shellcheck disable=SC1003 # Backslashes before a closing quote are meant.
# shellcheck source=t/cli/gitignore-lib.sh
. "$(dirname "$0")/gitignore-lib.sh"

test_each_kind_of_rule() {
	new_repository
	local rule number=0
	while IFS= read -r rule; do
		number=$((number + 1))
		files "$number"/{a,b.o,A,7,z,-,']','a ','#a','!a','*','a\','[a',é,d/a,d/b.o,d/e/a,e/d/a,e/z/d}
		# shellcheck disable=SC2059
		printf -- "$rule" >"$number/.gitignore"
	done <<-'END'
		a
		/a\n/d/e
		d/
		d/a
		*.o\n!/b.o
		d\n!d/a
		d/*\n!d/a
		*\n!*/\n!a
		**/d
		**/d/a
		d/**
		d/**/
		e/**/d
		**\\/a
		*/a
		***/a
		d?a\nd[/]a\nd*a
		??
		[a-z]
		[!a-z]\n![^-]
		[]-a]\n[z-a]
		[[:upper:][:digit:]]\n[[:punct:]]a
		[[:nothing:]a]\n[a\na\\
		[[:a]\n[\\]]
		#a\n\\!a
		\\#a\n\\*\na\\\\
		a   \n z
		a\\  \n
		a\r\nd/\r\nz\r
		\xef\xbb\xbfa\n
		/\n!\n\n//\na\0b\nz
	END
	expect_as_git
	(($(wc -l <../wanted) < number * 19)) || fail "git ignores too little"
}

test_random_rules() {
	new_repository
	RANDOM=8
	local names=(a b ab ba a.b) tree count rule file
	local pieces=(a b a b . '*' '*' '?' / / '/**/' '[ab]' '[!a]' '[a-b]' '\a' '\/' '[' ']')
	local starts=('' '' '' '!' '!' / '**/' '!/' '*') ends=('' '' '' / '/**' ' ' $'\r' '*')
	mkdir -p {1..60}/{a,ab}/{a,b}
	for tree in {1..60}; do
		for file in "$tree"/{,a/,ab/}.gitignore; do
			for ((count = 0; count < 3; count++)); do
				rule=${starts[RANDOM % ${#starts[@]}]}
				# Versions of git differ on a "**" that is not a whole component.
				while rule+=${pieces[RANDOM % ${#pieces[@]}]} && ((RANDOM % 2)); do :; done
				rule+=${ends[RANDOM % ${#ends[@]}]}
				[[ $rule =~ [^/*!]\*\* ]] || printf '%s\n' "$rule"
			done >"$file"
		done
		for file in "$tree"/{,{a,ab}/{,a/,b/}}{,}; do
			file+=${names[RANDOM % ${#names[@]}]}
			[ -d "$file" ] || files "$file"
		done
	done
	expect_as_git
	(($(git ls-files -oi --exclude-standard | wc -l) > 100)) || fail "git ignores too little"
	index_small --gitignore .
	expect_as_git --trust-index
}

# Versions of git differ on these, so each is read in the way that keeps more.
test_a_double_star_after_a_literal() {
	new_repository
	files ab/c/{x,y}
	printf '%s\n' x '!a**/x' 'a**/y' >.gitignore
	expect_kept . ./ab/c/{x,y}
}

test_a_symbolic_link_is_no_directory_and_ends_the_rules() {
	new_repository
	files ../elsewhere/{a,b.o} real/{c,d}
	ln -s ../elsewhere build
	ln -s real alias
	printf '%s\n' build/ '*.o' /real/c /alias/d >.gitignore
	expect_output build kept_by_git build
	expect_output 'alias/d build/a build/b.o real/d' paste -sd ' ' <(found -R)
}

test_rules_above_the_argument() {
	new_repository
	files a/b/{c/,}{x,y,z,w} ../outside
	echo w >../.gitignore
	printf '%s\n' /a/b/x z >.gitignore
	printf '%s\n' b/c/y '!b/z' >a/.gitignore
	ln -s tree/a/b ../link
	expect_kept ../link ../link/{c/w,c/x,w,y,z}
	cd a/b
	expect_as_git
	expect_kept c/../c// c/../c/{w,x}
}

test_an_argument_is_always_searched() {
	new_repository
	files a.o build/{x,y.o} .git/info/note
	printf '%s\n' '*.o' build >.gitignore
	expect_kept .
	expect_kept a.o a.o
	expect_kept build build/x
	expect_kept .git/info .git/info/note
}

test_rules_are_read_at_each_search() {
	new_repository
	local name rules option
	mkdir -p build/deep src
	for name in build/deep/x src/{a.c,a.o}; do
		haystack needle_in_hay >"$name"
	done
	printf '%s\n' build '*.o' >.gitignore
	index_small --gitignore .
	expect_equal "$(figure unindexed_files --gitignore needle_in_hay)" 0
	expect_equal "$(fsieve stats --json . | json_number files)" 2
	expect_pruned --gitignore needle_in_hay
	for rules in '#' src '*.c' 'deep/'; do
		echo "$rules" | tee .gitignore >src/.gitignore
		git ls-files -o --exclude-standard | grep -v gitignore >../wanted
		for option in --no-watch --trust-index; do
			kept "$option" needle_in_hay | grep -v gitignore | diff ../wanted -
			fsieve grep --gitignore -l "$option" needle_in_hay | diff ../wanted -
		done
	done
}

test_odd_files_in_place_of_rules() {
	new_repository
	files {link,fifo,directory}/a directory/.gitignore/a
	echo a >../rules
	ln -s ../../rules link/.gitignore
	mkfifo fifo/.gitignore
	printf '[include]\npath = .gitconfig\npath = .gitconfig\n[core\n["\\' >../.gitconfig
	expect_kept . ./{directory/.gitignore/a,directory/a,fifo/a,link/a}
}

test_many_stars_take_no_time() {
	new_repository
	local long deep
	long=$(printf 'a%.0s' {1..200})
	deep=$(printf 'a/%.0s' {1..60})
	files "$long" "${deep}a"
	printf '%s\n' "$(printf '*a%.0s' {1..40})[b]" "$(printf '**/a/%.0s' {1..25})[b]" >.gitignore
	ulimit -t 10
	expect_kept . "./${deep}a" "./$long"
}

run_tests
