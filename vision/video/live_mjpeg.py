"""MJPEG over HTTP. FFmpeg would probe it for seconds, decode every picture, and not say why it failed."""

import base64
import http.client
import socket
import time
from collections.abc import Iterator
from contextlib import closing
from urllib.parse import quote, unquote, urlsplit

from .live_addresses import without_login
from .live_frame import Frame, SourceError

PATIENCE = 2.5  # seconds without a byte
_LARGEST = 64 << 20  # bytes of one picture
_START, _END = b"\xff\xd8", b"\xff\xd9"
_CHECK = "Check the address and the port, and that the camera's app is running on the same network."


class NotMjpegError(Exception):
    """The server answers, with something that FFmpeg may understand."""


def mjpeg_frames(url: str) -> Iterator[Frame]:
    try:
        plain, login = without_login(url)
        parts = urlsplit(plain)
        kind = http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
        headers = {"Authorization": f"Basic {base64.b64encode(unquote(login).encode()).decode()}"} if login else {}
        if not parts.hostname:
            raise ValueError("no host")
        with closing(kind(parts.hostname, parts.port, timeout=PATIENCE)) as connection:
            target = f"{parts.path or '/'}{'?' * bool(parts.query)}{parts.query}"
            connection.request("GET", quote(target, safe="%/?&=:;,+@!$'()*[]"), headers=headers)
            with connection.getresponse() as response:
                _check(response, bool(login))
                while jpeg := _next_picture(response):
                    yield Frame(time.monotonic(), jpeg)
    except (OSError, http.client.HTTPException, ValueError) as error:
        raise SourceError(connection_problem(error)) from None


def connection_problem(error: Exception) -> str:
    """An error's own text may hold the URL, and so its password."""
    if isinstance(error, socket.gaierror):
        return f"there is no machine of that name. {_CHECK}"
    if isinstance(error, ConnectionRefusedError):
        return f"nothing answers at that address. {_CHECK}"
    if isinstance(error, TimeoutError):
        return f"nothing came for {PATIENCE:g} seconds. {_CHECK}"
    if isinstance(error, OSError):
        return f"the connection failed ({error.strerror or 'it was closed'}). {_CHECK}"
    if isinstance(error, ValueError | http.client.InvalidURL):
        return "the address is malformed. Write it as in http://192.168.1.20:8080/video."
    return f"the answer is not HTTP, or was cut off. {_CHECK}"


def _check(response: http.client.HTTPResponse, logged_in: bool) -> None:
    status, content = response.status, response.headers.get_content_type()
    digest = response.getheader("WWW-Authenticate", "").lower().startswith("digest")
    if 300 <= status < 400 or (status == 401 and digest and logged_in):
        raise NotMjpegError
    if status in (401, 403):
        cause = "the name or the password is wrong" if logged_in else "it asks for a password"
        raise SourceError(f"no permission: {cause}. Put both in the address, as NAME:PASSWORD@ before the host.")
    if status in (409, 423, 429, 503):
        raise SourceError("the camera is busy. Close the browser or program that shows it.")
    if status != 200 or content.startswith(("text/", "image/")):
        cause = "this is a page or a still, not a stream" if status == 200 else f"there is no stream (HTTP {status})"
        raise SourceError(f"{cause}. Use the address that the camera's app gives, which often ends in /video.")
    if not content.startswith("multipart/"):
        raise NotMjpegError


def _next_picture(response: http.client.HTTPResponse) -> bytes:
    """Empty at the stream's end. A part need not state its length."""
    stated = 0
    while line := response.readline(_LARGEST if stated == 0 else 1024):
        name, _, value = line.partition(b":")
        if name.lower() == b"content-length" and value.strip().isdigit():
            stated = min(int(value), _LARGEST)
        elif stated and not line.strip():
            jpeg = response.read(stated)
            return jpeg if len(jpeg) == stated else b""
        elif line.startswith(_START):
            picture = bytearray(line)
            while line and not line.rstrip(b"\r\n").endswith(_END) and len(picture) < _LARGEST:
                picture += (line := response.readline(_LARGEST))
            return bytes(picture.rstrip(b"\r\n")) if line else b""
    return b""
