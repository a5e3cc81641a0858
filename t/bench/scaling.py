"""How two parts of an update gain from more threads: hashing touched files, and compaction."""

import os
import shutil
import statistics

from changes import copy_of
from corpora import Corpus, settle, survey
from results import duration
from rig import Index, Rig
from timing import BenchError, Run

RUNS = 5


def thread_counts() -> list[int]:
    cores = len(os.sched_getaffinity(0))
    return sorted({2**power for power in range(cores.bit_length())} | {cores})


def update_copy(rig: Rig, logs: Corpus, index: Index, count: int, shrinks: bool) -> Run:
    """Updates a copy of the index, so that each run has the same work to do."""
    copy = rig.scratch / "index-copy"
    shutil.copytree(index.directory, copy)
    os.sync()
    took = rig.run(rig.fsieve(copy, "index", "-q", "-j", str(count), logs.root))
    shrank = survey("index", copy).size < 0.75 * index.contents().size
    shutil.rmtree(copy)
    if shrinks and not shrank:
        raise BenchError("the update did not compact the index")
    return took


def add_scaling(rig: Rig, logs: Corpus, index: Index, name: str, shrinks: bool) -> None:
    runs: dict[int, list[Run]] = {count: [] for count in thread_counts()}
    for _ in range(RUNS):
        for count in runs:
            runs[count].append(update_copy(rig, logs, index, count, shrinks))
    alone = statistics.median(each.seconds for each in runs.pop(1))
    for count in runs:
        seconds = statistics.median(each.seconds for each in runs[count])
        busy = statistics.median(each.cpu_seconds / each.seconds for each in runs[count])
        detail = f"{duration(seconds)} against {duration(alone)}; {busy:.1f} cores busy"
        rig.add(logs.name, f"{name}, {count} threads, times one", alone / seconds, "x", detail)


def threads(rig: Rig) -> None:
    """an update that hashes touched logs, and one that compacts, by the number of threads"""
    if thread_counts() == [1]:
        rig.section.notes.append("skipped: there is only one core")
        return
    corpus = rig.corpus("logs")
    with copy_of(rig, corpus, corpus.files[::3]) as logs:
        index = rig.build(logs)
        for path in logs.files:
            path.touch()
        settle()
        add_scaling(rig, logs, index, "hashing touched files", shrinks=False)

        # Once the index is current again, dropping the dead blocks is all that an update does.
        rig.run(rig.fsieve(index.directory, "index", "-q", logs.root))
        for path in set(logs.files) - set(logs.files[::3]):
            path.unlink()
        settle()
        add_scaling(rig, logs, index, "compaction", shrinks=True)
