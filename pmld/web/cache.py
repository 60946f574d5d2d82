"""Answers that were worked out before. Keys hold the commit, so nothing here can be stale."""

import threading
from collections import OrderedDict


class Cache:
    def __init__(self, most_bytes: int = 64_000_000) -> None:
        self._most = most_bytes
        self._size = 0
        self._entries: OrderedDict[str, tuple[str, bytes]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: str) -> tuple[str, bytes] | None:
        """A media type and content."""
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
            return self._entries.get(key)

    def fits(self, size: int) -> bool:
        return size <= self._most // 32

    def put(self, key: str, media_type: str, content: bytes) -> None:
        with self._lock:
            if key in self._entries or not self.fits(len(content)):
                return
            self._entries[key] = media_type, content
            self._size += _cost(content)
            while self._size > self._most:
                self._size -= _cost(self._entries.popitem(last=False)[1][1])


def _cost(content: bytes) -> int:
    return len(content) + 500
