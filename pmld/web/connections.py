"""The waitress server, within the limit on open files and a bound on what a request may make it hold."""

import socket
import sys
import time
from contextlib import suppress
from typing import Any

from waitress.adjustments import Adjustments
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import TcpWSGIServer
from waitress.utilities import BadRequest

MOST = 400
_FILES_EACH = 4
"""The socket, the index and its log, and a spooled body or result."""
_FILES_BESIDES = 96
"""The triples' files and the workers' pipes."""
_LONGEST_LINE = 16_000
_IDLE, _STALLED = 0.5, 2.0
"""Seconds after which a connection gives up its place to another: before a body, and in the middle of one."""


def room_for(wanted: int) -> int:
    """How many connections this process can hold, once it has asked the system for enough open files."""
    if sys.platform == "win32":
        return wanted
    import resource

    enough = 4 * (wanted * _FILES_EACH + _FILES_BESIDES)
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft != resource.RLIM_INFINITY and soft < enough:
        with suppress(ValueError, OSError):
            resource.setrlimit(
                resource.RLIMIT_NOFILE, (enough if hard == resource.RLIM_INFINITY else min(enough, hard), hard)
            )
        return max(4, min(wanted, (resource.getrlimit(resource.RLIMIT_NOFILE)[0] - _FILES_BESIDES) // _FILES_EACH))
    return wanted


class _Parser(HTTPRequestParser):
    def received(self, data: bytes) -> int:
        """Waitress keeps the lines around the chunks of a body in memory, however long they are."""
        taken = super().received(data)
        if any(len(getattr(self.body_rcv, name, b"")) > _LONGEST_LINE for name in ("control_line", "trailer")):
            self.error, self.completed = BadRequest("A chunk's size line or trailer is too long."), True
        return taken


class _Channel(HTTPChannel):
    parser_class = _Parser

    def __init__(self, *arguments: Any, **more: Any) -> None:
        super().__init__(*arguments, **more)
        self.sendbuf_len: int = min(self.sendbuf_len, 256_000)  # It reads this much of a file at once, and copies it.


class Server(TcpWSGIServer):
    channel_class = _Channel

    def __init__(self, application: Any, listener: socket.socket, room: int, **adjustments: Any) -> None:
        self._room = room
        chosen = Adjustments(sockets=[listener], connection_limit=room + 100, **adjustments)
        chosen.asyncore_loop_timeout = _IDLE / 2  # type: ignore[assignment]
        about = (listener.family, listener.type, listener.proto, listener.getsockname())
        super().__init__(application, _sock=listener, adj=chosen, sockinfo=about, bind_socket=False)

    def readable(self) -> bool:
        """When it is full, newcomers wait in the system's queue, and idle connections make way for them."""
        channels = list(self.active_channels.values())  # type: ignore[attr-defined]
        for channel in channels if len(channels) >= self._room else ():
            patience = _STALLED if channel.request and channel.request.headers_finished else _IDLE
            if not (channel.requests or channel.total_outbufs_len) and channel.last_activity < time.time() - patience:
                channel.will_close = True
        return super().readable() and len(channels) < self._room
