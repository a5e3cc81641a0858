#!/bin/bash
# The recipes of fsieve-workflows(7) for one machine, with the real tools.
# shellcheck source=t/cli/recipe-lib.sh
. "$(dirname "$0")/recipe-lib.sh"

# big_haystack LINE...: amid enough filler for several blocks of the default size.
big_haystack() {
	filler 6000
	printf '%s\n' "$@"
	filler 6000
}

# huge_haystack LINE...: the same for a file that is compressed, and so has larger blocks.
huge_haystack() {
	big_haystack "$@"
	filler 50000
}

# expect_indexed ARGUMENT...: the index that a recipe made or updated knows every file, and prunes.
expect_indexed() {
	expect_equal "$(figure unindexed_files "$@")" 0
	expect_pruned "$@"
}

source_tree() {
	unset "${!GIT_@}" XDG_CONFIG_HOME
	export HOME=$PWD GIT_CONFIG_NOSYSTEM=1
	mkdir -p tree/{.git,build,src}
	cd tree || exit
	echo build >.gitignore
	big_haystack 'int parse_header(void);' "parse_headers(\"it's \$5\");" |
		tee .git/old build/made.c >'src/a file.c'
	run_recipe source | tail -n +2 >../got
	expect_lines ../got <<<'src/a file.c:6001:int parse_header(void);'
	expect_indexed --gitignore -w parse_header
}

test_vim() {
	needs vim
	source_tree
	recipe vimrc >../vimrc
	vim -Nesu ../vimrc -i NONE -c 'silent grep -w parse_header' \
		-c 'call writefile([expand("%"), line("."), len(getqflist())], "../opened")' -c 'qa!'
	expect_equal "$(paste -sd : ../opened)" 'src/a file.c:6001:1'
}

test_fzf() {
	needs fzf vim script
	fzf --bind 'enter:become(true)' --filter x <<<x || skip "needs fzf 0.38"
	source_tree
	recipe fzf >../recipe
	echo 'au VimEnter * call writefile([@%, line("."), has("ttyin")], "../opened") | q' >../.vimrc
	mkfifo ../keys ../screen
	FZF_DEFAULT_OPTS="--query \"it's \\\$\"" TERM=xterm SHELL=$BASH timeout 60 \
		script -qec 'stty cols 80 rows 24; bash ../recipe' /dev/null <../keys >../screen &
	exec 3>../keys 4<../screen
	await_screen() {
		local shown=
		until [[ $shown = *"$1"* ]]; do
			read -rd $'\e' -u 4 shown || fail "fzf never showed $1"
		done
	}
	await_screen "it's"
	printf 5 >&3
	await_screen parse_headers
	printf '\r' >&3
	cat <&4 >/dev/null
	wait $!
	expect_equal "$(paste -sd : ../opened)" 'src/a file.c:6002:1'
}

system_logs() {
	mkdir -p var/log/{app,journal}
	huge_haystack 'from 203.0.113.7' 'from 203.0.113.77' | tee var/log/{syslog,journal/x} >var/log/app/a.log
	run_recipe logs
	export FSIEVE_INDEX_DIR=$PWD/var/cache/fsieve
	search=(--exclude-dir journal -Fw 203.0.113.7 var/log)
	expect_indexed "${search[@]}"
}

test_growing_and_rotated_logs() {
	PATH=$PATH:/usr/sbin
	needs logrotate
	umask 022
	system_logs
	echo '203.0.113.7 again' >>var/log/app/a.log
	expect_pruned -Fw 203.0.113.7 var/log/app
	run_recipe logs-search >got
	grep -r "${search[@]:0:4}" "$PWD/var/log" | tee before | expect_lines got

	recipe logrotate >app.conf
	env -u FSIEVE_INDEX_DIR logrotate --force --state state app.conf
	expect_indexed "${search[@]}"
	run_recipe logs-search >got
	sed 's/a\.log:/a.log.1.gz:/' before | expect_lines got
}

test_systemd_units() {
	needs systemd-analyze
	system_logs
	# systemd looks for commands in the system's directories only.
	recipe service | sed "s|=fsieve |=$(command -v fsieve) |" >fsieve-logs.service
	recipe timer >fsieve-logs.timer
	systemd-analyze verify "$PWD"/fsieve-logs.{service,timer} 2>said || fail "$(cat said)"
	expect_no_text said fsieve-logs
	big_haystack new >var/log/new.log
	sed -n 's/^ExecStart=//p' fsieve-logs.service | xargs env -i
	expect_indexed "${search[@]}"
}

test_support_bundles() {
	needs jq zip
	local id=4bf92f3577b34da6 bundle=$PWD/srv/bundles/case-1042.zip
	mkdir -p srv/bundles
	big_haystack "2026-03-01 14:00:02 $id checksum mismatch" >app.log
	big_haystack "2026-03-01 14:00:01 $id checksum mismatch" | gzip >db.log.1.gz
	echo "$id" >notes
	tar -czf node.tgz db.log.1.gz notes
	zip -q "$bundle" app.log node.tgz
	tar -czf srv/bundles/case-1043.tgz notes
	expect_output "$bundle
$bundle{node.tgz:db.log.1.gz}:2026-03-01 14:00:01 $id checksum mismatch
$bundle{app.log}:2026-03-01 14:00:02 $id checksum mismatch" run_recipe bundles bundles-request
	index_settled srv/bundles
	expect_indexed --archives -F absent-from-all srv/bundles
}

