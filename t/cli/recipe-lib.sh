# shellcheck shell=bash
# Takes the recipes of fsieve-workflows(7) from the page's own text.

# shellcheck source=t/cli/search-lib.sh
. "$(dirname "${BASH_SOURCE[0]}")/search-lib.sh"

workflows_page=$FSIEVE_SRCDIR/man/fsieve-workflows.7

# recipe NAME: its text, with the system's directories moved below $root, by default the working
# directory.
recipe() {
	sed -n "/^\.\\\\\" recipe $1\$/,/^\.Ed/{/^\./!p}" "$workflows_page" |
		sed -E -e 's/\\e/\\/g' -e "s#(^|[ =])/(var|srv|mnt)/#\\1${root:-$PWD}/\\2/#g" |
		grep '' || fail "no recipe $1"
}

# run_recipe NAME...: in one shell, which any failure ends.
run_recipe() {
	local name
	for name; do
		recipe "$name"
	done >"$scratch/recipe"
	bash -e -o pipefail "$scratch/recipe"
}

# expect_lines FILE: it holds the lines of standard input, of which there are some, in any order.
expect_lines() {
	grep -a '' >"$scratch/wanted" || fail "nothing is expected in $1"
	expect_same_lines "$1" "$scratch/wanted"
}
