"""Runs one query through several tools, checks that their answers agree, and forms the ratios."""

import re
import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from corpora import Corpus
from queries import Query
from results import Timing, duration, number
from rig import Rig
from timing import Command, Run

Race = Mapping[str, Timing]

SCAN_AND_GREP = "fsieve scan | grep"
TRUSTING = "fsieve grep --trust-index"


def peer(*words: str | Path) -> Command:
    return Command(words, statuses=(0, 1))


# GNU grep is fastest in the C locale. The others run in UTF-8, as they do for most users.
def gnu_grep(query: Query, corpus: Corpus) -> Command:
    return peer("grep", "-r", *query.words(), corpus.root).using(LC_ALL="C")


def zgrep(query: Query, corpus: Corpus) -> Command:
    return peer("zgrep", "-H", *query.words(), *corpus.files).using(LC_ALL="C")


def ripgrep(query: Query, corpus: Corpus, *options: str) -> Command:
    words = query.words()[query.option == "-E" :]
    return peer("rg", "-uuu", *options, *words, corpus.root)


def ugrep(query: Query, corpus: Corpus, *options: str) -> Command:
    return peer("ugrep", "-r", "--hidden", *options, *query.words(), corpus.root)


def csearch(query: Query, index: Path) -> Command:
    pattern = re.escape(query.pattern) if "F" in query.option else query.pattern
    options = ["-i"] if "i" in query.option else []
    return peer("csearch", *options, pattern).using(CSEARCHINDEX=str(index / "index"))


def fsieve_grep(rig: Rig, indexes: Path, query: Query, corpus: Corpus, *options: str) -> Command:
    return rig.fsieve(indexes, "grep", *options, *query.words(), corpus.root)


def scan_and_grep(rig: Rig, indexes: Path, query: Query, corpus: Corpus, *options: str) -> Command:
    scan = rig.fsieve(indexes, "scan", *options, *query.words(), corpus.root)
    return replace(scan, piped_to=["grep", *query.words()])


def race(
    rig: Rig,
    corpus: Corpus,
    query: Query,
    tools: Mapping[str, Command],
    measure: Callable[[Command], Run] | None = None,
) -> Race:
    """The first tool gives the right answer. Another from fsieve is a fault."""
    timings: dict[str, Timing] = {}
    right: list[bytes] | None = None
    for tool, command in tools.items():
        took = (measure or rig.time)(command)
        lines = sorted(rig.output.read_bytes().split(b"\n")[:-1])
        right = lines if right is None else right
        # What comes through a pipe has no file names.
        wanted = sorted(line.partition(b":")[2] for line in right) if command.piped_to else right
        timings[tool] = Timing(
            corpus.name,
            query.kind,
            query.label(),
            query.sampled,
            tool,
            took.seconds,
            took.disk_bytes,
            len(lines),
            lines == wanted,
        )
        if tool.startswith("fsieve") and lines != wanted:
            rig.section.faults.append(
                f"{tool} {query.label()} on {corpus.name} gave another answer than"
                f" {next(iter(tools))}: {len(lines)} lines against {len(wanted)}"
            )
    rig.section.timings += timings.values()
    return timings


def add_ratio(
    rig: Rig,
    name: str,
    races: Sequence[Race],
    ours: str,
    theirs: str,
    at_least: Sequence[float] = (),
) -> None:
    """Reports the median, over the races that both ran, of how many times as fast ours was."""
    pairs = [(each[ours], each[theirs]) for each in races if ours in each and theirs in each]
    ratios = [their.seconds / our.seconds for our, their in pairs]
    times = [statistics.median(timing.seconds for timing in side) for side in zip(*pairs)]
    detail = " against ".join(map(duration, times))
    if len(pairs) > 1:
        detail += f"; {len(pairs)} queries, from {number(min(ratios))} to {number(max(ratios))}"
    if differing := sum(not (our.agrees and their.agrees) for our, their in pairs):
        detail += f"; ANSWERS DIFFER in {differing}"
    corpus = pairs[0][0].corpus
    rig.add(corpus, f"{name}, times {theirs}", statistics.median(ratios), "x", detail, at_least)
