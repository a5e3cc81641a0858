#!/bin/sh
# Writes a filter block with one Bloom filter and one empty filter into the directory $1.
set -e
printf 'abcdefgh\006\0\0\0\0\011\0\0\0\011\0\0\0\013' >"$1/two-filters"
