AC_PREREQ([2.69])
AC_INIT([fsieve], [0.1.0])
AC_CONFIG_SRCDIR([lib/include/fsieve/fsieve.h])
AC_CONFIG_AUX_DIR([.build-aux])
AC_CONFIG_MACRO_DIRS([.build-aux])
AC_CONFIG_HEADERS([config.h:.build-aux/config.h.in])
AC_REQUIRE_AUX_FILE([tap-driver.sh])
AM_INIT_AUTOMAKE([1.16 foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

AC_USE_SYSTEM_EXTENSIONS
AC_SYS_LARGEFILE
AC_PROG_CC
AC_PROG_AWK
AC_PROG_LN_S
AM_PROG_AR
LT_INIT
PKG_PROG_PKG_CONFIG
PKG_INSTALLDIR

PKG_CHECK_MODULES([DEPS], [liburing >= 2.2 libzstd >= 1.4.0 libxxhash >= 0.8.0 zlib libpcre2-8], [],
	[AC_MSG_ERROR([$DEPS_PKG_ERRORS
Run "./bootstrap deps" to install or list the libraries that fsieve needs.])])
AC_SEARCH_LIBS([pthread_create], [pthread])
AC_SEARCH_LIBS([dlopen], [dl])

dnl FSIEVE_OPTIONAL(OPTION, MACRO, HEADER, PURPOSE, [PKG-CONFIG MODULE])
dnl These libraries are loaded when a search first needs them, which keeps them out of every
dnl other start. So only their headers are needed here.
AC_DEFUN([FSIEVE_OPTIONAL], [
	AC_ARG_WITH([$1], [AS_HELP_STRING([--without-$1], [build without $4])], [], [with_$1=check])
	have_$1=no
	AS_IF([test "$with_$1" != no], [
		m4_ifval([$5], [CPPFLAGS="$CPPFLAGS $($PKG_CONFIG --cflags $5 2>/dev/null)"])
		AC_CHECK_HEADER([$3], [have_$1=yes])])
	AS_IF([test "$have_$1" = yes], [AC_DEFINE([$2], [1], [Build with $4.])],
	      [test "$with_$1" = yes], [AC_MSG_ERROR([--with-$1 needs <$3>])])
])
FSIEVE_OPTIONAL([isal], [HAVE_ISAL], [isa-l/igzip_lib.h], [ISA-L, the faster gzip decoder], [libisal])
FSIEVE_OPTIONAL([lzma], [HAVE_LZMA], [lzma.h], [the xz, lzma and lzip decoders], [liblzma])
FSIEVE_OPTIONAL([bzip2], [HAVE_BZIP2], [bzlib.h], [the bzip2 decoder])
FSIEVE_OPTIONAL([lz4], [HAVE_LZ4], [lz4.h], [the lz4 decoder], [liblz4])
FSIEVE_OPTIONAL([libarchive], [HAVE_LIBARCHIVE], [archive.h], [libarchive], [libarchive])
FSIEVE_OPTIONAL([curl], [HAVE_CURL], [curl/curl.h], [libcurl, for s3:// paths], [libcurl])
FSIEVE_OPTIONAL([expat], [HAVE_EXPAT], [expat.h], [expat, for s3:// paths], [expat])
FSIEVE_OPTIONAL([crypto], [HAVE_CRYPTO], [openssl/hmac.h], [libcrypto, for s3:// paths], [libcrypto])
AM_CONDITIONAL([HAVE_S3], [test "$have_curl $have_expat $have_crypto" = "yes yes yes"])
AM_COND_IF([HAVE_S3], [AC_DEFINE([HAVE_S3], [1], [Build with s3:// paths.])])

dnl Loading four shared libraries is a sixth of a short search.
AC_ARG_ENABLE([embedded-libs], [AS_HELP_STRING([--disable-embedded-libs],
	[link the command to the shared liburing, libzstd, zlib and PCRE2 even where static ones exist])])
COMMAND_LIBS=$DEPS_LIBS
AS_IF([test "$enable_embedded_libs" != no], [
	AC_MSG_CHECKING([whether the command can embed its libraries])
	embedded=$(echo " $DEPS_LIBS" | sed -E 's/ -l(uring|zstd|z|pcre2-8)\b/ -l:lib\1.a/g')
	saved_LIBS=$LIBS
	LIBS="-Wl,-u,io_uring_queue_init,-u,ZSTD_compress2,-u,inflate,-u,pcre2_jit_compile_8 $embedded -pthread $LIBS"
	AC_LINK_IFELSE([AC_LANG_PROGRAM()], [COMMAND_LIBS=$embedded; AC_MSG_RESULT([yes])], [AC_MSG_RESULT([no])])
	LIBS=$saved_LIBS])
AC_SUBST([COMMAND_LIBS])

dnl Only the tests need these.
PKG_CHECK_MODULES([CHECK], [check], [have_check=yes], [have_check=no])
AM_CONDITIONAL([HAVE_CHECK], [test "$have_check" = yes])
AC_CHECK_HEADER([leveldb/c.h], [have_leveldb=yes], [have_leveldb=no])
AM_CONDITIONAL([HAVE_LEVELDB], [test "$have_leveldb" = yes])

AC_ARG_ENABLE([assertions], [AS_HELP_STRING([--enable-assertions],
	[check the invariants of the library as it runs, for testing])])
AS_IF([test "$enable_assertions" != yes], [AC_DEFINE([NDEBUG], [1], [Leave out assertions.])])

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [make warnings in the source errors])])
WARNINGS="-Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes"
AS_IF([test "$enable_werror" = yes], [WARNINGS="$WARNINGS -Werror"])
AC_SUBST([WARNINGS])

AC_CONFIG_FILES([Makefile lib/package/fsieve.pc])
AC_OUTPUT

