"""This build beside another, each with an index of its own making."""

import statistics
from collections.abc import Sequence
from dataclasses import replace

import compressed
import queries
import race
from corpora import Corpus
from query import Query
from race import OURS
from results import duration, number
from rig import Rig
from search import KINDS

THEIRS = "baseline"
TARGET = (1.05,)
# Telling 5% from noise takes more runs than the other sections need.
PATIENCE = 5


def compare(
    rig: Rig, other: Rig, corpus: Corpus, name: str, chosen: Sequence[Query], *options: str
) -> None:
    races = []
    for query in chosen:
        tools = {
            tool: race.fsieve_grep(each, each.index(corpus).directory, query, corpus, *options)
            for tool, each in ((THEIRS, other), (OURS, rig))
        }
        races.append(race.race(rig, corpus, query, tools, patience=PATIENCE))
    ratios = [each[OURS].seconds / each[THEIRS].seconds for each in races]
    times = (statistics.median(each[tool].seconds for each in races) for tool in (OURS, THEIRS))
    detail = " against ".join(map(duration, times))
    if len(races) > 1:
        detail += f"; {len(races)} queries, from {number(min(ratios))} to {number(max(ratios))}"
    name = f"{name}, times the baseline's time"
    rig.add(corpus.name, name, statistics.median(ratios), "x", detail, at_most=TARGET)


def baseline(rig: Rig) -> None:
    """the searches of linux, logs and gzip, in turn with the fsieve in BASELINE"""
    if not rig.baseline:
        rig.section.notes.append("skipped: no other build was given with BASELINE=PATH")
        return
    other = replace(rig, program=rig.baseline, indexes={})
    for corpus in map(rig.corpus, ("linux", "logs")):
        for kind, name in KINDS.items():
            if chosen := queries.of_kind(rig, corpus, kind):
                compare(rig, other, corpus, name, chosen)
        rare = queries.of_kind(rig, corpus, "rare")
        compare(rig, other, corpus, "rare literal, --trust-index", rare, "--trust-index")
        compare(rig, other, corpus, "rare literal, --no-index", rare[:1], "--no-index")
    rare = [compressed.rare_id(rig, "logs-part")]
    compare(rig, other, rig.corpus("logs-part-gz"), "rare id", rare)
