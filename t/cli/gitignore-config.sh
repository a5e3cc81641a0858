#!/bin/bash
# Which core.excludesFile --gitignore takes from git's settings, held against git.
# shellcheck disable=SC1003,SC2088 # Backslashes and tildes are for git.
# shellcheck source=t/cli/gitignore-lib.sh
. "$(dirname "$0")/gitignore-lib.sh"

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

# pick VARIABLE CHOICE...
pick() {
	local choices=("${@:2}")
	printf -v "$1" %s "${choices[RANDOM % ${#choices[@]}]}"
}

# write_setting FILE NUMBER: names the rules that ignore the file of that number, in some spelling.
write_setting() {
	local path form
	pick path "~/rules/$2" "$top/real/rules/$2" "../../rules/$2"
	pick form '[core]\n\texcludesFile = %s\n' '[CORE]excludesfile=%s;why\r\n' \
		'[core]\n# x = \\\nexcludesFile = "%s" # "\n' '[core] excludesFile = \\\n%s\n' \
		'[core "x"]\nexcludesFile = %s\n' '[core.x]\nexcludesFile = %s\n' \
		'[a "\\"]"] b = "\\\n[core] excludesFile = %s"\n' '[core]\nflag\nexcludesFile\t= %s \n'
	# shellcheck disable=SC2059
	printf "$form" "$path" >>"$1"
}

# write_include FILE NUMBER: the same, through an include.
write_include() {
	local condition path
	pick condition '' gitdir:{'~/work/','~/Work/','~/work','~/*/tree/.git',./work/,./,./other/} \
		gitdir:{tree/,tree,.git,'**/worktrees/*',"$top/real/","$top/link/",'t[a-z]ee/',/,} \
		gitdir/i:{'~/WORK/',TREE/,other/} onbranch:{topic/,topic,'*','*/one',main} \
		'hasconfig:remote.*.url:'{'file:///srv/**','file:///srv/*'} unheard-of:x
	pick path "~/included/$2" "$top/link/included/$2"
	[[ $1 != */real/.gitconfig ]] || pick path "$path" "included/$2"
	[[ $condition != @(gitdir:$top/link/|unheard-of:x) ]] || in_doubt=1
	if [ -z "$condition" ]; then
		printf '[include]\npath = %s\n' "$path"
	else
		printf '[includeIf "%s"]\npath = %s\n' "$condition" "$path"
	fi >>"$1"
	: >"$top/real/included/$2"
	write_setting "$top/real/included/$2" "$2"
}

# Each round puts settings in random places. The one file that goes missing tells which has won.
test_generated_settings() {
	new_repository
	local top in_doubt round number place write wanted got skipped=0 names=({0..4})
	git symbolic-ref HEAD refs/heads/topic/one
	git -c user.name=test -c user.email=test@invalid commit -q --allow-empty -m empty
	cd ..
	top=$(pwd -P)
	mkdir -p real/{work,rules,included,.config/git}
	ln -s real link
	mv tree real/work
	git -C real/work/tree worktree add -q -b main ../linked
	for number in "${names[@]}"; do
		files real/work/{tree,linked}/"$number"
		echo "/$number" >"real/rules/$number"
	done
	echo /0 >real/.config/git/ignore
	local common=$top/real/work/tree/.git
	local places=("$top"/{system,real/.gitconfig{,,},real/.config/git/config}
		"$common"/{config,config.worktree,worktrees/linked/config.worktree})
	export GIT_CONFIG_SYSTEM=$top/system GIT_CONFIG_NOSYSTEM=no
	RANDOM=${SEED:-12}
	for ((round = 0; round < ${ROUNDS:-60}; round++)); do
		in_doubt=0
		pick HOME "$top"/{real,link,link/}
		for place in "${places[@]}"; do
			: >"$place"
		done
		printf '[core]\nrepositoryFormatVersion = %s\n[extensions]\nworktreeConfig = %s\n' \
			$((RANDOM % 2)) $((RANDOM % 2)) >"$common/config"
		for number in "${names[@]:1}"; do
			pick place "${places[@]}"
			pick write write_setting write_include write_include
			"$write" "$place" "$number"
		done
		printf '[remote "origin"]\nurl = file:///srv/a/b\n' >>"$common/config"
		pick place "$top"/{real,link}/work/{tree,linked}
		cd "$place"
		wanted=$(kept_by_git "${names[@]}")
		got=$(found)
		((${#got} == 9)) || skipped=$((skipped + 1))
		[[ $got == "$wanted" ]] || ((in_doubt && ${#got} == 9)) ||
			fail "round $round in $PWD, HOME $HOME: ${got//$'\n'/ } for ${wanted//$'\n'/ }:" \
				"$(tail -n +1 "${places[@]}" "$top"/real/included/*)"
	done
	((skipped > round / 2)) || fail "only $skipped rounds skip a file"
}

# The default rules ignore a, and the others b.
two_sets_of_rules() {
	new_repository
	files a b
	mkdir -p ../.config/git
	echo a >../.config/git/ignore
	echo b >"../it's rules!"
	rules="$HOME/it's rules!"
}

test_settings_in_the_environment() {
	two_sets_of_rules
	expect_as_check_ignore b a b
	GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0=Core.excludesfile GIT_CONFIG_VALUE_0=$rules \
		expect_as_check_ignore a a b
	git config -f ../other core.excludesFile "$rules"
	GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0=includeIf.gitdir:.git.path GIT_CONFIG_VALUE_0=$HOME/other \
		expect_as_check_ignore a a b
	expect_output a git -c "core.excludesFile=$rules" -c 'alias.kept=!fsieve grep --gitignore -l text' kept
	GIT_CONFIG_PARAMETERS="'a.b' 'core.excludesFile=/dev/null'" expect_as_check_ignore 'a b' a b
	GIT_CONFIG_GLOBAL=../other expect_as_check_ignore a a b
}

test_the_home_of_a_user_by_name() {
	two_sets_of_rules
	local user home
	user=$(id -un) || skip 'this user has no name'
	home=$(getent passwd "$user" | cut -d: -f6)
	[ -d "$home" ] || skip 'this user has no home'
	git config -f ../other core.excludesFile "$rules"
	git config include.path "~$user/$(realpath --relative-to="$home" ../other)"
	expect_as_check_ignore a a b
}

test_settings_in_doubt_bring_no_rules() {
	two_sets_of_rules
	local text
	for text in '[core' '[core]\nexcludesFile' '[core]\nx = "\n' '[core]\nx = \\q' '[a]\n1 = 2' \
		'[include]\npath = %%(prefix)/x' '[include]\npath = .gitconfig' '\0'; do
		# shellcheck disable=SC2059
		printf "$text" >../.gitconfig
		expect_kept . ./a ./b
	done
	rm ../.gitconfig
	git config -f ../other core.excludesFile "$rules"
	GIT_CONFIG_GLOBAL=<(cat ../other) expect_kept . ./a ./b
	printf '\xef\xbb\xbf[include]\r\npath = other\r\n' >../.gitconfig
	expect_as_check_ignore a a b
}

run_tests
