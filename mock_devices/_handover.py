"""Keeps a client's commands in order when it reconnects."""

import contextlib
import threading
from collections.abc import Iterator

_LONGEST_WAIT_S = 0.1  # the earlier client may be staying, or waiting for a sweep that the new one will stop


class Handover:
    """Each connection has its own thread, so a new one could overtake the last commands of the old one."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._last_client_left: threading.Event | None = None

    @contextlib.contextmanager
    def after_previous_client(self) -> Iterator[None]:
        with self._lock:
            previous_left, left = self._last_client_left, threading.Event()
            self._last_client_left = left
        try:
            if previous_left:
                previous_left.wait(_LONGEST_WAIT_S)
            yield
        finally:
            left.set()
