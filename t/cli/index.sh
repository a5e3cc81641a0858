#!/bin/bash
# fsieve index, stats, verify and drop.
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "$0")/search-lib.sh"

make_tree() {
	mkdir -p tree/sub
	haystack needle_in_hay | tee tree/a.c tree/b.log >tree/sub/c.c
}

# stat_of KEY [PATH]
stat_of() {
	fsieve stats --json "${2:-tree}" | json_number "$1"
}

roots() {
	fsieve stats --json | sed "s|^{\"root\":\"$(pwd -P)/\\([^\"]*\\)\".*|\\1|" | paste -sd ' '
}

test_the_summary_is_one_line() {
	make_tree
	fsieve index tree >out 2>err
	expect_empty err
	expect_equal "$(wc -l <out)" 1
	grep -qxE 'tree: 3 files, 48\.[0-9] KiB; index [0-9.]+ (B|KiB) \([0-9.]+%\); [0-9.]+ m?s' out
	index_settled tree
	fsieve index tree >out
	expect_text out 'tree: 3 files (none summarised), '
	echo more >>tree/a.c
	fsieve index tree >out
	expect_text out 'tree: 3 files (1 summarised), '
	fsieve index --rebuild tree >out
	expect_text out 'tree: 3 files, '
	fsieve index -q tree >out
	expect_empty out
}

test_a_terminal_gets_a_bar_that_is_then_erased() {
	needs script
	make_tree
	on_terminal fsieve index tree >out
	expect_text out $'\r\e[Ktree: 3 files'
	tr '\r' '\n' <out >frames
	expect_fits frames
	on_terminal fsieve index -q --rebuild tree >out
	expect_empty out
	terminal_type=dumb on_terminal fsieve index --rebuild tree >out
	expect_no_text out $'\r'
}

test_one_bad_path_does_not_stop_the_others() {
	make_tree
	mkdir empty
	expect_status 2 fsieve index absent tree/a.c empty >out 2>err
	expect_equal "$(cat err)" 'fsieve: absent: No such file or directory'
	expect_text out 'empty: 0 files'
	expect_equal "$(roots)" 'empty tree/a.c'
}

test_where_indexes_live() {
	make_tree
	find tree -printf '%p %C@\n' >before
	fsieve index -q --index-dir given tree
	expect_status 2 fsieve verify tree 2>err
	fsieve verify -q --index-dir given tree
	unset FSIEVE_INDEX_DIR XDG_CACHE_HOME
	mkdir home
	HOME=$PWD/home XDG_CACHE_HOME=$PWD/xdg fsieve index -q tree
	[ ! -e home/.cache ]
	HOME=$PWD/home fsieve index -q tree
	expect_equal "$(stat -c %a given xdg/fsieve home/.cache/fsieve)" $'700\n700\n700'
	find tree -printf '%p %C@\n' | cmp - before

	expect_status 2 env -u HOME fsieve index tree 2>err
	expect_text err FSIEVE_INDEX_DIR
	expect_output tree/a.c env -u HOME fsieve scan -l needle_in_hay tree/a.c
	expect_status 2 fsieve index --index-dir before/below tree 2>err
	expect_text err 'cannot write the index: Not a directory'
}

test_settings_are_remembered_until_forgotten() {
	make_tree
	index_small --budget 12.5% --include '*.c' --exclude-dir sub --append-only '*.log' tree
	index_settled --rebuild tree
	fsieve stats tree >out
	expect_text out "--budget 12.5 --block-size 1024 --include '*.c' --exclude-dir sub --append-only '*.log'"
	fsieve stats --json tree >out
	expect_text out '"budget":12.5,"block_size":1024'
	expect_text out '"include":["*.c"],"exclude":[],"exclude_dir":["sub"],"append_only":["*.log"]'
	expect_equal "$(figure unindexed_files needle_in_hay tree)" 2
	expect_grep_answer needle_in_hay tree

	index_settled --forget tree
	fsieve stats tree >out
	expect_no_text out '  settings  '
	expect_equal "$(figure unindexed_files needle_in_hay tree)" 0
}

