#!/bin/sh
# Writes starting inputs for the pattern fuzzer into the directory $1: each pattern in each syntax
# that has operators, in both locales, with and without -i.
set -eu
number=0
while IFS= read -r pattern; do
	for kind in 0 1 3 4 5 7; do
		for flags in 0 1; do
			number=$((number + 1))
			printf '%b%s' "\\0$kind\\0$flags" "$pattern" >"$1/$number"
		done
	done
done <<'END'
ext4_[a-z]+_inode_bitmap
(xfs|btrfs)_(log|trans)_commit\w*\(
10\.2\.3\.[0-9]{1,3}|[^ -~]
set(_max_)?value(s.*k|ab){2,}
\(kiss\|Über\)\{1,2\}ſ\1$
[[:digit:]_é]\<λογος\>.[[=a=]]
(?i)flavou\Q.\E?r(?-i:\x41\101)(?#c)+
(?x) (?<n>ab) (?=cd) c (?(1)d|e) (?!f) \g{-1} # g
END
