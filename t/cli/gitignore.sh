#!/bin/bash
# --gitignore, held against git ls-files.
# shellcheck disable=SC1003 # Backslashes before a closing quote are meant.
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "$0")/search-lib.sh"

# Enters a new repository, as a user who has no settings.
new_repository() {
	needs git
	unset "${!GIT_@}" XDG_CONFIG_HOME
	export HOME=$PWD GIT_CONFIG_NOSYSTEM=1
	git init -q --template= tree 2>/dev/null
	mkdir tree/.git/info
	cd tree || exit
}

# files PATH...: makes each, with a line in it.
files() {
	local path
	for path; do
		[[ $path != */* || -d ${path%/*} ]] || mkdir -p "./${path%/*}"
		echo text >"./$path"
	done
}

kept() {
	fsieve scan --gitignore -lZ "$@" | tr '\0' '\n'
}

# expect_as_git [OPTION]...: in the working directory, fsieve keeps the files that git does.
expect_as_git() {
	git ls-files -zo --exclude-standard | sort -z | tr '\0' '\n' >"$HOME/wanted"
	kept -v "$@" absent_everywhere | diff "$HOME/wanted" - || fail "git differs in $PWD"
}

# expect_kept PATH NAME...: of the files made by files(), those are kept.
expect_kept() {
	expect_equal "$(kept -a '' "$1" | sed '/\.gitignore$/d' | paste -sd ' ')" "${*:2}"
}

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

# shellcheck disable=SC2088 # git expands the tilde.
test_excludes_files() {
	new_repository
	files default xdg user included conditional local system info both sub/{local,info}
	local name
	for name in user included conditional local system; do
		echo "/$name" >"../$name #rules"
	done
	mkdir -p ../{.config,xdg}/git
	printf '%s\n' default both >../.config/git/ignore
	echo xdg >../xdg/git/ignore
	printf '%s\n' /info '!both' >.git/info/exclude
	expect_leaves_out() {
		expect_as_git
		expect_equal "$(git ls-files -oi --exclude-standard | sed '/^info$/d')" "$1"
	}
	expect_leaves_out default
	XDG_CONFIG_HOME=$HOME/xdg expect_leaves_out xdg
	git config -f ../system core.excludesFile "$HOME/system #rules"
	GIT_CONFIG_SYSTEM=$HOME/system expect_leaves_out default
	GIT_CONFIG_SYSTEM=$HOME/system GIT_CONFIG_NOSYSTEM=0 expect_leaves_out system
	printf '%s\r\n' '[Core] EXCLUDESFILE = ~/us\' 'er" #"rules  ; why' '[core "x"]' \
		'excludesFile = no' '[alias]' 'x = "a \' '[core] excludesFile = no"' >../.gitconfig
	expect_leaves_out user
	GIT_CONFIG_GLOBAL=$HOME/system expect_leaves_out system
	for name in included conditional; do
		git config -f "../$name" core.excludesFile "~/$name #rules"
	done
	git config --global include.path included
	git config --global includeIf.gitdir:elsewhere/.path conditional
	expect_leaves_out included
	git config --global 'includeIf.gitdir:tree/.path' '~/conditional'
	expect_leaves_out conditional
	git config core.excludesFile '../local #rules'
	expect_leaves_out local
	(cd sub && expect_as_git)
	git config core.excludesFile ''
	expect_leaves_out ''
}

test_nested_repositories_have_their_own_rules() {
	new_repository
	files {.,inner,hidden}/{a,b,c}
	git init -q inner 2>/dev/null
	git init -q --separate-git-dir ../apart hidden 2>/dev/null
	printf '%s\n' a hidden >.gitignore
	mkdir -p inner/.git/info ../apart/info
	echo /b >inner/.git/info/exclude
	echo /c >../apart/info/exclude
	expect_kept . ./{b,c,inner/a,inner/c}
	expect_kept hidden hidden/{a,b}
}

test_a_linked_work_tree() {
	new_repository
	git -c user.name=test -c user.email=test@invalid commit -q --allow-empty -m empty
	git worktree add -q ../linked
	echo /a >.git/info/exclude
	cd ../linked
	files a b sub/a
	expect_as_git
	expect_kept . ./b ./sub/a
}

test_outside_a_repository_the_argument_is_the_top() {
	new_repository
	! git -C .. rev-parse 2>/dev/null || skip "the scratch directory is in a repository"
	rm -r .git
	files sub/{a,b,c}
	echo a >.gitignore
	echo b >sub/.gitignore
	expect_kept . ./sub/c
	expect_kept sub sub/{a,c}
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
