#!/bin/sh
# Reads the names of the public functions from the places that must agree on them.
#
#     names.sh declared HEADER...         the functions that the headers declare
#     names.sh version-script HEADER...   the same, as the linker's version script
#     names.sh documented PAGE            the NAME section of a page, less the page's own name
#     names.sh links PAGE...              "PAGE.3 NAME.3" for each of those
set -eu
export LC_ALL=C

# A declaration starts in the first column, where no comment's text does.
declared() {
	sed -En '/^typedef/d; s/^([a-z][^(]*[ *])?(fsieve_[a-z0-9_]+)\(.*/\2/p' "$@" | sort
}

# Pages are in mdoc(7) or man(7), whose NAME sections end their names with .Nd or "\-".
documented() {
	sed -En '/^\.S[Hh] +"?NAME/,/^\.Nd|\\-/ { /^\.Nd/d; s/\\-.*//; p; }' "$1" |
		grep -o 'fsieve_[a-z0-9_]*' | grep -vxF "$(basename "$1" .3)" | sort
}

action=$1
shift
case $action in
declared) declared "$@" ;;
documented) documented "$1" ;;
version-script)
	printf '/* Written by "make update-symbols". */\nFSIEVE_0 {\nglobal:\n'
	declared "$@" | sed 's/.*/\t&;/'
	printf 'local:\n\t*;\n};\n'
	;;
links)
	for page; do
		documented "$page" | sed "s/.*/${page##*/} &.3/"
	done
	;;
*)
	echo "names.sh: no action '$action'" >&2
	exit 2
	;;
esac
