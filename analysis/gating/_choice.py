"""Choosing a gate round the direct path, or checking one that the user stated."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...records.arrays import Complexes, Floats
from ...records.errors import InputError
from ...records.notice import Notice
from ._extent import Extent, find_extent
from ._filter import TAPER
from ._search import Arrival, DelayMap, PathFinder
from .plan import format_ns

_RIVAL_DB = 4.0  # a path that fits the part of the direct one this nearly gets a notice
_COARSEST_RESOLUTION_S = 0.9e-9  # a narrower band cannot part the echoes of an ordinary room
_LONG_GATE_TRIPS = 8  # round trips along the antenna
_LOUD_TAIL = 1e-3  # in power, under the direct path
_EMPTY_GATE_DB = 45.0  # under the strongest path


@dataclass(frozen=True)
class Gate:
    """Half open (-6 dB) at centre +- span/2, as on an analyser; flat over the middle three quarters."""

    centre_s: float
    span_s: float

    def __post_init__(self) -> None:
        if not (math.isfinite(self.centre_s) and math.isfinite(self.span_s) and self.span_s > 0):
            raise InputError('A gate needs a centre and a span above zero, such as "10 ns, 4 ns".')


def choose_gate(
    finder: PathFinder,
    angle_deg: Floats,
    rows: Complexes,
    distance_m: float | None,
    name: str,
    notices: list[Notice],
) -> tuple[Gate, Arrival, Extent]:
    arrivals, period_s = finder.arrivals(), finder.map.period_s
    if not arrivals:
        raise InputError(
            f"No path stands above the noise in {name}, so there is nothing to gate. Check the cables, "
            "and that the data holds the measured phase."
        )
    costs_db = np.array([finder.unlikeliness_db(path, arrivals, distance_m) for path in arrivals])
    direct = arrivals[costs_db.argmin()]
    facing_trace = rows[np.abs(angle_deg - direct.facing_deg).argmin()]
    extent = find_extent(finder.map, direct, rows, facing_trace, finder.ringing_s)
    before_s, after_s = extent.before_s, extent.after_s
    centre_s = direct.delay_s + (after_s - before_s) / 2
    if centre_s > period_s - finder.map.resolution_s:  # a path at zero delay may peak just before it
        centre_s -= period_s
    gate = Gate(centre_s, before_s + after_s)
    for rival, cost_db in zip(arrivals, costs_db, strict=True):
        outside = (rival.delay_s - direct.delay_s + before_s) % period_s > gate.span_s
        if outside and (rival.level_db > direct.level_db or cost_db < costs_db.min() + _RIVAL_DB):
            message = (
                f"In {name} the path at {format_ns(direct.delay_s)} was taken as the direct one, and the one "
                f"at {format_ns(rival.delay_s)} ({rival.level_db - direct.level_db:+.0f} dB) as an echo. "
                "Check the impulse response, and state the gate if that is wrong."
            )
            notices.append(Notice("gate_ambiguous", message))
            break
    causes = {
        "the band is too narrow to resolve them": finder.map.resolution_s > _COARSEST_RESOLUTION_S,
        "the room's diffuse tail begins while the antenna still rings": extent.tail_power > _LOUD_TAIL,
        "the response does not die away sooner": after_s > _LONG_GATE_TRIPS * finder.ringing_s,
    }
    if cause := next((cause for cause, holds in causes.items() if holds), None):
        message = (
            f"The gate on {name} keeps echoes up to {format_ns(after_s)} late, since {cause}. "
            "Check the impulse response; a wider band or a stated gate may remove them."
        )
        notices.append(Notice("gate_unresolved", message))
    return gate, direct, extent


def check_fits(gate: Gate, delays: DelayMap) -> None:
    period_s = delays.period_s
    if gate.span_s * (1 + TAPER) > period_s or not -period_s / 2 <= gate.centre_s <= period_s:
        raise InputError(
            f"A gate {format_ns(gate.span_s)} wide at {format_ns(gate.centre_s)} is outside the "
            f"{format_ns(period_s)} that this frequency step covers; later paths fold back into that range. "
            'Check the units, measure more points, or use "auto".'
        )
    if gate.span_s < 2 * delays.resolution_s:
        raise InputError(
            f"A gate {format_ns(gate.span_s)} wide is finer than this band resolves. "
            f"Make it at least {format_ns(2.01 * delays.resolution_s)} wide, or sweep a wider band."
        )


def place_gate(finder: PathFinder, gate: Gate, name: str, notices: list[Notice]) -> tuple[Gate, Arrival]:
    """Check a stated gate. It stays still unless its path would leave it."""
    delays = finder.map
    check_fits(gate, delays)
    inside = delays.near(np.full(delays.angle_deg.size, gate.centre_s), gate.span_s / 2)
    path, strongest_db = finder.strongest(inside), delays.level_db.max()
    strongest = format_ns(delays.level_db.max(axis=0).argmax() * delays.cell_s)
    if path is None or path.level_db < strongest_db - _EMPTY_GATE_DB:
        raise InputError(
            f"The gate at {format_ns(gate.centre_s)} holds none of the signal in {name}: the strongest path "
            f'is at {strongest}. Move the gate there, or use "auto".'
        )
    if path.level_db < strongest_db - 3 and len(inside) > 1:
        message = (
            f"The gate leaves out the strongest path in {name}, at {strongest}, and keeps one "
            f"{strongest_db - path.level_db:.0f} dB weaker. Check that this is the direct path."
        )
        notices.append(Notice("gate_misses_strongest", message))
    track_s = path.delay_at(delays.angle_deg)
    off_centre_s = (track_s - gate.centre_s + delays.period_s / 2) % delays.period_s - delays.period_s / 2
    if np.ptp(track_s) == 0 or np.abs(off_centre_s).max() < (1 - TAPER) * gate.span_s / 2:
        return gate, replace(path, ahead_s=0.0, aside_s=0.0)
    message = (
        f"The path in {name} moves by {format_ns(np.ptp(track_s))} as the table turns, which would take it "
        f"out of the gate. So the gate follows it, and is as stated at {path.facing_deg:.0f} deg."
    )
    notices.append(Notice("gate_follows_path", message))
    return gate, path
