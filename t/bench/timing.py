"""Runs commands and pipelines, and measures them.

No shell stands between the clock and the command. Output goes to a file, since grep stops at the
first match when it writes to /dev/null.
"""

import os
import shlex
import shutil
import signal
import statistics
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

Words = Sequence[str | Path]

# What the user's environment could change in an answer or a time is left behind.
ENVIRONMENT = {"LC_ALL": "C.UTF-8"} | {
    name: os.environ[name]
    for name in ("PATH", "HOME", "TMPDIR", "FSIEVE_KERNEL")
    if name in os.environ
}

# Python ignores these, and its children must not.
IGNORED = (signal.SIGPIPE, signal.SIGXFSZ)


class BenchError(Exception):
    """A measurement could not be made."""


@dataclass(frozen=True)
class Command:
    words: Words
    environment: Mapping[str, str] = field(default_factory=dict)
    piped_to: Words = ()
    # A search that finds nothing has not failed.
    statuses: tuple[int, ...] = (0,)

    def using(self, **environment: str) -> "Command":
        return replace(self, environment={**self.environment, **environment})


@dataclass(frozen=True)
class Run:
    seconds: float
    disk_bytes: int
    cpu_seconds: float


def locate(program: str | Path) -> str:
    path = shutil.which(str(program))
    if not path:
        raise BenchError(f"{program} is not installed; see './bootstrap deps bench'")
    return path


def run(command: Command, output: Path) -> Run:
    """Runs the command once, to its end, with its standard output in that file."""
    stages = [[str(word) for word in words] for words in (command.words, command.piped_to) if words]
    programs = [locate(stage[0]) for stage in stages]
    environment = ENVIRONMENT | dict(command.environment)
    errors = output.with_name("stderr")
    # Some file systems flush a file on close if it was truncated.
    output.unlink(missing_ok=True)

    with open(os.devnull, "rb") as nothing, open(output, "wb") as out, open(errors, "wb") as err:
        pipe = os.pipe()
        sources = [nothing.fileno(), pipe[0]]
        sinks = [pipe[1], out.fileno()][-len(stages) :]
        actions = [
            [(os.POSIX_SPAWN_DUP2, fd, to) for to, fd in enumerate((source, sink, err.fileno()))]
            for source, sink in zip(sources, sinks)
        ]
        started = time.perf_counter()
        pids = [
            os.posix_spawn(program, stage, environment, file_actions=action, setsigdef=IGNORED)
            for program, stage, action in zip(programs, stages, actions)
        ]
        for fd in pipe:
            os.close(fd)
        ends = [os.wait4(pid, 0) for pid in pids]
        seconds = time.perf_counter() - started

    for stage, (_, status, _) in zip(stages, ends):
        code = os.waitstatus_to_exitcode(status)
        if code not in command.statuses:
            said = errors.read_text(errors="replace")[-1000:]
            raise BenchError(f"status {code} from {shlex.join(stage)}\n{said}")
    usages = [usage for _, _, usage in ends]
    return Run(
        seconds,
        sum(usage.ru_inblock for usage in usages) * 512,
        sum(usage.ru_utime + usage.ru_stime for usage in usages),
    )


def is_enough(runs: Sequence[Run], allowance: float, patience: float = 1) -> bool:
    """The allowance, in seconds, keeps a slow command to one or two runs; a quick one gets 31.
    Patience multiplies both."""
    spent = sum(each.seconds for each in runs) / patience
    return len(runs) >= 31 * patience or spent >= allowance * (1 if len(runs) < 5 else 0.3)


def median_run(runs: Sequence[Run]) -> Run:
    return Run(
        statistics.median(each.seconds for each in runs),
        statistics.median_low(each.disk_bytes for each in runs),
        statistics.median(each.cpu_seconds for each in runs),
    )
