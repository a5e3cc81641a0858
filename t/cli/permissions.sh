#!/usr/bin/env bash
# Who may read and write what: root among other users' directories, and the output of pack.
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "$0")/search-lib.sh"

USER_ID=65534

plant_tree() {
	mkdir tree
	haystack needle_in_hay >tree/a
}

test_root_keeps_out_of_the_callers_cache() {
	needs_mount_namespace
	needs_other_users
	mkdir root-home home home/.cache bare-home cache
	# A copy, since the build may lie in root's home.
	cp "$(command -v fsieve)" .
	mount --bind root-home ~root
	plant_tree
	ln -s cache link
	chown -R $USER_ID home bare-home cache
	local setting
	for setting in HOME=home HOME=bare-home XDG_CACHE_HOME=cache XDG_CACHE_HOME=cache/not/yet \
		XDG_CACHE_HOME=link; do
		env -u FSIEVE_INDEX_DIR -u XDG_CACHE_HOME SUDO_UID=$USER_ID HOME="$PWD/home" \
			"${setting/=/=$PWD/}" ./fsieve index -q tree 2>err
		expect_empty err
		find home bare-home cache ! -user $USER_ID >left
		expect_empty left
		FSIEVE_INDEX_DIR=root-home/.cache/fsieve ./fsieve verify -q tree
		rm -r root-home/.cache
	done
	umount ~root
}

test_root_keeps_a_cache_of_its_own_choice() {
	needs_other_users
	plant_tree
	env -u FSIEVE_INDEX_DIR -u SUDO_UID XDG_CACHE_HOME="$PWD/cache" HOME="$PWD" \
		fsieve index -q tree
	FSIEVE_INDEX_DIR=cache/fsieve fsieve verify -q tree
}

test_root_is_warned_of_another_users_index_directory() {
	needs_other_users
	plant_tree
	install -d -o $USER_ID "$FSIEVE_INDEX_DIR"
	index_small tree 2>err
	expect_text err 'belongs to another user'
	expect_found needle_in_hay tree
	fsieve grep needle_in_hay tree tree 2>err
	[ "$(wc -l <err)" = 1 ] || fail "not one warning: $(cat err)"
	expect_text err 'belongs to another user'
	fsieve grep -s needle_in_hay tree 2>err
	expect_empty err
}

# Each name in turn is moved away and replaced by a link to it.
test_root_follows_no_link_in_another_users_index_directory() {
	needs_other_users
	plant_tree
	install -d -o $USER_ID "$FSIEVE_INDEX_DIR"
	index_small tree
	local directory name
	directory=$(echo "$FSIEVE_INDEX_DIR"/*)
	touch "$directory"/{manifest.new,spool.new,damaged,watch}
	cp -a "$directory" pristine
	for name in "$directory" "$directory"/*; do
		rm -rf "$directory" elsewhere
		cp -a pristine "$directory"
		[ "$name" = "$directory/damaged" ] || rm "$directory/damaged"
		mkdir elsewhere
		mv "$name" elsewhere/target
		ln -s "$PWD/elsewhere/target" "$name"
		find elsewhere -printf '%p %s %T@ %C@\n' >before
		expect_grep_answer needle_in_hay tree
		case $name in
		"$directory" | *.segment | *.catalog | */manifest)
			if may_fail fsieve verify tree; then fail "$name was read through a link"; fi
			;;
		esac
		case $name in
		"$directory" | */lock)
			expect_status 2 fsieve index -q tree 2>err
			expect_text err 'symbolic link'
			expect_status 2 fsieve drop tree
			;;
		*)
			index_small tree
			expect_pruned needle_in_hay tree
			fsieve drop tree
			;;
		esac
		find elsewhere -printf '%p %s %T@ %C@\n' | cmp - before || fail "$name was followed"
	done
}

needs_acls() {
	needs setfacl getfacl
	touch probe
	setfacl -m u:1:r probe || skip 'the file system has no ACLs'
}

expect_same_acl() {
	getfacl -cn "$1" >got
	getfacl -cn "$2" >wanted
	diff got wanted
}

test_pack_keeps_the_acl_and_inherits_none() {
	needs_acls
	echo text | tee with-acl >without
	chmod 600 with-acl
	setfacl -m u:1001:r,g:1002:rw with-acl
	chmod 640 without
	mkdir out
	setfacl -d -m u:1003:rw,g:1004:r,o::r out
	local name
	for name in with-acl without; do
		fsieve pack -o out/$name.zst $name
		expect_same_acl out/$name.zst $name
	done
}

# access UID GID FILE: what the kernel lets that user do.
access() {
	# shellcheck disable=SC2016
	setpriv --reuid="$1" --regid="$2" --clear-groups \
		bash -c '[ ! -r "$0" ] || echo read; [ ! -w "$0" ] || echo write' "$3"
}

# The user who packs is neither the owner nor in the group, and so can keep neither.
test_pack_lets_no_one_in_where_the_group_cannot_be_kept() {
	needs_other_users
	needs_acls
	setfacl -d -m u:1001:rw .
	local acl who
	for acl in g::rw,o::- g::-,o::r g::r,u:1001:-,o::r g::r,g:1002:-,o::r g::rw,m::r,o::rw; do
		rm -f log log.zst
		echo text >log
		chown 1000:1000 log
		setfacl --set "u::rw,u:$USER_ID:r,$acl" log
		unprivileged fsieve pack log
		for who in 1001:1001 1005:1000 1005:1002 1005:$USER_ID 1005:1005; do
			access "${who%:*}" "${who#*:}" log >had
			access "${who%:*}" "${who#*:}" log.zst >has
			if grep -vxFf had has; then fail "$who gains access under $acl"; fi
		done
	done
	expect_output read access 1005 1005 log.zst
}

test_pack_keeps_what_a_named_pipe_gives_private() {
	mkfifo -m 600 pipe
	echo text >pipe &
	(umask 022 && fsieve pack -o log.zst <pipe)
	expect_output 600 stat -c %a log.zst
}

run_tests
