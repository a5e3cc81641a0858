# shellcheck shell=bash
# What the tests of compressed and encoded files share.

# make_log LINES [SEED]: lines of about 90 bytes, each with an id of its own.
make_log() {
	awk -v lines="$1" -v x="${2:-1}" '
		function draw() { x = x * 48271 % 2147483647; return x }
		BEGIN {
			split("GET PUT POST HEAD", verbs)
			for (n = 1; n <= lines; n++)
				printf "2024-05-06T07:%02d:%02d seq=%d %s /api/v1/items/%d id=%08x%08x%08x%08x\n",
					n / 60 % 60, n % 60, n, verbs[draw() % 4 + 1], draw() % 500,
					draw(), draw(), draw(), draw()
		}'
}

# has_decoder TOOL: whether configure left it in.
has_decoder() {
	case $1 in
	xz) grep -q 'define HAVE_LZMA 1' "$FSIEVE_BUILDDIR/config.h" ;;
	bzip2) grep -q 'define HAVE_BZIP2 1' "$FSIEVE_BUILDDIR/config.h" ;;
	esac
}

# The tools that are installed and whose files this build reads.
compressors() {
	local tool
	for tool in gzip zstd xz bzip2; do
		if command -v $tool >/dev/null && has_decoder $tool; then
			echo $tool
		fi
	done
}
