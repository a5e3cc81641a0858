"""Sums up what a search printed, and remembers what GNU grep prints."""

import hashlib
import json
import zlib
from dataclasses import astuple, dataclass
from pathlib import Path

from corpora import Corpus
from rig import Rig
from timing import Command


@dataclass(frozen=True)
class Answer:
    """Stands for the lines of an output, in any order."""

    lines: int
    checksum: int


def read_answer(output: Path, without_names: bool = False) -> Answer:
    lines = output.read_bytes().split(b"\n")[:-1]
    if without_names:
        lines = [line.partition(b":")[2] for line in lines]
    return Answer(len(lines), sum(map(zlib.crc32, lines)))


def remembered(rig: Rig, corpus: Corpus, command: Command) -> Answer:
    """A peer's answer on a corpus that never changes. It is slow to get, so it is kept beside the
    corpora."""
    words = [str(word) for word in command.words]
    facts = (rig.peers.gnu_grep_version, words, command.environment, corpus.size)
    path = rig.corpora.directory / "answers" / hashlib.sha256(repr(facts).encode()).hexdigest()
    if not path.exists():
        rig.run(command)
        path.parent.mkdir(parents=True, exist_ok=True)
        part = path.with_suffix(".part")
        part.write_text(json.dumps(astuple(read_answer(rig.output))))
        part.rename(path)
    return Answer(*json.loads(path.read_text()))
