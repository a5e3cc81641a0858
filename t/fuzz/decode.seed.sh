#!/bin/sh
# Writes small files of each form into the directory $1.
set -e
cd "$1"
seq -f 'line %g of the café' 300 >plain
iconv -f utf-8 -t utf-16 plain >utf16
for tool in gzip zstd xz bzip2; do
	command -v $tool >/dev/null || continue
	$tool -1 <plain >plain.$tool
	{ head -c 3001 utf16 | $tool -1 && tail -c +3002 utf16 | $tool -1; } >utf16.$tool
done
if command -v pigz >/dev/null; then
	yes "$(cat plain)" | head -c 100000 | pigz -b 32 >blocks.gzip
fi
