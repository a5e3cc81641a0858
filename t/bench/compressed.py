"""Searches of compressed logs, beside zgrep, ripgrep and ugrep."""

import shutil
from collections.abc import Sequence

import queries
import race
from basics import MEMORY_TARGET
from corpora import Corpus, settle, survey
from queries import Query
from race import Race, add_ratio
from results import duration, size
from rig import Rig
from timing import Command


def race_query(rig: Rig, corpus: Corpus, query: Query, **more_peers: Command) -> Race:
    tools = more_peers | {
        "rg -z": race.ripgrep(query, corpus, "-z"),
        "fsieve grep": race.fsieve_grep(rig, rig.index(corpus).directory, query, corpus),
    }
    return race.race(rig, corpus, query, tools)


def rare_ids(rig: Rig) -> list[Query]:
    """The fixed one, and a fresh one."""
    return [queries.fixed("logs")[0], queries.rare_id(rig, rig.corpus("logs"))]


def add_rare_ids(rig: Rig, corpus: Corpus, at_least: Sequence[float]) -> None:
    races = [race_query(rig, corpus, query) for query in rare_ids(rig)]
    add_ratio(rig, "rare id", races, "fsieve grep", "rg -z", at_least)


def gzip(rig: Rig) -> None:
    """gzipped logs: a rare id, nothing to prune by, and the build"""
    corpus = rig.corpus("logs-gz")
    fixed, fresh = rare_ids(rig)
    peers = {"zgrep": race.zgrep(fixed, corpus), "ugrep -z": race.ugrep(fixed, corpus, "-z")}
    races = [race_query(rig, corpus, fixed, **peers), race_query(rig, corpus, fresh)]
    add_ratio(rig, "rare id", races, "fsieve grep", "zgrep", (1000,))
    for peer in ("rg -z", "ugrep -z"):
        add_ratio(rig, "rare id", races, "fsieve grep", peer)

    unprunable = next(query for query in queries.fixed("logs") if query.kind == "unprunable")
    whole = race_query(rig, corpus, unprunable)
    add_ratio(rig, "nothing to prune by", [whole], "fsieve grep", "rg -z", (2.5,))

    index, one_pass = rig.index(corpus), races[0]["zgrep"].seconds
    detail = f"{duration(index.seconds)} against {duration(one_pass)}"
    rig.add(corpus.name, "build, times one zgrep pass", one_pass / index.seconds, "x", detail, (1,))
    rig.add(corpus.name, "peak memory of the build", index.peak_mib, "MiB", at_most=MEMORY_TARGET)
    ours = index.contents().size
    detail = f"{size(ours)}, or {100 * ours / corpus.size:.0f}% of the .gz files"
    share = 100 * ours / rig.corpus("logs").size
    rig.add(corpus.name, "index size, share of the text", share, "%", detail)


def zstd(rig: Rig) -> None:
    """logs as zstd writes them, and after fsieve pack"""
    one_frame = rig.corpus("logs-zst")
    add_rare_ids(rig, one_frame, (10,))

    logs, root = rig.corpus("logs"), rig.new_directory()
    seconds = sum(
        rig.run(rig.fsieve(rig.scratch, "pack", "-o", root / f"{log.name}.zst", log)).seconds
        for log in logs.files
    )
    settle()
    packed = rig.warm(survey("packed", root))
    growth = 100 * (packed.size / one_frame.size - 1)
    detail = f"{size(packed.size)}, packed in {duration(seconds)}"
    rig.add(packed.name, "larger than zstd -3", growth, "%", detail, at_most=(10,))
    add_rare_ids(rig, packed, (150,))
    shutil.rmtree(root)
