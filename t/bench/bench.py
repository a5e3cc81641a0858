"""Measures fsieve beside its peers, and prints each figure beside its target.

    make bench [SECTIONS='NAME...'] [CORPUS=DIR] [RESULTS=DIR] [SCALE=0.01] [SEED=N]
               [REAL=DIR] [PEERS=DIR] [BASELINE=PATH]

A section's results replace only its own earlier ones. RESULTS gets NAME.json for each, and from all
of those table.txt, figures.tsv, timings.tsv and headline.svg. The status is 1 if an answer was
wrong or a measurement failed. A missed target is only reported. Indexes and copies, up to 7 GB,
lie under RESULTS during the run.

Distributions carry old peers. For current ones, with PEERS=DIR:

    micromamba create -p DIR -c conda-forge ripgrep ugrep
"""

import argparse
import datetime
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import archives
import baseline
import basics
import changes
import chart
import compressed
import copied
import disk
import everyday
import incident
import object_store
import overlay
import peers
import pruning
import real_logs
import results
import scaling
import search
import tenfold
from corpora import Corpora
from results import Section
from rig import Rig
from timing import BenchError


def corpora(rig: Rig) -> None:
    """measure nothing: lay out the corpora, and ask GNU grep for the race's answers"""
    everyday.prepare_answers(rig)
    for name in rig.corpora.writers():
        rig.corpora.get(name)


# A section is a function of the Rig, listed here; its name and docstring are what the help shows.
# It gets data from rig.corpus() or rig.real_sets, or from a writer that it adds to corpora.py,
# runs tools with race.race(), which checks their answers, and reports with rig.add() or
# race.add_ratio(). overlay.py is a short one. A new file also goes in bench.am.
#
# Those that empty the cache come after those that need it warm.
SECTIONS = {
    measure.__name__: measure
    for measure in (
        corpora,
        real_logs.real,
        everyday.race,
        basics.floors,
        basics.build,
        pruning.pruning,
        search.linux,
        search.logs,
        compressed.gzip,
        compressed.zstd,
        compressed.seeking,
        archives.archives,
        archives.members,
        incident.incident,
        object_store.s3,
        object_store.objects,
        baseline.baseline,
        overlay.overlayfs,
        changes.watch,
        changes.updates,
        copied.copies,
        scaling.threads,
        changes.churn,
        disk.cold,
        disk.io,
        basics.filters,
        tenfold.tenfold,
    )
}
# Each of these can take minutes.
ONLY_BY_NAME = ("corpora", "filters", "members", "objects", "tenfold")


def parse_arguments() -> argparse.Namespace:
    listing = [f"  {name:9} {measure.__doc__}" for name, measure in SECTIONS.items()]
    listing += ["  report    measure nothing: print and draw the saved results", "  help"]
    listing += [f"\nBy default all run, except {', '.join(ONLY_BY_NAME)}."]
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="sections:\n" + "\n".join(listing),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION")
    parser.add_argument("--builddir", type=Path, required=True, help="where fsieve was built")
    parser.add_argument("--corpus", type=Path, required=True, help="6 GB, in .build/corpus")
    parser.add_argument("--results", type=Path, required=True, help="in .build/bench")
    parser.add_argument("--real", type=Path, help="holds archives or folders of real logs")
    parser.add_argument("--peers", type=Path, help="holds rg and ugrep; by default PATH does")
    parser.add_argument("--baseline", type=Path, help="another fsieve command, to compare with")
    parser.add_argument("--scale", type=float, default=1, help="share of the full sizes")
    parser.add_argument(
        "--seed", type=int, default=int(time.time()) % 10**6, help="of the samples"
    )
    arguments = parser.parse_args()
    if "help" in arguments.sections:
        parser.print_help()
        parser.exit()
    for name in set(arguments.sections) - {*SECTIONS, "report"}:
        parser.error(f"no section '{name}'; there are: {' '.join(SECTIONS)} report")
    if not 0.001 <= arguments.scale <= 1:
        parser.error("the scale must be from 0.001 to 1")
    if arguments.real and not arguments.real.is_dir():
        parser.error(f"REAL: {arguments.real} is not a directory")
    if arguments.baseline and not shutil.which(arguments.baseline.resolve()):
        parser.error(f"BASELINE: {arguments.baseline} is not a program")
    return arguments


def describe_setting(scale: float, seed: int) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    return (
        f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else os.uname().machine},"
        f" {memory:.0f} GiB, {datetime.date.today()}, seed {seed}"
        + ("" if scale == 1 else f", SCALED TO {scale:g}: the targets do not apply")
    )


def measure_sections(arguments: argparse.Namespace) -> list[Section]:
    builddir = arguments.builddir.resolve()
    chosen = arguments.sections or set(SECTIONS) - set(ONLY_BY_NAME)
    rivals = peers.find(arguments.peers)
    setting, versions = describe_setting(arguments.scale, arguments.seed), rivals.versions()
    done = []
    # Not in /tmp, which is often memory.
    with tempfile.TemporaryDirectory(prefix="scratch.", dir=arguments.results.resolve()) as scratch:
        rig = Rig(
            builddir,
            builddir / "cmd/fsieve",
            arguments.baseline and arguments.baseline.resolve(),
            rivals,
            arguments.real,
            Corpora(arguments.corpus.resolve(), arguments.scale, builddir / "t/bench/mklogs"),
            Path(scratch),
            arguments.seed,
        )
        for name in (name for name in SECTIONS if name in chosen):
            started = time.monotonic()
            rig.section = Section(name, setting, versions)
            try:
                SECTIONS[name](rig)
            except (BenchError, OSError, subprocess.CalledProcessError) as error:
                rig.section.faults.append(str(error))
            if name != "corpora":
                rig.section.save(arguments.results)
            done.append(rig.section)
            print(f"{results.table(rig.section)}({time.monotonic() - started:.0f} s)\n", flush=True)
    return done


def main() -> int:
    arguments = parse_arguments()
    # So that the scratch files go, and a watcher stops.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    arguments.results.mkdir(parents=True, exist_ok=True)
    started = time.monotonic()
    done = [] if arguments.sections == ["report"] else measure_sections(arguments)

    paths = (arguments.results / f"{name}.json" for name in SECTIONS)
    saved = [results.load(path) for path in paths if path.exists()]
    results.write_summaries(saved, arguments.results)
    if drawing := chart.draw(saved):
        (arguments.results / "headline.svg").write_text(drawing)
    if "report" in arguments.sections:
        print("\n".join(map(results.table, saved)))
        done = saved

    verdicts = [f.verdict() for section in done for f in section.figures if f.verdict()]
    faults = sum(len(section.faults) for section in done)
    print(
        f"Of {len(verdicts)} figures with targets, {verdicts.count('met')} met all,"
        f" {verdicts.count('first met')} the first of two and {verdicts.count('MISSED')} none."
        f" Faults: {faults}. It took {time.monotonic() - started:.0f} s."
        f" The results are in {arguments.results}."
    )
    return 1 if faults else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except BenchError as error:
        sys.exit(f"bench: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
