# One non-recursive build. Each folder lists its files in its own .am file.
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

check_PROGRAMS =
EXTRA_PROGRAMS =
BUILT_SOURCES =
CLEANFILES = $(EXTRA_PROGRAMS)
EXTRA_DIST = HACKING.md LICENSE README.md

include format/format.am
include lib/base/base.am
include lib/filters/filters.am
include lib/io/io.am
include lib/walk/walk.am
include lib/s3/s3.am
include lib/decode/decode.am
include lib/archive/archive.am
include lib/pack/pack.am
include lib/time/time.am
include lib/summary/summary.am
include lib/plan/plan.am
include lib/store/store.am
include lib/indexer/indexer.am
include lib/query/query.am
include lib/scan/scan.am
include lib/match/match.am
include lib/watch/watch.am
include lib/include/include.am
include lib/package/package.am
include cmd/cmd.am
include cmd/args/args.am
include cmd/ui/ui.am
include man/man.am
include t/tests.am
