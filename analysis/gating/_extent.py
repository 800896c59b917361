"""Where the antenna's own response ends and the echoes begin, and the gate that parts them best.

A profile is the strongest power at any angle, against the delay after the direct path, over one period.
Lengths are in its cells. Ringing only dies away, so an echo must prove itself: it rises again out of a
quiet stretch of the profile, or it ripples the level over the whole band.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ...records.arrays import Complexes, Flags, Floats
from ..traces import Indices
from ._filter import TAPER
from ._reverberation import reverberation_power
from ._search import Arrival, DelayMap

_ECHO_RISE_DB = 12.0  # beats between resonances stand less than this above their own mean
_FAINT_DB = -50.0  # under the direct path; the gate may keep such an echo if it is quieter beyond
_OWN_TRIPS = 2.5  # for this many round trips along the antenna, a lobe is its own
_OWN_DECAY_DB = 15.0  # if it has fallen by this much a trip
_COPY_DB = -30.0  # a port's mismatch sends the wave out again, at up to this level
_COPY_TRIPS = 6  # and within this many round trips

_LEAST_RIPPLE_DB = -24.0  # log-periodics and spirals ripple by up to -27 dB of their own
_RIPPLE_RISE_DB = 6.0  # over the cepstrum's running median
_MEDIAN_RESOLUTIONS = 6  # on each side; a resolution is 1/bandwidth
_FEWEST_RIPPLES = 4  # across the band; a slower one is the shape of the antenna's gain
_SURE_RIPPLES = 12  # fewer could also be two of its resonances, or its far end
_RIPPLE_OVER_NOISE = 30.0  # in power; nearer the noise the level's ripple is muted
_CEPSTRUM_BETA = 6.0

_OWN_RESOLUTIONS = 8  # the search for a room's diffuse tail starts no sooner
_KNEE_FALL = 4.0  # in power: that tail falls by less when the delay doubles

_SHORTEST_RESOLUTIONS = 1.5  # on each side of the path
_LONGEST_SHARE = 0.75  # of the period; the gate's slopes must fit too
_TRIED_LENGTHS = 160
_EQUALLY_QUIET_DB = 2.0
_SPARE_LENGTH = 1.25  # room for ringing too faint to show in a profile; more would only let in noise


@dataclass(frozen=True)
class Extent:
    before_s: float  # the gate is half open this long before the direct path
    after_s: float
    echo_amplitude: float | None  # of all echoes, over the path's, where that is strongest; None: no echo
    echo_is_sure: bool
    tail_power: float  # of a diffuse tail in which no echo stands out, over the path's; else 0


def find_extent(
    delays: DelayMap, path: Arrival, rows: Complexes, facing_trace: Complexes, round_trip_s: float
) -> Extent:
    """`facing_trace` is S21 where the path is strongest."""
    power = delays.aligned(path)
    profile = np.maximum(power.max(axis=0), 10 ** (delays.floor_db / 10))
    resolution, round_trip = delays.resolution_s / delays.cell_s, round_trip_s / delays.cell_s
    risen = _risen_peaks(power, profile, round_trip)
    faint = risen & (profile < profile[0] * 10 ** (_FAINT_DB / 10))
    ripple = _ripple_power(facing_trace, delays.noise_power, profile.size)
    rippling = _ripple_peaks(ripple, profile, resolution, round_trip)
    echoes = (risen & ~faint) | rippling
    facing = power[power[:, 0].argmax()]
    echo_power = max(facing[risen & ~faint].sum() / facing[0], ripple[rippling].sum())
    sure = (risen & ~faint) | (rippling & (_from_path(profile.size) >= _SURE_RIPPLES * resolution))
    tail = 0.0
    if not sure.any():
        own = max(_OWN_TRIPS * round_trip, _OWN_RESOLUTIONS * resolution)
        path_cells = path.delay_s / delays.period_s * rows.shape[1]
        if tail := reverberation_power(rows, facing_trace, path_cells, own / resolution, delays.noise_power):
            start = _start_of_tail(profile, round(own))
            echoes[start] = sure[start] = True
            echo_power = max(echo_power, tail)

    before, after = _quietest_ends(profile, np.flatnonzero(echoes), faint, resolution, round_trip)
    echo_amplitude = float(np.sqrt(echo_power)) if echoes.any() else None
    return Extent(before * delays.cell_s, after * delays.cell_s, echo_amplitude, bool(sure.any()), tail)


def _start_of_tail(profile: Floats, own: int) -> int:
    """A little past the knee, where the antenna's steep decay meets the room's slow one."""
    level = _on_slope(profile)[: profile.size // 2]
    twice_as_late = level[np.minimum(2 * np.arange(level.size), level.size - 1)]
    knee = own + int(np.argmax((level < _KNEE_FALL * twice_as_late)[own:]))
    return round(knee * (1 + TAPER))


def _backwards(profile: Floats) -> Floats:
    return np.roll(profile[::-1], 1)


def _from_path(size: int) -> Indices:
    """How far each cell is from the path, the shorter way round."""
    return np.minimum(np.arange(size), size - np.arange(size))


def _peaks(profile: Floats) -> Flags:
    return (profile > np.roll(profile, 1)) & (profile >= np.roll(profile, -1))


def _mean_around(profile: Floats, cell: Indices, half_width: Floats) -> Floats:
    low = np.clip(np.floor(cell - half_width).astype(int), 0, profile.size - 1)
    high = np.minimum(np.ceil(cell + half_width).astype(int) + 1, profile.size)
    total = np.append(0, np.cumsum(profile))
    return np.asarray((total[high] - total[low]) / (high - low))


def _on_slope(profile: Floats) -> Floats:
    """The mean power on the slope of a centred gate that ends at each cell."""
    cell = np.arange(profile.size)
    return _mean_around(profile, cell, TAPER * cell.astype(float))


def _risen_peaks(power: Floats, profile: Floats, round_trip: float) -> Flags:
    """Echoes that stand clear of the antenna's ringing."""
    level_db, trips = 10 * np.log10(profile / profile[0]), _from_path(profile.size) / round_trip
    own = (trips <= 1) | ((trips <= _OWN_TRIPS) & (level_db < -_OWN_DECAY_DB * trips))
    in_beam = power[:, 0] > power[:, 0].max() / 4
    soon_after = np.arange(profile.size) <= _COPY_TRIPS * round_trip
    own |= soon_after & in_beam[power.argmax(axis=0)] & (level_db < _COPY_DB)
    # Delay is circular, so an echo has a quiet stretch on both sides of it.
    quiet_before = np.minimum.accumulate(_on_slope(profile))
    quiet_after = _backwards(np.minimum.accumulate(_on_slope(_backwards(profile))))
    clear = profile > np.maximum(quiet_before, quiet_after) * 10 ** (_ECHO_RISE_DB / 10)
    return np.asarray(_peaks(profile) & clear & ~own)


