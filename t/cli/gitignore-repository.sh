#!/bin/bash
# Which repository --gitignore takes its rules from, held against git.
# shellcheck source=t/cli/gitignore-lib.sh
. "$(dirname "$0")/gitignore-lib.sh"

test_nested_repositories_have_their_own_rules() {
	new_repository
	files {.,inner,hidden}/{a,b,c}
	git init -q inner 2>/dev/null
	git init -q --separate-git-dir ../apart hidden 2>/dev/null
	printf '%s\n' a hidden >.gitignore
	mkdir -p inner/.git/info ../apart/info
	echo /b >inner/.git/info/exclude
	echo /c >../apart/info/exclude
	expect_kept . ./{b,c,inner/a,inner/c}
	expect_kept hidden hidden/{a,b}
}

test_a_linked_work_tree() {
	new_repository
	git -c user.name=test -c user.email=test@invalid commit -q --allow-empty -m empty
	git worktree add -q ../linked
	echo /a >.git/info/exclude
	cd ../linked
	files a b sub/a
	expect_as_git
	expect_kept . ./b ./sub/a
}

test_outside_a_repository_the_argument_is_the_top() {
	new_repository
	! git -C .. rev-parse 2>/dev/null || skip "the scratch directory is in a repository"
	rm -r .git
	files sub/{a,b,c}
	echo a >.gitignore
	echo b >sub/.gitignore
	expect_kept . ./sub/c
	expect_kept sub sub/{a,c}
}

# The outer repository ignores a, and the one in sub would ignore b.
two_repositories() {
	new_repository
	files sub/{a,b}
	echo a >.gitignore
	git init -q --template= sub 2>/dev/null
	mkdir sub/.git/info
	echo b >sub/.git/info/exclude
}

test_only_what_git_accepts_marks_a_repository() {
	two_repositories
	mv sub/.git ../good
	local accepted change
	while read -r accepted change; do
		rm -rf sub/.git ../apart
		cp -r ../good sub/.git
		(cd sub && eval "$change")
		if [ "$accepted" = yes ]; then
			(cd sub && expect_as_check_ignore a a b)
			expect_kept . ./sub/a
		else
			expect_status 1 test "$(git -C sub rev-parse --show-toplevel || :)" -ef sub
			expect_kept sub sub/b
			expect_as_check_ignore sub/b sub/{a,b}
		fi
	done <<-'END'
		yes :
		yes printf '%040d\n' 1 >.git/HEAD
		yes ln -sf refs/heads/unborn .git/HEAD
		yes mv .git ../../apart && ln -s ../../apart .git
		yes mv .git ../../apart && printf 'gitdir: ../../apart\r\n' >.git
		yes mv .git ../../apart && cp -r ../../apart .git && rm -r .git/{refs,info} && echo ../../../apart >.git/commondir
		no rm .git/HEAD
		no echo junk >.git/HEAD
		no echo 'ref: heads/main' >.git/HEAD
		no ln -sf ../../.git/HEAD .git/HEAD
		no rm -r .git/objects
		no rm -r .git/refs
		no echo missing >.git/commondir
		no rm -r .git && : >.git
		no rm -r .git && echo 'gitdir: missing' >.git
		no mv .git ../../apart && echo 'gitdir:../../apart' >.git
		no mv .git ../../apart && echo 'gitdir: ../../apart ' >.git
		no mv .git ../../apart && printf '\xef\xbb\xbfgitdir: ../../apart\n' >.git
	END
}

test_a_repository_that_git_refuses_brings_no_rules() {
	two_repositories
	local text
	for text in '0\nbare = true' 2 '1\n[extensions]\nunheardOf = 1' '0\n[extensions]\nobjectFormat = sha1' '0\n['; do
		printf '[core]\nrepositoryFormatVersion = %b\n' "$text" >sub/.git/config
		(cd sub && expect_status 128 kept_by_git a)
		expect_kept sub sub/{a,b}
		expect_kept . ./sub/{a,b}
	done
}

test_a_repository_of_another_user() {
	needs_other_users
	two_repositories
	chown -R 65534 sub
	cd sub
	unset SUDO_UID
	expect_status 128 kept_by_git a
	expect_kept . ./a ./b
	git config -f .git/config safe.directory '*'
	expect_kept . ./a ./b
	SUDO_UID=65534 expect_as_check_ignore a a b
	git config --global safe.directory "$(pwd -P)"
	expect_as_check_ignore a a b
	git config --global --add safe.directory ''
	expect_kept . ./a ./b
	git config --global --add safe.directory '*'
	expect_as_check_ignore a a b
}

test_a_submodule() {
	new_repository
	git -c user.name=test -c user.email=test@invalid commit -q --allow-empty -m empty
	git clone -q . sub
	git submodule -q add ./sub sub
	git submodule -q absorbgitdirs
	files sub/{a,b}
	echo a >.gitignore
	mkdir -p .git/modules/sub/info
	echo /b >.git/modules/sub/info/exclude
	expect_output sub/a found
	cd sub
	expect_as_check_ignore a a b
}

test_a_work_tree_that_is_elsewhere() {
	new_repository
	files {.,inner}/{a,b,c}
	echo a >.gitignore
	printf '%s\n' /inner/b /c >.git/info/exclude
	git config core.worktree ../inner
	expect_kept . ./{a,b,c,inner/{a,b,c}}
	(cd inner && expect_as_check_ignore 'a b' a b c)
	git config core.worktree ../..
	expect_as_check_ignore 'b c inner/b inner/c' {,inner/}{a,b,c}
}

test_the_environment_names_the_repository() {
	two_repositories
	local top=$PWD
	cd sub
	GIT_DIR=../.git expect_as_check_ignore 'a b' a b
	GIT_DIR=$top/.git GIT_WORK_TREE=.. expect_as_check_ignore b a b
	GIT_WORK_TREE=$top expect_as_check_ignore '' a b
	GIT_COMMON_DIR=$top/.git expect_as_check_ignore 'a b' a b
	cd ..
	GIT_DIR=.git expect_as_check_ignore sub/b sub/{a,b}
}

test_the_search_for_a_repository_stops_where_that_of_git_does() {
	needs_mount_namespace
	new_repository
	mkdir mounted
	mount -t tmpfs tmpfs mounted
	files {plain,mounted}/a
	echo a >.gitignore
	expect_kept mounted mounted/a
	(cd mounted && GIT_DISCOVERY_ACROSS_FILESYSTEM=1 expect_as_check_ignore '' a)
	GIT_CEILING_DIRECTORIES=/nowhere:$PWD expect_kept plain plain/a
	cd plain
	GIT_CEILING_DIRECTORIES=$HOME:$PWD expect_as_check_ignore '' a
}

test_rules_from_outside_do_not_hide_a_repository() {
	new_repository
	files a ../plain/a
	cd ..
	printf '%s\n' tree plain a >.gitignore
	GIT_CEILING_DIRECTORIES=${PWD%/*} expect_kept . ./tree/a
}

run_tests
