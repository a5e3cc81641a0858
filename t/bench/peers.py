"""Finds the ripgrep and the ugrep to race, and names the version of each peer."""

import re
import shutil
import subprocess
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from timing import BenchError, locate


@dataclass(frozen=True)
class Peers:
    rg: Path
    ugrep: Path

    @cached_property
    def gnu_grep_version(self) -> str:
        return version(Path(locate("grep"))).replace("grep (GNU grep)", "GNU grep")

    def versions(self) -> str:
        named = [version(self.rg), version(self.ugrep), self.gnu_grep_version]
        return ", ".join(named + codesearch_version())


def version(program: Path) -> str:
    said = subprocess.run([program, "--version"], capture_output=True, text=True).stdout
    found = re.match(r".*?\d[\d.]*", said)
    if not found:
        raise BenchError(f"{program} --version gives no version")
    return found[0]


def codesearch_version() -> list[str]:
    """It has no --version, so only its package can say."""
    if not shutil.which("dpkg-query"):
        return []
    asked = ["dpkg-query", "-W", "-f", "${source:Upstream-Version}", "codesearch"]
    said = subprocess.run(asked, capture_output=True, text=True).stdout
    return [f"codesearch {said}"] if said else []


def find(directory: Path | None) -> Peers:
    """Those in the directory or in its bin; without one, those in PATH."""
    if not directory:
        return Peers(Path(locate("rg")), Path(locate("ugrep")))
    for place in (directory.resolve(), directory.resolve() / "bin"):
        if shutil.which(place / "rg") and shutil.which(place / "ugrep"):
            return Peers(place / "rg", place / "ugrep")
    raise BenchError(f"PEERS: rg and ugrep are not both in {directory} or in its bin")
