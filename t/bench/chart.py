"""Draws the headline chart: the time that each tool takes to find a rare text.

A bar is the time that the table gives for that tool: the median over the rare queries that it ran.
"""

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from xml.sax.saxutils import escape

from results import Section, Timing, duration

# For the corpora of each section, in the order in which it measures them. The first set of real
# logs is the largest.
TITLES = {
    "real": ("An id in real logs", "An id in the same logs, gzipped"),
    "linux": ("An identifier in the Linux source",),
    "logs": ("An id in generated logs",),
    "gzip": ("An id in generated logs, gzipped",),
}
GENERATED = ("logs", "gzip")  # shown only for want of real logs
PEERS = ("grep", "zgrep", "ugrep", "ugrep -z", "rg", "rg -z", "csearch")
OURS = ("fsieve grep", "fsieve grep --trust-index")
TRUSTING = ("csearch", "fsieve grep --trust-index")
WIDTH, MARGIN, BARS_LEFT, BARS_WIDTH, ROW = 720, 20, 215, 420, 22
INK, FAINT, PEER_BAR, OUR_BAR = "#1f2328", "#59636e", "#afb8c1", "#0969da"


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{escape(words)}</text>'


@dataclass(frozen=True)
class Bar:
    tool: str
    seconds: float
    agrees: bool


def bars_of(timings: Sequence[Timing]) -> list[Bar]:
    """The slowest first."""
    bars = []
    for tool in PEERS + OURS:
        if own := [timing for timing in timings if timing.tool == tool]:
            seconds = statistics.median(timing.seconds for timing in own)
            bars.append(Bar(tool, seconds, all(timing.agrees for timing in own)))
    return sorted(bars, key=lambda bar: -bar.seconds)


def panels_of(section: Section) -> Iterator[tuple[str, list[Bar]]]:
    rare = [timing for timing in section.timings if timing.kind == "rare"]
    corpora = dict.fromkeys(timing.corpus for timing in rare)
    for title, corpus in zip(TITLES.get(section.name, ()), corpora):
        yield title, bars_of([timing for timing in rare if timing.corpus == corpus])


def draw_bar(y: int, bar: Bar, longest: float) -> list[str]:
    length = max(1, BARS_WIDTH * bar.seconds / longest)
    color, weight = (OUR_BAR, "600") if bar.tool in OURS else (PEER_BAR, "400")
    name = bar.tool + (" *" if bar.tool in TRUSTING else "") + ("" if bar.agrees else " (differs)")
    return [
        text(BARS_LEFT - 8, y, name, f'font-weight="{weight}" text-anchor="end"'),
        f'<rect x="{BARS_LEFT}" y="{y - 12}" width="{length:.1f}" height="15" fill="{color}"/>',
        text(BARS_LEFT + length + 6, y, duration(bar.seconds), f'font-weight="{weight}"'),
    ]


def draw(sections: Sequence[Section]) -> str | None:
    """None if no section that it shows has been run."""
    shown = [section for section in sections if any(panels_of(section))]
    if any(section.name == "real" for section in shown):
        shown = [section for section in shown if section.name not in GENERATED]
    if not shown:
        return None
    shapes, y = [], 8
    for title, bars in (panel for section in shown for panel in panels_of(section)):
        y += ROW + 6
        shapes.append(text(MARGIN, y, title, 'font-size="15" font-weight="600"'))
        for bar in bars:
            y += ROW
            shapes += draw_bar(y, bar, bars[0].seconds)
        y += 8
    for line in (
        "Medians, with a warm cache. Each panel has its own linear scale."
        " * Does not look for changed files.",
        shown[0].peers,
        shown[0].setting,
    ):
        y += 16
        shapes.append(text(MARGIN, y, line, f'font-size="11" fill="{FAINT}"'))
    y += 14
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{y}"'
            f' viewBox="0 0 {WIDTH} {y}" font-family="sans-serif" font-size="13" fill="{INK}">',
            "<title>Time to find a rare text; shorter is better</title>",
            f'<rect width="{WIDTH}" height="{y}" rx="6" fill="#fff"/>',
            *shapes,
            "</svg>\n",
        ]
    )
