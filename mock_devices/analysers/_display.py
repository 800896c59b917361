"""How an analyser shows a trace: its format, its electrical delay and its markers."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...records.arrays import Complexes, Floats

_SYSTEM_OHM = 50.0
_LEAST = 1e-20  # keeps an empty trace, or a total reflection, finite in every format


def _decibels(values: Complexes) -> Floats:
    return np.asarray(20 * np.log10(np.maximum(np.abs(values), _LEAST)))


def _degrees(values: Complexes) -> Floats:
    return np.asarray(np.angle(values, deg=True))


def _impedance_ohm(values: Complexes) -> Complexes:
    return np.asarray(_SYSTEM_OHM * (1 + values + _LEAST) / (1 - values + _LEAST))


def _group_delay_s(values: Complexes, axis_hz: Floats) -> Floats:
    if axis_hz[0] == axis_hz[-1]:
        return np.zeros(axis_hz.size)
    return np.asarray(-np.gradient(np.unwrap(np.angle(values)), axis_hz) / (2 * np.pi))


_ONE_NUMBER: dict[str, Callable[[Complexes], Floats]] = {
    "decibels": _decibels,
    "magnitude": np.abs,
    "phase": _degrees,
    "unwrapped phase": lambda values: np.unwrap(_degrees(values), period=360),
    "positive phase": lambda values: _degrees(values) % 360,
    "real": np.real,
    "imaginary": np.imag,
    "swr": lambda values: (1 + np.abs(values)) / np.maximum(1 - np.abs(values), _LEAST),
}
# Each pair is held as one complex number.
_TWO_NUMBERS: dict[str, Callable[[Complexes], Complexes]] = {
    "complex": lambda values: values,
    "magnitude and phase": lambda values: np.abs(values) + 1j * _degrees(values),
    "decibels and phase": lambda values: _decibels(values) + 1j * _degrees(values),
    "impedance": _impedance_ohm,
    "admittance": lambda values: 1 / _impedance_ohm(values),
}


@dataclass
class Marker:
    on: bool = False
    frequency_hz: float | None = None  # in the middle of the sweep until it is moved
    discrete: bool = False  # it stands only on measured points
    seeks_maximum: bool = True

    def position_hz(self, axis_hz: Floats) -> float:
        wanted_hz = (axis_hz[0] + axis_hz[-1]) / 2 if self.frequency_hz is None else self.frequency_hz
        if self.discrete:
            return float(axis_hz[np.abs(axis_hz - wanted_hz).argmin()])
        return float(np.clip(wanted_hz, axis_hz[0], axis_hz[-1]))


@dataclass
class TraceView:
    word: str = "MLOG"  # the family's name for the format
    quantity: str = "decibels"
    delay_s: float = 0.0
    markers: defaultdict[int, Marker] = field(default_factory=lambda: defaultdict(Marker))

    @property
    def numbers_a_point(self) -> int:
        return 2 if self.quantity in _TWO_NUMBERS else 1

    def formatted(self, values: Complexes, axis_hz: Floats) -> Floats:
        """Two columns. The second is zero in a format that has one number a point."""
        values = values * np.exp(2j * np.pi * axis_hz * self.delay_s)
        if self.quantity in _TWO_NUMBERS:
            pairs = _TWO_NUMBERS[self.quantity](values)
        elif self.quantity == "group delay":
            pairs = _group_delay_s(values, axis_hz).astype(complex)
        else:
            pairs = _ONE_NUMBER[self.quantity](values).astype(complex)
        return np.column_stack([pairs.real, pairs.imag])

    def reading(self, marker: Marker, values: Complexes, axis_hz: Floats) -> list[float]:
        at_hz = marker.position_hz(axis_hz)
        return [float(np.interp(at_hz, axis_hz, column)) for column in self.formatted(values, axis_hz).T]

    def search(self, marker: Marker, values: Complexes, axis_hz: Floats) -> None:
        heights = self.formatted(values, axis_hz)[:, 0] if self.numbers_a_point == 1 else np.abs(values)
        marker.on = True
        marker.frequency_hz = float(axis_hz[heights.argmax() if marker.seeks_maximum else heights.argmin()])