test_it_says_what_became_of_a_parent_or_a_child() {
	make_tree
	local here
	here=$(pwd -P)
	fsieve index tree/sub >out
	fsieve index tree >out 2>err
	expect_text err "$here/tree/sub: keeps its own index"
	expect_equal "$(roots)" 'tree tree/sub'

	fsieve drop tree/sub
	echo more >tree/sub/new
	fsieve index tree/sub >out 2>err
	expect_text err "tree/sub: lies below $here/tree, so that index was updated"
	expect_text out "$here/tree: 4 files"
	expect_equal "$(roots)" tree

	fsieve index --budget 5 tree/sub >out 2>err
	expect_text err 'has an index of its own'
	expect_equal "$(roots)" 'tree tree/sub'
}

test_the_index_is_the_same_however_it_is_built() {
	make_tree
	local name io threads kernel
	for name in {1..60}; do
		seq -f "$name %.0f" $((name * name)) >"tree/sub/$name"
	done
	{ seq 600000 && echo after_the_numbers; } >tree/large
	seq 400000 | gzip -1 >tree/large.gz
	index_settled tree
	for io in uring pread; do
		for threads in 1 2 5; do
			for kernel in '' plain; do
				rm -r "$FSIEVE_INDEX_DIR"
				FSIEVE_IO=$io FSIEVE_KERNEL=$kernel fsieve index -q -j $threads tree
				find "$FSIEVE_INDEX_DIR" -type f -size +16k -exec cat {} + | cksum >>sums
			done
		done
		FSIEVE_IO=$io expect_found -x after_the_numbers tree
	done
	expect_equal "$(sort -u sums | wc -l)" 1
	(($(head -n 1 sums | cut -d ' ' -f 2) > 0))
}

test_a_compaction_is_the_same_on_any_number_of_threads() {
	local threads before
	mkdir tree
	{ seq 1500000 && echo after_the_numbers; } >tree/large
	for threads in 1 4; do
		seq 400000 >tree/gone
		index_settled --rebuild tree
		before=$(fsieve stats --json tree | json_number index_bytes)
		rm tree/gone
		fsieve index -q -j $threads tree
		(($(fsieve stats --json tree | json_number index_bytes) < before))
		cat "$FSIEVE_INDEX_DIR"/*/*.segment | cksum >>sums
	done
	expect_equal "$(sort -u sums | wc -l)" 1
	expect_found -e after_the_numbers tree
}

# Ctrl-C is typed once the bar has appeared, with over 100 GiB of work still ahead.
test_an_interrupt_leaves_the_old_index() {
	needs script
	make_tree
	index_small tree
	find "$FSIEVE_INDEX_DIR" -type f -exec cksum {} + | sort >before
	much_to_index tree 4000
	mkfifo keys screen
	TERM=xterm SHELL=$BASH timeout 60 env --default-signal=INT \
		script -qec 'exec fsieve index tree' /dev/null <keys >screen &
	{
		read -rN 1 _
		printf '\003'
		cat >out
	} >keys <screen
	expect_status 130 wait $!
	expect_text out 'fsieve: tree: cancelled; the index is as it was'
	find "$FSIEVE_INDEX_DIR" -type f -exec cksum {} + | sort | cmp - before
}

test_a_failed_write_leaves_the_old_index() {
	make_tree
	index_small tree
	seq 300000 >tree/large
	(
		ulimit -f 16
		expect_status 2 fsieve index tree 2>err
	)
	expect_text err 'cannot write the index: File too large'
	fsieve verify -q tree
	expect_pruned needle_in_hay tree/a.c
}

test_stats_counts_what_has_changed() {
	make_tree
	index_small tree
	expect_equal "$(stat_of files tree/sub)" 3
	expect_equal "$(stat_of text_bytes)" "$(cat tree/*.* tree/sub/* | wc -c)"
	expect_equal "$(stat_of index_bytes)" "$(find "$FSIEVE_INDEX_DIR" -type f -exec cat {} + | wc -c)"
	local part sum=0
	for part in filter union histogram restart table; do
		sum=$((sum + $(stat_of ${part}_bytes)))
	done
	expect_equal $sum "$(stat_of index_bytes)"
	fsieve stats tree >out
	expect_text out 'covered    100%'
	expect_no_text out 'fsieve index'

	echo changed >tree/a.c
	echo new >tree/new
	rm tree/b.log
	fsieve stats tree >out
	expect_text out 'stale      8 B in 1 file'
	expect_text out 'unindexed  4 B in 1 file'
	expect_text out 'deleted    1 file'
	expect_text out 'fsieve index /'
}

test_stats_lists_every_index() {
	fsieve stats >out
	expect_text out 'no indexes'
	expect_equal "$(roots)" ''
	make_tree
	cp -r tree gone
	fsieve index -q tree gone
	rm -r gone
	fsieve stats >out
	expect_equal "$(sed '1d; s|.*/||' out)" $'gone\ntree'
	expect_status 2 fsieve stats . 2>err
	expect_equal "$(cat err)" 'fsieve: .: no index; to make one: fsieve index .'
}

