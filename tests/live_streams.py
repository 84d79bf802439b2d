"""A camera's MJPEG stream on loopback, and a reader of VMC datagrams that shares no code with the writer."""

import base64
import contextlib
import struct
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import cv2
import numpy as np
from scipy.spatial.transform import Rotation


def jpeg_of(picture):
    return cv2.imencode(".jpg", picture)[1].tobytes()


class Camera:
    """Serves `picture(path, number)` as JPEG bytes. While `up` is false it hangs up."""

    def __init__(self, picture, rate=30, login="", lengths=True):
        self.up, self.viewers, began, camera = True, 0, time.monotonic(), self

        class Stream(BaseHTTPRequestHandler):
            def do_GET(self):
                allowed = (
                    not login or self.headers["Authorization"] == f"Basic {base64.b64encode(login.encode()).decode()}"
                )
                status = {"/busy": 503, "/missing": 404}.get(self.path, 200 if allowed else 401)
                self.send_response(status)
                kind = "text/html" if self.path == "/" else "multipart/x-mixed-replace; boundary=frame"
                self.send_header("Content-Type", kind)
                self.end_headers()
                camera.viewers += 1
                with contextlib.suppress(ConnectionError):
                    while camera.up and status == 200:
                        due = int((time.monotonic() - began) * rate) + 1
                        time.sleep(max(began + due / rate - time.monotonic(), 0))
                        jpeg = picture(self.path, due)
                        length = b"Content-Length: %d\r\n" % len(jpeg) if lengths else b""
                        self.wfile.write(b"--frame\r\nContent-Type: image/jpeg\r\n%s\r\n%s\r\n" % (length, jpeg))
                camera.viewers -= 1

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Stream)
        self.host = f"127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.up = False
        self._server.shutdown()
        self._server.server_close()


def wait_for(condition, seconds=60):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, f"still waiting after {seconds} s"
        time.sleep(0.01)


def _string(data):
    text = data[: data.index(0)]
    return text.decode(), data[(len(text) // 4 + 1) * 4 :]


def osc_messages(datagram):
    """Each is its address and then its arguments."""
    assert datagram.startswith(b"#bundle\0") and len(datagram) % 4 == 0
    rest = datagram[16:]
    while rest:
        size = int.from_bytes(rest[:4], "big")
        (address, data), rest = _string(rest[4 : 4 + size]), rest[4 + size :]
        (tags, data), message = _string(data), [address]
        for tag in tags.removeprefix(","):
            value, data = _string(data) if tag == "s" else (struct.unpack(f">{tag}", data[:4])[0], data[4:])
            message.append(value)
        assert not data
        yield message


def unity_place(bones, chain):
    """Of the last bone of a chain, from each bone's local place and quaternion."""
    place, turn = np.zeros(3), Rotation.identity()
    for numbers in (bones[name] for name in chain):
        place, turn = place + turn.apply(numbers[:3]), turn * Rotation.from_quat(numbers[3:])
    return place
