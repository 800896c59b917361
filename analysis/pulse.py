"""How a short pulse fares at each angle: group delay, impulse response and fidelity.

S21 is taken as it is, so it holds the range antenna, the path's 1/f and any cable not divided out.
Only `fidelity_to_boresight`, and differences between angles, belong to the turning antenna alone.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..records.arrays import Complexes, Flags, Floats
from ..records.data import Cut, to_db
from ..records.errors import InputError
from ..records.notice import Notice
from ..records.units import SPEED_OF_LIGHT_M_S, format_frequency
from .beam.noise_floor import noise_power
from .traces import boresight_row, even_step_hz, strongest_delay_s

__all__ = ["Pulse", "pulse_response"]

_EDGE_DB = 20.0  # the reference pulse's spectrum is this far down at the band's ends
_LEAST_SNR = 10.0  # in power; under it a phase or a shape is mostly noise
_SHOWN_CELLS = (32, 96)  # of 1/bandwidth, before and after the boresight pulse


@dataclass(frozen=True, eq=False)
class Pulse:
    """NaN stands where the signal is missing, or less than 10 dB over the noise."""

    angle_deg: Floats
    frequency_hz: Floats
    boresight_deg: float
    delay_s: float  # of the pulse on boresight
    group_delay_s: Floats  # [angle, frequency], `delay_s` included
    time_s: Floats
    impulse_db: Floats  # [angle, time]: the impulse response's envelope, under its highest value
    fidelity: Floats  # at each angle, 0 to 1: the received pulse against the one sent
    fidelity_to_boresight: Floats  # against the one received on boresight
    reference_pulse: str  # in words, for a caption
    notices: tuple[Notice, ...]


def pulse_response(cut: Cut, *, distance_m: float | None = None) -> Pulse:
    """Gate the cut first if the room has echoes. `distance_m` restores a delay longer than 1/step.

    Fidelity is the largest magnitude, over all lags, of the normalised correlation of two real pulses.
    """
    frequency_hz, step_hz = cut.frequency_hz, even_step_hz(cut.frequency_hz)
    if not cut.has_phase:
        raise InputError(f"A pulse response needs the phase, and the {cut.label} cut holds magnitudes only.")
    if step_hz is None or frequency_hz.size < 16:
        raise InputError(
            f"A pulse response needs 16 or more evenly spaced frequencies, which the {cut.label} cut lacks. "
            "Use a linear sweep over a wide band."
        )
    if not (np.abs(cut.amplitude) > 0).any():
        raise InputError(f"The {cut.label} cut holds no signal, so it has no pulse response.")
    row, period_s = boresight_row(cut), 1 / step_hz
    delay_s = strongest_delay_s(cut.amplitude[row], step_hz)
    notices = []
    # On a short range, a pulse earlier than the distance allows has had the path taken out, not folded.
    flight_s = (distance_m or 0) / SPEED_OF_LIGHT_M_S
    if flight_s > 0.9 * period_s and (folds := math.ceil((0.97 * flight_s - 1e-9 - delay_s) * step_hz)) > 0:
        delay_s += folds * period_s
        message = (
            f"The path is longer than the {period_s * 1e9:.4g} ns that this frequency step covers, so its "
            f"delay was worked out from the distance: {delay_s * 1e9:.4g} ns. More points would measure it."
        )
        notices.append(Notice("pulse_delay_folded", message))
    even_hz = frequency_hz[0] + step_hz * np.arange(frequency_hz.size)
    response = cut.amplitude * np.exp(2j * np.pi * even_hz * delay_s)
    power, noise = response.real**2 + response.imag**2, np.nan_to_num(noise_power(cut))
    group_delay_s = delay_s + _group_delay_s(response, power > _LEAST_SNR * noise, step_hz)

    across = np.linspace(-1, 1, frequency_hz.size)
    sent = 10 ** (-_EDGE_DB / 20 * across**2)
    known = np.isfinite(power)
    complete = known @ sent**2 >= 0.98 * (sent**2).sum()
    response[~known], power[~known] = 0, 0
    energy = power @ sent**2
    energy[~complete | (energy <= _LEAST_SNR * (noise @ sent**2))] = np.nan
    fidelity = _best_correlation(response * sent**2, even_hz) / np.sqrt(energy * (known @ sent**2))
    alike = _best_correlation(response * (response[row].conj() * sent**2), even_hz) / np.sqrt(
        energy * energy[row]
    )
    if absent := int(np.isnan(fidelity).sum()):
        message = (
            f"The {cut.label} cut has no fidelity factor at {absent} of {fidelity.size} angles: "
            "the pulse there is lost in the noise, or points are missing."
        )
        notices.append(Notice("pulse_in_noise", message))

    time_s, impulse_db = _envelope_db(response, step_hz)
    impulse_db[~complete] = np.nan
    words = (
        f"Gaussian pulse on a {format_frequency(even_hz.mean())} carrier, {_EDGE_DB:.0f} dB down "
        f"and cut off at {format_frequency(frequency_hz[0])} and {format_frequency(frequency_hz[-1])}"
    )
    return Pulse(
        angle_deg=cut.angle_deg,
        frequency_hz=frequency_hz,
        boresight_deg=float(cut.angle_deg[row]),
        delay_s=delay_s,
        group_delay_s=group_delay_s,
        time_s=delay_s + time_s,
        impulse_db=impulse_db,
        fidelity=np.minimum(fidelity, 1),
        fidelity_to_boresight=np.minimum(alike, 1),
        reference_pulse=words,
        notices=tuple(notices),
    )


def _group_delay_s(response: Complexes, clear: Flags, step_hz: float) -> Floats:
    """The phase's slope across 1 % of the band, like an analyser's aperture."""
    points = response.shape[1]
    sound = clear[:, 1:] & clear[:, :-1]
    phase, unsound = np.zeros(response.shape), np.zeros(response.shape, np.int32)
    np.cumsum(
        np.where(sound, np.angle(response[:, 1:] * response[:, :-1].conj()), 0), axis=1, out=phase[:, 1:]
    )
    np.cumsum(~sound, axis=1, out=unsound[:, 1:])
    index, half = np.arange(points), max(points // 200, 1)
    low, high = np.maximum(index - half, 0), np.minimum(index + half, points - 1)
    delay_s = (phase.take(low, 1) - phase.take(high, 1)) / (2 * np.pi * step_hz * (high - low))
    return np.where(unsound.take(low, 1) == unsound.take(high, 1), delay_s, np.nan)


def _envelope_db(response: Complexes, step_hz: float) -> tuple[Floats, Floats]:
    points = response.shape[1]
    size = fft.next_fast_len(3 * points)
    before, after = (min(3 * cells, size * cells // sum(_SHOWN_CELLS)) for cells in _SHOWN_CELLS)
    cells = np.arange(-before, after)
    level_db = to_db(fft.ifft((response * np.kaiser(points, 6.0)).astype(np.complex64), size)[:, cells])
    return cells / (size * step_hz), (level_db - level_db.max()).astype(float)


def _best_correlation(spectra: Complexes, frequency_hz: Floats) -> Floats:
    """For each row, the largest |Re sum(spectrum exp(2 pi j f t))| over t."""
    points = frequency_hz.size
    size, middle = fft.next_fast_len(3 * points), points // 2
    scale = np.abs(spectra).max() or 1.0
    envelope = fft.ifft((spectra / scale).astype(np.complex64), size, norm="forward")
    magnitude, rows = np.abs(envelope), np.arange(len(spectra))[:, None]
    # The carrier's highest crest lies within half a cycle of a peak of the envelope.
    cycles_per_cell = frequency_hz[middle] / (size * (frequency_hz[1] - frequency_hz[0]))
    near = np.arange(-5, 7)
    best = np.zeros(len(spectra))
    for _ in range(2):  # of two pulses of like height, either may hold it
        peak = magnitude.argmax(axis=1)[:, None]
        peak[peak > size // 2] -= size
        left, top, right = (magnitude[rows, (peak + side) % size] for side in (-1, 0, 1))
        crest = np.clip((right - left) / np.maximum(2 * (2 * top - left - right), 1e-30), -0.5, 0.5)
        fine = crest + np.linspace(-0.5, 0.5, 129) / cycles_per_cell
        slow = envelope[rows, (peak + near) % size] * np.exp(-2j * np.pi * middle * near / size)
        between = np.polynomial.chebyshev.chebval(
            (fine.T - 0.5) / 5.5,
            np.polynomial.chebyshev.chebfit((near - 0.5) / 5.5, slow.T, near.size - 1),
            False,
        ).T
        turns = cycles_per_cell * (peak + fine) - middle * peak / size
        best = np.maximum(best, np.abs((between * np.exp(2j * np.pi * turns)).real).max(axis=1))
        magnitude[rows, (peak + near) % size] = 0
    return np.asarray(best * scale)
