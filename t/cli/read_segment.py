#!/usr/bin/env python3
"""A reader of segments, written from fsieve-format(5) alone.

usage: read_segment.py SEGMENT TEXT

Fails unless the columns have every row that the page says the text sets. Prints how many bits of
each kind it found, and how many of them only in common columns.
"""

import re
import struct
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

A, B, WRAP, NONE = 0x9E3779B1, 0x85EBCA77, 2**32, 2**32 - 1
UNIONS, GAPS, TRIPLES, GROUPED = 1, 2, 4, 8
SEGMENT, TEXT = (Path(name).read_bytes() for name in sys.argv[1:3])


def table(descriptor: bytes) -> list[bytes]:
    offset, count, size, shift = struct.unpack_from("<QQII", descriptor)
    frame = ((size << shift) + 7 & ~7) + 8
    starts = (offset + (i >> shift) * frame + i % (1 << shift) * size for i in range(count))
    return [SEGMENT[start : start + size] for start in starts]


def key_hash(key: int, i: int) -> int:
    mixed = (key + (i << 24)) * A % WRAP
    return (mixed ^ mixed >> 15) * B % WRAP


def letter_keys(line: bytes, length: int) -> Iterator[int]:
    for letters in re.findall(rb"(?=([a-z]{%d}))" % length, line):
        yield sum(letter % 32 << 5 * i for i, letter in enumerate(letters))


def gap_keys(line: bytes) -> Iterator[tuple[str, int, range]]:
    before = None
    for found in re.finditer(rb"(?<=\d)[^0-9a-f\x80-\xff](?=\d)", line):
        at = found.start()
        yield "gap", 2**23 + line[at], range(6)
        if before is not None and at - before <= 8:
            yield "pair", 2**23 + line[at] + (line[before] << 8) + (at - before << 16), range(3)
        if line[at] <= 44 and 2 <= at < len(line) - 2:
            a, b, s, c, d = line[at - 2 : at + 3]
            key = a % 32 + (b % 16 << 5) + (c % 16 << 9) + (d % 32 << 13) + (s << 18)
            yield "context", key, range(6, 9)
        before = at
    if re.search(rb"\d[\x80-\xff]{1,6}\d", line):
        yield "wide", 2**23 + 128, range(6)


def positions(line: bytes, flags: int) -> Iterator[tuple[str, int]]:
    words = [int.from_bytes(line[i : i + 4], "little") for i in range(len(line) - 3)]
    for i, word in enumerate(words):
        yield "short", word * A % WRAP >> 15
        if i + 6 <= len(line) and min(line[i : i + 2] + line[i + 4 : i + 6]) > 44:
            yield "long", (word * A * B + words[i + 2] * A) % WRAP >> 15
    for key in letter_keys(line, 3) if flags & TRIPLES else ():
        yield "triple", key_hash(key, 0) >> 15
    for kind, key, hashes in gap_keys(line) if flags & GAPS else ():
        yield from ((kind, key_hash(key, i) >> 15) for i in hashes)


class Tile:
    def __init__(self, record: bytes) -> None:
        self.labels = [struct.unpack("<II", label) for label in table(record)]
        self.records = table(record[24:])
        self.long, self.short, self.flags, _, self.stride, self.shift = struct.unpack_from(
            "<6I", record, 48
        )
        self.letters, self.hashes = struct.unpack_from("<II", record, 88)
        groups = table(record[96:]) if self.flags & GROUPED else []
        self.groups = [struct.unpack("<4H", group) for group in groups]

    def bit(self, row: int, column: int) -> bool:
        at = row % (1 << self.shift) * self.stride + column
        return bool(self.records[row >> self.shift][at // 8] >> at % 8 & 1)

    def check_block(self, column: int, lines: list[bytes], seen: Counter[str]) -> None:
        for kind, position in {found for line in lines for found in positions(line, self.flags)}:
            rows = 64 * (self.long if kind == "long" else self.short)
            row = 512 + (0 if kind == "long" else 64 * self.long) + position % rows
            seen[kind] += 1
            if not self.bit(row, column):
                (group,) = (each for each in self.groups if 0 <= column - each[0] < each[1])
                assert self.bit(row, group[2] + position // rows % group[3]), kind
                seen["common"] += 1

    def check_union(self, column: int, lines: list[bytes], seen: Counter[str]) -> None:
        first = 512 + 64 * (self.long + self.short)
        for key in {key for line in lines for size in (3, 4) for key in letter_keys(line, size)}:
            for i in range(1, self.hashes + 1):
                assert self.bit(first + (key_hash(key, i) * 64 * self.letters >> 32), column)
                seen["letters"] += 1


def main() -> None:
    blocks = [struct.unpack_from("<QQ", block) for block in table(SEGMENT[80:104])]
    runs: dict[int, list[bytes]] = {}
    seen: Counter[str] = Counter()
    for tile in sorted(
        map(Tile, table(SEGMENT[56:80])), key=lambda each: bool(each.flags & UNIONS)
    ):
        for column, (block, run) in enumerate(tile.labels):
            if tile.flags & UNIONS:
                tile.check_union(column, runs[run], seen)
            elif block != NONE:
                offset, length = blocks[block]
                lines = TEXT[offset : offset + length].lower().split(b"\n")
                runs.setdefault(run, []).extend(lines)
                tile.check_block(column, lines, seen)
    for kind, count in sorted(seen.items()):
        print(kind, count)


main()
