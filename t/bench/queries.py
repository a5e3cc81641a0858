"""The fixed queries of queries.tsv, and fresh ones of each kind drawn from the corpora by seed."""

import random
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from corpora import Corpus
from rig import Rig
from timing import BenchError

# The texts that are sampled. The group is the text.
LONG_IDENTIFIER = rb"\b([A-Za-z_]\w{9,})\b"
SHORT_IDENTIFIER = rb"\b([A-Za-z_]\w{5,8})\b"
THREE_WORDS = rb"\b([a-z][a-z0-9]+_[a-z]+_[a-z0-9_]{8,})\b"
TRACE_ID = rb"\b([0-9a-f]{32})\b"
REQUEST_ID = rb"rid=([0-9a-f]{16})\b"
IPV4 = rb"[ =\n](\d+\.\d+\.\d+\.\d+) "
ORDER_ID = rb"order ([0-9a-f]{8})-"
USER = rb"\b([a-z]{6}\d+@example)"


@dataclass(frozen=True)
class Query:
    kind: str
    option: str
    pattern: str
    sampled: bool = True

    def words(self) -> list[str]:
        """As grep takes them. After -f the pattern is a file's name."""
        return [self.option, *([] if self.option.endswith("f") else ["-e"]), self.pattern]

    def label(self) -> str:
        return f"{self.option} {'FILE' if self.option.endswith('f') else self.pattern}"


def fixed(corpus: str) -> list[Query]:
    lines = Path(__file__).with_name("queries.tsv").read_text().splitlines()
    rows = (line.split("\t") for line in lines)
    return [Query(row[1], row[2], row[3], sampled=False) for row in rows if row[0] == corpus]


def texts(corpus: Corpus, form: bytes, chance: random.Random) -> Iterator[str]:
    """Texts of that form: a file at random, a place in it, and one of the distinct texts near."""
    misses = 0
    while misses < 1000:
        path = chance.choice(corpus.files)
        with open(path, "rb") as file:
            if file.seek(chance.randrange(max(1, path.stat().st_size - 8192))):
                file.readline()
            near = file.read(8192) + file.readline()
        found = sorted(set(re.findall(form, near)))
        misses = 0 if found else misses + 1
        if found:
            yield chance.choice(found).decode()
    raise BenchError(f"{corpus.root} has no text of the form {form!r}")


def sample(rig: Rig, corpus: Corpus, form: bytes, count: int) -> list[str]:
    return list(islice(texts(corpus, form, rig.random(corpus.name, form.decode())), count))


def vocabulary(rig: Rig, corpus: Corpus, form: bytes, count: int) -> list[str]:
    """Drawn from the distinct texts of some files, so that a common one is no likelier."""
    chance = rig.random(corpus.name, form.decode(), "vocabulary")
    found: set[bytes] = set()
    for path in chance.sample(corpus.files, min(1500, len(corpus.files))):
        found.update(re.findall(form, path.read_bytes()))
    return [text.decode() for text in chance.sample(sorted(found), min(count, len(found)))]


def rare_id(rig: Rig, logs: Corpus) -> Query:
    return Query("rare", "-F", sample(rig, logs, TRACE_ID, 1)[0])


def fresh(rig: Rig, corpus: Corpus) -> list[Query]:
    """A query is of its kind by the number of lines that it matches, never by its speed."""
    chance = rig.random(corpus.name, "queries")
    indexes = rig.index(corpus).directory
    rare = range(1, 200)
    common = range(rig.scaled(2_000, 5), rig.scaled(200_000, 500))

    def draw(
        kind: str, option: str, form: bytes, lines: range, spell: Callable[[str], str] = str
    ) -> Query:
        for text in islice(texts(corpus, form, chance), 500):
            query = Query(kind, option, spell(text))
            rig.run(rig.fsieve(indexes, "grep", "-h", *query.words(), corpus.root))
            if rig.output.read_bytes().count(b"\n") in lines:
                return query
        raise BenchError(f"found no {kind} query in {corpus.root}")

    if corpus.name == "linux":
        letters, digits = chance.randint(10, 14), chance.randint(3, 5)
        return [
            draw("rare", "-F", LONG_IDENTIFIER, rare),
            draw("rare", "-iF", LONG_IDENTIFIER, rare, str.title),
            draw(
                "regex", "-E", THREE_WORDS, rare, lambda t: re.sub("_.*?_", "_[a-z]+_", t, count=1)
            ),
            draw("common", "-F", LONG_IDENTIFIER, common),
            Query("unprunable", "-E", f"[A-Z]{{{letters}}}[0-9]{{{digits}}}"),
        ]
    return [
        draw("rare", "-F", TRACE_ID, rare),
        draw("rare", "-iF", REQUEST_ID, rare, str.upper),
        draw("short", "-F", ORDER_ID, rare),
        draw("short", "-F", IPV4, rare),
        draw("regex", "-E", ORDER_ID, rare, lambda t: f"order {t}-[0-9a-f-]+ [a-z]+ed"),
        draw("common", "-F", USER, common),
        Query("unprunable", "-E", f"[0-9]{{{chance.randint(26, 31)}}}"),
    ]
