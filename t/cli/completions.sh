#!/bin/bash
# Completion, with the scripts run by their own shells.
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "$0")/search-lib.sh"

scripts=$FSIEVE_SRCDIR/cmd/completions

# Each of these prints the words that its shell offers at the end of a command line.

in_bash() {
	local line=${1//=/ = } COMP_WORDS COMP_CWORD COMPREPLY
	# shellcheck source=cmd/completions/fsieve.bash
	. "$scripts/fsieve.bash"
	read -ra COMP_WORDS <<<"$line"
	[[ $1 != *' ' ]] || COMP_WORDS+=('')
	COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
	# Outside an interactive shell, this stands in for readline's own completions.
	# shellcheck disable=SC2317
	compopt() { compgen -o "$2" -- "${COMP_WORDS[-1]#=}"; }
	_fsieve fsieve
	printf '%s\n' "${COMPREPLY[@]}"
}

in_fish() {
	# shellcheck disable=SC2016
	HOME=$PWD/.. fish --no-config -c 'source $argv[1]; complete -C $argv[2]' \
		"$scripts/fsieve.fish" "$1" | sed 's/\t.*//; s/^--[^=]*=//; s,/$,,'
}

# Types the line and a tab into a real line editor, which notes each word that is added.
in_zsh() {
	cat >../zshrc <<-'END'
		fpath=($SCRIPTS $fpath)
		autoload -U compinit && compinit -u -d ../zcompdump
		compadd() {
			local -a found
			[[ ${@[1,(i)(-|--)]} == *-[OAD]\ * ]] || builtin compadd -O found "$@"
			print -rl -- $found >>../offered
			builtin compadd "$@"
		}
		comppostfuncs=(exit)
	END
	: >../offered
	# shellcheck disable=SC2016
	SCRIPTS=$scripts TERM=xterm timeout 60 zsh -fc '
		zmodload zsh/zpty
		zpty shell zsh -fi
		zpty -w shell "source ../zshrc; print ready\$((6 * 7))"
		zpty -r shell output "*ready42*"
		zpty -wn shell "$1"
		while zpty -r shell output; do :; done' zsh "$1"$'\t'
	cat ../offered
}

completes() {
	expect_equal "$("in_$1" "$2" | sed '/^$/d' | sort -u | paste -sd ' ')" "$3"
}

try_shell() {
	mkdir folder
	touch file
	completes "$1" 'fsieve ex' explain
	completes "$1" 'fsieve scan --exclude-' '--exclude-dir --exclude-from'
	completes "$1" 'fsieve scan --binary-files=wi' without-match
	completes "$1" 'fsieve scan -i f' ''
	completes "$1" 'fsieve scan -i pattern f' 'file folder'
	completes "$1" 'fsieve stats --index-dir f' folder
}

test_bash() {
	try_shell bash
}

test_fish() {
	needs fish
	try_shell fish
}

test_zsh() {
	needs zsh
	try_shell zsh
}

test_the_place_in_the_line_decides() {
	expect_output files fsieve --complete scan -ie x ''
	expect_output nothing fsieve --complete scan -j 2 ''
	expect_output files fsieve --complete scan -if ''
	expect_output files fsieve --complete scan -- -x -
	expect_output nothing fsieve --complete index --budget ''
	expect_output directories fsieve --complete index --index-dir=
	expect_output nothing fsieve --complete unknown ''
}

run_tests
