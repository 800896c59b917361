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
        super().open()

    def share(self, first: Self) -> None:
        self._targets = first._targets
        super().share(first)

    @abstractmethod
    def _read_axis(self, axis: str) -> float: ...

    def read_position(self) -> float:
        return self._read_axis(self.axis)

    def _held(self, axis: str) -> float:
        """Its last target, or else one reading: sending back each new reading would let it creep."""
        if axis not in self._targets:
            self._targets[axis] = self._read_axis(axis)
        return self._targets[axis]
