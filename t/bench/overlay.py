"""The Linux source as a container sees it: as the lower layer of an overlayfs."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import queries
import race
from race import OURS, add_ratio
from rig import Rig
from timing import Command, Words

# Relative paths, since a comma or a colon in the options would need escaping. The shell then holds
# the namespace open until its input ends.
MOUNT = (
    "mount -t overlay -o lowerdir=lower,upperdir=upper,workdir=work overlay merged"
    " && echo mounted && read -r _"
)
UNDERNEATH = "itself without the overlay"


class CannotMount(Exception):
    """This machine, or this user, may not."""


@contextmanager
def mounted(lower: Path, directory: Path) -> Iterator[Words]:
    """Shows `lower` as `directory`/merged in a mount namespace of its own, which takes the mount
    with it however the benchmark ends. Gives the words that run a command there."""
    (directory / "lower").symlink_to(lower)
    for name in ("upper", "work", "merged"):
        (directory / name).mkdir()
    is_root = os.geteuid() == 0
    with subprocess.Popen(
        ["unshare", "--mount", *([] if is_root else ["--map-root-user"]), "sh", "-c", MOUNT],
        cwd=directory,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as holder:
        assert holder.stdout
        if (said := holder.stdout.readline().strip()) != "mounted":
            raise CannotMount(said)
        as_user = [] if is_root else ["--user", "--preserve-credentials"]
        yield ["nsenter", f"--target={holder.pid}", "--mount", *as_user]


def search_overlay(rig: Rig, merged: Path, enter: Words) -> None:
    """Every command enters the namespace, so that all pay the same for that."""

    def inside(command: Command) -> Command:
        return replace(command, words=[*enter, *command.words])

    linux, indexes = rig.corpus("linux"), rig.new_directory()
    overlay = replace(linux, name="linux on overlayfs", root=merged)
    rig.run(inside(rig.fsieve(indexes, "index", "-q", merged)))
    races = []
    for query in queries.of_kind(rig, linux, "rare"):
        # Without the file names, which differ.
        tools = {
            "rg": race.ripgrep(rig, query, overlay, "--no-filename"),
            OURS: race.fsieve_grep(rig, indexes, query, overlay, "-h"),
            UNDERNEATH: race.fsieve_grep(rig, rig.index(linux).directory, query, linux, "-h"),
        }
        races.append(race.race(rig, overlay, query, {name: inside(tools[name]) for name in tools}))
    for other in ("rg", UNDERNEATH):
        add_ratio(rig, "rare literal", races, OURS, other)


def overlayfs(rig: Rig) -> None:
    """rare literals on the Linux source under an overlayfs"""
    directory = rig.new_directory()
    try:
        with mounted(rig.corpus("linux").root, directory) as enter:
            search_overlay(rig, directory / "merged", enter)
    except CannotMount as reason:
        rig.section.notes.append(f"skipped: cannot mount an overlayfs: {reason}")
