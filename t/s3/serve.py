#!/usr/bin/env python3
"""Runs MinIO and the proxy for t/cli/s3-lib.sh, until standard input ends.

usage: serve.py MINIO

The first line printed is the proxy's port. A command is its number of words and then those, each
ended by a NUL: a directory to work in, the name of a method of Commands, and its arguments. The
answer is "ok" or "failed", a space, a text and a NUL.
"""

import os
import shutil
import signal
import ssl
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

from minio_server import Minio
from proxy import Proxy, Rule


class Commands:
    def __init__(self, minio: Minio) -> None:
        self.minio = minio
        self.proxy = Proxy(minio)

    def bucket(self, name: str) -> None:
        self.minio.put(name, b"")

    def put(self, name: str, path: str, *headers: str) -> None:
        if Path(path).is_dir():
            self.minio.put_tree(name, Path(path))
        else:
            self.minio.put(name, Path(path).read_bytes(), dict(h.split(":", 1) for h in headers))

    def put_in_parts(self, name: str, path: str) -> None:
        self.minio.put_in_parts(name, Path(path).read_bytes())

    def delete(self, name: str) -> None:
        self.minio.change("DELETE", "/" + quote(name))

    def allow_anyone(self, bucket: str, *actions: str) -> None:
        self.minio.allow_anyone(bucket, list(actions))

    def reset(self) -> None:
        """Forgets the rules and the log, and speaks plain HTTP."""
        with self.proxy.changed:
            self.proxy.rules, self.proxy.log, self.proxy.tls = [], [], None

    def rule(self, pattern: str, spared: str, times: str, fault: str, *arguments: str) -> None:
        self.proxy.rules.append(Rule(pattern, int(spared), int(times), fault, list(arguments)))

    def tls(self, certificate: str, key: str) -> None:
        self.proxy.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self.proxy.tls.load_cert_chain(certificate, key)

    def log(self) -> str:
        """A line for each request: kind, target, range, If-Match, token, and the reply's size."""
        return "".join(f"{record} {record.size}\n" for record in self.proxy.log)


def words() -> Iterator[str]:
    rest = b""
    while more := os.read(0, 1 << 16):
        *whole, rest = (rest + more).split(b"\0")
        yield from map(os.fsdecode, whole)


def obey(commands: Commands) -> None:
    source = words()
    for count in source:
        directory, name, *arguments = (next(source) for _ in range(int(count)))
        try:
            os.chdir(directory)
            answer = f"ok {getattr(commands, name)(*arguments) or ''}"
        except Exception as error:
            answer = f"failed {error!r}"
        print(answer, end="\0", flush=True)


def main() -> None:
    for number in signal.SIGHUP, signal.SIGTERM:
        signal.signal(number, lambda *_: sys.exit(1))
    directory = Path(tempfile.mkdtemp(prefix="fsieve-minio."))
    try:
        minio = Minio(sys.argv[1], directory)
        try:
            commands = Commands(minio)
            print(commands.proxy.server_port, flush=True)
            obey(commands)
        finally:
            minio.stop()
    finally:
        shutil.rmtree(directory)


main()
