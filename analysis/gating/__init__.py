"""Time gating: keep the direct path between the antennas and drop the room's echoes.

A gate is applied as a filter along frequency, to traces that are first continued past the band's edges
by linear prediction. The automatic gate removes only what it can tell from the antenna's own ringing.
docs/room.md gives the method and its limits.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ...records.arrays import Complexes, Flags, Floats, Values
from ...records.data import Cut, to_db
from ...records.errors import InputError
from ...records.notice import Notice
from ...records.units import GateRequest, format_band, parse_gate
from ..traces import describe_bands, even_step_hz, matching_frequencies
from ._choice import Gate, check_fits, choose_gate, place_gate
from ._filter import GateFilter
from ._harm import DOUBTFUL_DB, assess
from ._predict import ExtendedBand, fill_gaps
from ._search import DelayMap, PathFinder, map_delays
from .plan import FEWEST_POINTS, check_gating, format_ns

__all__ = ["Gate", "GatedCut", "GatedTrace", "Impulse", "check_gating", "gate_cut", "gate_trace"]

_MOST_MISSING = 0.2  # of a trace's points


def _no_levels() -> Floats:
    return np.zeros(0)


def _no_flags() -> Flags:
    return np.zeros(0, bool)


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
    doubtful: Flags  # at each frequency: the gate, or an echo that it had to leave, may cost over 0.5 dB
    impulse: Impulse
    notices: tuple[Notice, ...]
    # At each frequency:
    shift_db: Floats = field(default_factory=_no_levels)  # how far the gate moved the peak
    error_db: Floats = field(default_factory=_no_levels)  # at 95 % in the beam: the gate's, or echoes left in
    ungated: Flags = field(default_factory=_no_flags)  # left as measured, since the antenna rings there
    open_after_s: float = math.nan  # echoes up to this much later than the direct path stay in
    echo_found: bool | None = None  # None: the gate was not chosen on this cut

    def __repr__(self) -> str:
        return (
            f"<GatedCut {self.cut.label}, {format_band(*self.cut.frequency_hz[[0, -1]])}: "
            f"{format_ns(self.gate.span_s)} wide at {format_ns(self.gate.centre_s)}, "
            f"{self.ungated.sum()} frequencies ungated, {self.doubtful.sum()} doubtful>"
        )

    def gate_at(self, angle_deg: float) -> Gate:
        return Gate(float(_centres(self, np.array([angle_deg]))[0]), self.gate.span_s)


@dataclass(frozen=True, eq=False)
class GatedTrace:
    trace: Complexes
    gate: Gate
    doubtful: Flags
    impulse: Impulse
    notices: tuple[Notice, ...]
    shift_db: Floats = field(default_factory=_no_levels)  # these three as in GatedCut
    error_db: Floats = field(default_factory=_no_levels)
    ungated: Flags = field(default_factory=_no_flags)


def gate_trace(
    frequency_hz: Floats,
    trace: Values,
    gate: Gate | GateRequest = None,
    *,
    distance_m: float | None = None,
    antenna_size_m: float | None = None,
) -> GatedTrace:
    """Gate one trace of S21, as `gate_cut` does a cut."""
    cut = Cut("trace", np.zeros(1), frequency_hz, np.asarray(trace)[None])
    done = gate_cut(cut, gate, distance_m=distance_m, antenna_size_m=antenna_size_m)
    return GatedTrace(
        done.cut.amplitude[0],
        done.gate,
        done.doubtful,
        done.impulse,
        done.notices,
        done.shift_db,
        done.error_db,
        done.ungated,
    )


def gate_cut(
    cut: Cut,
    gate: Gate | GateRequest = None,
    *,
    distance_m: float | None = None,
    antenna_size_m: float | None = None,
    like: GatedCut | None = None,
) -> GatedCut:
    """Gate every trace of a cut: S21(f) is convolved with the spectrum of a flat-topped window in time.

    Parameters
    ----------
    cut
        Complex, on a linear sweep of at least 16 points.
    gate
        "auto" or None finds the direct path, and leaves ungated the frequencies at which the antenna's
        ringing cannot be parted from the echoes. A stated gate is applied at every frequency:
        "10ns,3ns", (centre_s, span_s) or a Gate.
    distance_m
        Between the antennas. It helps to tell the direct path from the others.
    antenna_size_m
        The largest dimension. Whatever comes within a wave's trip along it and back is the antenna's.
    like
        Another gated cut, whose gate and ungated frequencies this one takes, angle by angle.
    """
    name = "the trace" if cut.plane == "trace" else f"the {cut.label} cut"
    stated = _stated(gate)
    rows, step_hz, used, missing = _usable(cut, name)
    band = ExtendedBand(rows, step_hz)
    delays = map_delays(cut.angle_deg[used[0]], band)

    notices: list[Notice] = []
    extent = None
    if like is not None:
        gate, centre_s, facing_deg = like.gate, _centres(like, cut.angle_deg), like.impulse.angle_deg
        open_after_s = like.open_after_s
        check_fits(gate, delays)
    else:
        finder = PathFinder(delays, antenna_size_m)
        if stated:
            gate, path = place_gate(finder, stated, name, notices)
        else:
            gate, path, extent = choose_gate(finder, cut.angle_deg[used[0]], rows, distance_m, name, notices)
        centre_s, facing_deg = gate.centre_s + (path.delay_at(cut.angle_deg) - path.delay_s), path.facing_deg
        open_after_s = (gate.centre_s + gate.span_s / 2 - path.delay_s) % delays.period_s

    window = GateFilter(step_hz, gate.span_s)
    gated = window.apply(band, centre_s[used[0]])
    harm = assess(window, band, centre_s[used[0]], gated, missing, delays.noise_power, extent)
    points = cut.frequency_hz.size
    ungated, doubtful, error_db = np.zeros(points, bool), np.ones(points, bool), np.full(points, np.nan)
    ungated[used[1]], doubtful[used[1]], error_db[used[1]] = harm.ungated, harm.doubtful, harm.error_db
    if like is not None and like.ungated.any():
        theirs, shared = matching_frequencies(like.cut.frequency_hz, cut.frequency_hz)
        ungated = like.ungated[theirs] & shared
        doubtful[ungated], error_db[ungated] = like.doubtful[theirs][ungated], like.error_db[theirs][ungated]
    gated[:, ungated[used[1]]] = rows[:, ungated[used[1]]]

    shift_db = np.full(points, np.nan)
    shift_db[used[1]] = to_db(np.abs(gated).max(axis=0)) - to_db(np.abs(rows).max(axis=0))
    done = GatedCut(
        replace(cut, amplitude=_with_gaps(cut, gated, used, missing, name, notices)),
        gate,
        centre_s,
        doubtful,
        _impulse(delays, window, gate, facing_deg),
        (),
        shift_db,
        error_db,
        ungated,
        open_after_s,
        echo_found=None if extent is None else extent.echo_amplitude is not None,
    )
    return replace(done, notices=(*notices, *_doubts(done, name)))


def _stated(gate: Gate | GateRequest) -> Gate | None:
    if gate is None or isinstance(gate, Gate):
        return gate
    setting = parse_gate(gate)
    if setting is None:
        raise InputError('To leave a cut ungated, use it as it is. A gate is "auto", or like "10ns,3ns".')
    return None if isinstance(setting, str) else Gate(*setting)


def _with_gaps(
    cut: Cut, gated: Complexes, used: tuple[Flags, slice], missing: Flags, name: str, notices: list[Notice]
) -> Complexes:
    """The gated traces back in the cut's shape. What was missing stays so."""
    if gated.shape == cut.amplitude.shape and not missing.any():
        return gated
    amplitude = np.full(cut.amplitude.shape, np.nan, complex)
    amplitude[used] = np.where(missing, np.nan, gated)
    if lost := int(np.isfinite(cut.amplitude[~used[0]]).any(axis=1).sum()):
        message = f"{lost} traces of {name} lack over a fifth of their points, so gating leaves them out."
        notices.append(Notice("gate_dropped_traces", message))
    return amplitude