test_stats_draws_on_a_terminal() {
	needs script
	make_tree
	index_small --exclude={lastlog,wtmp,btmp,faillog} --exclude-dir journal tree
	LC_ALL=C.UTF-8 on_terminal fsieve stats tree >out
	grep -e --exclude out >settings
	expect_fits settings
	grep 'block filters' out >bar
	expect_text bar '█'
	expect_fits bar
	NO_COLOR=1 on_terminal fsieve stats tree >out
	grep -qE '^  block filters .*%  #+\.*$' out
}

test_stats_and_explain_say_when_pack_would_help() {
	needs zstd
	mkdir tree
	filler 500000 | zstd -q -1 >tree/log.zst
	index_settled tree
	fsieve stats tree >out
	expect_text out 'fsieve pack'
	fsieve explain 'line 54321 of' tree >out
	expect_text out 'fsieve pack'
}

test_a_chosen_block_size_is_remembered_even_if_it_is_the_usual_one() {
	local grown
	mkdir tree
	filler 40000 | gzip -1 >tree/log.gz
	index_settled tree
	grown=$(figure blocks x tree)
	((grown <= 2))
	index_settled --block-size 64K tree
	index_settled --rebuild tree
	(($(figure blocks x tree) > 25))
	fsieve stats tree >out
	expect_text out '--block-size 65536'
	index_settled --forget tree
	expect_output "$grown" figure blocks x tree
}

test_verify() {
	make_tree
	expect_status 2 fsieve verify tree 2>err
	expect_text err 'no index'
	index_small tree
	expect_equal "$(cd tree/sub && fsieve verify)" '.: the index is whole'
	find "$FSIEVE_INDEX_DIR" -type f -size +0 -exec truncate -s +1 {} +
	expect_status 1 fsieve verify tree >out 2>err
	expect_empty out
	expect_text err 'fsieve index --rebuild tree'
	expect_status 2 fsieve stats tree 2>err
	expect_text err 'fsieve index --rebuild tree'
	expect_status 2 fsieve stats 2>err
	expect_text err 'cannot use this index'
	fsieve drop tree
	expect_equal "$(find "$FSIEVE_INDEX_DIR" -type f)" ''
}

test_drop() {
	make_tree
	cp -r tree other
	fsieve index -q tree other
	expect_status 2 fsieve drop tree/sub 2>err
	expect_text err "fsieve drop $(pwd -P)/tree"
	expect_equal "$(roots)" 'other tree'
	fsieve drop ./tree/
	expect_equal "$(roots)" other
	expect_grep_answer needle_in_hay tree
	rm -r other
	expect_status 2 fsieve drop tree other 2>err
	expect_text err 'fsieve: tree: no index'
	expect_equal "$(find "$FSIEVE_INDEX_DIR" -type f)" ''
}

