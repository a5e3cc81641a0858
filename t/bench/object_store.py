"""Searches and builds in a MinIO on this machine, which shares the cores with fsieve."""

import json
import shlex
import shutil
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import queries
import race
from basics import MEMORY_TARGET
from corpora import BOOTSTRAP, Corpus
from query import Query
from results import duration, size
from rig import Index, Rig
from timing import BenchError, Command

sys.path.append(str(BOOTSTRAP.with_name("t") / "s3"))

from minio_server import Minio  # noqa: E402
from proxy import Proxy  # noqa: E402
from signing import KEY_ID, REGION, SECRET  # noqa: E402

ADDED_SECONDS = 0.030
PIPELINE = "rclone cat | gzip -d | grep"
RARE_IDS = 9


@dataclass(frozen=True)
class Store:
    rig: Rig
    minio: Minio
    proxy: Proxy

    def reach(self, command: Command, port: int) -> Command:
        """Nothing of the user's settings is in reach."""
        url = f"http://127.0.0.1:{port}"
        return command.using(
            HOME=str(self.rig.scratch),
            AWS_ENDPOINT_URL=url,
            AWS_REGION=REGION,
            AWS_ACCESS_KEY_ID=KEY_ID,
            AWS_SECRET_ACCESS_KEY=SECRET,
            RCLONE_S3_PROVIDER="Minio",
            RCLONE_S3_ENDPOINT=url,
            RCLONE_S3_REGION=REGION,
            RCLONE_S3_ACCESS_KEY_ID=KEY_ID,
            RCLONE_S3_SECRET_ACCESS_KEY=SECRET,
        )

    def direct(self, indexes: Path, *words: str) -> Command:
        return self.reach(self.rig.fsieve(indexes, *words), self.minio.port)

    def proxied(self, indexes: Path, *words: str) -> Command:
        return self.reach(self.rig.fsieve(indexes, *words), self.proxy.server_port)

    def build(self, url: str) -> Index:
        directory = self.rig.new_directory()
        return self.rig.measure_build(self.direct(directory, "index", "-q", url), directory)

    def fetches(self, command: Command) -> list[int]:
        """The size of each reply to it, beyond the listing."""
        self.proxy.log.clear()
        self.rig.run(command)
        return [record.size for record in self.proxy.log if record.kind != "LIST"]


@contextmanager
def start_store(rig: Rig) -> Iterator[Store]:
    installed = BOOTSTRAP.with_name(".build") / "minio/bin/minio"
    program = shutil.which("minio") or shutil.which(str(installed))
    if not program:
        raise BenchError("minio is not installed; see './bootstrap deps minio'")
    directory = rig.new_directory()
    minio = Minio(program, directory)
    proxy = Proxy(minio)
    try:
        minio.put("bench", b"")
        yield Store(rig, minio, proxy)
    finally:
        proxy.shutdown()
        minio.stop()
        shutil.rmtree(directory)


def add_build(store: Store, corpus: Corpus, url: str) -> Index:
    rig = store.rig
    pairs = [(store.build(url), rig.time_build(corpus)) for _ in range(3)]
    ours, on_disk = sorted(pairs, key=lambda pair: pair[0].seconds / pair[1].seconds)[1]
    detail = f"{duration(ours.seconds)} against {duration(on_disk.seconds)};"
    detail += f" CPU {duration(ours.cpu_seconds)} against {duration(on_disk.cpu_seconds)}"
    ratio = ours.seconds / on_disk.seconds
    rig.add(corpus.name, "build, times as long as on disk", ratio, "x", detail, at_most=(1.5,))
    peak = max(built.peak_mib for built, _ in pairs)
    rig.add(corpus.name, "peak memory of the build", peak, "MiB", at_most=MEMORY_TARGET)

    count = len(store.fetches(store.proxied(ours.directory, "index", "-q", url)))
    name = "update with no change, requests beyond the listing"
    rig.add(corpus.name, name, count, "requests", at_most=(0,))
    return ours


