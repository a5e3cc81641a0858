# shellcheck shell=bash
# What the tests of --gitignore share.
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "${BASH_SOURCE[0]}")/search-lib.sh"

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

# found [OPTION]...: which of the files made by files() a search finds.
# shellcheck disable=SC2120
found() {
	fsieve grep --gitignore -lx "$@" text || (($? == 1))
}

# expect_as_git [OPTION]...: in the working directory, fsieve keeps the files that git does.
# shellcheck disable=SC2120
expect_as_git() {
	git ls-files -zo --exclude-standard | sort -z | tr '\0' '\n' >"$HOME/wanted"
	kept -v "$@" absent_everywhere | diff "$HOME/wanted" - || fail "git differs in $PWD"
}

# expect_kept PATH NAME...: of the files made by files(), those are kept.
expect_kept() {
	expect_equal "$(kept -a '' "$1" | sed '/\.gitignore$/d' | paste -sd ' ')" "${*:2}"
}

# The names, one a line, that git check-ignore keeps. It fails where git refuses to answer.
kept_by_git() {
	local status=0
	git -c core.ignoreCase=false check-ignore --no-index -- "$@" >"$scratch/ignored" || status=$?
	((status <= 1)) || return "$status"
	printf '%s\n' "$@" | sort | comm -23 - <(sort "$scratch/ignored")
}

# expect_as_check_ignore KEPT NAME...: of those names, both git and fsieve keep these.
expect_as_check_ignore() {
	expect_equal "$(kept_by_git "${@:2}" | paste -sd ' ')" "$1"
	expect_equal "$(comm -12 <(found | sort) <(printf '%s\n' "${@:2}" | sort) | paste -sd ' ')" "$1"
}
