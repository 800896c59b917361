"""The trials of one axis. Its controller cannot see the platter, so the operator says where that is."""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

from ...instruments.turntables.settings import TableSettings
from ...instruments.turntables.turntable import Turntable
from ...records.prompts import Observer, Prompt, Question
from ._verdict import Finding, Verdict, judge

# From the mark. The first move is short, since nothing is yet known of its direction or its size.
_FIRST_DEG, _FAR_DEG, _BACK_DEG = 5.0, 25.0, -5.0
_LEAST_ROOM_DEG = 10.0
_BY_EYE_DEG = 1.0  # how well a protractor can be read
_GROSS_FACTOR = 2.0  # a first move that is out by this much ends the trial
_POLL_S = 0.02
_WATCH_S = 0.2  # for a table that creeps on after a stop
_POSITIVE = {
    "azimuth": "clockwise, seen from above",
    "roll": "clockwise, seen from the range antenna",
    "elevation": "nose down",
    "probe": "anticlockwise, seen from behind the range antenna",
}


class _Sighting(NamedTuple):
    """Both are angles from the mark."""

    read_deg: float
    seen_deg: float


class _Unseen(Exception):
    """The operator could not tell."""


def section_of(axis: str) -> str:
    """The plan's section for an axis."""
    return "turntable" if axis == "azimuth" else axis


def exercise_axis(
    name: str, table: Turntable, settings: TableSettings, observer: Observer
) -> Iterator[Verdict]:
    """Move an axis both ways, stop it in mid-move, and bring it back to where it stood.

    Parameters
    ----------
    name : "azimuth", "roll", "elevation" or "probe"
    table, settings : the open axis, and what the plan says of it
    observer : marks the platter, then says how far it is from the mark

    Yields the verdicts "moves" and "stop". No target is more than 25 deg away, or beyond the limits.
    """
    trials = _AxisTrials(name, table, settings, observer)
    section = section_of(name)
    moves = judge(section, "moves", trials.moves)
    yield moves
    if moves.outcome == "fail" or not trials.has_moved:
        yield Verdict(section, "stop", "skipped", "It is tried only after the moves.")
    else:
        yield judge(section, "stop", trials.stop)


def reach_deg(table: Turntable, settings: TableSettings, home_deg: float) -> tuple[float, float]:
    """Two angles from `home_deg`: the furthest of the trials, on the side with room, and one behind it."""
    low_deg, high_deg = settings.limits_deg
    above_deg = max(high_deg - home_deg - table.resolution_deg, 0.0)
    below_deg = max(home_deg - low_deg - table.backlash_deg - table.resolution_deg, 0.0)
    if above_deg >= min(below_deg, _FAR_DEG):
        return min(math.floor(above_deg), _FAR_DEG), max(-math.floor(below_deg), _BACK_DEG)
    return -min(math.floor(below_deg), _FAR_DEG), min(math.floor(above_deg), -_BACK_DEG)


