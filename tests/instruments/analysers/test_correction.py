"""A parameter is called corrected only when the calibration covers it, and S21 is never read from a ramp."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.analysers import S11, S21, true_s11

TEMPLATE_GRID = replace(S21, start_hz=0.5e9, stop_hz=18.5e9, points=801, if_bandwidth_hz=3e3)
NO_STEP_SWITCH = ["STEPSWP1;"]  # asked about it, such a unit answers 0


@pytest.mark.parametrize(
    ("fault", "covered"),
    [("through_calibration", "S21"), ("one_port_calibration", "S11"), ("open_calibration", None)],
)
def test_each_parameter_is_judged_by_what_the_calibration_covers(rig, family, fault, covered):
    rig.range.faults.stage(fault)
    analyser = rig.open()
    for settings in (S11, S21, replace(S21, parameter="S22"), S11):
        read_back = analyser.configure(settings)
        trace = analyser.sweep()
        if family == "fieldfox":  # it does not say which ports
            assert read_back.corrected is None and "unknown" in read_back.correction
        else:
            assert read_back.corrected is (settings.parameter == covered)
            assert ("response only" in read_back.correction) == (settings.parameter == covered == "S21")
    error = np.abs(trace - true_s11(read_back.frequency_hz)).max()
    assert error < 1e-8 if covered == "S11" else error > 0.05


@pytest.mark.parametrize(
    ("reply", "s11", "s21"),
    [
        ("SOLT2,1,2,0,0", True, True),
        ("TRL2, 1, 2", True, True),
        ("SOLT2,3,4,0,0", False, False),
        ("SOLT1,2,0,0,0", False, False),
        ("SOLT1,+1,+0,+0,+0", True, False),
        ("RESPT,2,1,0,0", False, True),
        ("RESPS,1,0,0,0", False, False),
        ("ERES,2,1,0,0", True, True),
        ("1PATH,2,1", True, True),
        ("NONE", False, False),
        ("NEWKIND,1,2", None, None),
    ],
)
@pytest.mark.parametrize("family", ["ena"])
def test_an_enas_kinds_and_ports_are_read(rig, reply, s11, s21):
    rig.device.on("SENSe#:CORRection:TYPE<n>?", lambda call: reply)
    analyser = rig.open()
    assert (analyser.configure(S11).corrected, analyser.configure(S21).corrected) == (s11, s21)


@pytest.mark.parametrize("family", ["pna", "rs"])
def test_a_calibration_that_the_analyser_doubts_is_marked(rig):
    rig.range.faults.stage("doubtful_calibration")
    read_back = rig.open().configure(S11)
    assert read_back.corrected is True and "doubtful" in read_back.correction


@pytest.mark.parametrize(
    ("label", "doubtful"), [("Cai", False), ("Cal int", False), ("Cav", True), ("Cal ?", True)]
)
@pytest.mark.parametrize("family", ["rs"])
def test_the_other_labels_of_a_rohde_schwarz(rig, label, doubtful):
    rig.device.on("SENSe#:CORRection:SSTate?", lambda call: f"'{label}'")
    assert ("doubtful" in rig.open().configure(S11).correction) == doubtful


@pytest.mark.parametrize(
    ("family", "lacks"), [("pna", []), ("ena", []), ("rs", []), ("hp8720", []), ("hp8720", NO_STEP_SWITCH)]
)
def test_s21_through_a_long_path_is_stepped_and_the_ramp_is_put_back(make_rig, family, lacks):
    rig = make_rig(family, lacks, cable_delay_s=12e-9)
    rig.device.settings.stepped = False
    with rig.open() as analyser:
        frequency_hz = analyser.configure(TEMPLATE_GRID).frequency_hz
        truth = rig.range.measure(
            "S21", frequency_hz, np.zeros(801), if_bandwidth_hz=1, power_dbm=0, corrected=True
        )
        assert_allclose(analyser.sweep(), truth, rtol=1e-7)
        assert analyser.configure(S11).sweep_time_s == pytest.approx(0.101)
        assert not rig.device.settings.stepped  # as the operator had it when calibrating
        analyser.configure(TEMPLATE_GRID)
    assert (rig.device.settings.stepped, rig.device.settings.least_sweep_time_s) == (False, 0)


def test_an_8753_measures_with_its_own_point_counts_and_steps_by_sweep_time(make_rig):
    rig = make_rig("hp8720", [*NO_STEP_SWITCH, "POIN 21;"])
    rig.device.identity = "HEWLETT PACKARD,8753D,0,6.14"
    analyser = rig.open()
    read_back = analyser.configure(replace(S11, stop_hz=3e9, points=21))
    assert_allclose(analyser.sweep(), true_s11(read_back.frequency_hz), atol=1e-8)
    assert analyser.configure(replace(S21, stop_hz=3e9)).sweep_time_s > 101 * 15e-3
