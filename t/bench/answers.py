"""Sums up what a search printed, and remembers what GNU grep prints."""

import hashlib
import json
import zlib
from dataclasses import astuple, dataclass
from pathlib import Path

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


def remembered(rig: Rig, command: Command) -> Answer:
    """A peer's answer on a corpus that never changes, kept beside the corpora. GNU grep needs
    minutes for some patterns."""
    facts = (rig.peers.gnu_grep_version, [*map(str, command.words)], command.environment)
    path = rig.corpora.directory / "answers" / hashlib.sha256(repr(facts).encode()).hexdigest()
    if not path.exists():
        rig.run(command)
        path.parent.mkdir(parents=True, exist_ok=True)
        part = path.with_suffix(".part")
        part.write_text(json.dumps(astuple(read_answer(rig.output))))
        part.rename(path)
    return Answer(*json.loads(path.read_text()))