class _AxisTrials:
    def __init__(self, name: str, table: Turntable, settings: TableSettings, observer: Observer) -> None:
        self._name, self._table, self._settings = name, table, settings
        self._observer, self._section = observer, section_of(name)
        self._words = "turntable" if name == "azimuth" else f"{name} axis"
        self._tolerance_deg = _BY_EYE_DEG + table.resolution_deg
        self._home_deg = self._far_deg = self._back_deg = 0.0
        self.has_moved = False

    def moves(self) -> Finding:
        if self._settings.driver == "manual":
            return Finding("skipped", "It is turned by hand.")
        if self._table.resolution_deg > _FIRST_DEG / 2:
            return Finding("skipped", "Its steps are too coarse for small moves.")
        self._home_deg = self._table.position_deg()
        self._far_deg, self._back_deg = reach_deg(self._table, self._settings, self._home_deg)
        if abs(self._far_deg) < _LEAST_ROOM_DEG:
            return Finding("skipped", f"Its limits leave less than {_LEAST_ROOM_DEG:g} deg to move in.")
        self._observer.confirm(
            Prompt(
                f"The {self._words} will turn by up to {abs(self._far_deg):g} deg. Make sure that it is free "
                "both ways, keep a hand near its power switch, and mark where it points",
                mark_axis=self._name,
            )
        )
        try:
            finding = self._judge_moves()
        except _Unseen:
            finding = Finding("skipped", "It moved, but nobody confirmed the direction or the angle.")
        self._table.move_to(self._home_deg)
        return finding

    def stop(self) -> Finding:
        table = self._table
        start_deg, target_deg = table.move_to(self._home_deg + self._back_deg), self._home_deg + self._far_deg
        span_deg = abs(target_deg - start_deg)
        table.begin_move(target_deg)
        told_deg = self._await_motion(start_deg, span_deg)
        table.stop()
        rest_deg = table.position_deg()
        time.sleep(_WATCH_S)
        creep_deg = abs(table.position_deg() - rest_deg)
        coasted_deg = abs(rest_deg - told_deg)
        figures = {"coasted_deg": coasted_deg}
        if creep_deg > self._tolerance_deg:
            return Finding("fail", f"It turned {creep_deg:.3g} deg more after its stop.", "no_stop", figures)
        try:
            back = self._sight(0.0)
        except _Unseen:
            back = None
        if abs(rest_deg - start_deg) <= table.resolution_deg:
            return Finding("skipped", "It had not yet set off when it was stopped. Set its true speed.")
        if abs(rest_deg - target_deg) <= table.resolution_deg:
            braking_deg = table.speed_deg_s**2 / (2 * table.acceleration_deg_s2)
            if coasted_deg <= braking_deg + self._tolerance_deg:
                return Finding("skipped", "The move ended before it could be stopped. Set a lower speed.")
            message = f"Told to stop, it went on for {coasted_deg:.3g} deg, to the end of its move."
            return Finding("fail", f"{message} Keep its power switch in reach.", "no_stop", figures)
        if back and abs(lost_deg := back.seen_deg - back.read_deg) > self._tolerance_deg:
            message = f"After a stop it came back {abs(lost_deg):.3g} deg from its mark, so it loses steps."
            return Finding("fail", f"{message} Set a lower speed.", "zero_lost", figures)
        returned = ", and came back to its mark" if back else ""
        return Finding("pass", f"It stopped within {coasted_deg:.2g} deg{returned}.", figures=figures)

    def _judge_moves(self) -> Finding:
        first = self._sight(math.copysign(_FIRST_DEG, self._far_deg))
        if abs(first.seen_deg) > _GROSS_FACTOR * abs(first.read_deg) or self._is_reversed(first):
            return self._wrong_gearing(first, rough=True)
        # These two moves go the same way, so play in the gears has no part in their difference.
        far = self._sight(self._far_deg)
        onward = _Sighting(far.read_deg - first.read_deg, far.seen_deg - first.seen_deg)
        if abs(onward.seen_deg - onward.read_deg) > self._tolerance_deg:
            return self._wrong_gearing(onward, rough=False)
        back = self._sight(self._back_deg)
        play_deg = abs((back.seen_deg - back.read_deg) - (far.seen_deg - far.read_deg))
        figures = {"turned_per_deg": onward.seen_deg / onward.read_deg, "play_deg": play_deg}
        if play_deg > self._tolerance_deg:
            needed_deg = math.ceil(play_deg + self._table.backlash_deg)
            message = (
                f"Backlash: on turning back it was out by {play_deg:.3g} deg. "
                f"Put backlash = {needed_deg} under [{self._section}], or tighten its drive."
            )
            return Finding("fail", message, "backlash", figures)
        message = f"It turned both ways as it was told, to within {self._tolerance_deg:.2g} deg."
        return Finding("pass", message, figures=figures)

    def _is_reversed(self, move: _Sighting) -> bool:
        return move.seen_deg * move.read_deg < 0

    def _wrong_gearing(self, move: _Sighting, rough: bool) -> Finding:
        ratio = move.seen_deg / move.read_deg
        figures = {"turned_per_deg": ratio}
        seen = f"it turned by {move.seen_deg:.3g} deg where its controller counted {move.read_deg:.3g}"
        if not ratio:
            message = f"No motion: {seen}. Check the motor's power, its coupling, and axis in the plan."
            return Finding("fail", message, "no_motion", figures)
        scale = f"scale = {self._table.scale / abs(ratio):.4g}"
        if not self._is_reversed(move):
            about = "about " if rough else ""
            message = f"Wrong scale: {seen}. Put {about}{scale} under [{self._section}], and try again."
            return Finding("fail", message, "wrong_scale", figures)
        message = (
            f"Reversed axis: {seen}. Put direction = {-self._settings.direction} under [{self._section}]"
        )
        if abs(abs(move.seen_deg) - abs(move.read_deg)) > self._tolerance_deg:
            message += f", with about {scale} for its wrong scale"
        return Finding("fail", f"{message}, and try again.", "reversed_axis", figures)

    def _sight(self, from_mark_deg: float) -> _Sighting:
        self.has_moved = True
        read_deg = self._table.move_to(self._home_deg + from_mark_deg) - self._home_deg
        text = (
            f"The {self._words} should now be {round(read_deg, 1) + 0:g} deg from its mark "
            f"(positive is {_POSITIVE[self._name]}). Where is it?"
        )
        seen_deg = self._observer.answer(Question(text, self._name, read_deg))
        if seen_deg is None:
            raise _Unseen
        return _Sighting(read_deg, seen_deg)

    def _await_motion(self, start_deg: float, span_deg: float) -> float:
        """The reading once the table is well under way, or after a third of the move's time."""
        end_s = time.monotonic() + self._table.move_time_s(span_deg) / 3
        while abs((here_deg := self._table.position_deg()) - start_deg) < span_deg / 8:
            if time.monotonic() >= end_s:
                break
            time.sleep(_POLL_S)
        return here_deg
