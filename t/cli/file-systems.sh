#!/bin/bash
# A status is trusted only where the file system promises that it shows every change.
# shellcheck source=t/cli/search-lib.sh
. "$(dirname "$0")/search-lib.sh"

# fill DIRECTORY WORD
fill() {
	mkdir -p "$1/etc"
	haystack "release $2" >"$1/etc/release"
	filler 4000 >"$1/steady"
}

# Gives a directory's status time to count as settled, and indexes again.
index_twice() {
	index_small tree
	sleep 0.05
	index_small tree
}

mount_overlay() {
	mount_or_skip mount -t overlay overlay -o lowerdir=lower,upperdir=upper,workdir=work tree
}

test_an_overlay_is_listed_again_and_still_pruned() {
	needs_mount_namespace
	mount -t tmpfs tmpfs .
	cd "$PWD" || exit
	fill lower marmalade
	mkdir -p upper/etc work tree
	mount_overlay
	index_twice
	umount tree
	echo 'added quicksand' >lower/etc/added
	mount_overlay
	expect_found quicksand tree
	expect_output 0 figure stale_files quicksand tree
	index_small tree
	expect_output 'tree/etc/added:added quicksand' fsieve grep --trust-index quicksand tree
}

# A FUSE file's timestamps come from another program, so they take two seconds to settle.
test_fuse_is_asked_afresh_and_still_pruned() {
	needs_mount_namespace
	fill first marmalade
	mkdir -p second/etc tree
	mount_or_skip mergerfs -o cache.attr=600,cache.entry=600 "$PWD/first:$PWD/second" tree
	sleep 2.1
	index_small tree
	expect_found marmalade tree
	haystack 'release quicksand' >first/etc/release
	echo 'added quicksand' >second/etc/added
	expect_equal "$(fsieve grep -h quicksand tree)" $'added quicksand\nrelease quicksand'
	expect_found quicksand tree
}

# two_images_in_turn MAKER: which is given a directory and the image to make of it.
two_images_in_turn() {
	fill old marmalade
	fill new quicksand
	find old new -exec touch -d @86400 {} +
	"$1" old old.img
	"$1" new new.img
	mkdir tree
	mount_or_skip mount -o loop,ro old.img tree
	fsieve index -q --block-size 1K tree
	expect_grep_answer marmalade tree
	# A kernel whose mounts have no unique numbers has images read whole.
	(($(figure untrusted_files marmalade tree))) || expect_pruned marmalade tree
	umount tree
	mount -o loop,ro new.img tree
	expect_grep_answer quicksand tree
	fsieve index -q tree
	expect_grep_answer quicksand tree
	(($(figure untrusted_files quicksand tree))) || expect_pruned quicksand tree
}

make_squashfs() {
	mksquashfs "$1" "$2" -quiet -no-progress -all-time 0 -mkfs-time 0
}

make_erofs() {
	mkfs.erofs --quiet -T 0 "$2" "$1"
}

make_ext4() {
	local file
	mkfs.ext4 -q -O ^has_journal -d "$1" "$2" 2M
	for file in / /etc /etc/release /steady; do
		echo "set_inode_field $file ctime @86400"
	done | debugfs -w "$2" >/dev/null 2>&1
}

test_two_squashfs_images_are_told_apart() {
	needs_mount_namespace
	needs mksquashfs
	two_images_in_turn make_squashfs
}

test_two_erofs_images_are_told_apart() {
	needs_mount_namespace
	needs mkfs.erofs
	two_images_in_turn make_erofs
}

test_two_reproducible_ext4_images_are_told_apart() {
	needs_mount_namespace
	needs mkfs.ext4 debugfs
	two_images_in_turn make_ext4
}

# The two logs have one inode number and generation, and differ in a block that is not sampled.
test_an_append_only_promise_does_not_pass_to_another_image() {
	needs_mount_namespace
	needs mksquashfs
	mkdir old new tree
	{ filler 60 && echo marmalade && filler 20000; } >old/app.log
	{ sed s/marmalade/quicksand/ old/app.log && echo added; } >new/app.log
	make_squashfs old old.img
	make_squashfs new new.img
	mount_or_skip mount -o loop,ro old.img tree
	fsieve index -q --block-size 1K --append-only '*.log' tree
	umount tree
	mount -o loop,ro new.img tree
	expect_grep_answer quicksand tree
	fsieve index -q tree
	expect_grep_answer quicksand tree
}

