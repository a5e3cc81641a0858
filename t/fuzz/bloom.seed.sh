#!/bin/sh
# Writes a saved set of 128 bits and 3 probes, but for its checksum, into the directory $1.
set -e
{
	printf 'FSBS\001\0\0\0\200\0\0\0\0\0\0\0\003'
	head -c 31 /dev/zero
} >"$1/empty-set"
