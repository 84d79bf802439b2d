"""Sends poses to a VMC receiver. It never reads from its socket."""

import socket
import time

from ...formats import vmc
from ...model.errors import KinetraceError
from ...model.live import LivePose
from .options import host_and_port


class Sender:
    def __init__(self, target: str) -> None:
        host, port = host_and_port(target)
        try:
            # Most receivers listen on IPv4 alone, also where a name such as localhost has both kinds of address.
            found = min(socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM))
            self._socket, self._address = socket.socket(found[0], socket.SOCK_DGRAM), found[-1]
        except (OSError, UnicodeError):
            raise KinetraceError(f"Cannot send to '{target}': there is no such machine. Check its name.") from None
        self._socket.setblocking(False)
        self._target, self._began, self.problem = target, time.monotonic(), ""

    def send(self, live: LivePose) -> None:
        try:
            for datagram in vmc.datagrams(live, time.monotonic() - self._began):
                self._socket.sendto(datagram, self._address)
            self.problem = ""
        except OSError as error:
            self.problem = f"Cannot send to '{self._target}' ({error.strerror}). Check the network."

    def close(self) -> None:
        self._socket.close()
