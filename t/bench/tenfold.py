"""Ten times the size. Every build here starts cold, since the large inputs may not fit in memory."""

import os
import shutil
from pathlib import Path

import queries
import race
from basics import MEMORY_TARGET
from corpora import LOG_DAYS, Corpus, settle, survey
from query import Query
from results import duration, size
from rig import Index, Rig
from timing import BenchError, Command

SMALL_FILE_SIZE = 2048


def cold_build(rig: Rig, corpus: Corpus) -> Index:
    corpus.evict()
    return rig.build(corpus)


def typical_cold_build(rig: Rig, corpus: Corpus) -> Index:
    faster, middle, slower = sorted(
        (cold_build(rig, corpus) for _ in range(3)), key=lambda index: index.seconds
    )
    for index in (faster, slower):
        shutil.rmtree(index.directory)
    return middle


def add_growth(rig: Rig, small: Corpus, small_index: Index, large: Corpus, index: Index) -> None:
    times = large.size / small.size
    detail = f"{size(large.size)} in {duration(index.seconds)}"
    detail += f", {size(small.size)} in {duration(small_index.seconds)}"
    growth = index.seconds / small_index.seconds / times
    rig.add(large.name, "build time a byte, times a tenth's", growth, "x", detail, at_most=(1,))
    growth = index.cpu_seconds / small_index.cpu_seconds / times
    rig.add(large.name, "CPU time a byte, times a tenth's", growth, "x")
    rig.add(large.name, "peak memory of the build", index.peak_mib, "MiB", at_most=MEMORY_TARGET)


def kernel_counts() -> dict[str, int]:
    rows = map(str.split, Path("/proc/vmstat").read_text().splitlines())
    return {name: int(count) for name, count in rows}


def build_beside_server(rig: Rig, working_set: Corpus, large: Corpus) -> Index:
    """Some machines page out idle cache by themselves, so what the server lost is no measure. What
    the kernel took back for want of memory is."""
    large.evict()
    rig.warm(rig.warm(working_set))
    before = kernel_counts()
    index = rig.build(large)
    after = kernel_counts()

    def gained(*names: str) -> int:
        return sum(after[name] - before[name] for name in names) * os.sysconf("SC_PAGE_SIZE")

    lost = rig.run(Command(["wc", "-l", *working_set.files])).disk_bytes
    detail = f"the cache grew by {size(max(0, gained('nr_file_pages')))}"
    detail += f"; {size(lost)} of a cached {size(working_set.size)} went for any reason"
    reclaimed = gained("pgsteal_kswapd", "pgsteal_direct") / 1e6
    rig.add(large.name, "cache pushed out", reclaimed, "MB", detail, at_most=(0,))
    return index


def add_disk_floor(rig: Rig, small: Corpus, large: Corpus) -> None:
    rates = []
    for corpus in (small, large):
        corpus.evict()
        rates.append(corpus.size / rig.floor("read", corpus))
    large.evict()
    detail = " against ".join(f"{size(rate)}/s" for rate in reversed(rates))
    rig.add(large.name, "cold read time a byte, times a tenth's", rates[0] / rates[1], "x", detail)


def large_logs(rig: Rig, logs: Corpus, small_index: Index, large: Corpus, query: Query) -> None:
    index = build_beside_server(rig, logs, large)
    add_growth(rig, logs, small_index, large, index)

    for each in (small_index, index):
        rig.warm(each.contents())
    before = rig.time(race.fsieve_grep(rig, small_index.directory, query, logs)).seconds
    tools = {
        "rg": race.ripgrep(rig, query, large),
        race.OURS: race.fsieve_grep(rig, index.directory, query, large),
    }
    after = race.race(rig, large, query, tools)[race.OURS].seconds
    detail = f"{duration(after)} against {duration(before)}"
    rig.add(large.name, "rare id, times a tenth's time", after / before, "x", detail, at_most=(5,))
    shutil.rmtree(index.directory)
    add_disk_floor(rig, logs, large)


def join_files(corpus: Corpus) -> None:
    """Needs room for only one more of the files."""
    with open(corpus.root / "all.log", "wb") as joined:
        for path in corpus.files:
            with open(path, "rb") as part:
                shutil.copyfileobj(part, joined, 2**20)
            path.unlink()


def small_files(logs: Corpus, root: Path, count: int) -> Corpus:
    written = 0
    for log in logs.files:
        with open(log, "rb") as source:
            while written < count and (text := source.read(SMALL_FILE_SIZE) + source.readline()):
                directory = root / str(written // 10_000) / str(written // 100)
                directory.mkdir(parents=True, exist_ok=True)
                (directory / f"{written}.log").write_bytes(text)
                written += 1
    settle()
    return survey(f"{written:,} files", root)


def tenfold(rig: Rig) -> None:
    """32 GB of logs as many files and as one, and 800,000 small files"""
    logs = rig.corpus("logs")
    needed, free = 12.5 * logs.size, shutil.disk_usage(rig.scratch).free
    if free < needed:
        raise BenchError(f"this needs {size(needed)} in {rig.scratch}, which has {size(free)}")
    query, small_index = queries.rare_id(rig, logs), typical_cold_build(rig, logs)

    root = rig.new_directory()
    rig.corpora.write_logs(root, 10 * LOG_DAYS)
    settle()
    many = survey("logs x 10", root)
    large_logs(rig, logs, small_index, many, query)
    join_files(many)
    settle()
    large_logs(rig, logs, small_index, survey("one file", root), query)
    shutil.rmtree(root)

    few, many = (small_files(logs, rig.new_directory(), rig.scaled(n)) for n in (80_000, 800_000))
    add_growth(rig, few, typical_cold_build(rig, few), many, cold_build(rig, many))
    for corpus in (few, many):
        shutil.rmtree(corpus.root)
