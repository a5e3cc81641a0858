#!/bin/bash
# fsieve-fleet and its recipes, against sshd processes on loopback with throwaway keys.
# shellcheck source=t/cli/fleet-lib.sh
. "$(dirname "$0")/fleet-lib.sh"

PATH=$PATH:$FSIEVE_SRCDIR/cmd
# Each host logs in to a directory of its own name, so ./var/log differs from host to host.
root=.

# on_each_host COMMAND...: what it prints in each host's directory, tagged.
on_each_host() {
	local name
	for name in web{1..3}; do
		(cd "$name" && { "$@" || (($? == 1)); }) | sed "s/^/$name\t/"
	done
}

test_each_host_has_its_own_logs() {
	start_fleet
	{ filler 9000 && echo "can't pay \$5"; } | tee web1/var/log/a.log >web3/var/log/b.log
	printf "can't pay \$5\rso 10.0.0.1\r\n" >>web3/var/log/b.log
	filler 9000 >web2/var/log/a.log
	run_recipe fleet >got
	on_each_host grep -rF "can't pay \$5" ./var/log >wanted
	tail -n +4 got | cmp - wanted
	FSIEVE_INDEX_DIR=web3/.cache/fsieve expect_pruned -F "can't pay" web3/var/log

	printf '%s\n' 10.0.0.1 "it's absent" >indicators.txt
	run_recipe fleet-indicators >got
	on_each_host grep -rFwf ../indicators.txt ./var/log | expect_lines got
	expect_status 1 fsieve-fleet -H hosts grep absent var/log >got 2>&1
	expect_empty got
}

# shellcheck disable=SC2016,SC1003
test_patterns_arrive_intact() {
	start_fleet
	local patterns=("it's" '"two  words"' '$HOME $(id) `id`' '{} {#} {=1=}' ':::' 'a\\b\' '*;&|<>!'
		"''" '-n' $'\xff\t' $'new\nline') pattern arguments=()
	for pattern in "${patterns[@]}"; do
		arguments+=(-e "$pattern")
	done
	printf '%s\n' "${patterns[@]}" | tee wanted >"web1/a 'b' \$c"
	echo other >>"web1/a 'b' \$c"
	fsieve-fleet -S web1 --no-tag grep -axF "${arguments[@]}" "a 'b' \$c" | cmp - wanted
	fsieve-fleet -S web1 --no-tag --input - grep -axFf - "a 'b' \$c" <wanted >got
	cmp got wanted
	printf '%s\n' 'C:\new\0\c' >web1/folder
	iconv -t UTF-16 web1/folder >list
	fsieve-fleet -S web1 --no-tag --input list grep -xFf - folder | cmp - web1/folder
	printf '%s\n' "it's here" "it's -l" 'here too' >web1/mixed
	expect_output "it's here" fsieve-fleet -S web1 --no-tag grep --all-match -e "it's" -e too \
		--and 's ' --andnot -l mixed
	echo ÜBER >web1/upper
	expect_equal "$(LC_ALL=C.UTF-8 fsieve-fleet -S web1 grep -i über upper)" $'web1\tÜBER'
}

test_times_are_settled_once_and_merged() {
	start_fleet
	echo 'TZ=EST5 sh -s' >web2/login
	printf '2026-03-01 %s\n' '13:59:00Z early' '14:00:01Z one' '14:00:03Z four' >web1/var/log/a
	printf '2026-03-01 %s\n' '09:00:02 three' '09:00:01 two' '09:10:00 late' >web2/var/log/$'a\nb'
	echo 'no time' >web3/var/log/a
	local search=(grep --sin '2026-03-01 15:00' --until='2026-03-01 15:10' --sort time)
	export TZ=CET-1
	expect_output "$(printf 'web%s\t%s\n' 3 time 1 one 2 two 2 three 1 four)" \
		fsieve-fleet -H hosts "${search[@]}" -ho '[a-z]*$' var/log
	expect_output "$(printf '%s\n' var/log/a:one var/log/a b:two var/log/a b:three var/log/a:four)" \
		fsieve-fleet -S web1,web2 --no-tag "${search[@]}" -o '[a-z]*$' var/log
	expect_output $'web1\t2026-03-01T14:00:01.000000000Z\tone' \
		fsieve-fleet -H hosts "${search[@]}" --show-time -ho one var/log
	expect_output $'web2\t2\nweb1\t2' fsieve-fleet -S web2,web1 "${search[@]}" -hc '' var/log
	expect_status 2 fsieve-fleet -H hosts grep --since soon x 2>err
	expect_equal "$(count_lines 'bad value' err)" 1
}

