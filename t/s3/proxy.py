"""Stands before MinIO, where it counts requests, delays them and injects faults.

It also gives keys that MinIO cannot store: "@slash@", "@dot@" and "@dots@" between two slashes of a
stored key appear as nothing, "." and "..".
"""

import re
import socket
import ssl
import struct
import sys
import threading
import time
import traceback
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote

from minio_server import Minio, Reply
from signing import is_signed, sign

STAND_INS = {"//": "/@slash@/", "/./": "/@dot@/", "/../": "/@dots@/"}
HOP_HEADERS = ("connection", "content-length", "transfer-encoding")
GATHER_SECONDS = 20


@dataclass
class Rule:
    """Applies a fault to the requests whose line in the log would match."""

    pattern: str
    spared: int  # so many that match are let through first
    times: int  # or -1 for always
    fault: str
    arguments: list[str]
    gathered: list[None] = field(default_factory=list)


@dataclass
class Record:
    kind: str  # LIST, GET or HEAD
    target: str
    headers: dict[str, str]
    size: int = 0  # of the reply's body

    def __str__(self) -> str:
        shown = [self.headers.get(name, "-") for name in ("range", "if-match")]
        return " ".join(
            [self.kind, self.target, *shown, self.headers.get("x-amz-security-token", "-")]
        )


class Proxy(ThreadingHTTPServer):
    request_queue_size = 128

    def __init__(self, minio: Minio) -> None:
        super().__init__(("127.0.0.1", 0), Exchange)
        self.minio = minio
        self.changed = threading.Condition()
        self.rules: list[Rule] = []
        self.log: list[Record] = []
        self.delay = 0.0  # seconds, for every request
        self.tls: ssl.SSLContext | None = None
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def record(self, record: Record) -> list[Rule]:
        """Gives the rules that apply."""
        with self.changed:
            self.log.append(record)
            due = []
            for rule in self.rules:
                if rule.times and re.search(rule.pattern, str(record)):
                    rule.spared -= 1
                    if rule.spared < 0:
                        rule.times -= 1
                        due.append(rule)
            return due

    def finish_request(self, request: object, client_address: object) -> None:
        assert isinstance(request, socket.socket)
        if self.tls:
            request = self.tls.wrap_socket(request, server_side=True)
        Exchange(request, client_address, self)

    def handle_error(self, request: object, client_address: object) -> None:
        """A client may leave at any time."""
        if not isinstance(sys.exc_info()[1], OSError):
            traceback.print_exc()


def error_reply(status: str, code: str = "", *headers: str) -> Reply:
    body = f"<Error><Code>{code}</Code><Message>from the proxy</Message></Error>" if code else ""
    return int(status), dict(header.split(":", 1) for header in headers), body.encode()


def reveal_keys(listing: bytes) -> bytes:
    for shown, stored in STAND_INS.items():
        listing = listing.replace(stored.replace("@", "%40").encode(), shown.encode())
    return listing


class Exchange(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: Proxy

    def log_message(self, format: str, *args: object) -> None:
        pass

    def do_GET(self) -> None:
        target = self.requestline.split()[1]
        headers = {name.lower(): value for name, value in self.headers.items()}
        kind = "LIST" if "?" in target else self.command
        record = Record(kind, target, headers)
        faults = {rule.fault: rule for rule in self.server.record(record)}
        time.sleep(self.server.delay)
        if "gather" in faults and not self.gather(faults["gather"]):
            self.send(error_reply("400", "TooFewInFlight"))
        elif "reply" in faults:
            self.send(error_reply(*faults["reply"].arguments))
        elif "reset" in faults:
            self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            self.rfile.close()
            self.connection.close()
            self.close_connection = True
        else:
            reply = self.ask_minio(record, faults)
            with self.server.changed:
                record.size = len(reply[2])
                self.server.changed.notify_all()
            self.send(reply, "cut" in faults or "stall" in faults)
            if "stall" in faults:
                self.rfile.read()

    do_HEAD = do_GET

    def gather(self, rule: Rule) -> bool:
        """Holds a request back until so many have come."""
        with self.server.changed:
            rule.gathered.append(None)
            self.server.changed.notify_all()
            enough = int(rule.arguments[0])
            return self.server.changed.wait_for(
                lambda: len(rule.gathered) >= enough, GATHER_SECONDS
            )

    def await_first_range(self, record: Record) -> None:
        """Holds a request back until another for its object has had its bytes."""

        def has_been_read() -> bool:
            return any(other.size for other in self.server.log if other.target == record.target)

        with self.server.changed:
            self.server.changed.wait_for(has_been_read, GATHER_SECONDS)

    def ask_minio(self, record: Record, faults: dict[str, Rule]) -> Reply:
        minio, target, headers = self.server.minio, record.target, record.headers
        if "later" in faults:
            self.await_first_range(record)
        if "replace" in faults:
            minio.put(unquote(target[1:]), Path(faults["replace"].arguments[0]).read_bytes())
        if "page" in faults:
            target += f"&max-keys={faults['page'].arguments[0]}"
        for shown, stored in STAND_INS.items():
            target = target.replace(shown, stored)
        if target != record.target or faults.keys() & {"ignore", "skew"}:
            if not is_signed(self.command, record.target, headers):
                return error_reply("403", "SignatureDoesNotMatch")
            ignored = faults["ignore"].arguments if "ignore" in faults else []
            for name in ignored:
                target = re.sub(f"{name}=[^&]*&", "", target)
            kept = {n: headers[n] for n in ("host", "range", "if-match") if n in headers}
            kept = {name: value for name, value in kept.items() if name not in ignored}
            headers = sign(self.command, target, kept, -3600 if "skew" in faults else 0)
        status, given, body = minio.forward(self.command, target, headers)
        if "edit" in faults:
            old, new = faults["edit"].arguments
            body = re.sub(old.encode(), new.encode(), body, flags=re.DOTALL)
        return status, given, reveal_keys(body) if record.kind == "LIST" else body

    def send(self, reply: Reply, only_half: bool = False) -> None:
        status, headers, body = reply
        is_head = self.command == "HEAD"
        self.send_response_only(status)
        for name, value in headers.items():
            if name not in HOP_HEADERS:
                self.send_header(name, value)
        length = headers.get("content-length", "0") if is_head else str(len(body))
        self.send_header("content-length", length)
        self.end_headers()
        if not is_head:
            self.wfile.write(body[: len(body) // 2] if only_half else body)
        self.close_connection |= only_half
