"""A quantity's value, interval and difference, in words."""

import math
from dataclasses import dataclass

from ...records.notice import Notice
from .._frequencies import SAME
from .._wording import ABSENT, at, number
from .quantities import Quantity


@dataclass(frozen=True)
class Reading:
    """A quantity at one of its own frequencies, which stands for `wanted_hz`."""

    quantity: Quantity
    column: int
    wanted_hz: float

    @property
    def value(self) -> float:
        return float(self.quantity.values[self.column])

    @property
    def frequency_hz(self) -> float:
        return float(self.quantity.frequency_hz[self.column])

    @property
    def interval(self) -> tuple[float, float] | None:
        if self.quantity.interval is None:
            return None
        low, high = self.quantity.interval[self.column].tolist()
        return (low, high) if math.isfinite(low + high) else None

    @property
    def doubts(self) -> list[Notice]:
        own = self.quantity.doubts[self.column] if self.quantity.doubts else []
        if math.isnan(self.frequency_hz) and not math.isnan(self.wanted_hz):
            return [*own, Notice("frequency unstated", "")]
        if abs(self.frequency_hz - self.wanted_hz) > SAME * self.wanted_hz:
            return [*own, Notice(at(self.frequency_hz).strip(), "")]
        return own

    @property
    def value_in_words(self) -> str:
        quantity = self.quantity
        return (
            quantity.words[self.column]
            if quantity.words
            else number(self.value, quantity.digits, quantity.unit)
        )

    @property
    def interval_in_words(self) -> str:
        """Rounded outwards, so that it never reads as narrower than it is."""
        if (interval := self.interval) is None:
            return ""
        digits = self.quantity.digits
        low, high = math.floor(interval[0] * 10**digits), math.ceil(interval[1] * 10**digits)
        return f"{number(low / 10**digits, digits)} to {number(high / 10**digits, digits)}"

    @property
    def doubts_in_words(self) -> str:
        """Those of a few words. The others are `reasons`."""
        return ", ".join(each.code for each in self.doubts if not each.message)

    @property
    def reasons(self) -> list[str]:
        return [each.message for each in self.doubts if each.message]


@dataclass(frozen=True)
class Difference:
    """One reading less the first."""

    first: Reading
    other: Reading

    @property
    def value(self) -> float:
        ours, theirs = self.first.quantity, self.other.quantity
        if not (ours.comparable and theirs.comparable and ours.unit == theirs.unit):
            return math.nan
        return self.other.value - self.first.value

    @property
    def intervals_overlap(self) -> bool | None:
        ours, theirs = self.first.interval, self.other.interval
        if ours is None or theirs is None or math.isnan(self.value):
            return None
        return ours[0] <= theirs[1] and theirs[0] <= ours[1]

    @property
    def value_in_words(self) -> str:
        quantity = self.first.quantity
        unit = "dB" if quantity.unit.startswith("dB") else quantity.unit
        return "" if (words := number(self.value, quantity.digits, unit, signed=True)) == ABSENT else words

    @property
    def remark(self) -> str:
        return "intervals overlap" if self.intervals_overlap else ""
