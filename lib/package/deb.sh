#!/bin/sh
# deb.sh SOURCE VERSION: builds fsieve_VERSION_ARCH.deb in the working directory from an unpacked
# tarball. It needs dpkg-dev, and no privileges.
set -eu
umask 022

command -v dpkg-shlibdeps >/dev/null || {
	echo "deb.sh: this needs dpkg-dev, which './bootstrap deps' installs" >&2
	exit 2
}
source=$(cd "$1" && pwd)
version=$2
output=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 130' HUP INT TERM
root=$work/debian/fsieve
libdir=/usr/lib/$(dpkg-architecture -qDEB_HOST_MULTIARCH)
cd "$work"

stage() {
	eval "$(DEB_BUILD_MAINT_OPTIONS=hardening=+all dpkg-buildflags --export=sh)"
	"$source/configure" -q --prefix=/usr --libdir="$libdir" --disable-dependency-tracking \
		--disable-embedded-libs
	${MAKE:-make} -s
	${MAKE:-make} -s install-strip DESTDIR="$root"
	rm "$root$libdir/libfsieve.la"
	chmod 644 "$root$libdir"/libfsieve.so.*.*
	install -m 644 "$source/README.md" "$root/usr/share/doc/fsieve/"
	install -m 644 "$source/LICENSE" "$root/usr/share/doc/fsieve/copyright"

	# Debian's zsh looks for a package's completions here, and not in site-functions.
	if [ -d "$root/usr/share/zsh/site-functions" ]; then
		mv "$root/usr/share/zsh/site-functions" "$root/usr/share/zsh/vendor-completions"
	fi
	find "$root/usr/share/man" -type f -exec gzip -9n {} +
	find "$root/usr/share/man" -type l | while read -r link; do
		ln -s "$(readlink "$link").gz" "$link.gz"
		rm "$link"
	done
}

# dpkg-shlibdeps cannot see a library that is loaded with dlopen. So it is also shown a program
# that is linked to every soname that the command mentions.
dependencies() {
	echo 'int main(void) { return 0; }' >loaded.c
	strings "$root/usr/bin/fsieve" | sed -En 's/.*(lib[a-z0-9_-]+\.so\.[0-9.]+)$/-l:\1/p' |
		sort -u | while read -r option; do
		# The command may try several sonames of one library.
		if cc -o loaded loaded.c "$option" 2>/dev/null; then echo "$option"; fi
	done | xargs cc -o "$root/loaded" loaded.c -Wl,--no-as-needed
	printf 'Source: fsieve\n\nPackage: fsieve\nArchitecture: any\n' >debian/control
	dpkg-shlibdeps -O --warnings=0 "$root/loaded" "$root/usr/bin/fsieve" \
		"$root$libdir"/libfsieve.so.*.* >substitutions
	rm "$root/loaded"
	sed -n 's/^shlibs:Depends=//p' substitutions
}

stage
mkdir "$root/DEBIAN"
dependencies >depends
cat >"$root/DEBIAN/control" <<END
Package: fsieve
Version: $version
Architecture: $(dpkg --print-architecture)
Maintainer: ${DEBFULLNAME:-The fsieve project} <${DEBEMAIL:-root@localhost}>
Installed-Size: $(du -sk "$root/usr" | cut -f 1)
Depends: $(cat depends)
Suggests: libpcre2-dev, liburing-dev, libxxhash-dev, libzstd-dev, zlib1g-dev, openssh-client, parallel
Section: utils
Priority: optional
Description: indexed grep for big directories, logs and compressed files
 fsieve keeps a small filter for each block of text, and reads only the blocks
 in which a pattern may match. This package holds the command, libfsieve, its
 headers and the manual. Static linking needs the suggested -dev packages,
 and fsieve-fleet needs ssh and GNU parallel.
END
echo "libfsieve 0 fsieve (>= $version)" >"$root/DEBIAN/shlibs"
echo 'activate-noawait ldconfig' >"$root/DEBIAN/triggers"
(cd "$root" && find usr -type f -exec md5sum {} + | sort -k 2 >DEBIAN/md5sums)
dpkg-deb --root-owner-group --build "$root" "$output"
