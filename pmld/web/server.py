"""Runs the application under waitress."""

import atexit
import errno
import ipaddress
import itertools
import logging
import signal
import socket
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from pmld.errors import UsageError
from pmld.reports import object_lists
from pmld.service import WAITING_WRITES, Service
from pmld.web import connections
from pmld.web.app import create_app
from pmld.web.sessions import Sessions

_THREADS_FOR_PAGES = 16
_STOPPING = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]


def listen(host: str, port: int) -> list[socket.socket]:
    try:
        family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM), key=lambda found: found[0])
        return [socket.create_server(address[:2], family=family, backlog=1024)]
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise UsageError(
                f"Port {port} on {host} is already in use. Stop that program, or choose another with --port."
            ) from None
        raise UsageError(f"Cannot listen on {host}, port {port}: {error}. Check --host and --port.") from None


def run(
    folder: Path,
    sockets: list[socket.socket],
    overrides: Mapping[str, Any],
    say: Callable[[str], None],
    name: str = "",
    invite: Callable[[str], object] | None = None,
) -> None:
    """Serve until interrupted or terminated. `name` is the host as the user gave it.

    With `invite`, a server on loopback makes a link that signs in once, says it, and passes it on.
    """
    logging.basicConfig(stream=sys.stderr, level=logging.WARNING, format="%(message)s")
    logging.getLogger("pmld.access").setLevel(logging.INFO)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with closing(Service(folder, overrides)) as service:
        limits = service.limits
        # More threads than can ever wait for a worker, so that pages are served while queries queue.
        threads = limits.workers + limits.queue + 1 + WAITING_WRITES + _THREADS_FOR_PAGES
        host, port = sockets[0].getsockname()[:2]
        is_private = ipaddress.ip_address(host).is_loopback
        if (room := connections.room_for(wanted := max(connections.MOST, 2 * threads))) < wanted:
            say(f"The limit on open files leaves room for {room} connections at once. `ulimit -n` raises it.")
        app = create_app(service, [name, *limits.hosts] if is_private or limits.hosts else None)
        server = connections.Server(
            app,
            sockets[0],
            room,
            threads=threads,
            max_request_body_size=limits.request_mb * 1_000_000,
            asyncore_use_poll=True,
            ident="pmld",
        )

        signals = itertools.count()

        def stop(number: int, frame: object) -> None:
            # make passes on the signal that its process group got too. Closing twice at once would deadlock.
            if not next(signals):
                service.close()
                raise SystemExit(0)

        for number in _STOPPING:
            signal.signal(number, stop)
            # Python puts the default handler back as it ends, so a late second signal would kill it.
            atexit.register(signal.signal, number, signal.SIG_IGN)
        service.warm_up()
        with service.viewing() as catalogue:
            base, is_empty = catalogue.base, not object_lists.totals(catalogue)
        if is_empty:
            state = "There was no store in {}, so an empty one was made." if service.is_new else "{} holds no records."
            say(f"{state.format(folder.absolute())} If you meant another store, stop, and name it with --store.")
        public = urlsplit(base)
        if public.hostname == "localhost" and public.port != port:
            say(f"IRIs start with {base}, which is not this port. `pmld rebase URL` moves them.")
        address = f"http://{f'[{host}]' if ':' in host else host}:{port}{public.path}"
        if invite and is_private:
            assert isinstance(app.session_interface, Sessions)
            link = f"{address}sign-in?once={app.session_interface.new_link()}"
            say(f"This link signs you in as {service.owner}, once: {link}")
            threading.Thread(target=invite, args=(link,), daemon=True).start()
        elif invite:
            say("A sign-in link is made on loopback only. `pmld token add NAME` makes a token to sign in with.")
        say(f"Serving on {address} (Ctrl-C stops it)")
        server.run()
    say("Stopped.")
