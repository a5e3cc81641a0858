"""A MinIO on the loopback interface, with made-up credentials, that contacts no other host."""

import http.client
import json
import os
import socket
import subprocess
import threading
import time
from pathlib import Path
from urllib.parse import quote

from signing import KEY_ID, REGION, SECRET, sign

Reply = tuple[int, dict[str, str], bytes]
START_SECONDS = 120


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


class Minio:
    def __init__(self, program: str, directory: Path) -> None:
        self.connections = threading.local()
        (directory / "data").mkdir(parents=True, exist_ok=True)
        settings = {
            "HOME": str(directory),
            "PATH": os.defpath,
            "MINIO_UPDATE": "off",
            "MINIO_BROWSER": "off",
            "MINIO_SCANNER_SPEED": "slowest",
            "MINIO_ROOT_USER": KEY_ID,
            "MINIO_ROOT_PASSWORD": SECRET,
            "MINIO_SITE_REGION": REGION,
        }
        for _ in range(3):  # another program may take the port first
            self.port = free_port()
            command = [program, "server", "--quiet", "--address", f"127.0.0.1:{self.port}", "data"]
            self.process = subprocess.Popen(
                command, cwd=directory, env=settings, stdin=subprocess.DEVNULL, stdout=2
            )
            if self.has_started():
                return
            self.stop()
        raise RuntimeError("MinIO does not start")

    def has_started(self) -> bool:
        deadline = time.monotonic() + START_SECONDS
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                if self.ask("GET", "/")[0] == 200:
                    return True
            except OSError:
                pass
            time.sleep(0.05)
        return False

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()

    def forward(
        self, method: str, target: str, headers: dict[str, str], body: bytes = b""
    ) -> Reply:
        """Each thread keeps a connection, which the server may have closed meanwhile."""
        kept = getattr(self.connections, "kept", None)
        connection = kept or http.client.HTTPConnection("127.0.0.1", self.port)
        self.connections.kept = None
        try:
            connection.request(method, target, body or None, headers)
            reply = connection.getresponse()
            given = {name.lower(): value for name, value in reply.getheaders()}
            result = reply.status, given, reply.read()
        except OSError:
            connection.close()
            if kept:
                return self.forward(method, target, headers, body)
            raise
        self.connections.kept = connection
        return result

    def ask(
        self, method: str, target: str, body: bytes = b"", headers: dict[str, str] | None = None
    ) -> Reply:
        plain = {"host": f"127.0.0.1:{self.port}"} | (headers or {})
        return self.forward(method, target, sign(method, target, plain), body)

    def change(
        self, method: str, target: str, body: bytes = b"", headers: dict[str, str] | None = None
    ) -> Reply:
        reply = self.ask(method, target, body, headers)
        if reply[0] >= 300:
            raise RuntimeError(f"{method} {target}: {reply[0]} {reply[2]!r}")
        return reply

    def put(self, name: str, body: bytes, headers: dict[str, str] | None = None) -> None:
        """The name is BUCKET/KEY, or only BUCKET."""
        self.change("PUT", "/" + quote(os.fsencode(name)), body, headers)

    def put_tree(self, name: str, top: Path) -> None:
        for path in top.rglob("*"):
            if path.is_file():
                self.put(f"{name}/{path.relative_to(top)}", path.read_bytes())

    def put_in_parts(self, name: str, body: bytes) -> None:
        """Its ETag is then no MD5."""
        target = "/" + quote(name)
        upload = self.change("POST", f"{target}?uploads=")[2].decode()
        target += "?uploadId=" + upload.split("<UploadId>")[1].split("<")[0]
        etag = self.change("PUT", f"{target}&partNumber=1", body)[1]["etag"]
        part = f"<Part><PartNumber>1</PartNumber><ETag>{etag}</ETag></Part>"
        parts = f"<CompleteMultipartUpload>{part}</CompleteMultipartUpload>"
        self.change("POST", target, parts.encode())

    def allow_anyone(self, bucket: str, actions: list[str]) -> None:
        statement = {
            "Effect": "Allow",
            "Principal": "*",
            "Action": [f"s3:{action}" for action in actions],
            "Resource": [f"arn:aws:s3:::{bucket}", f"arn:aws:s3:::{bucket}/*"],
        }
        policy = {"Version": "2012-10-17", "Statement": [statement]}
        self.change("PUT", f"/{bucket}?policy=", json.dumps(policy).encode())
