"""The room's effects through the whole analysis, on files with answers known by construction."""

import gzip
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from support.room import delayed, measured_cut, noise
from support.wire_antennas import ANTENNAS, solved

import antrange as ar
from antrange.analysis.gain import Conditions, two_antenna_gain
from antrange.mock_devices.antennas import SmoothAntenna
from antrange.mock_devices.range import SimulatedRange
from antrange.procedures.measurement import Measurement
from antrange.procedures.plan import Plan
from antrange.procedures.preflight import range_notices
from antrange.records.data import Cut, Dataset

DATA = Path(__file__).parents[1] / "data/room"
LIGHT_M_S = 299_792_458
BAND_HZ, TURN_DEG = np.linspace(4e9, 8e9, 161), np.arange(-180.0, 180.0, 3.0)


def plan_of(**room):
    return Plan.model_validate({"range": room})


def analysed(cuts, frequency, gate=None, gains=(), **room):
    measurement = Measurement(Dataset(cuts=cuts), plan_of(**room) if room else None, gains=list(gains))
    return ar.analyse(measurement, frequencies_hz=[frequency], gate=gate)


@pytest.fixture
def cuts_of(tmp_path):
    def read(name):
        path = tmp_path / f"{name}.csv"
        path.write_bytes(gzip.decompress((DATA / f"{name}.csv.gz").read_bytes()))
        return ar.read(path).dataset.cuts

    return read


def figures(results):
    return results.summary()["cuts"][0]


def check(results, code):
    return next(each for each in results.health if each.code == code)


def codes(results):
    return {notice.code for notice in results.notices}


def gaussian(off_axis_deg, width_deg=30, back_db=-25):
    off_axis_deg = (off_axis_deg + 180) % 360 - 180
    return np.maximum(0.5 ** (2 * (off_axis_deg / width_deg) ** 2), 10 ** (back_db / 20))[:, None]


def room_cut(*echoes):
    """Each echo is (dB, ns late, the angle that faces it)."""
    rays = [(0, 0, 0), *echoes]
    amplitude = sum(
        10 ** (level_db / 20) * gaussian(TURN_DEG - facing_deg) * delayed(BAND_HZ, (10 + late_ns) * 1e-9)
        for level_db, late_ns, facing_deg in rays
    )
    return Cut("H", TURN_DEG, BAND_HZ, amplitude + noise(amplitude.shape, -75))


def test_log_periodic_without_echoes_keeps_its_figures(cuts_of):
    results = analysed(cuts_of("gate-lpda-no-echo"), 504e6, "auto", distance="3 m")
    cut = figures(results)
    assert [cut["peak_db"], cut["front_to_back_db"]] == approx([-17.03, 25.0], abs=0.1)
    assert cut["hpbw_deg"] == approx(83.9, abs=0.3)
    assert (cut["gate_doubtful"], cut["gate_shift_db"]) == (False, approx(0, abs=0.1))


def test_resonator_without_echoes_keeps_its_peak(cuts_of):
    assert figures(analysed(cuts_of("gate-resonant-no-echo"), 2.5e9, "auto"))["peak_db"] == approx(
        -32.84, abs=0.1
    )


@pytest.mark.parametrize("gate", ["auto", None])
def test_antenna_ahead_of_the_axis_is_reported_and_corrected(cuts_of, gate):
    results = analysed(cuts_of("off-axis-parallax"), 6e9, gate, distance="1.5 m", antenna_size="120 mm")
    cut, (directivity,) = figures(results), results.summary()["directivity"]
    assert [cut["hpbw_deg"], cut["front_to_back_db"]] == approx([30.07, 25.0], abs=0.15)
    assert cut["hpbw_interval_deg"][0] < 30.07 < cut["hpbw_interval_deg"][1]
    assert directivity["integrated_range_dbi"][0] < 15.62 < directivity["integrated_range_dbi"][1]
    assert directivity["beamwidth_rule_dbi"] == approx(10 * np.log10(26000 / 30.07**2), abs=0.05)
    assert check(results, "axis_offset").values["ahead_m"] == approx(0.2, abs=0.003)
    assert "off the table's axis, by 0.20 m" in " ".join(results.headlines())


