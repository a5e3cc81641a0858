"""How much data stays a candidate although it lacks the text."""

import shutil
import statistics
from collections.abc import Sequence

import queries
from corpora import Corpus
from results import number
from rig import Index, Rig

BLOCK_SIZE = 64 * 1024
SAMPLES = 31
KINDS = (
    ("linux", "identifier of 10+ bytes", queries.LONG_IDENTIFIER, 0.05),
    ("linux", "identifier of 6-9 bytes", queries.SHORT_IDENTIFIER, 1),
    ("logs", "32-digit id", queries.TRACE_ID, 0.01),
    ("logs", "IPv4", queries.IPV4, 0.5),
    ("logs", "8 hex digits", queries.ORDER_ID, 0.5),
)


def wrongly_kept(rig: Rig, corpus: Corpus, index: Index, text: str) -> tuple[float, float]:
    """The percentage that lacks the text, and that which lacks it in any case. Ranges are merged,
    so each is cut into blocks again, to be judged one by one."""
    rig.run(rig.fsieve(index.directory, "scan", "--ranges", "-Z", "-F", "-e", text, corpus.root))
    kept = {True: 0, False: 0}
    in_other_case = 0
    for record in rig.output.read_bytes().split(b"\0")[:-1]:
        offset, length, _, path = record.split(b"\t", 3)
        with open(path, "rb") as file:
            end = file.seek(int(offset)) + int(length)
            while block := file.read(min(BLOCK_SIZE, max(0, end - file.tell()))):
                if not block.endswith(b"\n"):
                    block += file.readline()
                holds = text.encode() in block
                kept[holds] += len(block)
                if not holds and text.encode().lower() in block.lower():
                    in_other_case += len(block)
    if not kept[True]:
        rig.section.faults.append(f"no range holds {text}, which is in {corpus.name}")
    return 100 * kept[False] / corpus.size, 100 * (kept[False] - in_other_case) / corpus.size


def add_share(
    rig: Rig, corpus: Corpus, index: Index, name: str, texts: list[str], at_most: Sequence[float]
) -> None:
    shares, in_any_case = zip(*(wrongly_kept(rig, corpus, index, text) for text in texts))
    detail = f"median of {len(texts)}; mean {number(statistics.mean(shares))}"
    detail += f", worst {number(max(shares))}"
    detail += f"; median lacking it in any case {number(statistics.median(in_any_case))}"
    rig.add(corpus.name, name, statistics.median(shares), "%", detail, at_most=at_most)


def pruning(rig: Rig) -> None:
    """the share of the data wrongly kept, by default and at --budget 3"""
    for name, kind, form, target in KINDS:
        corpus = rig.corpus(name)
        texts = queries.sample(rig, corpus, form, SAMPLES)
        add_share(rig, corpus, rig.index(corpus), f"wrongly kept, {kind}", texts, (target,))
        if name == "linux":
            # Drawn as they occur, most short identifiers are words such as "struct" or "device".
            texts = queries.vocabulary(rig, corpus, form, 3 * SAMPLES)
            label = f"wrongly kept, {kind}, each distinct one alike"
            add_share(rig, corpus, rig.index(corpus), label, texts, (target,))

    logs = rig.corpus("logs")
    small = rig.build(logs, "--budget", "3")
    share = 100 * small.contents().size / logs.size
    rig.add("logs", "--budget 3: index size", share, "%", at_most=(3.3,))
    for name, kind, form, _ in KINDS:
        if name == "logs":
            targets = (1,) if form == queries.TRACE_ID else ()
            texts = queries.sample(rig, logs, form, SAMPLES)
            add_share(rig, logs, small, f"--budget 3: wrongly kept, {kind}", texts, targets)
    shutil.rmtree(small.directory)
