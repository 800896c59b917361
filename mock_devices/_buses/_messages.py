"""Whole messages to and from a device, for the buses that mark where each one ends."""

import contextlib
import queue
import threading
from collections import deque
from collections.abc import Callable

from ..server import Device, HungUp, Wire

LONGEST_MESSAGE_BYTES = 1 << 20
POLL_S = 0.02  # how often a waiting bus looks whether its client has left
_MESSAGE_AVAILABLE = 16  # the status byte's bit for a reply that waits to be read


class Incoming:
    """Reads a wire by length."""

    def __init__(self, wire: Wire, given_up: Callable[[], bool] = lambda: False) -> None:
        self._wire, self._given_up = wire, given_up
        self._unread = bytearray()

    def take(self, count: int) -> bytes:
        if count > 2 * LONGEST_MESSAGE_BYTES:  # a client of some other protocol
            raise HungUp
        while len(self._unread) < count:
            self.poll(POLL_S)
        taken = bytes(self._unread[:count])
        del self._unread[:count]
        return taken

    def poll(self, wait_s: float = 0.0) -> None:
        """Raise HungUp if the client has left."""
        if self._given_up():
            raise HungUp
        self._unread += self._wire.read(wait_s)


class Conversation:
    """One client's talk with a device, which runs in its own thread since a sweep may hold it up.

    The device sees this as its wire. Replies wait here to be read, unless `on_reply` takes each as it
    comes, together with the label of the message that it answers.
    """

    marks_end = True

    def __init__(self, device: Device, on_reply: Callable[[bytes, int], None] | None = None) -> None:
        self.dropped = False  # by the device
        self._on_reply = on_reply
        self._messages: queue.SimpleQueue[tuple[bytes, int] | None] = queue.SimpleQueue()
        self._label = 0
        self._replies: deque[bytes] = deque()
        self._changed = threading.Condition()
        self._closed = False
        threading.Thread(target=self._serve, args=(device,), daemon=True).start()

    @property
    def status_byte(self) -> int:
        return _MESSAGE_AVAILABLE if self._replies else 0

    def send(self, message: bytes, label: int = 0) -> None:
        """A new message discards a reply that was never read, as IEEE 488.2 requires."""
        with self._changed:
            self._replies.clear()
        self._messages.put((message if message.endswith(b"\n") else message + b"\n", label))

    def receive(self, wait_s: float, most: int | None = None, until: bytes = b"") -> tuple[bytes, bool]:
        """The next reply, cut short at `most` bytes or after `until`, and whether its end was reached."""
        with self._changed:
            self._changed.wait_for(lambda: self._replies or self.dropped, wait_s)
            if self.dropped:
                raise HungUp
            if not self._replies:
                return b"", False
            reply = self._replies.popleft()
            part = reply[:most]
            if until:
                part = b"".join(part.partition(until)[:2])
            if rest := reply[len(part) :]:
                self._replies.appendleft(rest)
            return part, not rest

    def close(self) -> None:
        """What was already sent is still carried out, but not answered."""
        self._closed = True
        self._messages.put(None)

    def read(self, timeout_s: float = 1.0) -> bytes:
        try:
            labelled = self._messages.get(timeout=timeout_s)
        except queue.Empty:
            return b""
        if labelled is None:
            raise HungUp
        message, self._label = labelled
        return message

    def write(self, data: bytes) -> None:
        if self._closed:
            return
        if self._on_reply:
            self._on_reply(data, self._label)
            return
        with self._changed:
            self._replies.append(data)
            self._changed.notify_all()

    def _serve(self, device: Device) -> None:
        try:
            with contextlib.suppress(HungUp, OSError):
                device.serve(self)
        finally:
            with self._changed:
                self.dropped = not self._closed
                self._changed.notify_all()