test_a_host_that_gives_no_answer_fails_the_search() {
	start_fleet
	echo found >web1/var/log/a.log
	stop_host web2
	expect_status 2 fsieve-fleet -H hosts grep found var/log >got 2>said
	expect_lines got <<<$'web1\tvar/log/a.log:found'
	expect_text said 'fsieve-fleet: web2: ssh failed'
	expect_no_text said web3
	expect_status 2 fsieve-fleet -S web3,web2 --shard grep absent var/log 2>said
	expect_text said 'web2 (shard 2/2)'

	expect_status 2 fsieve-fleet -S web1 grep found missing 2>said
	expect_text said 'web1: fsieve: missing: No such file'
	expect_status 2 fsieve-fleet -S web1 --program ./none grep found 2>said
	expect_text said 'cannot run ./none'
	expect_status 2 fsieve-fleet -S web1 grep found var/log >/dev/full

	# A login that runs nothing must pass for neither a match nor the lack of one.
	echo 'exit 0' >web1/login
	echo 'exit 1' >web3/login
	expect_status 2 fsieve-fleet -S web1,web3 grep found var/log 2>said
	expect_equal "$(grep -c 'did not run to its end' said)" 2

	# The connection breaks after some of the answer.
	echo 'echo var/log/a.log:found; kill -KILL $$' >web1/login
	expect_status 2 fsieve-fleet -S web1 grep found var/log >got 2>said
	expect_text got found
	expect_text said 'the result is incomplete'
}

test_shards_of_shared_storage_add_up() {
	start_fleet
	mkdir -p mnt/logs/{a,b}
	local name
	for name in {a,b}/{1..6}; do
		{ filler 5000 && echo "$name timed out"; } >"mnt/logs/$name"
	done
	run_recipe shards | tail -n +4 >got
	grep -rn 'timed out' ./mnt/logs | expect_lines got
	expect_equal "$(figure unindexed_files --index-dir mnt/index 'timed out' mnt/logs)" 0
	expect_pruned --index-dir mnt/index 'timed out' mnt/logs

	# The output goes shard by shard, so the same order shows that no file has moved.
	stop_host web2
	local search=(fsieve-fleet -S 'web1,web3,web3' --shard grep --index-dir mnt/index -l timed mnt/logs)
	"${search[@]}" >before
	rm mnt/logs/a/1
	echo 'timed out' >mnt/logs/a/new
	"${search[@]}" >after
	diff <(grep -v a/1 before) <(grep -v a/new after)
	grep -rl timed mnt/logs | expect_lines after
}

test_bad_usage_is_refused() {
	# No case gets as far as ssh.
	mkdir bin
	ln -s "$(type -P false)" bin/ssh
	PATH=$PWD/bin:$PATH
	refused() {
		expect_status 2 fsieve-fleet "${@:2}" 2>said
		expect_text said "$1"
	}
	refused 'no hosts' grep x
	refused 'no hosts' -H <(echo '# none') grep x
	refused 'no subcommand' -S web1
	refused 'cannot read the hosts' -H missing grep x
	refused 'not a host name' -S -v grep x
	refused 'not a host name' -S 'a|b' grep x
	refused 'not a number' -S web1 -j many grep x
	refused --help --nothing
	fsieve-fleet --help >said
	expect_fits said
	local option
	while read -r option; do
		expect_text "$FSIEVE_SRCDIR/man/fsieve-fleet.1" "Fl ${option#-}"
	done < <(grep -oE -e '--[a-z-]+' said)
	needs parallel
	refused 'cannot pass the input' -S web1 --input missing grep x
}

test_ripgreps_options_reach_the_hosts() {
	start_fleet
	echo 'a Needle, a needle' | tee web{1,3}/var/log/{a,b}.log >web2/var/log/c.txt
	fsieve-fleet -H hosts grep -S --vimgrep needle var/log >got
	on_each_host fsieve grep -S --vimgrep needle var/log | cmp - got
	expect_output 10 count_lines '' got

	fsieve-fleet -H hosts --no-tag grep --heading -g 'var/*/*.log' --max-depth 1 -o Needle var/log >got
	printf 'var/log/%s.log\nNeedle\n\n' a b a b | head -n -1 | cmp - got
}

# The second round is on a copy that has gained a rival for each option.
test_released_abbreviations_keep_their_meaning() {
	local program option start
	sed 's/^added_options=(/&hosts-filter shape no-time inline: progress job-log: hello /' \
		"$FSIEVE_SRCDIR/cmd/fsieve-fleet" >extended
	for program in "$FSIEVE_SRCDIR/cmd/fsieve-fleet" extended; do
		# Each option is its shortest start, the rest, and its value. The outcome tells them apart.
		for option in 'hosts//=a!' hosts-/file/=absent s/hard/ n/o-tag/ i/nput/=a p/rogram/=a \
			j/obs/=none he/lp/; do
			IFS=/ read -ra option <<<"$option"
			start=${option[0]}${option[1]}
			bash -x "$program" "--$start${option[2]-}" 2>&1 | settings_in_trace >wanted || true
			expect_text wanted =
			while start=${start%?} && [[ $start = "${option[0]}"* ]]; do
				bash -x "$program" "--$start${option[2]-}" 2>&1 | settings_in_trace >got || true
				cmp got wanted || fail "--$start has changed its meaning in $program"
			done
		done
	done
}

settings_in_trace() {
	grep -E '^(\+ (input|program|jobs|sharded|fleet_tag)=|fsieve-fleet:|Usage:|sed:)'
}

run_tests
