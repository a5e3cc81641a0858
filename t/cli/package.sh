#!/usr/bin/env bash
# The library as "make install" leaves it: symbols, headers, pages and pkg-config.
# shellcheck source=t/cli/lib.sh
. "$(dirname "$0")/lib.sh"

names() {
	sh "$FSIEVE_SRCDIR/lib/package/names.sh" "$@"
}

build_setting() {
	sed -n "s/^$1 = //p" "$FSIEVE_BUILDDIR/Makefile"
}

# Installs once for all tests, and says where the parts went.
installed() {
	stage=$scratch/stage
	if [ ! -d "$stage" ]; then
		MAKEFLAGS='' make -s -C "$FSIEVE_BUILDDIR" install DESTDIR="$stage.part"
		mv "$stage.part" "$stage"
	fi
	libdir=$(dirname "$(find "$stage" -name libfsieve.la)")
	includedir=$(dirname "$(dirname "$(find "$stage" -name fsieve.h)")")
	mandir=$(dirname "$(dirname "$(find "$stage" -name libfsieve.3)")")
	names declared "$includedir"/fsieve/*.h >functions
	expect_text functions fsieve_build
}

needs_library() {
	installed
	[ -e "$libdir/$1" ] || skip "configured without $1"
}

global_symbols() {
	nm --extern-only --defined-only --format=posix "$@" | awk 'NF > 1 && $2 != "A" { print $1 }' |
		sort
}

page_of() {
	local header=${1##*/}
	[ "$header" = fsieve.h ] && header=fsieve || header=fsieve_${header%.h}
	echo "$mandir/man3/$header.3"
}

test_every_header_is_installed() {
	installed
	diff -r "$FSIEVE_SRCDIR/lib/include/fsieve" "$includedir/fsieve"
}

test_completions_lie_where_the_shells_look() {
	local path
	installed
	for path in bash-completion/completions/fsieve.bash zsh/site-functions/_fsieve \
		fish/vendor_completions.d/fsieve.fish; do
		cmp "$mandir/../$path" "$FSIEVE_SRCDIR/cmd/completions/${path##*/}"
	done
}

test_version_script_lists_the_declared_functions() {
	names version-script "$FSIEVE_SRCDIR"/lib/include/fsieve/*.h |
		diff "$FSIEVE_SRCDIR/lib/package/fsieve.map" - || fail "run 'make update-symbols'"
}

test_shared_library_exports_the_declared_functions() {
	needs_library libfsieve.so
	global_symbols --dynamic "$libdir/libfsieve.so" | sed 's/@@FSIEVE_0$//' | sort | diff functions -
	readelf --dynamic "$libdir/libfsieve.so" >dynamic
	expect_text dynamic 'soname: [libfsieve.so.0]'
}

test_static_library_has_no_other_global_symbol() {
	needs_library libfsieve.a
	global_symbols "$libdir/libfsieve.a" | diff functions -
}

test_library_neither_prints_nor_exits() {
	needs_library libfsieve.a
	nm --undefined-only --format=just-symbols "$libdir/libfsieve.a" >imports
	expect_text imports malloc
	expect_status 1 grep -xE \
		'stdout|stderr|(__)?v?printf(_chk)?|puts|putchar|perror|v?(err|warn)x?|error|_?exit' imports
}

test_library_keeps_no_global_state() {
	needs_library libfsieve.a
	[[ $(build_setting CFLAGS) != *-fsanitize* ]] || skip "the sanitizers add variables"
	nm --format=sysv "$libdir/libfsieve.a" | tr -d ' ' >symbols
	expect_text symbols '|.rodata'
	expect_status 1 grep -E '\|\.t?(data|bss)(\.rel(\.local)?)?$' symbols
}

test_each_header_compiles_alone_as_c_and_cxx() {
	local header strict=(-Wall -Wextra -Wpedantic -Werror)
	needs c++
	installed
	for header in "$includedir"/fsieve/*.h; do
		printf '#include <fsieve/%s>\n' "${header##*/}" "${header##*/}" >use.c
		cc -std=c99 -Wstrict-prototypes "${strict[@]}" -I"$includedir" -fsyntax-only use.c

		# Without extern "C" these would be references to mangled names.
		names declared "$header" | tee wanted |
			sed 's/.*/auto use_& = \&&;/' >>use.c
		c++ -std=c++11 -x c++ "${strict[@]}" -I"$includedir" -c use.c
		nm --undefined-only --format=just-symbols use.o | sort | diff wanted -
	done
}

