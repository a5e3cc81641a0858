"""The queries of everyday.tsv, each against the faster of ripgrep and ugrep."""

import statistics
from collections.abc import Mapping
from dataclasses import replace

import queries
from answers import Answer, remembered
from corpora import Corpus
from query import Query
from race import OURS, UNINDEXED, Race, fsieve_grep, gnu_grep, ripgrep, ugrep
from race import race as run_race
from results import duration, number
from rig import Rig

LOCALES = ("C", "C.UTF-8")
TARGET = (1, 1.5)
# Fewer runs of each command than elsewhere, since there are hundreds.
PATIENCE = 0.5
PEERS = ("rg", "ugrep")
# Each tool is told in its own way what the C locale tells grep: that a character is a byte.
BYTE_OPTIONS = {"rg": "--no-unicode", "ugrep": "-U"}
# These mean the same under -P. Under -E, GNU grep takes a second for each MB of long lines.
ASKED_AS_PERL = ("^.{1000,}",)


def gnu_answer(rig: Rig, corpus: Corpus, query: Query, locale: str) -> Answer:
    if query.pattern in ASKED_AS_PERL:
        query = replace(query, options=query.options.replace("-E", "-P"))
    return remembered(rig, corpus, gnu_grep(query, corpus).using(LC_ALL=locale))


def race_query(rig: Rig, corpus: Corpus, query: Query, locale: str) -> Race:
    def judge(answers: Mapping[str, Answer]) -> Answer:
        """GNU grep decides, since the peers' dialects differ a little from it. It can be far slower
        in UTF-8, so its answer in C stands where fsieve and a peer both give that one."""
        in_c = gnu_answer(rig, corpus, query, "C")
        stands = answers[OURS] == in_c and any(answers[peer] == in_c for peer in PEERS)
        return in_c if stands else gnu_answer(rig, corpus, query, locale)

    tools = {
        name: peer(rig, query, corpus, *[BYTE_OPTIONS[name]] * (locale == "C"))
        for name, peer in zip(PEERS, (ripgrep, ugrep))
    }
    tools[OURS] = fsieve_grep(rig, rig.index(corpus).directory, query, corpus)
    tools[UNINDEXED] = fsieve_grep(rig, rig.new_directory(), query, corpus)
    tools = {name: command.using(LC_ALL=locale) for name, command in tools.items()}
    return run_race(rig, corpus, query, tools, judge=judge, patience=PATIENCE)


def lead(timings: Race, ours: str) -> float:
    return min(timings[peer].seconds for peer in PEERS) / timings[ours].seconds


def add_query(rig: Rig, corpus: Corpus, query: Query, races: Mapping[str, Race]) -> None:
    """Its figure is the worst of its four."""
    details = []
    for locale, timings in races.items():
        faster = min((timings[peer] for peer in PEERS), key=lambda timing: timing.seconds)
        detail = f"{locale}: {number(lead(timings, OURS))}"
        detail += f", no index {number(lead(timings, UNINDEXED))}"
        detail += f" ({faster.tool} {duration(faster.seconds)}"
        details.append(detail + (")" if faster.agrees else ", with another answer)"))
    worst = min(lead(timings, ours) for timings in races.values() for ours in (OURS, UNINDEXED))
    rig.add(corpus.name, query.label(), worst, "x", "; ".join(details), TARGET)


def race_corpus(rig: Rig, corpus: Corpus, searched_in: str) -> None:
    chosen = queries.everyday(searched_in)
    races = []
    for query in chosen:
        races.append({locale: race_query(rig, corpus, query, locale) for locale in LOCALES})
        add_query(rig, corpus, query, races[-1])
    for ours, way in ((OURS, "indexed"), (UNINDEXED, "no index")):
        for locale in LOCALES:
            leads = [lead(each[locale], ours) for each in races]
            detail = f"median of {len(leads)}, from {number(min(leads))} to {number(max(leads))}"
            detail += f"; {sum(each < 1 for each in leads)} lost"
            name = f"all, {way}, {locale}: times the faster peer"
            rig.add(corpus.name, name, statistics.median(leads), "x", detail)


def searched_corpora(rig: Rig) -> list[tuple[Corpus, str]]:
    """Each with the name that its queries have in the table."""
    logs = [each.plain for each in rig.real_sets] or [rig.corpus("logs-part")]
    return [*((corpus, "logs") for corpus in logs), (rig.corpus("linux-part"), "source")]


def prepare_answers(rig: Rig) -> None:
    for corpus, searched_in in searched_corpora(rig):
        for query in queries.everyday(searched_in):
            gnu_answer(rig, corpus, query, "C")


def race(rig: Rig) -> None:
    """everyday queries, times the faster of rg and ugrep: with an index and without, C and UTF-8"""
    for corpus, searched_in in searched_corpora(rig):
        race_corpus(rig, rig.warm(corpus), searched_in)
