#!/bin/sh
# Writes small FSBX files of each version, with and without exact tables, into the directory $1.
set -e
cd "$1"
for version in 2 3; do
	for length in 0 100 512 700; do
		for bits in 64 4096; do
			{ echo secret && seq 1000; } | head -c $length |
				fsieve fsbx build --block-size 256 --bloom-bits $bits \
					--format-version $version - -o "v$version-$length-$bits"
		done
	done
done
{ printf 'FSBX\001' && tail -c +6 v2-512-64 | head -c -4; } >v1
