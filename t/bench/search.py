"""Searches of plain text with a warm cache, beside GNU grep, ripgrep, ugrep and codesearch."""

import math
import statistics

import queries
import race
from corpora import Corpus
from query import Query
from race import OURS, SCAN_AND_GREP, TRUSTING, UNINDEXED, Race, add_ratio
from results import duration
from rig import Rig

KINDS = {
    "rare": "rare literal",
    "short": "short rare literal",
    "regex": "regex with a rare part",
    "common": "common literal",
    "unprunable": "nothing to prune by",
}
# Times ripgrep.
TARGETS: dict[str, dict[str, tuple[float, ...]]] = {
    "linux": {"rare": (4, 5), "regex": (3.5,), SCAN_AND_GREP: (4,), TRUSTING: (40, 100)},
    "logs": {"rare": (20, 40), "regex": (15,), SCAN_AND_GREP: (20,)},
}
for each_corpus in TARGETS.values():
    each_corpus |= {"common": (1.5, 2), "unprunable": (0.8, 1), UNINDEXED: (0.8, 1)}


def race_query(rig: Rig, corpus: Corpus, query: Query, with_all_peers: bool) -> Race:
    indexes = rig.index(corpus).directory
    tools = {"grep": race.gnu_grep(query, corpus)} if with_all_peers else {}
    tools["rg"] = race.ripgrep(rig, query, corpus)
    tools[OURS] = race.fsieve_grep(rig, indexes, query, corpus)
    if query.kind == "rare":
        tools[SCAN_AND_GREP] = race.scan_and_grep(rig, indexes, query, corpus)
    if query.kind == "rare" and corpus.name == "linux":
        trusting = race.scan_and_grep(rig, indexes, query, corpus, "--trust-index")
        tools[f"{SCAN_AND_GREP}, --trust-index"] = trusting
        tools[TRUSTING] = race.fsieve_grep(rig, indexes, query, corpus, "--trust-index")
    if query.kind == "rare" and (with_all_peers or query.sampled):
        tools[UNINDEXED] = race.fsieve_grep(rig, rig.new_directory(), query, corpus)
    if with_all_peers:
        tools["ugrep"] = race.ugrep(rig, query, corpus)
    if TRUSTING in tools:
        tools["csearch"] = race.csearch(query, rig.cindex(corpus).directory)
    return race.race(rig, corpus, query, tools)


def add_rare_variants(rig: Rig, corpus: Corpus, races: list[Race]) -> None:
    targets = TARGETS[corpus.name]
    folded = [each for each in races if each["rg"].query.startswith("-i")]
    add_ratio(rig, "rare literal, -i only", folded, OURS, "rg", targets["rare"][:1])
    add_ratio(rig, "rare literal, scan | grep", races, SCAN_AND_GREP, "rg", targets[SCAN_AND_GREP])
    if TRUSTING in targets:
        name = "rare literal, --trust-index"
        piped = f"{SCAN_AND_GREP}, --trust-index"
        add_ratio(rig, f"{name}, scan | grep", races, piped, "rg", targets[TRUSTING][:1])
        add_ratio(rig, name, races, TRUSTING, "rg", targets[TRUSTING])
        add_ratio(rig, name, races, TRUSTING, "csearch", (1.5,))
    add_ratio(rig, "rare literal, no index", races, UNINDEXED, "rg", targets[UNINDEXED])

    saved = statistics.median(each["rg"].seconds - each[OURS].seconds for each in races)
    built = rig.index(corpus).seconds
    if saved > 0:
        detail = f"a build takes {duration(built)}; a search saves {duration(saved)} over rg"
        rig.add(
            corpus.name, "rare searches that repay a build", math.ceil(built / saved), "", detail
        )


def search_corpus(rig: Rig, corpus: Corpus) -> None:
    """The slower peers run only the first rare query. ripgrep judges the others."""
    for kind, name in KINDS.items():
        chosen = queries.of_kind(rig, corpus, kind)
        races = [
            race_query(rig, corpus, query, kind == "rare" and query is chosen[0])
            for query in chosen
        ]
        if not races:
            continue
        add_ratio(rig, name, races, OURS, "rg", TARGETS[corpus.name].get(kind, ()))
        for peer in ("grep", "ugrep", "csearch"):
            if peer in races[0]:
                add_ratio(rig, name, races, OURS, peer)
        if kind == "rare":
            add_rare_variants(rig, corpus, races)


def linux(rig: Rig) -> None:
    """each kind of query on the Linux source"""
    search_corpus(rig, rig.corpus("linux"))


def logs(rig: Rig) -> None:
    """each kind of query on the logs, and 1,000 ids at once"""
    corpus = rig.corpus("logs")
    search_corpus(rig, corpus)

    ids = rig.scratch / "ids"
    ids.write_text("\n".join(queries.sample(rig, corpus, queries.TRACE_ID, 1000)) + "\n")
    query = Query("ids", "-Ff", str(ids))
    races = [race.against_ripgrep(rig, corpus, query)]
    add_ratio(rig, "1,000 ids with -F -f", races, OURS, "rg", (20,))
