#!/usr/bin/env bash
# fsieve pack, with zstd as the judge of what it writes.
# shellcheck source=t/cli/decoding-lib.sh
. "$(dirname "$0")/decoding-lib.sh"

# expect_holds PACKED PLAIN
expect_holds() {
	zstd -qdc "$1" >unpacked
	cmp unpacked "$2"
}

# word_at FILE OFFSET: the little-endian 32 bits there.
word_at() {
	od -An -tu4 --endian=little -j "$2" -N 4 "$1" | tr -d ' '
}

# split_frames FILE: checks the seek table, and decodes each frame that it lists to frame.NNN.
split_frames() {
	local size count table at=0 number=100 packed text
	size=$(stat -c %s "$1")
	expect_equal "$(word_at "$1" $((size - 4)))" $((0x8f92eab1))
	count=$(word_at "$1" $((size - 9)))
	table=$((size - 9 - 8 * count - 8))
	expect_equal "$(word_at "$1" $table)" $((0x184d2a5e))
	expect_equal "$(word_at "$1" $((table + 4)))" $((8 * count + 9))
	rm -f frame.*
	while read -r packed text; do
		slice "$1" "$at" "$packed" | zstd -qd >frame.$number
		expect_equal "$(stat -c %s frame.$number)" "$text"
		at=$((at + packed)) number=$((number + 1))
	done < <(od -An -v -w8 -tu4 --endian=little -j $((table + 8)) -N $((8 * count)) "$1")
	expect_equal $at $table
}

