"""Real logs, plain and gzipped: the size of the index, how much it rules out, the time saved."""

import json
import statistics
from collections.abc import Sequence

import race
import real_samples
from corpora import Corpus
from query import Query
from race import OURS, add_ratio
from real_sets import RealSet
from results import number
from rig import Rig

TIMED = 3  # of each sample


def add_sizes(rig: Rig, logs: RealSet) -> None:
    """Text that is mostly ids is held to the first target of plain logs, other logs to both."""
    text_size = logs.plain.size
    rig.add_index_size(rig.warm(logs.plain), text_size, of_text=(8, 3))
    rig.add_index_size(rig.warm(logs.gzipped), text_size, of_disk=(25, 15))
    rig.add_index_size(rig.warm(logs.small_gzipped), text_size)


def share_kept(rig: Rig, corpus: Corpus, option: str, text: str) -> float:
    """The percentage of the text that stays a candidate, rightly or not."""
    indexes = rig.index(corpus).directory
    rig.run(rig.fsieve(indexes, "explain", "--json", option, "-e", text, corpus.root))
    counts: dict[str, int] = json.loads(rig.output.read_bytes())
    return 100 * counts["candidate_bytes"] / counts["text_bytes"]


def add_share(
    rig: Rig, corpus: Corpus, name: str, option: str, texts: list[str], at_most: Sequence[float]
) -> None:
    if not texts:
        rig.section.notes.append(f"{corpus.name} has no {name} to sample")
        return
    shares = {text: share_kept(rig, corpus, option, text) for text in texts}
    worst = max(texts, key=lambda text: shares[text])
    detail = f"median of {len(texts)}; worst {number(shares[worst])}, for {worst}"
    median = statistics.median(shares.values())
    rig.add(corpus.name, f"share kept, {name}", median, "%", detail, at_most=at_most)


def time_ids(rig: Rig, corpus: Corpus, ids: list[str], gzipped: bool) -> None:
    """GNU grep, the slowest, runs only the first."""
    races: list[race.Race] = []
    for text in ids[:TIMED]:
        query = Query("rare", "-F", text)
        if gzipped:
            slowest = {"zgrep": race.zgrep(query, corpus)}
            tools = {
                "ugrep -z": race.ugrep(rig, query, corpus, "-z"),
                "rg -z": race.ripgrep(rig, query, corpus, "-z"),
            }
        else:
            slowest = {"grep": race.gnu_grep(query, corpus)}
            tools = {
                "rg": race.ripgrep(rig, query, corpus),
                "ugrep": race.ugrep(rig, query, corpus),
            }
        tools = ({} if races else slowest) | tools
        tools[OURS] = race.fsieve_grep(rig, rig.index(corpus).directory, query, corpus)
        races.append(race.race(rig, corpus, query, tools))
    for peer in races[0]:
        if peer != OURS:
            add_ratio(rig, "rare id", races, OURS, peer, (40,) if peer == "ugrep -z" else ())


def add_addresses(rig: Rig, corpus: Corpus, name: str, texts: list[str]) -> None:
    add_share(rig, corpus, f"{name} with plain dots", "-G", texts, (20,))
    if texts:
        add_share(rig, corpus, f"{name} under -F", "-F", texts, ())
        races = [
            race.against_ripgrep(rig, corpus, Query("address", "", text)) for text in texts[:TIMED]
        ]
        add_ratio(rig, f"{name} with plain dots", races, OURS, "rg", (3,))


def real(rig: Rig) -> None:
    """the logs in REAL, plain and gzipped: index size, ids, short words, addresses"""
    if not rig.real_sets:
        rig.section.notes.append("skipped: no real logs were given with REAL=DIR")
    for logs in rig.real_sets:
        add_sizes(rig, logs)
        ids = real_samples.rare_ids(rig, logs.plain)
        words = real_samples.short_words(rig, logs.plain)
        for corpus, target in ((logs.plain, 0.2), (logs.gzipped, 2)):
            add_share(rig, corpus, "rare id", "-F", ids, (target,))
            if ids:
                time_ids(rig, corpus, ids, corpus is logs.gzipped)
            for name, texts in words.items():
                add_share(rig, corpus, name, "-F", texts, (2,))
        for name, texts in real_samples.addresses(rig, logs.plain).items():
            add_addresses(rig, logs.plain, name, texts)
