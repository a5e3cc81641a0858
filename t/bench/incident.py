"""An operator's questions: a window of time, and a common word together with a rare id."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timezone

import queries
import race
from answers import read_answer
from corpora import LOG_DAYS, Corpus
from query import Query
from race import OURS, UNINDEXED, Race, add_ratio
from results import duration, number, size
from rig import Rig

WORD = Query("common", "-F", "checkout")
FIRST_DAY = datetime(2026, 3, 1, tzinfo=timezone.utc).timestamp()
WINDOW_SHARE = 0.01
WINDOWS = 5
WINDOWED = "fsieve grep, no index, in a window"


@dataclass(frozen=True)
class Window:
    since: int
    until: int

    def options(self) -> list[str]:
        return ["--since", f"@{self.since}", "--until", f"@{self.until}"]


def generated_windows(rig: Rig) -> list[Window]:
    """Each is a hundredth of the time that the generated logs cover."""
    span, chance = LOG_DAYS * 86400, rig.random("windows")
    starts = (FIRST_DAY + chance.uniform(0, 1 - WINDOW_SHARE) * span for _ in range(WINDOWS))
    return [Window(round(start), round(start + WINDOW_SHARE * span)) for start in starts]


def real_windows(rig: Rig, corpus: Corpus) -> list[Window]:
    """Real logs have gaps, so each is about a hundredth of their lines instead."""
    shown = rig.fsieve(rig.scratch, "grep", "--no-index", "-ho", "--show-time", "^.", corpus.root)
    rig.run(shown)
    with open(rig.output, "rb") as lines:
        times = sorted(line[:19].decode() for line in lines if not line.startswith(b"-"))
    if not times:
        return []

    def moment(share: float) -> int:
        return round(datetime.fromisoformat(times[int(share * len(times))] + "+00:00").timestamp())

    chance = rig.random("windows", corpus.name)
    starts = (chance.uniform(0, 1 - WINDOW_SHARE) for _ in range(WINDOWS))
    return [Window(moment(start), moment(start + WINDOW_SHARE) + 1) for start in starts]


def figures(rig: Rig, corpus: Corpus, *words: str) -> dict[str, int]:
    rig.run(rig.fsieve(rig.index(corpus).directory, *words, corpus.root))
    counts: dict[str, int] = json.loads(rig.output.read_bytes())
    return counts


def add_share(rig: Rig, plain: Corpus, others: Sequence[Corpus], windows: list[Window]) -> None:
    """Reports the window that comes nearest to its target. `others` hold the same text."""
    true_shares = []
    for window in windows:
        rig.run(rig.fsieve(rig.scratch, "scan", "--no-index", *window.options(), "", plain.root))
        true_shares.append(100 * rig.output.stat().st_size / plain.size)
    for corpus in (plain, *others):
        counts = [figures(rig, corpus, "explain", "--json", *w.options(), "") for w in windows]
        shares = [100 * each["candidate_bytes"] / each["text_bytes"] for each in counts]
        kept, true = max(zip(shares, true_shares), key=lambda pair: pair[0] / (3 * pair[1] + 1))
        detail = f"the worst of {len(windows)}, whose true share is {number(true)}"
        target = round(3 * true + 1, 2)
        rig.add(corpus.name, "share kept for a window", kept, "%", detail, at_most=(target,))
    stored = figures(rig, plain, "stats", "--json")["time_bytes"]
    name = "times in the index, share of the text"
    rig.add(plain.name, name, 100 * stored / plain.size, "%", size(stored), at_most=(0.1,))


def time_window(rig: Rig, corpus: Corpus, windows: list[Window], *options: str) -> list[Race]:
    """ripgrep has no window, so the right answer is that of a search with no index."""
    theirs = " ".join(("rg", *options))
    peer = race.race(rig, corpus, WORD, {theirs: race.ripgrep(rig, WORD, corpus, *options)})
    races: list[Race] = []
    for window in windows:
        words = window.options()
        rig.run(race.fsieve_grep(rig, rig.scratch, WORD, corpus, "--no-index", *words))
        right = read_answer(rig.output)
        if not right.lines:
            rig.section.faults.append(f"{corpus.name} has no line in {' '.join(words)}")
        ours = race.fsieve_grep(rig, rig.index(corpus).directory, WORD, corpus, *words)
        timed = race.race(rig, corpus, WORD, {OURS: ours}, judge=lambda _: right)
        races.append({**peer, **timed})
    return races


def add_unindexed(rig: Rig, corpus: Corpus, name: str, query: Query) -> None:
    """With a window that keeps every line, so that it saves no output."""
    plain = race.fsieve_grep(rig, rig.scratch, query, corpus, "--no-index")
    windowed = race.fsieve_grep(rig, rig.scratch, query, corpus, "--no-index", "--since", "@0")
    timed = race.race(rig, corpus, query, {UNINDEXED: plain, WINDOWED: windowed})
    with_window, without = timed[WINDOWED].seconds, timed[UNINDEXED].seconds
    detail = f"{duration(with_window)} against {duration(without)}"
    name = f"{name} with no index, in a window, times as long"
    rig.add(corpus.name, name, with_window / without, "x", detail, at_most=(2,))


def add_word_and_id(rig: Rig, corpus: Corpus) -> None:
    """The word is in every line that has a trace id."""
    rare, word, theirs = queries.rare_id(rig, corpus), replace(WORD, pattern="service"), "rg | rg"
    first = race.ripgrep(rig, word, corpus, "--no-filename")
    indexes = rig.index(corpus).directory
    tools = {
        OURS: race.fsieve_grep(rig, indexes, word, corpus, "--and", rare.pattern),
        theirs: replace(first, piped_to=[rig.peers.rg, "-F", rare.pattern]),
    }
    timed = race.race(rig, corpus, rare, tools)
    if not timed[theirs].agrees or not timed[theirs].lines:
        rig.section.faults.append(f"--and {rare.pattern} and {theirs} do not find the same line")
    add_ratio(rig, "a common word and a rare id", [timed], OURS, theirs, (40,))


def incident(rig: Rig) -> None:
    """time windows and --and, in the generated logs and those in REAL"""
    logs, windows = rig.corpus("logs"), generated_windows(rig)
    name = "a common word in 1% of the time"
    add_ratio(rig, name, time_window(rig, logs, windows[:3]), OURS, "rg", (20,))
    add_word_and_id(rig, logs)
    add_unindexed(rig, logs, "a common word", WORD)
    add_unindexed(rig, logs, "a rare id", queries.rare_id(rig, logs))
    add_share(rig, logs, [], windows)

    gzipped = rig.corpus("logs-gz")
    add_ratio(rig, name, time_window(rig, gzipped, windows[:1], "-z"), OURS, "rg -z", (100,))

    for real in rig.real_sets:
        if windows := real_windows(rig, real.plain):
            add_share(rig, real.plain, [real.gzipped], windows)
        else:
            rig.section.notes.append(f"{real.plain.name} has no timestamps")