# expect_frames_end_in HEX: every frame but the last.
expect_frames_end_in() {
	local frames=(frame.*) frame
	[ ${#frames[@]} -gt 3 ] || fail "only ${#frames[@]} frames"
	for frame in "${frames[@]::${#frames[@]}-1}"; do
		expect_equal "$(tail -c $((${#1} / 2)) "$frame" | od -An -tx1 | tr -d ' ')" "$1"
	done
}

test_frames_end_at_line_ends_and_are_listed() {
	needs zstd
	make_log 8000 >log
	fsieve pack log
	expect_holds log.zst log
	split_frames log.zst
	expect_frames_end_in 0a
	cat frame.* | cmp - log
	expect_equal "$(find . -name 'frame.*' -size +128k)" ''
}

test_size_is_near_that_of_one_frame() {
	needs zstd
	make_log 30000 >log
	fsieve pack log
	[ $(($(stat -c %s log.zst) * 10)) -le $(($(zstd -3 <log | wc -c) * 11)) ]
}

test_every_compression_packs_as_its_text_does() {
	needs zstd
	local tool
	make_log 4000 >log
	fsieve pack -j 1 log
	for tool in $(compressors); do
		"$tool" <log >"log.$tool"
		fsieve pack -j 3 "log.$tool"
		cmp log.zst "log.$tool.zst"
		"$tool" <log | fsieve pack | cmp - log.zst
	done
}

test_encoding_is_kept_and_its_lines_are_respected() {
	needs zstd iconv
	# U+0A0A, U+010A and U+0A00 hold a newline's byte.
	for _ in $(seq 40); do printf 'ਊĊ\340\250\200 some more text ਊĀĊĀਊ\n'; done >utf8
	{ printf '\377\376' && iconv -f utf-8 -t utf-16le utf8; } >le
	{ printf '\376\377' && iconv -f utf-8 -t utf-16be utf8; } >be
	fsieve pack --frame-size 333 le be
	expect_holds le.zst le
	expect_holds be.zst be
	split_frames le.zst
	expect_frames_end_in 0a00
	split_frames be.zst
	expect_frames_end_in 0a0a000a
}

test_odd_shapes() {
	needs zstd
	: >empty
	printf 'no newline' >open
	{ echo short && head -c 300000 /dev/zero | tr '\0' x && echo && echo short; } >long
	head -c 17M /dev/zero >endless
	fsieve pack empty open long endless
	for name in empty open long endless; do
		expect_holds $name.zst $name
	done
	split_frames long.zst
	expect_equal "$(stat -c %s frame.* | xargs)" '6 300001 6'
	split_frames endless.zst
	expect_equal "$(stat -c %s frame.* | xargs)" '16777216 1048576'
}

test_mode_and_mtime_are_kept() {
	echo text >log
	chmod 640 log
	touch -d '2020-02-03 04:05:06.789' log
	[ "$(id -u)" != 0 ] || chown 12345:54321 log
	(umask 077 && fsieve pack log)
	expect_equal "$(stat -c '%a %y %u %g' log.zst)" "$(stat -c '%a %y %u %g' log)"
	expect_equal "$(cat log)" text
}

test_never_overwrites_unasked() {
	needs zstd
	echo text | tee log >other
	echo precious >log.zst
	expect_status 2 fsieve pack log other 2>err
	expect_text err 'log.zst: already exists; -f'
	expect_equal "$(cat log.zst)" precious
	expect_holds other.zst other
	fsieve pack -f log
	expect_holds log.zst log
}

test_never_replaces_its_input_or_a_special_file() {
	echo text >log
	ln log link
	mkfifo fifo
	ln -s log symlink
	for output in log link; do
		expect_status 2 fsieve pack -f -o $output log 2>err
		expect_text err 'also the output'
	done
	for output in fifo symlink; do
		expect_status 2 fsieve pack -f -o $output log 2>err
		expect_text err 'not a regular file'
	done
	# shellcheck disable=SC2094 # the mistake under test
	expect_status 2 fsieve pack -c log >>log
	expect_equal "$(cat log)" text
	[ -p fifo ]
	[ -L symlink ]
}

test_names() {
	mkdir in out
	echo text | gzip >in/a.log.gz
	echo text >in/b.log
	fsieve pack in/a.log.gz
	fsieve pack --strip-suffix -o out in/a.log.gz in/b.log
	echo text | fsieve pack -o out/piped
	expect_equal "$(echo in/* out/*)" \
		'in/a.log.gz in/a.log.gz.zst in/b.log out/a.log.zst out/b.log.zst out/piped'
	expect_status 2 fsieve pack -o one in/a.log.gz in/b.log
	expect_status 2 fsieve pack -c in/a.log.gz in/b.log
	expect_status 2 fsieve pack -23 in/b.log
}

test_failure_names_the_culprit_and_leaves_nothing() {
	mkdir dir
	make_log 4000 >log
	cut_short gzip <log | head -c 20000 >dir/cut.gz
	expect_status 2 fsieve pack dir/cut.gz missing dir 2>err
	expect_text err 'dir/cut.gz: the compressed data is truncated'
	expect_text err 'missing: No such file'
	expect_text err 'dir: Is a directory'
	expect_status 2 fsieve pack -o absent/out log 2>err
	expect_text err 'absent/out: No such file'
	(trap '' XFSZ && ulimit -f 8 && expect_status 2 fsieve pack -o dir/out log 2>err)
	expect_text err 'dir/out: File too large'
	expect_equal "$(ls -A dir)" cut.gz
	expect_status 2 fsieve pack <log >/dev/full 2>err
	expect_text err '(standard output): No space left'
}

test_levels_and_report() {
	make_log 4000 >log
	fsieve pack -1 -o fast log
	fsieve pack -15 -v -o small log 2>err
	[ "$(stat -c %s small)" -lt "$(stat -c %s fast)" ]
	expect_text err ' frames: small'
}

test_logrotate_uses_it() {
	PATH=$PATH:/usr/sbin
	needs zstd logrotate
	chmod 755 .
	make_log 4000 | tee app.log >expected
	chmod 644 app.log
	cat >rotate.conf <<-END
		"$PWD/app.log" {
			rotate 2
			compress
			compresscmd $(command -v fsieve)
			compressoptions pack -6
			compressext .zst
		}
	END
	chmod 644 rotate.conf
	logrotate -f -s state rotate.conf
	expect_holds app.log.1.zst expected
	fsieve pack -6 <expected | cmp - app.log.1.zst
}

run_tests
