#!/bin/bash
# Writers, rotation, updates and searches at once. Whatever was written before a search began must
# be found, once, and on its own line. ROUNDS=N makes it longer.
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "$0")/search-lib.sh"

rounds=${ROUNDS:-6}

# Appends numbered marks, each in two writes, and tells in "written" how far it has come.
write_log() {
	local number
	for ((number = 1; ; number++)); do
		{
			filler 40
			printf mark_
			printf '%d_end\n' $number
		} >>tree/live.log
		echo $number >written.new
		mv written.new written
		[ ! -e stop ] || break
		((number < rounds * 200)) || break
	done
}

# Even grep can miss a file that is renamed while it walks, so no search sees a rotation in
# progress. The updates do.
rotate_logs() {
	local day
	for ((day = 1; day <= rounds * 20; day++)); do
		{
			flock 9
			seq -f "day_${day}_%.0f" 3000 >>tree/daily.log
			mv tree/daily.log "tree/old/$day.log"
			((day == 1)) || gzip -1 "tree/old/$((day - 1)).log"
			cp tree/copied.log tree/old/copy
			seq -f "copy_${day}_%.0f" $((day % 5 * 500 + 1)) >tree/copied.log
			echo "$day" >rotated
		} 9>>rotating
		[ ! -e stop ] || break
	done
}

rewrite_files() {
	local number
	for ((number = 1; ; number++)); do
		{ seq $number $((number + 3000)) && echo always_there; } >replacement
		mv replacement tree/replaced
		filler $((number % 7 * 2000)) >tree/rewritten
		[ ! -e stop ] || break
	done
}

keep_updating() {
	until [ -e stop ]; do
		fsieve index -q -j 3 tree 2>>complaints
		echo >>updates
	done
}

search() {
	flock -s rotating fsieve grep -j 3 "$@" tree 2>>complaints
}

check_searches() {
	local number day
	number=$(<written)
	day=$(flock -s rotating cat rotated)
	expect_equal "$(search -n "mark_${number}_end")" "tree/live.log:$((number * 41)):mark_${number}_end"
	expect_equal "$(search -hnx -e "day_${day}_2999" -e always_there)" \
		"2999:day_${day}_2999"$'\n3002:always_there'
	fsieve scan -j 3 'mark_[0-9]*_end' tree/live.log 2>>complaints | grep mark_ >marks
	head -n "$number" marks | cmp - <(seq -f 'mark_%.0f_end' "$number")
	fsieve verify -q tree 2>>complaints
}

test_everything_at_once() {
	local job jobs=() round deadline=$((SECONDS + 240))
	needs flock
	mkdir -p tree/old tree/many/{1..8}
	# Enough files and bytes for the walk and the readers to start their threads.
	filler 30 | tee tree/many/{1..8}/{1..60} >tree/copied.log
	filler 40000 >tree/steady
	touch tree/live.log updates
	index_small --append-only '*.log' tree

	trap 'touch stop; wait' EXIT
	for job in write_log rotate_logs rewrite_files keep_updating keep_updating; do
		$job &
		jobs+=($!)
	done
	until [ -e written ] && [ -e rotated ] && [ -e tree/replaced ]; do
		((SECONDS < deadline)) || fail 'the writers do not start'
	done
	for ((round = 0; round < rounds || $(wc -l <updates) < rounds; round++)); do
		((round < rounds || SECONDS < deadline)) || fail "too few updates: $(cat complaints)"
		check_searches
	done
	touch stop
	for job in "${jobs[@]}"; do
		wait "$job" || fail "a job failed: $(cat complaints)"
	done
	expect_empty complaints

	index_settled tree
	check_searches
	expect_pruned mark_1_end tree
	expect_equal "$(search -hx 'day_[0-9]*_3000' | wc -l)" "$(<rotated)"
}

# The threads that decode and hash such files show progress too, beside the one that records.
test_large_files_on_several_threads() {
	mkdir tree
	seq 700000 | tee tree/{a,c} | gzip -1 >tree/b.gz
	index_settled -j 3 tree
	touch tree/[bc]*
	seq 2 700000 >tree/a
	index_settled -j 3 tree
	expect_output "$(printf 'tree/%s:654321\n' a b.gz c)" fsieve grep -j 3 -x 654321 tree
	expect_pruned -x 654321 tree
}

run_tests