def test_offset_that_cannot_be_corrected_is_said_beside_the_width(cuts_of):
    results = analysed(cuts_of("off-axis-parallax"), 6e9, "auto")
    assert check(results, "axis_offset").status == "poor"
    assert "E-plane (off the axis)" in " ".join(results.headlines())


@pytest.mark.parametrize(("ahead_m", "aside_m"), [(-0.3, 0), (0, 0.15), (0.25, -0.2)])
@pytest.mark.parametrize("angle_deg", [TURN_DEG, TURN_DEG[30:91]], ids=["whole turn", "half turn"])
def test_offset_in_any_direction_is_undone(ahead_m, aside_m, angle_deg):
    # In plan view: the antenna's own axes turn with the table, and the source stands 2 m along x.
    turn = np.radians(angle_deg - 12)
    along, across = np.array([np.cos(turn), np.sin(turn)]), np.array([-np.sin(turn), np.cos(turn)])
    to_source = [[2], [0]] - ahead_m * along - aside_m * across
    seen_deg = np.degrees(np.arctan2((to_source * across).sum(axis=0), (to_source * along).sum(axis=0)))
    path_m = np.hypot(*to_source)[:, None]
    amplitude = gaussian(seen_deg) * delayed(BAND_HZ, path_m / LIGHT_M_S) / path_m
    results = analysed([Cut("H", angle_deg, BAND_HZ, amplitude)], 6e9, distance="2 m")
    cut = figures(results)
    assert [cut["hpbw_deg"], cut["peak_deg"], cut["peak_db"]] == approx([30, 12, -6.02], abs=0.1)
    values = check(results, "axis_offset").values
    assert np.hypot(values["ahead_m"], values["aside_m"]) == approx(np.hypot(ahead_m, aside_m), abs=0.003)


