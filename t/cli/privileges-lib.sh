# shellcheck shell=bash disable=SC2154 # runner-lib.sh sets scratch and test_name
# For tests that mount, or that run as another user. lib.sh sources this.

test_file=$(realpath "$0")

# needs_mount_namespace [--map-root-user]: as a test's first line, starts the test again in a mount
# namespace of its own, or skips it. Root gets a user namespace as well only if it asks for one.
# shellcheck disable=SC2120
needs_mount_namespace() {
	[ -z "${TEST_IN_NAMESPACE-}" ] || return 0
	local said unshare=(unshare --mount "$@")
	((EUID == 0)) || unshare+=(--map-root-user)
	said=$("${unshare[@]}" mount -t tmpfs tmpfs . 2>&1) || skip "cannot mount here: $said"
	TEST_IN_NAMESPACE=$scratch FSIEVE_SRCDIR=$FSIEVE_SRCDIR FSIEVE_BUILDDIR=$FSIEVE_BUILDDIR \
		exec "${unshare[@]}" "$BASH" "$test_file" "$test_name"
}

# mount_or_skip COMMAND...: for a mount that needs a loop device, FUSE or a driver. What is mounted
# below the test's directory is unmounted when it ends.
mount_or_skip() {
	[ -n "${TEST_IN_NAMESPACE-}" ] || fail "call needs_mount_namespace before: $*"
	needs "$1"
	"$@" 2>"$scratch/mount.err" || skip "cannot mount here: $*: $(<"$scratch/mount.err")"
}

# Skips the test unless it is root and can become somebody else.
needs_other_users() {
	needs setpriv
	setpriv --reuid=65534 --regid=65534 --clear-groups true || skip 'cannot become another user'
	((EUID == 0)) || skip 'only root can become another user'
}

# as_user UID[:GROUP,...] COMMAND...: runs it as that user, who needs no account, with fsieve on
# PATH. The user's own group has the same number.
as_user() {
	local uid=${1%:*} groups=--clear-groups
	[[ $1 != *:* ]] || groups=--groups=${1#*:}
	# The build may lie where only root can reach it.
	[ -e "$scratch/bin/fsieve" ] || install -D "$FSIEVE_BUILDDIR/cmd/fsieve" "$scratch/bin/fsieve"
	PATH=$scratch/bin:$PATH setpriv --reuid="$uid" --regid="$uid" "$groups" "${@:2}"
}

# unprivileged COMMAND...: runs it as a user whom file modes bind, and who owns the working
# directory and the index directory. Unlike as_user, it works for whoever runs the tests.
unprivileged() {
	if ((EUID != 0)); then
		"$@"
		return
	fi
	mkdir -p "$FSIEVE_INDEX_DIR"
	chown 65534:65534 . "$FSIEVE_INDEX_DIR"
	as_user 65534 "$@"
}
