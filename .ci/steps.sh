# shellcheck shell=bash disable=SC2154 # top, ci, name and first_steps are set by .ci/run
# The steps of .ci/run. Each runs under "set -e" at the top of the tree, and owns $ci/$name.

cores=$(nproc)
sanitize='-gline-tables-only -fno-omit-frame-pointer -fno-sanitize-recover=all'
fast_linker=-fuse-ld=lld
export UBSAN_OPTIONS=print_stacktrace=1 CK_TIMEOUT_MULTIPLIER=4
# Clang 14's sanitizers guess the size of a loaded library's thread-local storage, and may crash.
export ASAN_OPTIONS=intercept_tls_get_addr=0 TSAN_OPTIONS=intercept_tls_get_addr=0:halt_on_error=1

# sources PATHSPEC...: those in git and those about to be, one a line.
sources() {
	git ls-files --cached --others --exclude-standard -- "$@"
}

run_make() {
	make --no-print-directory -s -j "$cores" "$@"
}

# Changes to the step's directory and configures a build there.
configure() {
	cd "$ci/$name" && "$top/configure" -q --disable-dependency-tracking "$@"
}

# record_cases BUILD: adds the results of "make check" to the final count.
record_cases() {
	grep -rahE --include='*.log' '^(X?PASS|X?FAIL|SKIP|ERROR): t/' "$1/t" |
		sed "s/:/ $name:/" >>"$ci/cases"
}

# run_tests [MAKE-ARGUMENT]...: runs "make check" here. Many tests wait, hence the extra jobs.
run_tests() {
	local status=0
	run_make -j $((2 * cores)) check VERBOSE=1 "$@" || status=$?
	record_cases .
	return $status
}

# Also gcc's strict compile. No test may drop out for want of a package.
step_check() {
	local status=0
	enable_werror=yes VERBOSE=1 ./bootstrap check || status=$?
	record_cases .build/check
	grep -q '^PASS check: t/unit/leveldb ' "$ci/cases"
	grep -q '^PASS check: t/unit/s3 ' "$ci/cases"
	if grep -E '^SKIP check: (t/cli/s3\.sh |.* # SKIP needs [^ /]+$)' "$ci/cases"; then
		status=1
	fi
	return $status
}

# What the other steps share: their tools, the tarball, and generated headers.
step_prepare() {
	./bootstrap deps build optional test ci minio
	[ "${first_steps[0]}" = check ] || autoreconf -i
	configure --enable-assertions
	run_make cmd/subcommands.def dist
	tar -xf fsieve-*.tar.gz --one-top-level=source --strip-components=1
}

step_format() {
	sources '*.[ch]' '*.cc' | xargs clang-format --dry-run --Werror
}

# The compiler's options for any one source file, a word to a line.
compile_flags() {
	pkg-config --cflags check | xargs -rn 1
	printf '%s\n' -std=gnu11 -include config.h -I"$ci/prepare" -I"$top/lib/include" -iquote "$top" \
		-iquote "$top/lib" -iquote "$top/cmd" -iquote "$ci/prepare/cmd"
}

step_tidy() {
	compile_flags >"$ci/$name/compile_flags.txt"
	sources '*.c' | sed "s|^|$top/|" | xargs -P "$cores" -n 8 clang-tidy --quiet -p "$ci/$name" 2>&1 |
		tee "$ci/$name/with-notes" | sed -n '/error: /p'
}

# The other builds have assertions and optional libraries. A user's may lack both, and must be as
# free of warnings.
step_ndebug() {
	{
		compile_flags
		sed -n 's/^WARNINGS = //p' "$ci/prepare/Makefile"
	} >"$ci/$name/flags"
	sources {cmd,format,lib}/'*.c' | xargs awk '/assert\(|NDEBUG/ { print FILENAME; nextfile }' |
		xargs -r clang -fsyntax-only -DNDEBUG -Werror @"$ci/$name/flags"
	grep -v '^#define HAVE_' "$ci/prepare/config.h" >"$ci/$name/config.h"
	sources {cmd,format,lib}/'*.c' | xargs awk '/^#if.*HAVE_/ { print FILENAME; nextfile }' |
		xargs clang -fsyntax-only -Werror -I"$ci/$name" @"$ci/$name/flags"
}

