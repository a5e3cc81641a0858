"""Searches of the generated logs, compressed, beside zgrep and ripgrep."""

import shutil
from collections.abc import Sequence

import queries
import race
from basics import MEMORY_TARGET
from corpora import Corpus, settle, survey
from query import Query
from race import Race, add_ratio
from results import duration, size
from rig import Rig
from timing import Command

UNINDEXED = "fsieve --no-index"


def race_query(rig: Rig, corpus: Corpus, query: Query, **more_peers: Command) -> Race:
    tools = more_peers | {
        "rg -z": race.ripgrep(rig, query, corpus, "-z"),
        race.OURS: race.fsieve_grep(rig, rig.index(corpus).directory, query, corpus),
    }
    return race.race(rig, corpus, query, tools)


def rare_id(rig: Rig, logs: str) -> Query:
    """Only one, since each takes the peers many seconds."""
    return queries.rare_id(rig, rig.corpus(logs))


def add_rare_id(rig: Rig, corpus: Corpus, at_least: Sequence[float]) -> None:
    races = [race_query(rig, corpus, rare_id(rig, "logs"))]
    add_ratio(rig, "rare id", races, race.OURS, "rg -z", at_least)


def gzip(rig: Rig) -> None:
    """gzipped logs: a rare id, nothing to prune by, and the build"""
    # Only part of the logs goes to the slowest commands.
    part, query = rig.corpus("logs-part-gz"), rare_id(rig, "logs-part")
    races = [race_query(rig, part, query, zgrep=race.zgrep(query, part))]
    add_ratio(rig, "rare id", races, race.OURS, "zgrep")
    built, one_pass = rig.index(part).seconds, races[0]["zgrep"].seconds
    detail = f"{duration(built)} against {duration(one_pass)}"
    rig.add(part.name, "build, times one zgrep pass", one_pass / built, "x", detail, (1,))

    unprunable = next(query for query in queries.fixed("logs") if query.kind == "unprunable")
    races = [race_query(rig, part, unprunable)]
    add_ratio(rig, "nothing to prune by", races, race.OURS, "rg -z", (2.5,))

    corpus = rig.corpus("logs-gz")
    add_rare_id(rig, corpus, ())
    index = rig.index(corpus)
    rig.add(corpus.name, "peak memory of the build", index.peak_mib, "MiB", at_most=MEMORY_TARGET)
    rig.add_index_size(corpus, rig.corpus("logs").size)


def zstd(rig: Rig) -> None:
    """logs as zstd writes them, and after fsieve pack"""
    one_frame = rig.corpus("logs-zst")
    add_rare_id(rig, one_frame, (10,))

    logs, root = rig.corpus("logs"), rig.new_directory()
    seconds = sum(
        rig.run(rig.fsieve(rig.scratch, "pack", "-o", root / f"{log.name}.zst", log)).seconds
        for log in logs.files
    )
    settle()
    packed = rig.warm(survey("packed", root))
    rig.add_index_size(one_frame, logs.size)
    growth = 100 * (packed.size / one_frame.size - 1)
    detail = f"{size(packed.size)}, packed in {duration(seconds)}"
    rig.add(packed.name, "larger than zstd -3", growth, "%", detail, at_most=(10,))
    add_rare_id(rig, packed, (150,))
    rig.add_index_size(packed, logs.size)
    shutil.rmtree(root)


def seeking(rig: Rig) -> None:
    """one large xz, bzip2 or gzip file: a rare id, no index, and the build"""
    query = rare_id(rig, "logs-part")
    for name in ("one-xz", "one-bz2"):
        corpus = rig.corpus(name)
        unindexed = race.fsieve_grep(rig, rig.scratch, query, corpus, "--no-index")
        races = [race_query(rig, corpus, query, **{UNINDEXED: unindexed})]
        add_ratio(rig, "rare id", races, race.OURS, "rg -z", (50,))
        add_ratio(rig, "no index", races, UNINDEXED, "rg -z", (1,))
        peak = rig.index(corpus).peak_mib
        rig.add(corpus.name, "peak memory of the build", peak, "MiB", at_most=MEMORY_TARGET)

    one, forty = (rig.time_build(rig.corpus(name)).seconds for name in ("one-gz", "forty-gz"))
    detail = f"{duration(one)} against {duration(forty)}"
    rig.add(
        "one-gz", "build time, times that of 40 files", one / forty, "x", detail, at_most=(1.3,)
    )
