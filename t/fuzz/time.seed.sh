#!/bin/sh
# Writes a line of each form of timestamp, some times and a format into the directory $1.
set -e
number=0
for line in '2026-03-29T02:30:05,123+01:00' '- [01/Mar/2026:14:00:05 -0100]' 'Feb 29 14:00:05 UTC' \
	'Sun Oct 25 02:00:05.5 2026' '01 Mar 2026 14:00:60 GMT+02' 'I1231 23:59:59.123456' \
	'1772373605.123' '{"ts": "1772373605123"} time=1772373605' '1.5 hours 2min ago' '@-1.5' \
	'yesterday 14:00Z' '%d.%m.%y %T.%f %z'; do
	number=$((number + 1))
	printf '%s\n\tat 1.3.26 14:00:05.25 +0100\n' "$line" >"$1/$number"
done
