"""The sections without a race: floors, builds, and the filters that stand alone."""

import statistics

from results import duration, size
from rig import Rig
from timing import Command

# Times cindex, which is too slow to be given all of the logs.
BUILD_TARGETS = {"linux": (3, 6), "logs-part": (2, 4)}
MEMORY_TARGET = (256,)


def floors(rig: Rig) -> None:
    """the least that any tool pays: to start, to stat every file, to read every file"""
    for name, command in {
        "start /bin/true": Command(["true"]),
        "start a process linked to fsieve's libraries": Command(
            [rig.builddir / "t/bench/floors", "start"]
        ),
        "fsieve grep on an empty directory": rig.fsieve(
            rig.new_directory(), "grep", "-F", "absent", rig.new_directory()
        ),
    }.items():
        rig.add("", name, rig.time(command).seconds * 1000, "ms")
    for corpus in map(rig.corpus, ("linux", "logs")):
        sweep, read = (
            statistics.median(rig.floor(kind, corpus) for _ in range(3))
            for kind in ("sweep", "read")
        )
        rig.add(corpus.name, "stat every file", sweep * 1000, "ms", f"{len(corpus.files):,} files")
        rig.add(corpus.name, "read every file", read * 1000, "ms", f"{size(corpus.size / read)}/s")


def build(rig: Rig) -> None:
    """build speed beside cindex, peak memory, index size"""
    for name, targets in BUILD_TARGETS.items():
        corpus = rig.corpus(name)
        seconds, peer = rig.index(corpus).seconds, rig.cindex(corpus)
        detail = f"{duration(seconds)} against {duration(peer.seconds)}"
        detail += f"; cindex takes {peer.peak_mib:.0f} MiB and writes {size(peer.contents().size)}"
        rig.add(name, "build, times cindex", peer.seconds / seconds, "x", detail, targets)
    for corpus in map(rig.corpus, ("linux", "logs")):
        index = rig.index(corpus)
        rig.add(corpus.name, "build speed", corpus.size / index.seconds / 1e6, "MB/s")
        rig.add(corpus.name, "peak memory", index.peak_mib, "MiB", at_most=MEMORY_TARGET)
        rig.add_index_size(corpus, corpus.size, of_text=(12, 10))


def filters(rig: Rig) -> None:
    """the Bloom set, the filter block and FSBX beside their rivals (t/bench/filters)"""
    scale = [] if rig.corpora.scale == 1 else [f"{rig.corpora.scale:g}"]
    rig.run(Command([rig.builddir / "t/bench/filters", *scale]))
    for line in rig.output.read_text().splitlines():
        name, ratio, target, detail = line.split("\t")
        rig.add("", name, float(ratio), "x", detail, () if target == "-" else (float(target),))
