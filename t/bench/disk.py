"""Reading from disk: searches with a cold cache, and io_uring against pread."""

import os

import queries
import race
from corpora import Corpus
from query import Query
from results import duration, size
from rig import Rig
from timing import BenchError, Command, Run


def cold_search(rig: Rig, corpus: Corpus, query: Query) -> None:
    index = rig.index(corpus)
    stored = index.contents()
    is_logs = corpus.name == "logs"

    def run_cold(command: Command) -> Run:
        corpus.evict()
        stored.evict()
        return rig.run(command)

    ours = race.fsieve_grep(rig, index.directory, query, corpus)
    tools = {"rg": race.ripgrep(rig, query, corpus), race.OURS: ours}
    timings = race.race(rig, corpus, query, tools, once=run_cold)
    if timings["rg"].disk_bytes < corpus.size / 2:
        raise BenchError(f"{corpus.root} cannot be evicted from the cache; is it on tmpfs?")
    race.add_ratio(rig, "rare literal", [timings], race.OURS, "rg", (100,) if is_logs else ())
    detail = f"rg: {size(timings['rg'].disk_bytes)}"
    rig.add(corpus.name, "read from disk", timings[race.OURS].disk_bytes / 1e6, "MB", detail)

    # The candidates are cached by now, so all that is read is the index.
    stored.evict()
    read = rig.run(ours).disk_bytes
    if not read:
        raise BenchError(f"{index.directory} cannot be evicted from the cache; is it on tmpfs?")
    share, detail = 100 * read / stored.size, f"{size(read)} of {size(stored.size)}"
    rig.add(corpus.name, "share of the index read", share, "%", detail, at_most=(1,) * is_logs)
    rig.warm(stored)


def cold(rig: Rig) -> None:
    """a rare literal with the corpus and the index evicted, and the bytes read from disk"""
    linux, logs = rig.corpus("linux"), rig.corpus("logs")
    os.sync()
    cold_search(rig, linux, queries.fixed("linux")[0])
    cold_search(rig, logs, queries.rare_id(rig, logs))


def io(rig: Rig) -> None:
    """io_uring against pread, warm and cold"""
    os.sync()
    for whole in ("linux", "logs"):
        corpus = rig.corpus(f"{whole}-part")
        common = next(query for query in queries.fixed(whole) if query.kind == "common")
        search = race.fsieve_grep(rig, rig.index(corpus).directory, common, corpus)

        def measure(job: str, cache: str, way: str) -> float:
            if cache == "cold":
                corpus.evict()
            if job == "build":
                return rig.time_build(corpus, way).seconds
            command = search.using(FSIEVE_IO=way)
            return (rig.run(command) if cache == "cold" else rig.time(command)).seconds

        for cache in ("warm", "cold"):
            for job in ("build", "common literal"):
                uring, pread = (measure(job, cache, way) for way in ("uring", "pread"))
                detail = f"{duration(uring)} against {duration(pread)}"
                name = f"{job}, {cache}: io_uring, times pread"
                rig.add(corpus.name, name, pread / uring, "x", detail)
