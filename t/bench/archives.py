"""Searches inside one large archive, beside ugrep."""

import shutil
import tarfile
import zipfile
from io import BytesIO
from pathlib import Path

import queries
import race
from basics import MEMORY_TARGET
from corpora import Corpus
from query import Query
from race import add_ratio
from results import duration, size
from rig import Rig

PEER = "ugrep -z"


def tarball_of(rig: Rig, name: str) -> Corpus:
    source = rig.corpora.get(name)

    def write(target: Path) -> None:
        with tarfile.open(target / f"{name}.tar.gz", "w:gz", compresslevel=6) as archive:
            for path in source.files:
                archive.add(path, str(path.relative_to(source.root)))

    return rig.warm(rig.corpora.keep(f"{name}-tgz", write))


def zip_of(rig: Rig, name: str) -> Corpus:
    source = rig.corpora.get(name)

    def write(target: Path) -> None:
        with zipfile.ZipFile(target / f"{name}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for path in source.files:
                archive.write(path, path.relative_to(source.root))

    return rig.warm(rig.corpora.keep(f"{name}-zip", write))


def measure(rig: Rig, corpus: Corpus, what: str, rare: list[Query], at_least: float) -> None:
    index = rig.build(corpus, "--archives")
    races = []
    for query in rare:
        tools = {
            PEER: race.ugrep(rig, query, corpus, "-z"),
            race.OURS: race.fsieve_grep(rig, index.directory, query, corpus, "--archives"),
            race.UNINDEXED: race.fsieve_grep(rig, rig.scratch, query, corpus, "--archives"),
        }
        races.append(race.race(rig, corpus, query, tools))
    add_ratio(rig, what, races, race.OURS, PEER, (at_least,))
    add_ratio(rig, "no index", races, race.UNINDEXED, PEER, (1,))

    ours = index.contents().size
    detail = f"{size(ours)} of {size(corpus.size)}, built in {duration(index.seconds)}"
    name = "index size, share of the bytes on disk"
    rig.add(corpus.name, name, 100 * ours / corpus.size, "%", detail)
    rig.add(corpus.name, "peak memory of the build", index.peak_mib, "MiB", at_most=MEMORY_TARGET)
    shutil.rmtree(index.directory)


def archives(rig: Rig) -> None:
    """logs as one tar.gz and one zip, and the Linux source as one tar.gz"""
    rare_id = [queries.rare_id(rig, rig.corpus("logs-part"))]
    measure(rig, tarball_of(rig, "logs-part"), "rare id", rare_id, 100)
    measure(rig, zip_of(rig, "logs-part"), "rare id", rare_id, 100)
    rare_names = queries.of_kind(rig, rig.corpus("linux"), "rare")
    # Two of the fixed ones and the fresh ones, since each takes the peer some seconds.
    measure(rig, tarball_of(rig, "linux"), "rare name", rare_names[:2] + rare_names[-2:], 50)


def members(rig: Rig) -> None:
    """a million small members in one tar.gz and in one zip: memory and size"""
    count = rig.scaled(1_000_000, 5000)

    def texts() -> list[tuple[str, bytes]]:
        chance = rig.random("members")
        return [
            (f"jobs/{n // 1000}/{n}.log", b"job %d took %d ms\n" % (n, chance.randrange(10**6)))
            for n in range(count)
        ]

    def write_tarball(target: Path) -> None:
        with tarfile.open(target / "many.tar.gz", "w:gz", compresslevel=6) as archive:
            for name, text in texts():
                member = tarfile.TarInfo(name)
                member.size = len(text)
                archive.addfile(member, BytesIO(text))

    def write_zip(target: Path) -> None:
        with zipfile.ZipFile(target / "many.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in texts():
                archive.writestr(name, text)

    for name, write in (("many-tgz", write_tarball), ("many-zip", write_zip)):
        corpus = rig.warm(rig.corpora.keep(name, write))
        index = rig.build(corpus, "--archives")
        ours = index.contents().size
        detail = f"{size(ours)} of {size(corpus.size)}, built in {duration(index.seconds)}"
        rig.add(name, "index size, bytes for each member", ours / count, "B", detail)
        rig.add(name, "peak memory of the build", index.peak_mib, "MiB", at_most=MEMORY_TARGET)
        for what, indexes in (("with the index", index.directory), ("with none", rig.scratch)):
            command = rig.fsieve(indexes, "grep", "--archives", "-c", "took 1", corpus.root)
            run = rig.measure_build(command, indexes)
            detail = duration(run.seconds)
            rig.add(
                name, f"peak memory of -c {what}", run.peak_mib, "MiB", detail, (), MEMORY_TARGET
            )
        shutil.rmtree(index.directory)
