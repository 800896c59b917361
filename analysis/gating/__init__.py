"""Time gating: keep the direct path between the antennas and drop the room's echoes.

A gate is applied as a filter along frequency, to traces that are first continued past the band's edges
by linear prediction. docs/room.md gives the method and its limits.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...records.arrays import Complexes, Flags, Floats, Values
from ...records.data import Cut
from ...records.errors import InputError
from ...records.notice import Notice
from ..traces import describe_bands, even_step_hz
from ._filter import DOUBTFUL_DB, TAPER, GateFilter
from ._predict import ExtendedBand, fill_gaps
from ._search import Arrival, DelayMap, PathFinder, map_delays
from .plan import FEWEST_POINTS, check_gating, format_ns

__all__ = ["Gate", "GatedCut", "GatedTrace", "Impulse", "check_gating", "gate_cut", "gate_trace"]

_MOST_MISSING = 0.2  # of a trace's points


@dataclass(frozen=True)
class Gate:
    """Half open (-6 dB) at centre +- span/2, as on an analyser; flat over the middle three quarters."""

    centre_s: float
    span_s: float

    def __post_init__(self) -> None:
        if not (math.isfinite(self.centre_s) and math.isfinite(self.span_s) and self.span_s > 0):
            raise InputError('A gate needs a centre and a span above zero, such as "10 ns, 4 ns".')


@dataclass(frozen=True, eq=False)
class Impulse:
    """The ungated response in time, for a figure. Levels are under the strongest path at any angle."""

    time_s: Floats  # one period, with the gate a quarter of the way along or nearer the start
    level_db: Floats  # at `angle_deg`
    angle_deg: float  # where the gated path is strongest
    gate_shape: Floats  # 0 to 1, at that angle
    map_angle_deg: Floats
    map_time_s: Floats
    map_level_db: Floats  # [map_angle, map_time]


@dataclass(frozen=True, eq=False)
class GatedCut:
    cut: Cut
    gate: Gate  # as it stands where the gated path is strongest
    centre_s: Floats  # at each angle
    doubtful: Flags  # at each frequency: the gate may have put in more than 0.1 dB
    impulse: Impulse
    notices: tuple[Notice, ...]

    def gate_at(self, angle_deg: float) -> Gate:
        return Gate(float(_centres(self, np.array([angle_deg]))[0]), self.gate.span_s)


@dataclass(frozen=True, eq=False)
class GatedTrace:
    trace: Complexes
    gate: Gate
    doubtful: Flags
    impulse: Impulse
    notices: tuple[Notice, ...]


def gate_trace(
    frequency_hz: Floats,
    trace: Values,
    gate: Gate | None = None,
    *,
    distance_m: float | None = None,
    antenna_size_m: float | None = None,
) -> GatedTrace:
    """Gate one trace of S21, as `gate_cut` does a cut."""
    cut = Cut("trace", np.zeros(1), frequency_hz, np.asarray(trace)[None])
    done = gate_cut(cut, gate, distance_m=distance_m, antenna_size_m=antenna_size_m)
    return GatedTrace(done.cut.amplitude[0], done.gate, done.doubtful, done.impulse, done.notices)


def gate_cut(
    cut: Cut,
    gate: Gate | None = None,
    *,
    distance_m: float | None = None,
    antenna_size_m: float | None = None,
    like: GatedCut | None = None,
) -> GatedCut:
    """Gate every trace of a cut. With no `gate`, find the direct path and choose one.

    `distance_m` helps to tell the direct path from the others. `antenna_size_m`, the largest dimension,
    says how long the antenna may ring. `like` takes the gate of another cut, angle by angle.
    """
    name = "the trace" if cut.plane == "trace" else f"the {cut.label} cut"
    rows, step_hz, used, missing = _usable(cut, name)
    band = ExtendedBand(rows, step_hz)
    delays = map_delays(cut.angle_deg[used[0]], band)

    notices: list[Notice] = []
    if like is not None:
        gate, centre_s, facing_deg = like.gate, _centres(like, cut.angle_deg), like.impulse.angle_deg
        _check_fits(gate, delays)
    else:
        finder = PathFinder(delays, antenna_size_m)
        gate, path = (
            _place(finder, gate, name, notices) if gate else _choose(finder, distance_m, name, notices)
        )
        centre_s, facing_deg = gate.centre_s + (path.delay_at(cut.angle_deg) - path.delay_s), path.facing_deg

    window = GateFilter(step_hz, gate.span_s)
    gated = window.apply(band, centre_s[used[0]])
    doubtful = np.ones(cut.frequency_hz.size, bool)
    doubtful[used[1]] = window.doubtful(band, centre_s[used[0]], gated, missing, delays.noise_power)
    amplitude = gated
    if gated.shape != cut.amplitude.shape or missing.any():
        amplitude = np.full(cut.amplitude.shape, np.nan, complex)
        amplitude[used] = np.where(missing, np.nan, gated)
        if lost := int(np.isfinite(cut.amplitude[~used[0]]).any(axis=1).sum()):
            message = f"{lost} traces of {name} lack over a fifth of their points, so gating leaves them out."
            notices.append(Notice("gate_dropped_traces", message))
    if doubtful.any():
        message = (
            f"Gating may have changed {name} by more than {DOUBTFUL_DB} dB at "
            f"{describe_bands(cut.frequency_hz, doubtful)}. A wider sweep would settle these frequencies."
        )
        notices.append(Notice("gate_doubtful", message))
    impulse = _impulse(delays, window, gate, facing_deg)
    return GatedCut(replace(cut, amplitude=amplitude), gate, centre_s, doubtful, impulse, tuple(notices))


def _centres(gated: GatedCut, angle_deg: Floats) -> Floats:
    return np.asarray(np.interp(angle_deg, gated.cut.angle_deg, gated.centre_s, period=360))


def _usable(cut: Cut, name: str) -> tuple[Complexes, float, tuple[Flags, slice], Flags]:
    """The traces that can be gated, gaps filled; the step; where they sit in the cut; and the gaps."""
    if not cut.has_phase:
        raise InputError(f"Gating needs the phase, and {name} holds magnitudes only. Leave the gate out.")
    known = np.isfinite(cut.amplitude)
    columns = np.flatnonzero(known.any(axis=0))
    if columns.size < FEWEST_POINTS:
        raise InputError(
            f"Gating needs a sweep of at least {FEWEST_POINTS} frequencies, and {name} has {columns.size}. "
            "Measure more points, or leave the gate out."
        )
    if (step_hz := even_step_hz(cut.frequency_hz)) is None:
        raise InputError(
            f"Gating needs evenly spaced frequencies, and those of {name} are uneven. "
            "Use a linear sweep, or leave the gate out."
        )
    band = slice(columns[0], columns[-1] + 1)
    used = (known[:, band].mean(axis=1) >= 1 - _MOST_MISSING, band)
    rows, missing = np.asarray(cut.amplitude[used], complex), ~known[used]
    if not len(rows):
        raise InputError(
            f"Over a fifth of the points of {name} are missing, too many to gate. Measure again."
        )
    if missing.any():
        rows = fill_gaps(rows, missing)
    return rows, step_hz, used, missing


def _choose(
    finder: PathFinder, distance_m: float | None, name: str, notices: list[Notice]
) -> tuple[Gate, Arrival]:
    arrivals, period_s = finder.arrivals(), finder.map.period_s
    if not arrivals:
        raise InputError(
            f"No path stands above the noise in {name}, so there is nothing to gate. Check the cables, "
            "and that the data holds the measured phase."
        )
    costs_db = np.array([finder.unlikeliness_db(path, arrivals, distance_m) for path in arrivals])
    direct = arrivals[costs_db.argmin()]
    before_s, after_s = finder.extent(direct)
    centre_s = direct.delay_s + (after_s - before_s) / 2
    if centre_s > period_s - finder.map.resolution_s:  # a path at zero delay may peak just before it
        centre_s -= period_s
    gate = Gate(centre_s, before_s + after_s)
    for rival, cost_db in zip(arrivals, costs_db, strict=True):
        outside = (rival.delay_s - direct.delay_s + before_s) % period_s > gate.span_s
        if outside and (rival.level_db > direct.level_db or cost_db < costs_db.min() + 4):
            message = (
                f"In {name} the path at {format_ns(direct.delay_s)} was taken as the direct one, and the one "
                f"at {format_ns(rival.delay_s)} ({rival.level_db - direct.level_db:+.0f} dB) as an echo. "
                "Check the impulse response, and state the gate if that is wrong."
            )
            notices.append(Notice("gate_ambiguous", message))
            break
    narrow = finder.map.resolution_s > 0.9e-9
    if narrow or after_s > 8 * finder.ringing_s:
        cause = (
            "the band is too narrow to resolve them" if narrow else "the response does not die away sooner"
        )
        message = (
            f"The gate on {name} keeps echoes up to {format_ns(after_s)} late, since {cause}. "
            "Check the impulse response; a wider band or a stated gate may remove them."
        )
        notices.append(Notice("gate_unresolved", message))
    return gate, direct


def _check_fits(gate: Gate, delays: DelayMap) -> None:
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


def _place(finder: PathFinder, gate: Gate, name: str, notices: list[Notice]) -> tuple[Gate, Arrival]:
    """Check a stated gate. It stays still unless its path would leave it."""
    delays = finder.map
    _check_fits(gate, delays)
    inside = delays.near(np.full(delays.angle_deg.size, gate.centre_s), gate.span_s / 2)
    path, strongest_db = finder.strongest(inside), delays.level_db.max()
    strongest = format_ns(delays.level_db.max(axis=0).argmax() * delays.cell_s)
    if path is None or path.level_db < strongest_db - 45:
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


def _impulse(delays: DelayMap, window: GateFilter, gate: Gate, facing_deg: float) -> Impulse:
    size = delays.level_db.shape[1]
    start_s = max(gate.centre_s - delays.period_s / 4, 0.0)
    first = math.floor(min(start_s, gate.centre_s - gate.span_s * 0.75) / delays.cell_s)
    time_s = np.arange(first, first + size, dtype=np.float64) * delays.cell_s
    level_db = np.roll(delays.level_db, -first, axis=1) - delays.level_db.max()
    row = np.cos(np.radians(delays.angle_deg - facing_deg)).argmax()
    starts = np.arange(0, size, size // 800 + 1)
    return Impulse(
        time_s=time_s,
        level_db=level_db[row].copy(),
        angle_deg=float(delays.angle_deg[row]),
        gate_shape=np.minimum(np.roll(window.shape(gate.centre_s, size), -first), 1.0),
        map_angle_deg=delays.angle_deg,
        map_time_s=time_s[starts] + (size // 800) * delays.cell_s / 2,
        map_level_db=np.maximum.reduceat(level_db, starts, axis=1),
    )
