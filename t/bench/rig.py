"""What every section works with: the programs, the corpora, their indexes and a scratch area."""

import random
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import real_sets
from corpora import Corpora, Corpus, survey
from peers import Peers
from query import Query
from real_sets import RealSet
from results import Figure, Section, duration, size
from timing import Command, Run, is_enough, median_run, run


@dataclass(frozen=True)
class Index:
    directory: Path
    seconds: float
    peak_mib: float
    cpu_seconds: float

    def contents(self) -> Corpus:
        return survey("index", self.directory)


@dataclass
class Rig:
    builddir: Path
    program: Path
    baseline: Path | None
    peers: Peers
    real: Path | None
    corpora: Corpora
    scratch: Path
    seed: int
    section: Section = field(init=False)
    surveys: dict[str, Corpus] = field(default_factory=dict)
    indexes: dict[tuple[str, Path], Index] = field(default_factory=dict)
    drawn: dict[str, list[Query]] = field(default_factory=dict)

    @property
    def output(self) -> Path:
        """Holds the standard output of the last command."""
        return self.scratch / "stdout"

    @property
    def allowance(self) -> float:
        """About the seconds that the timing of one command may take."""
        return max(0.4 * self.corpora.scale, 0.02)

    @cached_property
    def real_sets(self) -> list[RealSet]:
        return real_sets.find(self.corpora, self.real)

    def scaled(self, count: int, least: int = 1) -> int:
        return max(least, round(count * self.corpora.scale))

    def random(self, *purpose: str) -> random.Random:
        """Does not depend on which other sections have run."""
        return random.Random(" ".join((str(self.seed), *purpose)))

    def new_directory(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.scratch))

    def add(
        self,
        corpus: str,
        name: str,
        value: float,
        unit: str,
        detail: str = "",
        at_least: Sequence[float] = (),
        at_most: Sequence[float] = (),
    ) -> None:
        self.section.figures.append(Figure(corpus, name, value, unit, at_least, at_most, detail))

    def run(self, command: Command) -> Run:
        return run(command, self.output)

    def run_warm(self, command: Command) -> Run:
        """A run that read enough from disk to be slowed by it does not count."""
        first = self.run(command)
        return self.run(command) if first.disk_bytes > first.seconds * 1e6 else first

    def time(self, command: Command) -> Run:
        runs = [self.run_warm(command)]
        while not is_enough(runs, self.allowance):
            runs.append(self.run(command))
        return median_run(runs)

    def fsieve(self, indexes: Path, *words: str | Path) -> Command:
        return Command(
            [self.program, *words],
            {"FSIEVE_INDEX_DIR": str(indexes)},
            statuses=(0, 1) if words[0] in ("scan", "grep", "explain") else (0,),
        )

    def floor(self, kind: str, corpus: Corpus) -> float:
        """Seconds to "sweep" or to "read" the corpus, as t/bench/floors measures them."""
        listing = self.scratch / "listing"
        listing.write_bytes(b"".join(bytes(path) + b"\0" for path in corpus.files))
        self.run(Command([self.builddir / "t/bench/floors", kind, listing]))
        return float(self.output.read_text())

    def warm(self, corpus: Corpus) -> Corpus:
        self.floor("read", corpus)
        return corpus

    def corpus(self, name: str) -> Corpus:
        """One of the standard corpora, in the page cache."""
        if name not in self.surveys:
            self.surveys[name] = self.corpora.get(name)
        return self.warm(self.surveys[name])

    def measure_build(self, command: Command, directory: Path) -> Index:
        # A process inherits its parent's peak memory, so this one's is asked of a small parent.
        peak = self.scratch / "peak"
        built = self.run(replace(command, words=["time", "-f", "%M", "-o", peak, *command.words]))
        return Index(directory, built.seconds, int(peak.read_text()) / 1024, built.cpu_seconds)

    def build(self, corpus: Corpus, *options: str, io: str = "uring") -> Index:
        """Indexes the corpus afresh."""
        directory = self.new_directory()
        command = self.fsieve(directory, "index", "-q", *options, corpus.root)
        return self.measure_build(command.using(FSIEVE_IO=io), directory)

    def time_build(self, corpus: Corpus, io: str = "uring") -> Index:
        """The same, for the figures alone."""
        built = self.build(corpus, io=io)
        shutil.rmtree(built.directory)
        return built

    def index(self, corpus: Corpus) -> Index:
        """The corpus's index with the default settings, built once for all sections."""
        if ("fsieve", corpus.root) not in self.indexes:
            self.indexes["fsieve", corpus.root] = self.build(corpus)
        return self.indexes["fsieve", corpus.root]

    def add_index_size(
        self,
        corpus: Corpus,
        text_size: int,
        of_text: Sequence[float] = (),
        of_disk: Sequence[float] = (),
    ) -> None:
        """With the targets for each share. The two are one unless the corpus is compressed."""
        index = self.index(corpus)
        ours = index.contents().size
        name = "index size, share of the text"
        detail = f"{size(ours)} of {size(text_size)}, built in {duration(index.seconds)}"
        self.add(corpus.name, name, 100 * ours / text_size, "%", detail, at_most=of_text)
        if corpus.size != text_size:
            name = "index size, share of the bytes on disk"
            detail = f"{size(ours)} of {size(corpus.size)} in {len(corpus.files):,} files"
            self.add(corpus.name, name, 100 * ours / corpus.size, "%", detail, at_most=of_disk)

    def cindex(self, corpus: Corpus) -> Index:
        """The same for codesearch."""
        if ("cindex", corpus.root) not in self.indexes:
            directory = self.new_directory()
            command = Command(["cindex", corpus.root], {"CSEARCHINDEX": str(directory / "index")})
            self.indexes["cindex", corpus.root] = self.measure_build(command, directory)
        return self.indexes["cindex", corpus.root]
