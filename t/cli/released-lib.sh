# shellcheck shell=bash
# For tests against a release; source this instead of search-lib.sh.

# shellcheck source=t/cli/search-lib.sh
. "$(dirname "${BASH_SOURCE[0]}")/search-lib.sh"

# build_release COMMIT DIRECTORY: without the autotools, and unoptimised, which is quickest.
build_release() (
	mkdir -p "$2/source"
	cd "$2/source" || exit
	git -C "$FSIEVE_SRCDIR" archive "$1" cmd format lib | tar -x
	rm -r lib/example
	printf 'SUBCOMMAND(%s)\n' index grep scan explain stats verify drop fsbx pack watch \
		>cmd/subcommands.def
	# shellcheck disable=SC2046
	cc -w -pipe -std=gnu11 -pthread -include "$FSIEVE_BUILDDIR/config.h" -Ilib/include -iquote . \
		-iquote lib -o ../fsieve $(find . -name '*.c') \
		$(pkg-config --cflags --libs liburing libzstd libxxhash zlib libpcre2-8) -lm -ldl
)

# needs_release COMMIT: sets $released to that commit's fsieve, which is built from the history the
# first time and then kept. Skips the test where there is no history, as in a tarball.
needs_release() {
	local directory=$FSIEVE_SRCDIR/.build/released/$1 lock
	needs git flock
	if [ ! -e "$FSIEVE_SRCDIR/.git" ] || ! git -C "$FSIEVE_SRCDIR" cat-file -e "$1" 2>/dev/null; then
		skip "needs commit $1 in the git history"
	fi
	mkdir -p "$directory"
	released=$directory/fsieve
	exec {lock}>"$directory/lock"
	flock "$lock"
	[ -x "$released" ] || build_release "$1" "$directory"
	exec {lock}>&-
}