def _ripple_power(trace: Complexes, noise_power: float, size: int) -> Floats:
    """The cepstrum. An echo of relative amplitude a ripples the level by a nepers, and reads a^2 here."""
    level = np.log(np.abs(trace) ** 2 + _RIPPLE_OVER_NOISE * noise_power) / 2
    window = np.kaiser(trace.size, _CEPSTRUM_BETA)
    level -= np.average(level, weights=window)
    return np.asarray(np.abs(2 * fft.fft(level * window, size) / window.sum()) ** 2)


def _ripple_peaks(ripple: Floats, profile: Floats, resolution: float, round_trip: float) -> Flags:
    """Echoes under the antenna's ringing."""
    background = ndimage.median_filter(ripple, 2 * round(_MEDIAN_RESOLUTIONS * resolution) + 1, mode="wrap")
    late = _from_path(ripple.size) > max(_OWN_TRIPS * round_trip, _FEWEST_RIPPLES * resolution)
    strong = ripple > np.maximum(10 ** (_LEAST_RIPPLE_DB / 10), background * 10 ** (_RIPPLE_RISE_DB / 10))
    # A path that much earlier gives the same ripple, so the profile must say which it is.
    return np.asarray(_peaks(ripple) & late & strong & (profile >= _backwards(profile)))


def _quietest_ends(
    profile: Floats, echoes: Indices, faint: Flags, resolution: float, round_trip: float
) -> tuple[int, int]:
    """The cells before and after the path at which the gate's two slopes carry least."""
    size, longest = profile.size, int(_LONGEST_SHARE * profile.size)
    first_echo, last_echo = (echoes[0], echoes[-1]) if echoes.size else (size, 0)
    # The gate must not end in a null of the antenna's own response, so its lobes are filled in.
    own_lobes = _peaks(profile) & ~faint & (np.arange(size) < _on_slope(profile)[:first_echo].argmin())
    tail = np.maximum(profile, np.maximum.accumulate(np.where(own_lobes, profile, 0)[::-1])[::-1])

    lengths = np.unique(
        np.geomspace(_SHORTEST_RESOLUTIONS * resolution, longest, _TRIED_LENGTHS).round().astype(int)
    )
    before, after = np.meshgrid(lengths, lengths)
    slope = TAPER * (before + after) / 2
    fits = (before + after <= longest) & (2 * before <= longest)
    fits &= (after + slope < first_echo) & (before + slope < size - last_echo)
    fits[0, 0] = True
    on_slopes = _mean_around(_backwards(profile), before, slope) + _mean_around(tail, after, slope)
    excess_db = np.where(fits, 10 * np.log10(on_slopes / on_slopes[fits].min()), np.inf)

    # Of the quiet gates take one somewhat longer than the shortest, and centred if that costs nothing.
    centred = (before == after) & (excess_db <= _EQUALLY_QUIET_DB / 4)
    quiet = centred if centred.any() else excess_db <= _EQUALLY_QUIET_DB
    wanted = _SPARE_LENGTH * max(after[quiet].min(), round_trip)
    misfit = np.abs(after / wanted - 1) + before / wanted / 4 + excess_db / _EQUALLY_QUIET_DB
    best = np.where(quiet, misfit, np.inf).argmin()
    return int(before.flat[best]), int(after.flat[best])
