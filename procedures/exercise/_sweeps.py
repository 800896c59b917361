"""The trials of the analyser. They use a short stretch of the plan's own grid, to be over in seconds."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...instruments.analysers.analyser import Analyser
from ...records.arrays import Complexes
from ...records.settings import SweepSettings
from ._verdict import Finding

_POINT_COUNTS = (101, 51, 11)  # which every family takes in one sweep
_LONGEST_SWEEP_S = 1.0
_FRESH_SWEEPS = 3
_AVERAGES = 8
_NOISE_SAMPLES = 50  # then the fall in noise is known to 1.1 dB, a quarter of the margin
_SLOWER = 4
_SAME_LEVEL_DB = 0.2
_CLEAR_OF_NOISE = 10.0  # in amplitude: what a signal needs to be judged
_OLD_SHARE = 0.1  # of the change between two angles, that a first trace may lag by


def trial_sweep(planned: SweepSettings) -> SweepSettings:
    """The middle of the planned sweep, with its step, bandwidth and power, and no averaging."""
    quick = (count for count in _POINT_COUNTS if count <= _LONGEST_SWEEP_S * (planned.if_bandwidth_hz or 1e3))
    points = min(planned.points, next(quick, _POINT_COUNTS[-1]))
    first = (planned.points - points) // 2
    grid_hz = np.linspace(planned.start_hz, planned.stop_hz, planned.points)[first : first + points]
    return replace(planned, start_hz=float(grid_hz[0]), stop_hz=float(grid_hz[-1]), points=points, averages=1)


def fresh_traces(analyser: Analyser, settings: SweepSettings) -> Finding:
    """The driver raises StaleTraceError for a trace that repeats the last, or a trigger that is ignored."""
    analyser.configure(settings)
    for _ in range(_FRESH_SWEEPS):
        analyser.sweep()
    return Finding("pass", f"Each of {_FRESH_SWEEPS} triggers brought a new trace.")


def fresh_after_a_move(analyser: Analyser, settings: SweepSettings, move: Callable[[], object]) -> Finding:
    """A trace can be new and still hold the last angle, through a queue or an average that carries on."""
    analyser.configure(replace(settings, averages=2))
    before, noise = _trace_and_noise(analyser)
    move()
    first, second, third = analyser.sweep(), analyser.sweep(), analyser.sweep()
    change = _rms(third - before)
    if change < _CLEAR_OF_NOISE * noise:
        return Finding("skipped", "S21 hardly changed with the angle. Connect both antennas, and aim them.")
    lag = max(_rms(first - third), _rms(second - third))
    figures = {"lag_share": lag / change}
    if lag > _OLD_SHARE * change + 3 * noise:
        message = (
            f"Stale trace: after a move, S21 was at first out by {lag / change:.0%} of its change. Either "
            "the analyser sends old data, or the antenna is still swinging and needs a longer settle."
        )
        return Finding("fail", message, "stale_trace", figures)
    return Finding("pass", "The first trace after a move holds nothing of the last angle.", figures=figures)


def noise_falls(analyser: Analyser, settings: SweepSettings) -> Finding:
    """N independent sweeps lower the noise by 10 log N dB. Half of that passes."""
    single_db = _noise_db(analyser, settings)
    fall_db = single_db - _noise_db(analyser, replace(settings, averages=_AVERAGES))
    due_db = 10 * math.log10(_AVERAGES)
    figures = {"noise_db": single_db, "fall_db": fall_db}
    found = f"{_AVERAGES} averages lowered the noise by {fall_db:.1f} dB, where {due_db:.1f} dB is due."
    if fall_db >= due_db / 2:
        return Finding("pass", found, figures=figures)
    advice = "Either the analyser does not average, or the signal drifts: keep still, and let it warm up."
    return Finding("fail", f"{found} {advice}", "averaging_ineffective", figures)


def same_at_two_speeds(analyser: Analyser, settings: SweepSettings) -> Finding:
    """A source that ramps, or has not settled, reads low through a long path.

    The loss goes with the frequency step, and a narrower IF bandwidth does not change it. So the slow
    sweep has a quarter of the step, and every fourth of its points is one of the fast sweep's.
    """
    if settings.parameter != "S21" or settings.points == 1:
        return Finding("skipped", "The plan sweeps no S21 over a band.")
    fast_state = analyser.configure(settings).corrected
    fast, noise = _trace_and_noise(analyser)
    slow_stop_hz = settings.start_hz + (settings.stop_hz - settings.start_hz) / _SLOWER
    if analyser.configure(replace(settings, stop_hz=slow_stop_hz)).corrected != fast_state:
        return Finding("skipped", "The analyser's correction does not hold on a finer grid.")
    slow = analyser.sweep()[::_SLOWER]
    fast = fast[: slow.size]
    if _rms(slow) < _CLEAR_OF_NOISE * noise:
        return Finding("skipped", "S21 is too near the noise. Connect both antennas, and aim them.")
    difference_db = 20 * math.log10(_rms(fast) / _rms(slow))
    scatter_db = 20 * math.log10(1 + noise / _rms(slow) / math.sqrt(slow.size))
    figures = {"difference_db": difference_db}
    found = f"S21 reads {round(difference_db, 2) + 0:+.2f} dB against a sweep {_SLOWER} times slower."
    if abs(difference_db) <= _SAME_LEVEL_DB + 4 * scatter_db:
        return Finding("pass", found, figures=figures)
    advice = "The sweep is too fast for the path: use more points, or set the analyser to a stepped sweep."
    return Finding("fail", f"{found} {advice}", "sweep_too_fast", figures)


def settings_put_back(analyser: Analyser, found: dict[str, str]) -> Finding:
    """`found` is the analyser's state before anything was changed."""
    analyser.put_back()
    if not found:
        return Finding("skipped", "This analyser's settings cannot be read.")
    now = analyser.read_state()
    changed = [
        f"{name} was {was} and is {now.get(name)}" for name, was in found.items() if now.get(name) != was
    ]
    if changed:
        return Finding("fail", f"Not put back: {'; '.join(changed)}.", "settings_changed")
    return Finding("pass", f"All {len(found)} settings that were read are as they were found.")


def _trace_and_noise(analyser: Analyser) -> tuple[Complexes, float]:
    """The later of two traces, and the rms noise of one."""
    earlier, later = analyser.sweep(), analyser.sweep()
    return later, _rms(later - earlier) / math.sqrt(2)


def _noise_db(analyser: Analyser, settings: SweepSettings) -> float:
    """From pairs of traces. The mean is of decibels, so that a few noisy points do not decide it."""
    analyser.configure(settings)
    pairs = math.ceil(_NOISE_SAMPLES / settings.points)
    power = np.abs([analyser.sweep() - analyser.sweep() for _ in range(pairs)]) ** 2 / 2
    log_bias = np.euler_gamma  # the mean logarithm of Gaussian noise's power is low by this much
    return float(10 * np.log10(np.e) * (np.log(power[power > 0]).mean() + log_bias))


def _rms(values: Complexes) -> float:
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))
