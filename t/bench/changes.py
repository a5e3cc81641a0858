"""Trees that change: updates and the watcher. Only copies of the corpora are written to."""

import json
import shutil
import statistics
import subprocess
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import queries
import race
from corpora import LOG_DAYS, Corpus, append_outputs, copy_files, settle, survey
from query import Query
from results import duration, size
from rig import Index, Rig
from timing import ENVIRONMENT, BenchError, Run

MARK = Query("rare", "-F", "a_line_added_by_the_benchmark")


@contextmanager
def copy_of(rig: Rig, corpus: Corpus, files: Iterable[Path]) -> Iterator[Corpus]:
    root = rig.new_directory()
    copy_files(corpus, files, root)
    settle()
    yield survey(corpus.name, root)
    shutil.rmtree(root)


def mark(files: Iterable[Path]) -> None:
    for path in files:
        with open(path, "a") as file:
            print(MARK.pattern, file=file)


def update(rig: Rig, corpus: Corpus, index: Index) -> Run:
    return rig.run(rig.fsieve(index.directory, "index", "-q", corpus.root))


def check_update(rig: Rig, corpus: Corpus, index: Index, query: Query) -> None:
    """Under --trust-index, new lines are found only if the update did its work."""
    trusting = race.fsieve_grep(rig, index.directory, query, corpus, "--trust-index")
    tools = {"rg": race.ripgrep(rig, query, corpus), race.TRUSTING: trusting}
    race.race(rig, corpus, query, tools, once=rig.run)


def update_logs(rig: Rig, logs: Corpus) -> None:
    index = rig.build(logs, "--append-only", "*")
    one_percent = rig.corpora.log_size() // 100
    append_outputs(
        (rig.corpora.log_command(log.name.partition(".")[0], LOG_DAYS + day, one_percent), log)
        for day, log in enumerate(logs.files, 1)
    )
    mark(logs.files)
    settle()
    seconds = update(rig, logs, index).seconds
    name = "update after 1% is appended, share of a build"
    detail = f"{duration(seconds)} against {duration(index.seconds)}"
    rig.add(logs.name, name, 100 * seconds / index.seconds, "%", detail, at_most=(5,))
    check_update(rig, logs, index, MARK)


def update_linux(rig: Rig, linux: Corpus) -> None:
    index, chance = rig.build(linux), rig.random("updates")
    # A search for what is not there does little but the sweep.
    sweep = rig.time(rig.fsieve(index.directory, "scan", "-l", *MARK.words(), linux.root)).seconds
    sources = [path for path in linux.files if path.suffix == ".c"]
    count = min(100, len(sources))

    def change_and_update() -> Run:
        mark(chance.sample(sources, count))
        settle()
        return update(rig, linux, index)

    for name, seconds in (
        ("nothing", statistics.median(update(rig, linux, index).seconds for _ in range(5))),
        (f"{count} files", statistics.median(change_and_update().seconds for _ in range(3))),
    ):
        detail = f"{duration(seconds)} against {duration(sweep)}"
        name = f"update with {name} changed, in freshness sweeps"
        rig.add(linux.name, name, seconds / sweep, "x", detail, at_most=(2,))
    check_update(rig, linux, index, MARK)


def updates(rig: Rig) -> None:
    """updates after logs grow and after source files change"""
    for name, measure in (("logs", update_logs), ("linux", update_linux)):
        corpus = rig.corpus(name)
        with copy_of(rig, corpus, corpus.files) as copy:
            measure(rig, copy)


def churn(rig: Rig) -> None:
    """size and search time after 1,000 updates, on a twentieth of the Linux source"""
    linux, chance, count = rig.corpus("linux"), rig.random("churn"), rig.scaled(1000, 20)
    with copy_of(rig, linux, linux.files[::20]) as tree:
        worn = rig.build(tree)
        for _ in range(count):
            mark([chance.choice(tree.files)])
            update(rig, tree, worn)
        settle()
        update(rig, tree, worn)
        fresh = rig.build(tree)

        name = f"after {count:,} updates, times a fresh build's"
        sizes = [index.contents().size for index in (worn, fresh)]
        detail = " against ".join(map(size, sizes))
        rig.add(tree.name, f"size {name}", sizes[0] / sizes[1], "x", detail, at_most=(1.3,))
        query = Query("rare", "-F", queries.sample(rig, tree, queries.THREE_WORDS, 1)[0])
        times = [
            rig.time(race.fsieve_grep(rig, index.directory, query, tree)).seconds
            for index in (worn, fresh)
        ]
        detail = " against ".join(map(duration, times))
        rig.add(tree.name, f"search time {name}", times[0] / times[1], "x", detail, at_most=(1.3,))
        check_update(rig, tree, worn, MARK)


@contextmanager
def watcher(rig: Rig, corpus: Corpus, index: Index) -> Iterator[None]:
    command = rig.fsieve(index.directory, "watch", corpus.root)
    explain = rig.fsieve(index.directory, "explain", "--json", *MARK.words(), corpus.root)
    deadline = time.monotonic() + 30
    with subprocess.Popen(command.words, env=ENVIRONMENT | dict(command.environment)) as process:
        try:
            while rig.run(explain) and not json.loads(rig.output.read_bytes())["watched_paths"]:
                if process.poll() is not None or time.monotonic() > deadline:
                    raise BenchError("fsieve watch does not answer")
                time.sleep(0.1)
            yield
        finally:
            process.terminate()


def watch(rig: Rig) -> None:
    """rare literals on the Linux source under fsieve watch"""
    linux = rig.corpus("linux")
    index = rig.index(linux)
    rare = queries.of_kind(rig, linux, "rare")
    with watcher(rig, linux, index):
        races = [race.against_ripgrep(rig, linux, query) for query in rare]
    race.add_ratio(rig, "rare literal under watch", races, race.OURS, "rg", (30,))
