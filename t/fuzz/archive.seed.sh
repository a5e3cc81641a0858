#!/bin/sh
# Writes small archives of each kind into the directory $1.
set -e
cd "$1"
mkdir files
seq 50 >files/text
seq 50 | gzip >files/text.gz
: >files/empty
echo start >files/sparse
truncate -s 1M files/sparse
echo end >>files/sparse
for format in gnu pax v7; do
	tar -c -b 1 --format $format -C files -f $format.tar text text.gz empty
done
tar -cS -b 1 --format pax -C files -f sparse.tar sparse
gzip <gnu.tar >tar.gz
ar rc a.ar files/text tar.gz
if command -v zip >/dev/null; then
	zip -qj a.zip files/text files/text.gz files/empty tar.gz
	zip -qj -0 -fz zip64.zip files/text a.zip
	zip -qj - files/text | cat >descriptors.zip
fi
if command -v cpio >/dev/null; then
	for format in bin odc newc; do
		echo files/text | cpio --quiet -o -H $format >$format.cpio
	done
fi
rm -r files