def add_cost(store: Store, corpus: Corpus, index: Index, url: str, ids: list[Query]) -> None:
    rig = store.rig
    costs = [store.fetches(store.proxied(index.directory, "grep", *q.words(), url)) for q in ids]
    sizes, counts = sorted(sum(cost) for cost in costs), sorted(map(len, costs))
    middle = len(ids) // 2
    detail = f"median of {len(ids)}: {size(sizes[middle])} of {size(corpus.size)};"
    detail += f" at most {size(sizes[-1])}"
    share = 100 * sizes[middle] / corpus.size
    rig.add(corpus.name, "rare id, bytes fetched", share, "%", detail, at_most=(1,))
    name = "rare id, requests beyond the listing"
    rig.add(corpus.name, name, counts[middle], "requests", f"at most {counts[-1]}", at_most=(20,))


def add_time(store: Store, corpus: Corpus, index: Index, url: str, query: Query) -> None:
    script = f"rclone -q cat :s3:{url[5:]} | gzip -d | grep {shlex.join(query.words())}"
    theirs = race.peer("bash", "-o", "pipefail", "-c", script).using(LC_ALL="C")
    tools = {
        PIPELINE: store.reach(theirs, store.proxy.server_port),
        race.OURS: store.proxied(index.directory, "grep", "-h", *query.words(), url),
    }
    store.proxy.delay = ADDED_SECONDS
    races = [race.race(store.rig, corpus, query, tools, once=store.rig.time)]
    race.add_ratio(store.rig, "rare id, 30 ms a request", races, race.OURS, PIPELINE, (30,))


def s3(rig: Rig) -> None:
    """the gzipped logs in MinIO: the build, and a rare id's bytes, requests and time"""
    corpus, url = rig.corpus("logs-gz"), "s3://bench/logs"
    drawn = queries.sample(rig, rig.corpora.get("logs"), queries.TRACE_ID, RARE_IDS)
    ids = [Query("rare", "-F", text) for text in drawn]
    with start_store(rig) as store:
        store.minio.put_tree("bench/logs", corpus.root)
        index = add_build(store, corpus, url)
        add_cost(store, corpus, index, url, ids)
        add_time(store, corpus, index, url, ids[0])


def put_small_objects(store: Store, prefix: str, count: int) -> None:
    def put(number: int) -> None:
        lines = (
            f"request {number * 2654435761 % 2**32:08x}-{line:02} done\n" for line in range(20)
        )
        store.minio.put(f"bench/{prefix}/{number // 1000:03}/{number}.log", "".join(lines).encode())

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(put, range(count)))


def measure_objects(store: Store, count: int) -> dict[str, Index]:
    put_small_objects(store, str(count), count)
    rig, url = store.rig, f"s3://bench/{count}"
    built = store.build(url)
    rig.run(store.direct(built.directory, "stats", "--json", url))
    figures = json.loads(rig.output.read_text())
    if (figures["files"], figures["unindexed_files"]) != (count, 0):
        raise BenchError(f"the index of {url} does not cover its {count} objects")
    search = ["grep", "-F", f"{2654435761:08x}-07", url]
    commands = {
        "update with no change": ["index", "-q", url],
        "rare id": search,
        "rare id, --trust-index": [*search, "--trust-index"],
    }
    return {"build": built} | {
        name: rig.measure_build(
            replace(store.direct(built.directory, *words), statuses=(0,)), built.directory
        )
        for name, words in commands.items()
    }


def objects(rig: Rig) -> None:
    """100,000 small objects in MinIO, against a tenth as many"""
    count = rig.scaled(100_000, 20)
    with start_store(rig) as store:
        few, many = measure_objects(store, count // 10), measure_objects(store, count)
    for name, more in many.items():
        for what, unit, small, large in (
            ("time", duration, few[name].seconds, more.seconds),
            ("CPU time", duration, few[name].cpu_seconds, more.cpu_seconds),
            ("peak memory", size, few[name].peak_mib * 2**20, more.peak_mib * 2**20),
        ):
            detail = f"{unit(large)} against {unit(small)}"
            title = f"{name}, {what}, times that of a tenth"
            # The time is mostly the server's.
            target = () if what == "time" else (12,)
            rig.add(f"{count:,} objects", title, large / small, "x", detail, at_most=target)
