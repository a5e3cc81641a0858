"""The fixed queries of the .tsv files, and fresh ones drawn from the corpora by the seed."""

import random
import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

from corpora import Corpus
from query import Query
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

RARE = range(1, 200)  # matching lines


def rows(table: str) -> list[list[str]]:
    return [line.split("\t") for line in Path(__file__).with_name(table).read_text().splitlines()]


def fixed(corpus: str) -> list[Query]:
    chosen = (row for row in rows("queries.tsv") if row[0] == corpus)
    return [Query(kind, options, pattern, sampled=False) for _, kind, options, pattern in chosen]


def everyday(searched_in: str) -> list[Query]:
    chosen = (row for row in rows("everyday.tsv") if row[0] == searched_in)
    return [Query("everyday", options, pattern, sampled=False) for _, options, pattern in chosen]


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
            draw("rare", "-F", LONG_IDENTIFIER, RARE),
            draw("rare", "-iF", LONG_IDENTIFIER, RARE, str.title),
            draw(
                "regex", "-E", THREE_WORDS, RARE, lambda t: re.sub("_.*?_", "_[a-z]+_", t, count=1)
            ),
            draw("common", "-F", LONG_IDENTIFIER, common),
            Query("unprunable", "-E", f"[A-Z]{{{letters}}}[0-9]{{{digits}}}"),
        ]
    return [
        draw("rare", "-F", TRACE_ID, RARE),
        draw("rare", "-iF", REQUEST_ID, RARE, str.upper),
        draw("short", "-F", ORDER_ID, RARE),
        draw("short", "-F", IPV4, RARE),
        draw("regex", "-E", ORDER_ID, RARE, lambda t: f"order {t}-[0-9a-f-]+ [a-z]+ed"),
        draw("common", "-F", USER, common),
        Query("unprunable", "-E", f"[0-9]{{{chance.randint(26, 31)}}}"),
    ]


def of_kind(rig: Rig, corpus: Corpus, kind: str) -> list[Query]:
    """The fixed ones, and then the fresh ones, which are drawn once for all sections."""
    if corpus.name not in rig.drawn:
        rig.drawn[corpus.name] = fresh(rig, corpus)
    return [query for query in fixed(corpus.name) + rig.drawn[corpus.name] if query.kind == kind]
