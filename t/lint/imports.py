#!/usr/bin/env python3
"""Checks the #include lines of the C files below the working directory.

usage: imports.py FILE...

- No files import each other, by however long a way. NAME.c and NAME.h count as one.
- Imports point down the table of folders in HACKING.md, or stay within a row.
- The command, the example and the public headers use nothing of the library but its public headers.
- Nothing but a test imports a test.
"""

import graphlib
import os
import re
import sys
from collections.abc import Iterator

TABLE = "HACKING.md"
PUBLIC = "lib/include/fsieve"
TESTS = "t"
# Outside the table, and with no access to it.
CLIENTS = (PUBLIC, "lib/example")
COMMAND = "cmd"
SEARCH_PATH = (".", "lib", "lib/include", COMMAND)

Imports = dict[str, list[tuple[int, str]]]  # by file: the line, and the file that it imports


def read_rows() -> dict[str, int]:
    """Each folder's row, from the lines of the form "| `folder/`, `folder/` | job |"."""
    with open(TABLE, encoding="utf-8") as page:
        cells = re.findall(r"^\|([^|\n]*)\|", page.read(), re.MULTILINE)
    return {
        folder: row for row, cell in enumerate(cells) for folder in re.findall(r"`(\S+?)/`", cell)
    }


def read_imports(path: str) -> Iterator[tuple[int, str]]:
    """Leaves out the headers of the system and those that the build generates."""
    with open(path, encoding="utf-8") as source:
        for number, line in enumerate(source, 1):
            if found := re.match(r'\s*#\s*include\s*(["<])([^">]+)', line):
                beside = [os.path.dirname(path)] if found[1] == '"' else []
                for folder in (*beside, *SEARCH_PATH):
                    if os.path.isfile(target := os.path.normpath(f"{folder}/{found[2]}")):
                        yield number, target
                        break


def is_in(path: str, *folders: str) -> bool:
    return any(path.startswith(f"{folder}/") for folder in folders)


def objection(source: str, target: str, rows: dict[str, int]) -> str | None:
    if is_in(source, TESTS) or is_in(target, PUBLIC):
        return None
    if is_in(source, *CLIENTS) or (is_in(source, COMMAND) and not is_in(target, COMMAND)):
        return "which is not a public header"
    if os.path.dirname(target) not in rows:
        return f"whose folder is not in the table of {TABLE}"
    if rows[os.path.dirname(target)] < rows.get(os.path.dirname(source), 0):
        return f"which stands higher in the table of {TABLE}"
    return None


def layering_faults(imports: Imports) -> Iterator[str]:
    rows = read_rows()
    for source, targets in imports.items():
        if os.path.dirname(source) not in rows and not is_in(source, TESTS, *CLIENTS):
            yield f"{source}: its folder is not in the table of {TABLE}"
        for number, target in targets:
            if reason := objection(source, target, rows):
                yield f"{source}:{number}: imports {target}, {reason}"


def cycles(imports: Imports) -> Iterator[str]:
    graph: dict[str, list[str]] = {}
    for source, targets in imports.items():
        module = os.path.splitext(source)[0]
        used = {os.path.splitext(target)[0] for _, target in targets}
        graph[module] = sorted(used.union(graph.get(module, ())) - {module})
    while True:
        try:
            graphlib.TopologicalSorter(graph).prepare()
            return
        except graphlib.CycleError as error:
            cycle = error.args[1][::-1]
            yield "import cycle: " + " -> ".join(cycle)
            graph[cycle[0]].remove(cycle[1])


def main(paths: list[str]) -> int:
    if not paths:
        print(__doc__, file=sys.stderr)
        return 2
    paths = sorted(os.path.normpath(path) for path in paths)
    imports = {path: list(read_imports(path)) for path in paths}
    faults = [*layering_faults(imports), *cycles(imports)]
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
