# shellcheck shell=bash
# Completion for fsieve, which itself knows what may come next.

_fsieve() {
	local i word words=() lines
	# Bash splits --name=value in three.
	for ((i = 1; i <= COMP_CWORD; i++)); do
		word=${COMP_WORDS[i]}
		if ((i > 1)) && [[ ${words[-1]} == --* && ($word == = || ${COMP_WORDS[i - 1]} == =) ]]; then
			words[-1]+=$word
		else
			words+=("$word")
		fi
	done

	mapfile -t lines < <("${1/#\~\//$HOME/}" --complete "${words[@]}" 2>/dev/null)
	COMPREPLY=()
	case ${lines[0]-} in
	files) compopt -o default -o bashdefault ;;
	directories) compopt -o dirnames ;;
	words)
		for word in "${lines[@]:1}"; do
			COMPREPLY+=("${word%%$'\t'*}")
		done
		;;
	esac
}

complete -F _fsieve fsieve