test_each_header_has_a_page_that_names_its_functions() {
	local header page
	installed
	for header in "$includedir"/fsieve/*.h; do
		page=$(page_of "$header")
		[ -f "$page" ] || fail "${header##*/} has no page ${page##*/}"
		diff <(names declared "$header" | grep -vxF "$(basename "$page" .3)") \
			<(names documented "$page") || fail "the NAME section of ${page##*/} differs"
		expect_text "$mandir/man3/libfsieve.3" "fsieve/${header##*/}"
	done
}

test_each_page_names_the_constants_of_its_header() {
	local header constant
	installed
	for header in "$includedir"/fsieve/*.h; do
		sed -En 's/^\t(FSIEVE_[A-Z0-9_]+).*/\1/p' "$header" | while read -r constant; do
			grep -qw "$constant" "$(page_of "$header")" || fail "no page names $constant"
		done
	done
}

# The compiler refuses a prototype from the page that conflicts with the header's.
test_each_synopsis_has_the_prototypes_of_its_header() {
	local header
	needs mandoc
	installed
	for header in "$includedir"/fsieve/*.h; do
		mandoc -T ascii -O width=1000 "$(page_of "$header")" | sed 's/.\x08//g' |
			sed -n '/^SYNOPSIS/,/^DESCRIPTION/p' | grep -vE '^[A-Z]|^ *#|pkg-config|-lfsieve' |
			tr -s ' \n' ' ' | sed 's/; */;\n/g; s/^ //' | grep -v '^typedef' >synopsis.h
		diff <(names declared "$header") <(names declared synopsis.h) ||
			fail "the SYNOPSIS for ${header##*/} differs"
		cc -include "$header" -I"$includedir" -Werror -fsyntax-only -x c synopsis.h
	done
}

test_man_finds_every_function() {
	needs man
	installed
	xargs man -M "$mandir" -w 3 <functions >pages
	expect_text pages "$mandir/man3/fsieve_options.3"
}

test_the_user_unit_is_sound_and_names_the_installed_command() {
	local unit command
	needs systemd-analyze
	installed
	unit=$(find "$stage" -path '*/systemd/user/fsieve-watch@.service')
	command=$(sed -n 's/^ExecStart=\(.*\) watch %f$/\1/p' "$unit")
	expect_equal "$("$stage$command" --version)" "$(fsieve --version)"
	sed "s|^ExecStart=|&$stage|" "$unit" >fsieve-watch@tree.service
	MANPATH=$mandir systemd-analyze verify "$PWD/fsieve-watch@tree.service" 2>said || fail "$(cat said)"
	expect_status 1 grep fsieve-watch said
}

test_uninstall_leaves_nothing() {
	installed
	cp -a "$stage" copy
	MAKEFLAGS='' make -s -C "$FSIEVE_BUILDDIR" uninstall DESTDIR="$PWD/copy"
	expect_equal "$(find copy ! -type d)" ''
}

# try_example LIBRARY PKG-CONFIG-OPTION...: builds the example with only that library in sight.
try_example() {
	local flags read total
	needs pkg-config
	needs_library "$1"
	cp -a "$stage" root
	libdir=$PWD/root${libdir#"$stage"}
	find "$libdir" \( -name libfsieve.a -o -name libfsieve.so \) ! -name "$1" -delete
	shift
	flags=$(PKG_CONFIG_SYSROOT_DIR=$PWD/root PKG_CONFIG_PATH=$libdir/pkgconfig \
		pkg-config "$@" --cflags --libs fsieve)
	# shellcheck disable=SC2046,SC2086 # these are lists of words
	$(build_setting CC) $(build_setting CFLAGS) -Wall -Wextra -Werror -o glob-search \
		"$(find root -name glob-search.c)" $flags
	readelf --dynamic glob-search >dynamic

	mkdir logs
	"$FSIEVE_BUILDDIR/t/bench/mklogs" app 1 1 2000000 >logs/app.log
	printf 'upstream gave a walrus\nwalrus upstream\n' >>logs/app.log
	"$FSIEVE_BUILDDIR/t/bench/mklogs" syslog 1 1 2000000 >logs/syslog
	LD_LIBRARY_PATH=$libdir ./glob-search walrus '*upstream*walrus*' logs >got 2>figures
	expect_equal "$(cat got)" "$(grep -rn 'upstream.*walrus' logs)"
	read -r _ read _ total _ <figures
	[ $((read * 10)) -lt "$total" ] || fail "the index was not used: $(cat figures)"
}

test_example_links_the_shared_library() {
	try_example libfsieve.so
	expect_text dynamic libfsieve.so.0
}

test_example_links_the_static_library() {
	try_example libfsieve.a --static
	expect_status 1 grep libfsieve dynamic
}

run_tests
