#!/bin/sh
# Writes small files of each form into the directory $1.
set -e
cd "$1"
seq -f 'line %g of the café' 300 >plain
iconv -f utf-8 -t utf-16 plain >utf16
for tool in gzip zstd xz bzip2 lz4 lzma lzip; do
	command -v $tool >/dev/null || continue
	$tool -1 <plain >plain.$tool
	{ head -c 3001 utf16 | $tool -1 && tail -c +3002 utf16 | $tool -1; } >utf16.$tool
done
if command -v compress >/dev/null; then
	compress -b 10 <plain >plain.compress
fi
if command -v lz4 >/dev/null; then
	lz4 -l <plain >legacy.lz4
	yes "$(cat plain)" | head -c 140000 | lz4 -B4 -BD -BX >dependent.lz4
	yes "$(cat plain)" | head -c 140000 | lz4 -B4 --no-frame-crc >blocks.lz4
fi
if command -v xz >/dev/null; then
	yes "$(head -n 20 plain)" | head -c 90000 | xz -0 -T2 --block-size=20000 >blocks.xz
	gzip <blocks.xz | zstd >layers
fi
if command -v bzip2 >/dev/null; then
	yes "$(head -n 20 plain)" | head -c 210000 | bzip2 -1 >blocks.bzip2
fi
if command -v pigz >/dev/null; then
	yes "$(cat plain)" | head -c 100000 | pigz -b 32 >blocks.gzip
fi
