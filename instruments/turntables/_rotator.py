"""What azimuth and elevation rotators have in common."""

from abc import abstractmethod
from typing import Self

from .controller import SerialController


class Rotator(SerialController):
    """A move may have to name both axes, so each is told where the other is meant to be."""

    axes = "AE"
    elevation_axis = "E"
    tolerance_deg = 1.0
    poll_interval_s = 0.05
    absolute = True
    wraps = True
    advice_on_straying = (
        "A rotator goes the long way round if its end stop lies between the two: that must be where it "
        "reads 0. Check its calibration too."
    )

    def open(self) -> None:
        self._targets: dict[str, float] = {}  # by axis, and shared by those on the link
        self._stopped: set[str] = set()  # the axes that may not have got there
        super().open()

    def share(self, first: Self) -> None:
        self._targets, self._stopped = first._targets, first._stopped
        super().share(first)

    @abstractmethod
    def _read_axis(self, axis: str) -> float: ...

    @abstractmethod
    def _seek(self) -> None:
        """Send this axis to its target."""

    @abstractmethod
    def _stop_all(self) -> None: ...

    def read_position(self) -> float:
        return self._read_axis(self.axis)

    def start_move(self, position: float, speed: float | None) -> None:
        self._targets[self.axis] = position
        self._stopped.discard(self.axis)
        self._seek()

    def halt(self) -> None:
        self._stopped.add(self.axis)
        self._stop_all()

    def _target(self, axis: str) -> float:
        """Its last target, or else one reading: sending back each new reading would let it creep."""
        if axis not in self._targets or axis in self._stopped:
            reading = self._read_axis(axis)
            turns = round((self._targets.get(axis, reading) - reading) / 360)  # it may read 360 as 0
            self._targets[axis] = reading + 360 * turns
            self._stopped.discard(axis)
        return self._targets[axis]
