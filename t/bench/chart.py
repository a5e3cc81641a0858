"""Draws the headline chart: the time that each tool takes to find one rare text."""

from collections.abc import Sequence
from xml.sax.saxutils import escape

from results import Section, Timing, duration

PANELS = {
    "linux": "An identifier in the Linux source",
    "logs": "An id in logs",
    "gzip": "An id in gzipped logs",
}
SHOWN = ("grep", "zgrep", "ugrep", "ugrep -z", "rg", "rg -z", "csearch")
OURS = ("fsieve grep", "fsieve grep --trust-index")
WIDTH, MARGIN, BARS_LEFT, BARS_WIDTH, ROW = 720, 20, 205, 420, 22
INK, FAINT, PEER_BAR, OUR_BAR = "#1f2328", "#59636e", "#afb8c1", "#0969da"


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{escape(words)}</text>'


def bars_of(section: Section) -> list[Timing]:
    """The section's first query, slowest tool first, without those that got it wrong."""
    bars = [
        timing
        for timing in section.timings
        if timing.query == section.timings[0].query
        and timing.tool in SHOWN + OURS
        and timing.agrees
    ]
    return sorted(bars, key=lambda timing: -timing.seconds)


def draw_bar(y: int, timing: Timing, longest: float) -> list[str]:
    length = max(1, BARS_WIDTH * timing.seconds / longest)
    color, weight = (OUR_BAR, "600") if timing.tool in OURS else (PEER_BAR, "400")
    return [
        text(BARS_LEFT - 8, y, timing.tool, f'font-weight="{weight}" text-anchor="end"'),
        f'<rect x="{BARS_LEFT}" y="{y - 12}" width="{length:.1f}" height="15" fill="{color}"/>',
        text(BARS_LEFT + length + 6, y, duration(timing.seconds), f'font-weight="{weight}"'),
    ]


def draw(sections: Sequence[Section]) -> str | None:
    """None if no section that it shows has been run."""
    panels = [section for section in sections if section.name in PANELS and section.timings]
    if not panels:
        return None
    shapes, y = [], 8
    for section in panels:
        y += ROW + 6
        shapes.append(text(MARGIN, y, PANELS[section.name], 'font-size="15" font-weight="600"'))
        bars = bars_of(section)
        for timing in bars:
            y += ROW
            shapes += draw_bar(y, timing, bars[0].seconds)
        y += 8
    for line in ("Warm cache. Each panel has its own linear scale.", panels[0].setting):
        y += 16
        shapes.append(text(MARGIN, y, line, f'font-size="11" fill="{FAINT}"'))
    y += 14
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{y}"'
            f' viewBox="0 0 {WIDTH} {y}" font-family="sans-serif" font-size="13" fill="{INK}">',
            "<title>Time to find one rare text; shorter is better</title>",
            f'<rect width="{WIDTH}" height="{y}" rx="6" fill="#fff"/>',
            *shapes,
            "</svg>\n",
        ]
    )
