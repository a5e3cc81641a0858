# One non-recursive build. Each part adds its sources, pages and tests from its own .am file.
ACLOCAL_AMFLAGS = -I .build-aux

AM_CPPFLAGS = -include config.h -I$(srcdir)/lib/include -iquote $(srcdir) -iquote $(srcdir)/lib
AM_CFLAGS = -std=gnu11 -pthread $(DEPS_CFLAGS)
AM_LDFLAGS = -Wl,--as-needed
ARFLAGS = cr

# The whole library with its internals visible. The command, the unit tests and both installed
# libraries are made from these objects, which are compiled once, and faster without libtool.
noinst_LIBRARIES = lib/libcore.a
lib_libcore_a_SOURCES =
lib_libcore_a_CFLAGS = $(AM_CFLAGS) $(WARNINGS) -fPIC -fno-semantic-interposition
core_libs = $(DEPS_LIBS) -lm

pkginclude_HEADERS =
dist_man_MANS =
check_PROGRAMS =
EXTRA_PROGRAMS =
BUILT_SOURCES =
CLEANFILES = $(EXTRA_PROGRAMS)
EXTRA_DIST = HACKING.md LICENSE README.md
cmd_sources =
subcommands =
unit_tests =
cli_tests =

include lib/index.am
include lib/filter/filters.am
include lib/plan/plan.am
include lib/match/match.am
include lib/source/decode.am
include lib/watch/watch.am
include lib/package.am
include cmd/cmd.am
include t/bench/bench.am
include t/faults.am
include t/workflows.am
include t/tests.am