step_imports() {
	sources '*.[ch]' '*.cc' | xargs python3 t/lint/imports.py
}

# Scripts are told by their suffix or by their first line.
step_shell() {
	{
		sources '*.sh' '*.bash'
		sources | xargs awk '/^#!.*[\/ ](ba)?sh( |$)/ { print FILENAME } { nextfile }'
	} | sort -u | xargs -P "$cores" -n 8 shellcheck --external-sources
}

step_python() {
	sources '*.py' | xargs black --quiet --check --diff --line-length 100
	sources '*.py' | xargs pyflakes3
	sources '*.py' | xargs mypy --strict --cache-dir "$ci/$name"
}

# Whether a page that is referred to is installed on this machine says nothing about ours.
step_pages() {
	sources 'man/*.[1-8]' | xargs mandoc -Tlint >"$ci/$name/findings" 2>"$ci/$name/notes" ||
		test -s "$ci/$name/findings"
	! grep -v 'STYLE: referenced manual not found' "$ci/$name/findings"
}

step_neon() {
	local flags=(--target=aarch64-linux-gnu -std=gnu11 -O2 -D_GNU_SOURCE -iquote . -iquote lib)
	clang-tidy --quiet lib/summary/kernel_neon.c -- "${flags[@]}"
	clang "${flags[@]}" -Wall -Wextra -Wconversion -Werror -static -o "$ci/$name/neon" \
		t/unit/kernel_twins.c lib/summary/kernel_{find,plain,neon}.c
	qemu-aarch64 "$ci/$name/neon" | tee "$ci/$name/results"
	grep -q '^ok .* neon ' "$ci/$name/results"
}

fuzz_one() {
	local source=$top/t/fuzz/$1 options=(-seed=1 -max_total_time="${FUZZ_SECONDS:-1}" -timeout=60) libraries
	read -ra libraries < <(sed -n 's/^DEPS_LIBS = //p' Makefile)
	# shellcheck disable=SC2086 # a list of words
	clang -std=gnu11 $sanitize -fsanitize=fuzzer,address,undefined -include config.h -I. \
		-I"$top/lib/include" -iquote "$top" -iquote "$top/lib" -o "fuzz-$1" "$source.c" \
		$fast_linker lib/libcore.a "${libraries[@]}" -lm
	mkdir "inputs-$1"
	[ ! -e "$source.seed.sh" ] || bash "$source.seed.sh" "$PWD/inputs-$1"
	[ ! -e "$source.dict" ] || options+=(-dict="$source.dict")
	"./fuzz-$1" -verbosity=0 -print_final_stats=1 "${options[@]}" "inputs-$1"
	echo "PASS $name: $1" >>"$ci/cases"
}