# mount_new_disk [OPTION]...
mount_new_disk() {
	needs mkfs.ext4
	mkfs.ext4 -q -b 4096 -O ^has_journal "$@" disk.img 8M >/dev/null
	mkdir disk
	mount_or_skip mount -o loop disk.img disk
}

test_the_index_of_a_disk_outlasts_its_mount_and_the_boot() {
	needs_mount_namespace
	mount_new_disk
	fill disk marmalade
	index_small disk
	umount disk
	mount -o loop disk.img disk
	echo another-boot >boot_id
	mount_or_skip mount --bind boot_id /proc/sys/kernel/random/boot_id
	expect_found marmalade disk
	expect_output 0 figure stale_files marmalade disk
}

test_an_encrypted_directory_is_listed_again() {
	needs_mount_namespace
	needs python3
	mount_new_disk -O encrypt
	ln -s disk/secret tree
	mkdir disk/secret
	"$FSIEVE_SRCDIR/t/cli/fscrypt.py" unlock disk disk/secret || skip 'cannot encrypt here'
	fill tree marmalade
	"$FSIEVE_SRCDIR/t/cli/fscrypt.py" lock disk
	sleep 0.05
	may_fail fsieve index -q --block-size 1K tree 2>err || expect_text err 'key not available'
	"$FSIEVE_SRCDIR/t/cli/fscrypt.py" unlock disk
	expect_grep_answer marmalade tree
	index_twice
	expect_found marmalade tree
	"$FSIEVE_SRCDIR/t/cli/fscrypt.py" lock disk
	expect_status 2 fsieve grep marmalade tree 2>err
	expect_text err 'key not available'
}

test_an_unknown_file_system_is_read_whole_and_named_as_the_reason() {
	needs_mount_namespace
	mkdir -p tree/ram
	mount_or_skip mount -t ramfs ramfs tree/ram
	fill tree/ram marmalade
	filler 20000 >tree/steady
	: >tree/mounted
	mount --bind tree/ram/etc/release tree/mounted
	index_small tree
	expect_found marmalade tree
	expect_output 3 figure untrusted_files absent_everywhere tree
	expect_output 3 figure candidate_files absent_everywhere tree
	expect_output 3 figure candidate_files --trust-index absent_everywhere tree
	fsieve index tree >out
	expect_text out 'left out 3 files on a file system'
	fsieve explain marmalade tree >out
	expect_text out 'No index can cover 3 files: the file system'
	expect_no_text out 'An update'
	fsieve stats tree >out
	expect_text out 'No index can cover 3 files'
}

test_a_file_that_an_acl_denies_is_reported() {
	needs setfacl
	needs_other_users
	fill tree marmalade
	setfacl -m u:1234:- tree/steady || skip 'needs a file system with ACLs'
	index_small tree
	chown -R 1234 "$FSIEVE_INDEX_DIR"
	expect_status 2 as_user 1234 fsieve grep --no-index marmalade tree >wanted 2>&1
	expect_text wanted 'tree/steady: Permission denied'
	expect_status 2 as_user 1234 fsieve grep marmalade tree >got 2>&1
	cmp got wanted
	may_fail as_user 1234 fsieve explain --json marmalade tree >out 2>err || true
	(($(json_number candidate_bytes <out) < 4000))
	expect_status 2 as_user 1234 fsieve index -q tree 2>err
	expect_status 2 as_user 1234 fsieve grep marmalade tree >got 2>&1
	cmp got wanted
}

# The holder writes only once it is asked to give the lease up, as a file server's client does.
test_a_leased_argument_is_waited_for() {
	needs python3
	fill tree marmalade
	index_small tree
	mkfifo ready
	python3 - <<'END' &
import fcntl, os, signal
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGIO])
held = os.open("tree/steady", os.O_RDWR | os.O_APPEND)
with open("ready", "w") as ready:
    fcntl.fcntl(held, fcntl.F_SETLEASE, fcntl.F_WRLCK)
    print("leased", file=ready)
signal.sigtimedwait([signal.SIGIO], 20)
os.write(held, b"flushed late\n")
END
	expect_output leased cat ready
	expect_output 'flushed late' fsieve grep 'flushed late' tree/steady
	wait $!
}

run_tests
