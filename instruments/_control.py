"""Stop and Pause, pressed in one thread while another works the bench.

The working thread runs inside `with control.in_charge():`. Every table that it opens there obeys that
control, and so does the scan loop. Outside such a block there is a control that nobody can press.
"""

import contextlib
import threading
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Protocol


class Stopped(KeyboardInterrupt):
    """Stop was pressed. It unwinds a procedure just as Ctrl-C does."""


class Haltable(Protocol):
    @property
    def under_way(self) -> bool: ...

    def halt_now(self) -> None:
        """Tell the controller to stop. It is called with `talking` held, and raises nothing."""


class Control:
    def __init__(self) -> None:
        self.talking = threading.RLock()  # held by whichever thread is talking to a table
        self.tables: list[Haltable] = []  # those that are open
        self.stop_pressed = self.pause_pressed = self.paused = False
        self._changed = threading.Condition()

    @contextlib.contextmanager
    def in_charge(self) -> Iterator[None]:
        before = _current.set(self)
        try:
            yield
        finally:
            _current.reset(before)

    def stop(self) -> None:
        """Return at once, with the tables being halted.

        A thread that is following a move sees the flag at its next poll. One that is waiting for a
        sweep does not, but it has left the tables' links free, so another thread can halt them.
        """
        with self._changed:
            self.stop_pressed = True
            self._changed.notify_all()
        threading.Thread(target=self._halt_tables, name="stop").start()

    def release_stop(self) -> None:
        """Allow moves again, once the tables are at rest."""
        with self.talking:
            self.stop_pressed = False

    def pause(self, pressed: bool = True) -> None:
        with self._changed:
            self.pause_pressed = pressed
            self._changed.notify_all()

    def check(self) -> None:
        if self.stop_pressed:
            raise Stopped

    def sleep(self, duration_s: float) -> None:
        """Stop cuts it short."""
        with self._changed:
            self._changed.wait_for(lambda: self.stop_pressed, duration_s)
        self.check()

    def rest_if_paused(self) -> None:
        """Call it only with every axis at rest: nothing watches them until it returns."""
        with self._changed:
            self.paused = self.pause_pressed
            self._changed.wait_for(lambda: self.stop_pressed or not self.pause_pressed)
            self.paused = False
        self.check()

    def _halt_tables(self) -> None:
        with self.talking:
            if self.stop_pressed:
                for table in sorted(self.tables, key=lambda table: not table.under_way):
                    table.halt_now()


_current: ContextVar[Control] = ContextVar("control")


def current_control() -> Control:
    return _current.get(None) or Control()
