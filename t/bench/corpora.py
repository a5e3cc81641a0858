"""Lays out the corpora. One that is already there is kept, and never written to again.

    linux         the Linux 6.1 source: 1.3 GB in about 78,600 files (real)
    logs          24 logs of 128 MiB: 3.2 GB (synthetic, see mklogs.c)
    logs-gz       the same logs as gzip -6 writes them
    logs-zst      the same logs as zstd -3 writes them, one frame each
    linux-part    every fourth file of linux
    logs-part     one log of each kind
    logs-part-gz  those as gzip -6 writes them
    one-gz        logs-part as one file: 400 MB, as gzip -6 writes it
    one-xz        the same as xz -1 writes it in 128 blocks
    one-bz2       the same as bzip2 -9 writes it
    forty-gz      the same text in 40 files, as gzip -6 writes them
"""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from timing import Words

BOOTSTRAP = Path(__file__).resolve().parents[2] / "bootstrap"
LINUX_SOURCE = Path("/usr/src/linux-source-6.1.tar.xz")
LOG_KINDS = ("access", "app", "syslog")
LOG_DAYS = 8
LOG_SEED = "1"  # the one that queries.tsv was written for
COMPRESSORS = {".gz": ("gzip", "-6", "-n"), ".zst": ("zstd", "-3")}
JOINED = {
    "one-gz": 'gzip -6 -n >"$0/log.gz"',
    "one-xz": 'xz -1 -T2 --block-size=$((size / 128 + 1)) >"$0/log.xz"',
    "one-bz2": 'bzip2 >"$0/log.bz2"',
    "forty-gz": 'split -C $((size / 40 + 4096)) --filter=\'gzip -6 -n >"$FILE.gz"\' - "$0/"',
}


@dataclass(frozen=True)
class Corpus:
    name: str
    root: Path
    files: list[Path]
    size: int

    def evict(self) -> None:
        evict(self.files)


def survey(name: str, root: Path) -> Corpus:
    found = (Path(top, file) for top, _, names in os.walk(root) for file in names)
    files = sorted((path for path in found if not path.is_symlink()), key=str)
    return Corpus(name, root, files, sum(path.stat().st_size for path in files))


def evict(files: Iterable[Path]) -> None:
    """Drops the files' data from the page cache. Their inodes and names stay cached."""
    for path in files:
        fd = os.open(path, os.O_RDONLY)
        os.posix_fadvise(fd, 0, 0, os.POSIX_FADV_DONTNEED)
        os.close(fd)


def settle() -> None:
    """Lets new files age past the 2 s for which fsieve distrusts their timestamps, and gets their
    data to disk, where it would otherwise go during a measurement."""
    started = time.monotonic()
    os.sync()
    time.sleep(max(0, started + 2.1 - time.monotonic()))


def append_outputs(jobs: Iterable[tuple[Words, Path]]) -> None:
    """Runs commands on every core, adding each one's output to its file."""

    def one(job: tuple[Words, Path]) -> None:
        job[1].parent.mkdir(parents=True, exist_ok=True)
        with open(job[1], "ab") as output:
            subprocess.run(job[0], stdout=output, check=True)

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        list(pool.map(one, jobs))


def copy_files(corpus: Corpus, files: Iterable[Path], target: Path) -> None:
    for path in files:
        copy = target / path.relative_to(corpus.root)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)


def compress(corpus: Corpus, target: Path, suffix: str) -> None:
    append_outputs(
        ([*COMPRESSORS[suffix], "-c", path], target / f"{path.relative_to(corpus.root)}{suffix}")
        for path in corpus.files
    )


@dataclass(frozen=True)
class Corpora:
    directory: Path
    scale: float
    mklogs: Path

    def log_size(self) -> int:
        return round(128 * 2**20 * self.scale)

    def log_command(self, kind: str, day: int, size: int) -> Words:
        return [self.mklogs, kind, LOG_SEED, str(day), str(size)]

    def write_logs(self, target: Path, days: int = LOG_DAYS) -> None:
        append_outputs(
            (self.log_command(kind, day, self.log_size()), target / f"{kind}.log.{day}")
            for kind in LOG_KINDS
            for day in range(1, days + 1)
        )

    def write_linux(self, target: Path) -> None:
        if self.scale < 1:
            whole = replace(self, scale=1).get("linux")
            copy_files(whole, whole.files[:: round(1 / self.scale)], target)
            return
        if not LINUX_SOURCE.exists():
            subprocess.run([BOOTSTRAP, "deps", "linux"], check=True)
        unpack: Words = ["tar", "-xf", LINUX_SOURCE, "--strip-components=1", "-C", target]
        subprocess.run(unpack, check=True)

    def write_linux_part(self, target: Path) -> None:
        whole = self.get("linux")
        copy_files(whole, whole.files[::4], target)

    def filter_logs_part(self, target: Path, script: str) -> None:
        """Pipes all its text to a shell command, in which $0 is the target and $size is set."""
        part = self.get("logs-part")
        words: Words = ["sh", "-ec", f'size=$1; shift; cat "$@" | {script}', target]
        subprocess.run([*words, str(part.size), *part.files], check=True)

    def keep(self, name: str, write: Callable[[Path], None], place: str = "") -> Corpus:
        """The corpus of that name, which is written if it is not there yet."""
        root = self.directory / ("" if self.scale == 1 else f"scale-{self.scale:g}") / place / name
        if not root.is_dir():
            print(f"laying out {root}", file=sys.stderr)
            # Renamed when whole, so that an interrupted run leaves no half corpus.
            part = root.with_name(f"{name}.part")
            shutil.rmtree(part, ignore_errors=True)
            part.mkdir(parents=True)
            write(part)
            part.rename(root)
            settle()
        # It may be a link to a tree that is kept elsewhere, which not every tool would follow.
        return survey(name, root.resolve())

    def writers(self) -> dict[str, Callable[[Path], None]]:
        writers: dict[str, Callable[[Path], None]] = {
            "linux": self.write_linux,
            "linux-part": self.write_linux_part,
            "logs": self.write_logs,
            "logs-part": lambda target: self.write_logs(target, days=1),
            "logs-part-gz": lambda target: compress(self.get("logs-part"), target, ".gz"),
            "logs-gz": lambda target: compress(self.get("logs"), target, ".gz"),
            "logs-zst": lambda target: compress(self.get("logs"), target, ".zst"),
        }
        for name, how in JOINED.items():
            writers[name] = partial(self.filter_logs_part, script=how)
        return writers

    def get(self, name: str) -> Corpus:
        return self.keep(name, self.writers()[name])