test_a_read_only_archive() {
	local id=4bf92f3577b34da6a3ce929d0e0e4736 day
	mkdir -p srv/archive
	for day in {1..4}; do
		{ filler 40000 && { ((day != 3)) || echo "trace $id"; }; } | gzip -1 >"srv/archive/$day.gz"
	done
	chmod -R a+rX,a-w srv
	recipe archive >steps
	unprivileged bash -e steps >got
	expect_equal "$(tail -n 1 got)" "$PWD/srv/archive/3.gz:trace $id"
	expect_indexed -F $id srv/archive
	local stats
	stats=$(fsieve stats --json srv/archive)
	(($(json_number index_bytes <<<"$stats") * 100 <= 3 * $(json_number text_bytes <<<"$stats"))) ||
		fail "over the budget: $stats"
}

test_a_list_of_indicators() {
	mkdir -p srv/logs plain
	huge_haystack 'to 198.51.100.1' 'to 198.51.100.17' 'get bad-17.example' >plain/01
	big_haystack 'to 198.51.100.1' >plain/02
	gzip -1 <plain/01 >srv/logs/01
	cp plain/02 srv/logs
	{ echo 198.51.100.1 && seq -f 'bad-%.0f.example' 300; } >clean
	printf '%s\r\n' '# of the filler' '' | cat - <(sed 's/$/\r/' clean) >feed.txt
	run_recipe indicators indicators-count >got
	grep -rFwf clean plain | sed "s|^plain|$PWD/srv/logs|" | expect_lines hits.txt
	grep -rohFwf clean plain | sort | uniq -c | expect_lines got
	expect_indexed -Fwf indicators.txt srv/logs
}

service_logs() {
	mkdir -p srv/logs
	big_haystack '203.0.113.7 timed out after 30' '203.0.113.77 timed out 5' |
		tee srv/logs/$'odd \xff' >'srv/logs/a b.log'
	index_settled srv/logs
	expect_indexed -F 'timed out' srv/logs
}

test_feeding_grep_and_awk() {
	service_logs
	run_recipe grep >got
	grep -rh 'timed out' srv/logs | expect_lines got
	expect_equal "$(run_recipe awk)" 60
}

test_feeding_ripgrep() {
	needs rg
	service_logs
	run_recipe ripgrep >got
	grep -rh 'timed out after' srv/logs | expect_lines got
	echo 'timed out after 7 s' | gzip >srv/logs/old.gz
	run_recipe ripgrep-files >got
	zgrep -Hn 'timed out after' "$PWD"/srv/logs/* | expect_lines got
}

test_feeding_jq() {
	needs jq
	service_logs
	{ big_haystack c0ffee42 && filler 15000; } | sed 's/.*/{"trace":"&","message":"of &"}/' |
		gzip -1 >srv/logs/a.jsonl.gz
	index_settled srv/logs
	expect_equal "$(run_recipe jq)" 'of c0ffee42'
	expect_indexed --include '*.jsonl*' -F '"c0ffee42"' srv/logs
}

test_matchers_that_seek() {
	service_logs
	printf '\xef\xbb\xbfa mark shifts the offsets\ntimed out\n' >srv/logs/marked
	index_settled srv/logs
	expect_pruned --raw -F 'timed out' srv/logs
	run_recipe ranges >got
	grep -rhn 'timed out' srv/logs | expect_lines got
	needs python3
	recipe match.py >./match.py
	run_recipe json >got
	grep -rhn 'timed out' srv/logs | expect_lines got
}

test_every_display_is_a_recipe_that_is_run() {
	local name
	while read -r name; do
		grep -qE "recipe( [a-z-]+)* ${name##* }([ )]|\$)" "$FSIEVE_SRCDIR"/t/cli/{workflows,fleet}.sh ||
			fail "no test runs: $name"
	done < <(sed -n '/^\.Bd/{x;p};h' "$workflows_page")
	expect_text "$workflows_page" .Bd
}

test_an_incident() {
	local id=4bf92f3577b34da6
	export TZ=CET-1
	mkdir -p var/log
	{
		seq -f '17722%05.0f ERROR checkout of another day' 9000
		printf '2026-03-01 %s\n' '13:58:00 ERROR checkout healthcheck' "14:00:04 INFO start $id" \
			"14:00:05 ERROR checkout $id"$'\n\tat pay' '14:02:00 ERROR search'
	} >var/log/app.log
	echo "2026-03-01T13:00:04.5Z ERROR timeout $id" | gzip >var/log/db.log.1.gz
	echo "- [01/Mar/2026:08:00:05 -0500] 500 $id" >var/log/access.log
	index_settled var/log
	root=. run_recipe incident-first incident-spread incident-request incident-second |
		sed "s|^./var/log/||; s/ $id//" >got
	cmp got - <<-END
		app.log:2026-03-01 14:00:05 ERROR checkout
		app.log:3
		db.log.1.gz:1
		app.log:2026-03-01 14:00:04 INFO start
		db.log.1.gz:2026-03-01T13:00:04.5Z ERROR timeout
		access.log:- [01/Mar/2026:08:00:05 -0500] 500
		app.log:2026-03-01 14:00:05 ERROR checkout
		access.log:- [01/Mar/2026:08:00:05 -0500] 500
		app.log:2026-03-01 14:00:05 ERROR checkout
		app.log:	at pay
	END
	expect_indexed --since '2026-03-01 13:55' ERROR var/log
}

run_tests
