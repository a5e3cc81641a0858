"""Runs one query through several tools, checks that their answers agree, and forms the ratios."""

import re
import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from answers import Answer, read_answer
from corpora import Corpus
from query import Query
from results import Timing, duration, number
from rig import Rig
from timing import Command, Run, is_enough, median_run

Race = Mapping[str, Timing]

OURS = "fsieve grep"
UNINDEXED = "fsieve grep, no index"
SCAN_AND_GREP = "fsieve scan | grep"
TRUSTING = "fsieve grep --trust-index"

RIPGREP_SPELLING: dict[str, list[str]] = {
    "-E": [],
    "-c": ["-c", "--include-zero"],
    "-h": ["--no-filename"],
}


def peer(*words: str | Path) -> Command:
    return Command(words, statuses=(0, 1))


# GNU grep is fastest in the C locale. The others run in UTF-8, as they do for most users.
def gnu_grep(query: Query, corpus: Corpus) -> Command:
    return peer("grep", "-r", *query.words(), corpus.root).using(LC_ALL="C")


def zgrep(query: Query, corpus: Corpus) -> Command:
    return peer("zgrep", "-H", *query.words(), *corpus.files).using(LC_ALL="C")


def ripgrep(rig: Rig, query: Query, corpus: Corpus, *options: str) -> Command:
    *given, pattern = query.words()
    words = [word for option in given for word in RIPGREP_SPELLING.get(option, [option])]
    return peer(rig.peers.rg, "-uuu", *options, *words, pattern, corpus.root)


def ugrep(rig: Rig, query: Query, corpus: Corpus, *options: str) -> Command:
    return peer(rig.peers.ugrep, "-r", "--hidden", *options, *query.words(), corpus.root)


def csearch(query: Query, index: Path) -> Command:
    pattern = re.escape(query.pattern) if "F" in query.options else query.pattern
    options = ["-i"] if "i" in query.options else []
    return peer("csearch", *options, pattern).using(CSEARCHINDEX=str(index / "index"))


def fsieve_grep(rig: Rig, indexes: Path, query: Query, corpus: Corpus, *options: str) -> Command:
    return rig.fsieve(indexes, "grep", *options, *query.words(), corpus.root)


def scan_and_grep(rig: Rig, indexes: Path, query: Query, corpus: Corpus, *options: str) -> Command:
    scan = rig.fsieve(indexes, "scan", *options, *query.words(), corpus.root)
    return replace(scan, piped_to=["grep", *query.words()])


def record(
    rig: Rig, corpus: Corpus, query: Query, tool: str, took: Run, answer: Answer, right: Answer
) -> Timing:
    """A wrong answer from fsieve is a fault."""
    if tool.startswith("fsieve") and answer != right:
        rig.section.faults.append(
            f"{tool} {query.label()} on {corpus.name} gave a wrong answer:"
            f" {answer.lines} lines against {right.lines}"
        )
    timing = Timing(
        corpus.name,
        query.kind,
        query.label(),
        query.sampled,
        tool,
        took.seconds,
        took.disk_bytes,
        answer.lines,
        answer == right,
    )
    rig.section.timings.append(timing)
    return timing


def race(
    rig: Rig,
    corpus: Corpus,
    query: Query,
    tools: Mapping[str, Command],
    *,
    once: Callable[[Command], Run] | None = None,
    patience: float = 1,
    judge: Callable[[Mapping[str, Answer]], Answer] | None = None,
) -> Race:
    """The tools take turns, so that a change in the machine's speed falls on all alike; or each is
    run a single time, by `once`. The first gives the right answer, unless there is a judge."""
    runs: dict[str, list[Run]] = {}
    answers: dict[str, Answer] = {}
    first = next(iter(tools))
    for tool, command in tools.items():
        runs[tool] = [(once or rig.run_warm)(command)]
        answers[tool] = read_answer(rig.output)
        if tool == first and any(each.piped_to for each in tools.values()):
            # What comes through a pipe has no file names.
            right_if_piped = read_answer(rig.output, without_names=True)

    right = judge(answers) if judge else answers[first]

    turn = [] if once else list(tools)
    while turn := [t for t in reversed(turn) if not is_enough(runs[t], rig.allowance, patience)]:
        for tool in turn:
            runs[tool].append(rig.run(tools[tool]))

    timings = {}
    for tool, command in tools.items():
        wanted = right_if_piped if command.piped_to else right
        took = median_run(runs[tool])
        timings[tool] = record(rig, corpus, query, tool, took, answers[tool], wanted)
    return timings


def against_ripgrep(rig: Rig, corpus: Corpus, query: Query) -> Race:
    ours = fsieve_grep(rig, rig.index(corpus).directory, query, corpus)
    return race(rig, corpus, query, {"rg": ripgrep(rig, query, corpus), OURS: ours})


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