def test_simulated_range_has_the_parallax_too():
    cut = measured_cut(SimulatedRange(SmoothAntenna(15.0), 1.5, axis_offset_m=0.2), BAND_HZ)
    assert figures(analysed([cut], 6e9))["hpbw_deg"] == approx(30 * 1.3 / 1.5, abs=0.3)
    assert figures(analysed([cut], 6e9, distance="1.5 m"))["hpbw_deg"] == approx(30, abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("name", ANTENNAS)
def test_long_antenna_centred_on_the_axis_is_not_taken_as_offset(name):
    cut = solved(name)
    (result,) = analysed([cut], cut.frequency_hz[100], distance="3 m").cuts
    assert np.array_equal(result.cut.angle_deg, cut.angle_deg)


def test_wall_behind_the_antenna_fails_the_echo_check_and_the_gate_mends_it(cuts_of):
    cuts = cuts_of("echoes-called-good")
    raw, gated = analysed(cuts, 6e9), analysed(cuts, 6e9, "auto")
    assert check(raw, "echoes").status == "poor"
    assert any(row[0].startswith("H-plane front-to-back (echoes)") for row in raw.table()[1])
    assert figures(gated)["front_to_back_db"] == approx(25.0, abs=0.2)
    assert figures(gated)["room_doubts"] == ""


@pytest.mark.parametrize(
    ("echo", "gate", "status"),
    [
        ((-55, 6, 180), None, "good"),
        ((-36, 6, 180), None, "poor"),  # under the limit for the beam, but 2 dB of front-to-back
        ((-20, 6, 90), None, "poor"),
        ((-20, 6, 90), "auto", "good"),
        ((-20, 6, 90), "10ns,4ns", "good"),
        ((-20, 6, 90), "12ns,16ns", "poor"),  # a gate that lets it in
    ],
)
def test_echoes_are_good_only_if_the_whole_cut_is_clean(echo, gate, status):
    results = analysed([room_cut(echo)], 6e9, gate, distance="3 m", height="1.5 m")
    assert check(results, "echoes").status == status


@pytest.mark.parametrize(
    ("room", "status"),
    [
        ({}, "not known"),
        ({"distance": "3 m", "height": "0.4 m"}, "poor"),
        ({"distance": "3 m", "height": "0.4 m", "floor_loss": "35 dB"}, "good"),
    ],
)
def test_bench_bounce_is_unchecked_without_heights_and_warned_of_with_them(cuts_of, room, status):
    results = analysed(cuts_of("bench-bounce-in-gate"), 5.5e9, "auto", **room)
    echoes = check(results, "echoes")
    assert echoes.status == status
    assert ("unchecked" in echoes.finding) == (not room)
    assert (
        ("floor_bounce" in codes(results))
        == (figures(results)["room_doubts"] == "floor bounce")
        == (status == "poor")
    )
    if status == "poor":
        assert echoes.values["bounce_delay_s"] == approx(0.35e-9, abs=0.005e-9)
        most_low_db = -20 * np.log10(1 - 10 ** (echoes.values["bounce_db"] / 20))
        assert figures(results)["peak_db"] < -31.74 < figures(results)["peak_db"] + most_low_db


def test_bounce_is_warned_of_before_a_run_only_if_no_gate_can_remove_it():
    def warned(**room):
        plan = Plan.model_validate(
            {"range": room, "pattern": {"start": "4 GHz", "stop": "8 GHz", "points": 161}}
        )
        return "floor_bounce" in {notice.code for notice in range_notices(plan)}

    assert warned(distance="3 m", height="2 m", range_antenna_height="0.3 m")  # 1.25 ns late
    assert not warned(distance="3 m", height="1.5 m")  # 4.1 ns late


def round_beam(on_axis_db):
    """Two like cuts of a beam with a dimple on its axis, and a gain of 10 dBi."""
    frequency_hz, angle_deg = np.array([5e9, 6e9]), np.arange(-180.0, 181.0)
    level_db = np.maximum(-12 * (np.maximum(np.abs(angle_deg) - 15, 0) / 30) ** 2, -40)
    level_db += on_axis_db * np.cos(np.radians(np.minimum(6 * np.abs(angle_deg), 90))) ** 2
    amplitude = 10 ** (level_db[:, None] / 20) * np.ones(2)
    gain = two_antenna_gain(frequency_hz, 10 * LIGHT_M_S / (4 * np.pi * 100 * frequency_hz), Conditions(100))
    return [Cut(plane, angle_deg, frequency_hz, amplitude) for plane in "EH"], gain


def test_efficiency_uses_the_directivity_on_the_axis_where_the_gain_was_taken():
    cuts, gain = round_beam(on_axis_db=-0.8)
    theta = np.radians(cuts[0].angle_deg[180:])
    power = np.abs(cuts[0].amplitude[180:, 0]) ** 2
    on_axis = 2 * power[0] / np.trapezoid(power * np.sin(theta), theta)
    (row,) = analysed(cuts, 6e9, gains=[gain]).summary()["gain"]
    assert row["total_efficiency"] == approx(10 / on_axis, rel=0.1)


def test_doubts_about_the_gain_stand_beside_it():
    cuts, gain = round_beam(on_axis_db=0)
    gain = replace(gain, doubtful=np.ones(2, bool))
    results = analysed(cuts, 6e9, gains=[gain], distance="100 m", height="1 m")
    assert "method. Treat it as rough: gate doubtful and floor bounce." in " ".join(results.headlines())


def test_a_band_too_narrow_to_gate_says_so_beside_the_figures():
    narrow_hz = np.linspace(2.3e9, 2.5e9, 101)
    direct, echo = (
        gaussian(TURN_DEG - facing_deg, 80) * delayed(narrow_hz, delay_s)
        for facing_deg, delay_s in ((0, 10e-9), (60, 16e-9))
    )
    cut = Cut("H", TURN_DEG, narrow_hz, direct + 0.3 * echo + noise(direct.shape, -70))
    assert "echoes unresolved" in figures(analysed([cut], 2.4e9, "auto"))["room_doubts"]