test_a_signal_cancels_inside_one_huge_line() {
	needs zstd
	head -c 256M /dev/zero | zstd -q1 >zeros
	perl -0777ne 'print $_ x 1000' zeros >huge
	fsieve index -q huge &
	local pid=$! deadline=$((SECONDS + 60)) signalled=
	while kill -0 $pid 2>/dev/null && ((SECONDS < deadline)); do
		if [ -z "$signalled" ] && [ -n "$(find "/proc/$pid/fd" -lname '*/huge')" ]; then
			kill -TERM $pid
			signalled=yes
		fi
	done
	kill -KILL $pid 2>/dev/null || true
	expect_status 143 wait $pid
	expect_equal "$(find "$FSIEVE_INDEX_DIR" -type f)" ''
}

cached_bytes() {
	fincore -nb -o RES "$@" | awk '{ sum += $1 } END { print sum }'
}

# The blocks before such a line are written while it is still being read.
test_a_huge_line_keeps_its_own_time() {
	local search=(-hc needle a.log b.log.gz)
	printf '2026-03-01T12:00:00Z event %d\n' {1..200} >a.log
	printf '2026-03-05T12:00:00Z needle%18000000s\n\tat needle\n' '' >>a.log
	gzip -1 <a.log >b.log.gz
	index_small a.log b.log.gz
	expect_output $'2\n2' fsieve grep --since 2026-03-03 "${search[@]}"
	expect_output $'0\n0' expect_status 1 fsieve grep --until 2026-03-03 "${search[@]}"
	expect_pruned --until 2026-03-03 '' a.log b.log.gz
}

# A search of cached files sets up a ring only after some hundreds of them.
test_many_candidates_are_read_alike_either_way() {
	local io
	mkdir tree
	filler 4000 >tree/filler
	seq -f needle_%.0f 700 | split -l 1 -a 3 - tree/
	index_small tree
	grep -rn needle_ tree | sort >wanted
	for io in uring pread; do
		FSIEVE_IO=$io fsieve grep -j 1 -n needle_ tree | cmp - wanted
	done
	expect_pruned needle_ tree
}

test_a_build_leaves_the_page_cache_as_it_was() {
	needs fincore
	mkdir tree
	filler 500000 >tree/cold
	cp tree/cold tree/warm
	seq 1000000 | gzip -1 >tree/cold.gz
	sync tree/*
	dd if=tree/cold iflag=nocache count=0 status=none
	dd if=tree/cold.gz iflag=nocache count=0 status=none
	[ "$(cached_bytes tree/cold)" = 0 ] || skip 'this file system is all in memory'
	local size
	size=$(wc -c <tree/cold)
	fsieve index -q tree
	(($(cached_bytes tree/cold) < size / 2)) || fail 'the cold file was left in the cache'
	(($(cached_bytes tree/warm) > size / 2)) || fail 'the warm file was pushed out'
	(($(cached_bytes tree/cold.gz) < $(wc -c <tree/cold.gz) / 2)) || fail 'the cold archive was left'
	expect_found -F 'line 333333 of' tree

	touch tree/*
	dd if=tree/cold iflag=nocache count=0 status=none
	fsieve index tree >out
	expect_text out 'none summarised'
	(($(cached_bytes tree/cold) < size / 2)) || fail 'checking the cold file left it in the cache'
	(($(cached_bytes tree/warm) > size / 2)) || fail 'checking the warm file pushed it out'
}

test_a_build_leaves_small_files_out_of_the_page_cache() {
	needs fincore
	local file io
	mkdir tree
	filler 20000 | split -b 3000 - tree/
	sync tree/*
	for io in uring pread; do
		for file in tree/*; do
			dd if="$file" iflag=nocache count=0 status=none
		done
		[ "$(cached_bytes tree/aa)" = 0 ] || skip 'this file system is all in memory'
		FSIEVE_IO=$io fsieve index -q --rebuild tree
		(($(fincore -nb -o RES tree/* | count_lines -vw 0) < 30)) || fail "$io left cold files in the cache"
		cat tree/* >/dev/null
		FSIEVE_IO=$io fsieve index -q --rebuild tree
		(($(fincore -nb -o RES tree/* | count_lines -w 0) < 30)) || fail "$io pushed warm files out"
	done
}

run_tests
