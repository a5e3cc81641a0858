"""Indexing a copy of a tree whose original is indexed."""

import shutil

import race
from changes import copy_of, update
from compressed import rare_id
from corpora import Corpus
from results import duration
from rig import Index, Rig
from timing import median_run

RUNS = 3


def add_copy(rig: Rig, corpus: Corpus, at_most: float) -> None:
    original = rig.index(corpus)
    query = rare_id(rig, "logs")
    with copy_of(rig, corpus, corpus.files) as copy:
        rig.warm(copy)
        built = min(rig.time_build(copy).seconds for _ in range(RUNS))
        runs = []
        for _ in range(RUNS):
            directory = rig.new_directory()
            shutil.copytree(original.directory, directory, dirs_exist_ok=True)
            runs.append(update(rig, copy, Index(directory, 0, 0, 0)))
        seconds = median_run(runs).seconds
        name = "indexing a copy, share of a build"
        detail = f"{duration(seconds)} against {duration(built)}"
        rig.add(corpus.name, name, 100 * seconds / built, "%", detail, at_most=(at_most,))
        tools = {
            "rg -z": race.ripgrep(rig, query, copy, "-z"),
            race.TRUSTING: race.fsieve_grep(rig, directory, query, copy, "--trust-index"),
        }
        race.race(rig, copy, query, tools, once=rig.run)


def copies(rig: Rig) -> None:
    """indexing a copy of indexed logs, plain and gzipped"""
    add_copy(rig, rig.corpus("logs"), 50)
    add_copy(rig, rig.corpus("logs-gz"), 10)
