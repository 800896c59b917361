"""At each frequency: how much of what the gate drops may be the antenna's own, and so whether to gate."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from ...records.arrays import Complexes, Flags, Floats
from ...records.data import to_db
from ...records.units import DB_PER_NEPER
from ..traces import Indices
from ._extent import Extent
from ._filter import GateFilter, Spectrogram
from ._predict import ExtendedBand

DOUBTFUL_DB = 0.5
_MENDABLE_DB = (
    0.1  # a stricter limit for what the user can mend: a stated gate, or a sweep that ends too soon
)
_HARMLESS_DB = 0.09
_MOST_OWN_SHARE = 0.2  # of the dropped power; beyond it the gate may lose as much as it gains
_BEAM_DB = 10.0  # errors are judged at the angles within this of the peak
_TRIED_ROWS = 8  # for each third of the band
_BEAT_CELLS = 5  # of the spectrogram: a null this short is a beat between resonances, not their end
_LOUDEST_CLUTTER = 1e-3  # in power, under the direct path
_EARLIEST_CLUTTER_S = 2e-9
_QUIET_SHARE = 0.2  # of a spectrogram's delays hold only noise
_MOST_NOISE_SPREAD = 4.0  # across the band; more is ringing that fills every delay
_NOISE_PEAK = 10.0  # times its mean power
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Harm:
    ungated: Flags  # where the data is better left as it is
    error_db: Floats  # at 95 % in the main beam: the gate's own, or where ungated that of the echoes
    doubtful: Flags


def assess(
    window: GateFilter,
    band: ExtendedBand,
    centre_s: Floats,
    gated: Complexes,
    missing: Flags,
    noise_power: float,
    extent: Extent | None,
) -> Harm:
    """`extent` is None for a gate that was not chosen on this data. Such a gate is applied everywhere."""
    tried = _strong_rows(gated)
    kept = np.abs(gated[tried]) ** 2 + _TINY
    in_beam = kept >= kept.max(axis=0) * 10 ** (-_BEAM_DB / 10)

    def over_kept(power: Floats) -> Floats:
        return np.asarray(np.mean(power / kept, axis=0, where=in_beam))

    view = window.spectrogram(band, tried, centre_s)
    noise = _noise_power(view, tried.size, noise_power)
    loudest_clutter = max(_LOUDEST_CLUTTER * view.resolves_band, extent.tail_power if extent else 0)
    signal = np.maximum(view.outside - noise[:, None] * (1 + 3 / np.sqrt(tried.size)), 0)
    own = _less_clutter(_dying_away(signal), view, loudest_clutter) @ view.dropped_share
    outside = signal @ view.dropped_share
    own_share = view.spread(own / (outside + _TINY))
    dropped = np.abs(band.rows[tried] - gated[tried]) ** 2
    # Noise alone next to never passes this. Dropping it is no error.
    most_noise = over_kept(view.spread(noise)) * (1 + 6 / np.sqrt(in_beam.sum(axis=0)))
    dropped_signal = np.maximum(over_kept(dropped) - most_noise, 0)
    at_edges = over_kept(window.edge_error_power(band, tried, centre_s))
    shift_db = np.abs(to_db(np.abs(gated).max(axis=0)) - to_db(np.abs(band.rows).max(axis=0)))

    # Ringing and an echo can cancel in what is dropped, so its nulls are filled from their neighbours.
    filled = np.maximum(dropped_signal, ndimage.uniform_filter1d(dropped_signal, window.reach // 2 + 1))
    error_db = _error_db(own_share * filled + at_edges)
    ringing = (own_share > _MOST_OWN_SHARE) & (_error_db(view.spread(own / view.inside)) > _HARMLESS_DB)
    # An echo on the gate's slope does most harm at the angle that faces it, which may be outside the beam.
    anywhere = own_share * np.maximum(dropped.max(axis=0) - _NOISE_PEAK * view.spread(noise), 0)
    spoilt = _error_db(anywhere / kept.max(axis=0)) > DOUBTFUL_DB
    if extent is None:
        ungated = np.zeros_like(ringing)
        error_db = np.where(ringing, np.maximum(error_db, shift_db), error_db)
        spoilt |= error_db > _MENDABLE_DB
    elif extent.echo_amplitude is None:  # there is only noise to remove
        error_db = _error_db(dropped_signal)
        ungated = spoilt | (np.maximum(error_db, shift_db) > _HARMLESS_DB)
        error_db[ungated] = 0
    else:
        ungated = ringing | (not extent.echo_is_sure)
        error_db[ungated] = DB_PER_NEPER * np.sqrt(2) * extent.echo_amplitude
        spoilt |= _error_db(at_edges) > _MENDABLE_DB
    if missing.any():
        spoilt |= window.beside_gaps(missing[tried].mean(axis=0))
    return Harm(ungated, error_db, (error_db > DOUBTFUL_DB) | (spoilt & ~ungated))


def _error_db(relative_power: Floats) -> Floats:
    """Twice the rms error in level. Half of a complex error's power changes the level."""
    return np.asarray(20 * np.log10(1 + 2 * np.sqrt(relative_power / 2)))


def _noise_power(view: Spectrogram, rows: int, whole_band: float) -> Floats:
    """At each of the spectrogram's frequencies. A mean of rows of noise power is gamma distributed."""
    noise = np.quantile(view.outside, _QUIET_SHARE, axis=1) * rows / special.gammaincinv(rows, _QUIET_SHARE)
    return np.asarray(np.minimum(noise, _MOST_NOISE_SPREAD * min(np.quantile(noise, 0.25), whole_band)))


def _dying_away(signal: Floats) -> Floats:
    """The most that can be ringing: it lies under the running minimum, from either end of the gate."""

    def outwards(power: Floats) -> Floats:
        held = ndimage.maximum_filter1d(power, _BEAT_CELLS, origin=_BEAT_CELLS // 2, mode="nearest")
        return np.asarray(np.minimum.accumulate(held, axis=1))

    return np.minimum(signal, np.maximum(outwards(signal), outwards(signal[:, ::-1])[:, ::-1]))


def _less_clutter(dying: Floats, view: Spectrogram, loudest: float) -> Floats:
    """A resonance that rings for long is narrow, so a faint tail that fills the band is the room's."""
    clutter = np.minimum(2 * np.quantile(dying / view.inside[:, None], 0.25, axis=0), loudest)
    clutter[view.from_centre_s < _EARLIEST_CLUTTER_S] = 0
    return np.asarray(np.maximum(dying - clutter * view.inside[:, None], 0))


def _strong_rows(rows: Complexes) -> Indices:
    """A sample of the rows within 20 dB of the strongest, at the bottom, middle or top of the band."""
    sample = []
    for part in np.array_split(rows, 3, axis=1):
        energy = np.vecdot(part, part).real
        strong = np.flatnonzero(energy >= energy.max() / 100)
        sample += [
            energy.argmax(),
            *strong[strong.size // (2 * _TRIED_ROWS) :: strong.size // _TRIED_ROWS + 1],
        ]
    return np.unique(sample)
