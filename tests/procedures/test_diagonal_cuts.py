"""Cuts at 45 and 135 deg, from the plan to the stored run."""

import numpy as np
import pytest
from pytest import approx
from support.runs import QUIET, Person, measure, write_plan

import antrange as ar
from antrange.analysis.horn.pattern import far_field
from antrange.mock_devices.antennas import FullWaveHorn, IdealHorn
from antrange.procedures.plan.file import plan_from_dict
from antrange.records.errors import InputError
from antrange.records.horn import PAPER_HORN
from antrange.results.pipeline import analyse

BAND = {"start": "9 GHz", "stop": "11 GHz", "points": 3}
DEVICES = {"analyser": {"resource": "TCPIP::127.0.0.1::5025::SOCKET"}, "turntable": {"driver": "manual"}}


def planes_of(planes):
    return plan_from_dict({**DEVICES, "pattern": {**BAND, "planes": planes}}).pattern.planes


@pytest.mark.parametrize("written", [45, 45.0, "45", "45 deg", "45°", "Phi = 45"])
def test_a_diagonal_plane_may_be_written_in_several_ways(written):
    assert planes_of(["e", written]) == ("E", "phi=45")


@pytest.mark.parametrize("planes", [["E", 30], [45, "phi=45"]])
def test_another_angle_or_a_repeated_one_is_refused(planes):
    with pytest.raises(InputError, match="planes"):
        planes_of(planes)


def test_the_operator_is_told_how_to_turn_both_antennas(make_simulated_bench, tmp_path):
    bench = make_simulated_bench(**QUIET)
    person = Person(bench)
    pattern = {"planes": [45, 135], "cross_polar": True, "angles": {"start": -30, "stop": 30, "step": 30}}
    cuts = measure(bench, tmp_path, operator=person, pattern=pattern).dataset.cuts
    assert [cut.label for cut in cuts] == ["phi=45", "phi=45 (cross)", "phi=135", "phi=135 (cross)"]
    sides = [(prompt.text.count("right"), prompt.text.count("left")) for prompt in person.prompts]
    assert sides == [(2, 0), (1, 1), (0, 2), (1, 1)]


def test_the_simulated_ideal_horn_has_the_closed_forms_diagonal_cut():
    angle_deg = np.arange(0.0, 90, 5)
    simulated = np.abs(IdealHorn().field("phi=135", angle_deg, np.full(angle_deg.size, 10e9)))
    expected = np.linalg.norm(far_field(PAPER_HORN, angle_deg, 135, 10e9), axis=0)
    assert simulated / simulated[0] == approx(expected / expected[0], abs=1e-6)


def test_four_cuts_of_a_run_give_the_ideal_horns_directivity(make_simulated_bench, tmp_path):
    """17.62 dBi is the closed form's own pattern, summed over the sphere; two cuts read 0.7 dB low."""
    bench = make_simulated_bench(**{**QUIET, "antenna": IdealHorn()})
    angles = {"start": -180, "stop": 180, "step": 4}
    measurement = measure(bench, tmp_path, pattern={**BAND, "planes": ["E", "H", 45, 135], "angles": angles})
    (row,) = analyse(measurement, frequencies_hz=[10e9]).summary()["directivity"]
    assert (row["method"], row["integrated_dbi"]) == ("four-cut", approx(17.62, abs=0.25))


def test_the_fdtd_horn_has_no_diagonal_cut_to_give():
    with pytest.raises(InputError, match="only E and H"):
        FullWaveHorn().field("phi=45", np.zeros(1), np.array([10e9]))


@pytest.mark.slow
@pytest.mark.parametrize("cross_polar", [False, True])
def test_a_simulated_run_with_diagonals_gives_the_horns_directivity(tmp_path, cross_polar):
    """14.48 dBi is by FDTD, and a NEC-2 wire grid gives 14.52. The diagonals hold much cross-polar power."""
    angles = {"start": -180, "stop": 180, "step": 4}
    pattern = {**BAND, "planes": ["E", "H", 45, 135], "angles": angles, "cross_polar": cross_polar}
    write_plan(tmp_path / "plan.toml", {**DEVICES, "pattern": pattern})
    summary = ar.run(tmp_path / "plan.toml", tmp_path / "run", simulate=True).summary()
    (row,) = (each for each in summary["directivity"] if each["frequency_hz"] == 10e9)
    assert row["integrated_range_dbi"][0] < 14.48 < row["integrated_range_dbi"][1]
    warned = any(each["code"] == "directivity_co_polar_diagonals" for each in summary["warnings"])
    assert warned != cross_polar
    assert warned or row["integrated_dbi"] == approx(14.48, abs=0.3)
