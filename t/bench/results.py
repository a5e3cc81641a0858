"""What was measured: kept as one JSON file a section, and shown as a table or as TSV."""

import csv
import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, astuple, dataclass, field, fields
from pathlib import Path


@dataclass(frozen=True)
class Figure:
    corpus: str
    name: str
    value: float
    unit: str
    # Where there are two targets, the second is that of the tuned paths.
    at_least: Sequence[float] = ()
    at_most: Sequence[float] = ()
    detail: str = ""

    def target(self) -> str:
        sign = ">= " if self.at_least else "<= " if self.at_most else ""
        return sign + ", ".join(f"{bound:g}" for bound in self.at_least or self.at_most)

    def verdict(self) -> str:
        met = [self.value >= bound for bound in self.at_least]
        met += [self.value <= bound for bound in self.at_most]
        return "" if not met else "met" if all(met) else "first met" if any(met) else "MISSED"


@dataclass(frozen=True)
class Timing:
    """One tool on one query, and whether its answer was the right one."""

    corpus: str
    kind: str
    query: str
    sampled: bool
    tool: str
    seconds: float
    disk_bytes: int
    lines: int
    agrees: bool


@dataclass
class Section:
    name: str
    setting: str
    peers: str
    figures: list[Figure] = field(default_factory=list)
    timings: list[Timing] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def save(self, directory: Path) -> None:
        (directory / f"{self.name}.json").write_text(json.dumps(asdict(self), indent=1) + "\n")


def load(path: Path) -> Section:
    saved = json.loads(path.read_text())
    saved["figures"] = [Figure(**figure) for figure in saved["figures"]]
    saved["timings"] = [Timing(**timing) for timing in saved["timings"]]
    saved.setdefault("peers", "peers not recorded")
    return Section(**saved)


def number(value: float) -> str:
    """Three significant digits, and never an exponent."""
    if value == 0:
        return "0"
    return f"{value:,.{max(0, 2 - math.floor(math.log10(abs(value))))}f}"


def duration(seconds: float) -> str:
    return f"{number(seconds)} s" if seconds >= 1 else f"{number(seconds * 1000)} ms"


def size(count: float) -> str:
    power = min(3, int(math.log10(max(count, 1))) // 3)
    return f"{number(count / 1000**power)} {('B', 'kB', 'MB', 'GB')[power]}"


def table(section: Section) -> str:
    rows = [("corpus", "figure", "measured", "target", "", "")] + [
        (f.corpus, f.name, f"{number(f.value)} {f.unit}", f.target(), f.verdict(), f.detail)
        for f in section.figures
    ]
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    lines = lines if section.figures else []
    lines += section.notes
    lines += [f"FAULT: {fault}" for fault in section.faults]
    return "\n".join([f"== {section.name}: {section.setting}; {section.peers}", *lines, ""])


def write_tsv(path: Path, rows: Iterable[Sequence[object]]) -> None:
    with open(path, "w", newline="") as file:
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows(rows)


def write_summaries(sections: Sequence[Section], directory: Path) -> None:
    (directory / "table.txt").write_text("\n".join(map(table, sections)))
    figures: list[Sequence[object]] = [
        ("section", "corpus", "figure", "measured", "unit", "target", "verdict", "detail")
    ]
    timings: list[Sequence[object]] = [("section", *(column.name for column in fields(Timing)))]
    for section in sections:
        figures += [
            (section.name, f.corpus, f.name, f.value, f.unit, f.target(), f.verdict(), f.detail)
            for f in section.figures
        ]
        timings += [(section.name, *astuple(timing)) for timing in section.timings]
    write_tsv(directory / "figures.tsv", figures)
    write_tsv(directory / "timings.tsv", timings)