# The shell tests but for those about other programs: compilers, shells, sshd, the checks themselves.
sanitized_cli_tests() {
	(cd "$top" && printf '%s\n' t/cli/*.sh) |
		grep -vE '[-/]lib\.sh$|/(completions|fleet|harness|imports|package|workflows)\.sh$' | xargs
}

# One build serves the fuzzers and the tests. Optimising triples the time of the compiler, which only
# code that runs for each byte or block repays. Looking for leaks would double the time of each of
# the shell tests' thousands of commands, so that is left to the unit tests and the fuzzers.
step_sanitizers() {
	local source status=0
	local cflags="$sanitize -fsanitize=address,undefined -fsanitize-coverage=inline-8bit-counters,pc-table"
	local unoptimised=({cmd,lib/{archive,base,io,pack,s3,scan,store,walk,watch}}/%.o)
	configure --enable-assertions --disable-shared CC=clang CFLAGS="$cflags -O1" LDFLAGS=$fast_linker
	run_make --eval "${unoptimised[*]}: CFLAGS += -O0" all
	ASAN_OPTIONS+=:quarantine_size_mb=4:malloc_context_size=8
	export FSIEVE_STRIDE=5 FSIEVE_TEXTS=2 FSIEVE_TREES=2 # fewer rounds of the random tests
	run_tests cli_tests= || status=$?
	find t -name '*.log' -delete
	ASAN_OPTIONS+=:detect_leaks=0:malloc_context_size=0 run_tests TESTS="$(sanitized_cli_tests)" ||
		status=$?

	export PATH="$PWD/cmd:$PWD/t/bench:$PATH" FSIEVE_INDEX_DIR="$PWD/indexes"
	for source in "$top"/t/fuzz/*.c; do
		fuzz_one "$(basename "$source" .c)"
	done
	return $status
}

# run_cases FILE FUNCTION...: some of a shell test's cases.
run_cases() {
	FSIEVE_BUILDDIR=. "$top/t/cli/$1" "${@:2}" | tee results
	sed -nE "s/^ok [0-9]+ - (\w+)$/PASS $name: \1/p" results >>"$ci/cases"
	[ "$(grep -cE '^ok [0-9]+ - \w+$' results)" = $(($# - 1)) ]
}

# One build serves four ends: the tarball with no autotools in reach, clang's strict compile, the
# lack of some optional libraries, and ThreadSanitizer.
step_threads() {
	local tool
	cd "$ci/$name" || return
	mkdir no-autotools
	for tool in {aclocal,automake}{,-1.16} auto{conf,header,m4te,reconf} libtoolize; do
		ln -s /bin/false "no-autotools/$tool"
	done
	PATH=$PWD/no-autotools:$PATH
	../prepare/source/configure -q --enable-{assertions,werror} --disable-{shared,dependency-tracking} \
		--without-{isal,lzma,lz4} CC=clang CFLAGS="$sanitize -O0 -fsanitize=thread" LDFLAGS=$fast_linker
	run_make --eval 'lib/summary/%.o format/%hash.o format/%hash_avx2.o: CFLAGS += -O2' all t/bench/mklogs
	run_tests check_PROGRAMS=t/unit/watch TESTS='t/cli/stress.sh t/unit/watch'
	run_cases watch.sh test_every_finished_write_is_seen_while_updates_run
	run_cases parallel-decoding.sh test_a_bzip2_marker_inside_a_block
	run_cases archives.sh test_threads_share_out_a_large_archive
	run_cases s3.sh test_many_requests_are_in_flight_across_objects test_passing_faults_are_retried
	run_cases compressed.sh test_a_missing_decoder_is_named
}

# The tarball has every file that is in git. That it builds is shown by step_threads.
step_tarball() {
	local missing
	missing=$(sources ':!:.*' | sort | comm -23 - <(cd "$ci/prepare/source" && find . -type f -printf '%P\n' | sort))
	[ -z "$missing" ] || {
		printf 'not in the tarball:\n%s\n' "$missing"
		return 1
	}
}

# The whole suite has run already, so this holds the tarball only to the tests of the package.
step_distcheck() {
	run_make -C "$ci/prepare" distcheck VERBOSE=1 TESTS=t/cli/package.sh \
		DISTCHECK_CONFIGURE_FLAGS='-q --enable-werror CFLAGS=-O0' \
		check_PROGRAMS=t/bench/mklogs check_LIBRARIES=
}

# The package's content does not depend on the optimiser, which would only make this step slow.
step_deb() {
	local package
	configure
	DEB_BUILD_OPTIONS=noopt run_make deb
	dpkg-deb --field fsieve_*.deb Depends | tee depends
	for package in liburing libzstd zlib1g libpcre2 libisal liblzma libbz2 liblz4 libarchive libcurl libexpat libssl; do
		grep -q "$package" depends
	done
	dpkg-deb --extract fsieve_*.deb root
	man -M root/usr/share/man -w fsieve fsieve_scan_new
	export FSIEVE_INDEX_DIR=$PWD/indexes
	root/usr/bin/fsieve index root/usr/include
	root/usr/bin/fsieve grep -n fsieve_scan_new root/usr/include | sort >found
	grep -rn fsieve_scan_new root/usr/include | sort | diff - found
}

# Shows that the benchmark still runs and that its answers agree, on a corpus too small to time. The
# project's own source stands in for that of Linux. The cold runs need a real disk.
step_bench() {
	./bootstrap deps bench
	mkdir -p "$ci/$name/corpus/scale-0.004"
	cp -R "$ci/prepare/source" "$ci/$name/corpus/scale-0.004/linux"
	configure
	run_make bench SCALE=0.004 SEED=1 CORPUS="$ci/$name/corpus" \
		RESULTS="$ci/$name" SECTIONS='floors build pruning linux logs gzip zstd watch updates churn filters'
	test -s "$ci/$name/headline.svg"
}
