"""AWS Signature Version 4, written apart from fsieve's so that each checks the other."""

import hashlib
import hmac
import time
from urllib.parse import parse_qsl, quote, unquote_to_bytes

KEY_ID = "made-up-key"
SECRET = "made-up/secret+9f3a77c2"
REGION = "eu-test-1"


def signature(method: str, target: str, headers: dict[str, str], scope: str, secret: str) -> str:
    """`headers` are the signed ones, by their names in lower case."""
    path, _, query = target.partition("?")
    pairs = [(quote(k, ""), quote(v, "")) for k, v in parse_qsl(query, keep_blank_values=True)]
    request = [
        method,
        quote(unquote_to_bytes(path)),
        "&".join(f"{name}={value}" for name, value in sorted(pairs)),
        "".join(f"{name}:{headers[name]}\n" for name in sorted(headers)),
        ";".join(sorted(headers)),
        headers["x-amz-content-sha256"],
    ]
    digest = hashlib.sha256("\n".join(request).encode()).hexdigest()
    key = f"AWS4{secret}".encode()
    for part in [
        *scope.split("/"),
        f"AWS4-HMAC-SHA256\n{headers['x-amz-date']}\n{scope}\n{digest}",
    ]:
        key = hmac.digest(key, part.encode(), "sha256")
    return key.hex()


def sign(method: str, target: str, headers: dict[str, str], skew: int = 0) -> dict[str, str]:
    """Those headers, and the ones that MinIO's own user would add."""
    now = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime(time.time() + skew))
    scope = f"{now[:8]}/{REGION}/s3/aws4_request"
    headers = headers | {"x-amz-date": now, "x-amz-content-sha256": "UNSIGNED-PAYLOAD"}
    return headers | {
        "authorization": f"AWS4-HMAC-SHA256 Credential={KEY_ID}/{scope}, "
        f"SignedHeaders={';'.join(sorted(headers))}, "
        f"Signature={signature(method, target, headers, scope, SECRET)}"
    }


def is_signed(method: str, target: str, headers: dict[str, str]) -> bool:
    """Whether it was signed with SECRET, and every header that AWS wants signed is."""
    fields = dict(f.strip(",").split("=", 1) for f in headers.get("authorization", "").split()[1:])
    names = fields.get("SignedHeaders", "").split(";")
    if any(name not in names for name in headers if name == "host" or name.startswith("x-amz-")):
        return False
    scope = fields["Credential"].partition("/")[2]
    signed = {name: headers[name] for name in names}
    return signature(method, target, signed, scope, SECRET) == fields["Signature"]