def _doubts(done: GatedCut, name: str) -> Iterator[Notice]:
    frequency_hz = done.cut.frequency_hz
    if done.ungated.any() and done.echo_found is not None:
        reason = (
            "The antenna still rings there when what look like echoes arrive, so no gate can part them. They "
            "stay in, "
            f"and may change the main beam by {done.error_db[done.ungated].max():.1f} dB. Use absorber, or "
            "move what reflects further off."
            if done.echo_found
            else "No echo was found, so the gate could only cut the antenna's own ringing, or noise, there."
        )
        where = describe_bands(frequency_hz, done.ungated)
        yield Notice("gate_not_applied", f"{name[0].upper()}{name[1:]} is left ungated at {where}. {reason}")
    if (spoilt := done.doubtful & ~done.ungated).any():
        worst_db = np.fmax.reduce(done.error_db[spoilt])  # NaN where nothing was measured
        size = f", by up to {worst_db:.1f} dB in the main beam" if worst_db > DOUBTFUL_DB else ""
        message = (
            f"The gate may have spoilt {name} at {describe_bands(frequency_hz, spoilt)}{size}. It ends on "
            "the antenna's ringing or an echo there, or draws on points that were not measured. "
            "At the band's ends, a wider sweep would settle it."
        )
        yield Notice("gate_doubtful", message)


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
