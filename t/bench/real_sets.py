"""Lays out real logs. Each archive or folder in the directory that is given is one set; a directory
with neither is a set itself. A set is kept in three forms:

    NAME           its files as plain text, decoded if they came compressed
    NAME-gz        each as gzip -6 writes it
    NAME-small-gz  the same text in .gz files of about 64 KiB of text, as log shippers leave it
"""

import gzip
import hashlib
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from corpora import Corpora, Corpus, append_outputs, compress, survey
from timing import BenchError

ARCHIVES = (".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz", ".tar.zst", ".zip")
DECODERS = {".gz": "gzip", ".bz2": "bzip2", ".xz": "xz", ".zst": "zstd"}
SMALL_FILE_SIZE = 64 * 1024


@dataclass(frozen=True)
class RealSet:
    plain: Corpus
    gzipped: Corpus
    small_gzipped: Corpus


def archive_suffix(path: Path) -> str:
    return next((suffix for suffix in ARCHIVES if path.name.endswith(suffix)), "")


def fingerprint(source: Path) -> str:
    """Tells sets of one name apart, and a set from what it held before."""
    files = survey("", source).files if source.is_dir() else [source]
    facts = [(str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in files]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:12]


def write_plain(source: Path, target: Path, scale: float) -> None:
    with tempfile.TemporaryDirectory(dir=target.parent) as unpacked:
        if source.is_dir():
            found = survey("", source)
        else:
            if archive_suffix(source) == ".zip":
                shutil.unpack_archive(source, unpacked)
            else:
                subprocess.run(["tar", "-xf", source, "-C", unpacked], check=True)
            found = survey("", Path(unpacked))
        if not found.size:
            raise BenchError(f"{source} holds no logs")
        jobs = []
        for path in found.files[:: round(1 / scale)]:
            copy = target / path.relative_to(found.root)
            if path.suffix in DECODERS:
                jobs.append(([DECODERS[path.suffix], "-dc", str(path)], Path(f"{copy}.text")))
            else:
                jobs.append((["cat", str(path)], copy))
        append_outputs(jobs)


def write_small_gzipped(plain: Corpus, target: Path) -> None:
    for path in plain.files:
        directory = target / path.relative_to(plain.root)
        directory.mkdir(parents=True)
        with open(path, "rb") as file:
            while text := file.read(SMALL_FILE_SIZE) + file.readline():
                (directory / f"{file.tell()}.gz").write_bytes(gzip.compress(text, 6, mtime=0))


def lay_out(corpora: Corpora, source: Path) -> RealSet:
    name, place = source.name.removesuffix(archive_suffix(source)), f"real/{fingerprint(source)}"
    plain = corpora.keep(name, lambda target: write_plain(source, target, corpora.scale), place)
    return RealSet(
        plain,
        corpora.keep(f"{name}-gz", lambda target: compress(plain, target, ".gz"), place),
        corpora.keep(f"{name}-small-gz", lambda target: write_small_gzipped(plain, target), place),
    )


def find(corpora: Corpora, directory: Path | None) -> list[RealSet]:
    """The largest first."""
    if not directory:
        return []
    entries = sorted(directory.glob("[!.]*"))
    sources = [path for path in entries if path.is_dir() or archive_suffix(path)] or [directory]
    sets = [lay_out(corpora, source.resolve()) for source in sources]
    return sorted(sets, key=lambda each: -each.plain.size)
