import numpy as np
import pytest
from pytest import approx
from support.room import BAND_HZ, delayed, measured_cut, noise

from antrange.analysis.pulse import pulse_response
from antrange.mock_devices.range import SimulatedRange
from antrange.records.data import Cut
from antrange.records.errors import InputError


def respond(*rows, frequency_hz=BAND_HZ, **options):
    return pulse_response(Cut("E", 90.0 * np.arange(len(rows)), frequency_hz, np.array(rows)), **options)


def fidelity_in_time(one, other, frequency_hz):
    """The definition, on real waveforms."""
    sent = 0.1 ** np.linspace(-1, 1, frequency_hz.size) ** 2
    below = np.zeros(round(frequency_hz[0] / (frequency_hz[1] - frequency_hz[0])))
    a, b = (np.fft.irfft(np.append(below, sent * response), 2**18) for response in (one, other))
    correlation = np.fft.irfft(np.fft.rfft(a) * np.fft.rfft(b).conj())
    return np.abs(correlation).max() / np.linalg.norm(a) / np.linalg.norm(b)


@pytest.mark.parametrize("delay_s", [0, 10.013e-9, 41e-9])  # the last turns by 295 deg a step
def test_plain_delay_is_flat_and_faithful(delay_s):
    pulse = respond(delayed(BAND_HZ, delay_s), -0.1 * delayed(BAND_HZ, delay_s - 0.37e-9))
    assert pulse.group_delay_s[0] == approx(delay_s, abs=1e-14)
    assert pulse.group_delay_s[1] == approx(delay_s - 0.37e-9, abs=1e-14)
    assert [*pulse.fidelity, *pulse.fidelity_to_boresight] == approx([1] * 4, abs=5e-4)
    assert pulse.time_s[pulse.impulse_db.argmax(axis=1)] == approx([delay_s, delay_s - 0.37e-9], abs=15e-12)
    assert pulse.impulse_db.max(axis=1) == approx([0, -20], abs=0.2)


def test_chirp_has_a_linear_group_delay():
    slope_s_per_hz = 1e-9 / 16e9
    pulse = respond(delayed(BAND_HZ, 10e-9 + slope_s_per_hz * BAND_HZ / 2))
    assert pulse.group_delay_s[0] == approx(10e-9 + slope_s_per_hz * BAND_HZ, abs=3e-12)


def test_separate_echo_lowers_fidelity_by_its_energy():
    pulse = respond(delayed(BAND_HZ, 10e-9) + 0.75 * delayed(BAND_HZ, 13e-9))
    assert pulse.fidelity == approx(1 / np.hypot(1, 0.75), abs=1e-3)


@pytest.mark.parametrize("frequency_hz", [BAND_HZ, np.linspace(9e9, 11e9, 101)], ids=["wide", "narrow"])
def test_horn_fidelity_matches_correlation_in_time(frequency_hz):
    bench = SimulatedRange(noise_dbm_per_hz=-np.inf)
    cut = measured_cut(bench, frequency_hz, np.arange(-180.0, 180, 30))
    pulse = pulse_response(cut)
    assert pulse.boresight_deg == 0
    for found, reference in [(pulse.fidelity, 1), (pulse.fidelity_to_boresight, cut.amplitude[6])]:
        expected = [fidelity_in_time(row, reference, frequency_hz) for row in cut.amplitude]
        assert found == approx(expected, abs=0.003)


def test_distance_restores_a_folded_delay():
    frequency_hz = np.linspace(2.005e9, 18.005e9, 801)  # folding then also turns the carrier by 90 deg
    pulse = respond(delayed(frequency_hz, 70e-9), frequency_hz=frequency_hz, distance_m=20)
    assert pulse.delay_s == approx(70e-9, abs=1e-11)
    assert pulse.fidelity == approx(1, abs=1e-3)
    assert [notice.code for notice in pulse.notices] == ["pulse_delay_folded"]


def test_noise_and_gaps_give_no_figures():
    path = 0.01 * delayed(BAND_HZ, 10e-9)
    gapped = np.where(np.abs(BAND_HZ - 10e9) < 1e9, np.nan, path)
    pulse = respond(path + noise(801, -90), noise(801, -90, 1), gapped + noise(801, -90, 2))
    assert np.isnan(pulse.fidelity).tolist() == [False, True, True]
    assert np.isnan(pulse.group_delay_s[1]).all()
    assert pulse.group_delay_s[2, :300] == approx(10e-9, abs=5e-11)
    assert [notice.code for notice in pulse.notices] == ["pulse_in_noise"]


@pytest.mark.parametrize(
    ("frequency_hz", "row", "cause"),
    [
        (BAND_HZ, np.ones(801), "magnitudes only"),
        (np.array([1e9]), np.ones(1, complex), "evenly spaced"),
        (np.geomspace(1e9, 9e9, 99), np.ones(99, complex), "evenly spaced"),
        (BAND_HZ, np.zeros(801, complex), "no signal"),
    ],
)
def test_unsuitable_cut_is_refused(frequency_hz, row, cause):
    with pytest.raises(InputError, match=cause):
        respond(row, frequency_hz=frequency_hz)
