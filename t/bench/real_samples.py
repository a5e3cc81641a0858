"""Draws from any set of logs, by the seed, what operators search for: ids, words and addresses.

A text is rare or absent by the number of lines in which ripgrep finds it. A set that lacks a kind
of text gives an empty sample.
"""

import re
import string
from collections import Counter
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

import queries
import race
from corpora import Corpus
from query import Query
from rig import Rig
from timing import BenchError

SAMPLES = 15
WORD_LENGTHS = (3, 4, 5)
# The first that a set has. A time in nanoseconds has the second form, but is a poor id.
ID_FORMS = (rb"\b(?=\d*[a-f])(?=[a-f]*\d)([0-9a-f]{16,})\b", rb"\b(?=\w*\d)(\w{10,})\b")
ADDRESS = r"\b[0-9]{1,3}(\.[0-9]{1,3}){3}\b"
# Absent words are English ones, since random letters are easier to rule out.
ENGLISH = Path(__file__).resolve().parents[2] / "man"
VOCABULARY_BYTES = 256 * 2**20
KEEP_WORDS = bytes(
    byte if chr(byte) in string.ascii_letters + string.digits else ord(" ") for byte in range(256)
)


def found_in(rig: Rig, logs: Corpus, texts: Iterable[str], option: str, lines: range) -> list[str]:
    """The first of the texts that match that many lines."""

    def count(text: str) -> int:
        # Counting on past the range would only take time.
        query = Query("", f"-c -h -m {lines.stop} {option}", text)
        rig.run(race.ripgrep(rig, query, logs).using(LC_ALL="C"))
        return sum(map(int, rig.output.read_bytes().split()))

    distinct = dict.fromkeys(islice(texts, 10 * SAMPLES))
    return list(islice((text for text in distinct if count(text) in lines), SAMPLES))


def shuffled(rig: Rig, logs: Corpus, purpose: str, texts: Iterable[str]) -> list[str]:
    distinct = sorted(set(texts))
    return rig.random(logs.name, purpose).sample(distinct, len(distinct))


def rare_ids(rig: Rig, logs: Corpus) -> list[str]:
    for form in ID_FORMS:
        try:
            texts = queries.sample(rig, logs, form, 10 * SAMPLES)
        except BenchError:
            continue
        if ids := found_in(rig, logs, texts, "-F", queries.RARE):
            return ids
    return []


def count_words(rig: Rig, logs: Corpus) -> dict[str, int]:
    """The short words of the set, or of part of a large one. Pieces of hex numbers are no words."""
    counts: Counter[bytes] = Counter()
    left = VOCABULARY_BYTES
    for path in rig.random(logs.name, "words").sample(logs.files, len(logs.files)):
        with open(path, "rb") as file:
            while left > 0 and (text := file.read(2**20) + file.readline()):
                counts.update(filter(bytes.isalpha, text.translate(KEEP_WORDS).split()))
                left -= len(text)
    return {
        word.decode(): count
        for word, count in counts.items()
        if len(word) in WORD_LENGTHS and word.strip(string.hexdigits.encode())
    }


def short_words(rig: Rig, logs: Corpus) -> dict[str, list[str]]:
    """By their description. A rare word is on at most one line in 10 MB, in any case and even
    within a longer word, so that the lines which do hold it are a negligible share."""
    rare = range(1, max(3, logs.size // 10**7) + 1)
    counts = count_words(rig, logs)
    seen = {word.lower() for word in counts}
    pages = " ".join(page.read_text() for page in ENGLISH.glob("*.[1-8]"))
    kinds = (
        ("rare", [word for word, count in counts.items() if count in rare], rare),
        ("absent", list(set(re.findall(r"(?<= )[a-z]+\b", pages)) - seen), range(1)),
    )
    samples = {}
    for length in WORD_LENGTHS:
        for kind, words, lines in kinds:
            name = f"{kind} word of {length} letters"
            drawn = shuffled(rig, logs, name, (word for word in words if len(word) == length))
            samples[name] = found_in(rig, logs, drawn, "-i -F", lines)
    return samples


def addresses(rig: Rig, logs: Corpus) -> dict[str, list[str]]:
    """By their description. Each distinct address is as likely. An absent one is a neighbour of
    one that is there, which is the hard case, or is random in a set that has none."""
    rig.run(race.ripgrep(rig, Query("", "-o -h -a -E", ADDRESS), logs))
    present = shuffled(rig, logs, "addresses", rig.output.read_text().split())
    chance = rig.random(logs.name, "absent addresses")

    def invent() -> str:
        numbers = [str(chance.randrange(1, 255)) for _ in range(4)]
        if present:
            numbers[:3] = chance.choice(present).split(".")[:3]
        return ".".join(numbers)

    invented = (invent() for _ in range(10 * SAMPLES))
    return {
        "IPv4 address": present[:SAMPLES],
        "absent IPv4 address": found_in(rig, logs, invented, "-E", range(1)),
    }
