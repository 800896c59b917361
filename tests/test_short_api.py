"""`import antrange as ar`, used as a scikit-rf user would."""

import importlib
import pickle
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
import skrf
from matplotlib import pyplot
from pytest import approx
from support.runs import write_plan

import antrange as ar

matplotlib.use("agg")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    home = tmp_path_factory.mktemp("api")
    band = {"start": "8 GHz", "stop": "12 GHz", "points": 81}
    keys = {
        "range": {"distance": "3 m"},
        "swr": band | {"start": "2 GHz"},
        "pattern": band | {"angles": {"step": 4}, "report_at": "10 GHz"},
        "gain": {"method": "two-antenna"},
    }
    ar.run(write_plan(home / "plan.toml", keys), home / "run", simulate=True, room=True)
    return home / "run"


@pytest.fixture(scope="module")
def results(folder):
    return ar.analyse(ar.read(folder), gate="auto")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.mark.slow
def test_a_run_with_its_report_reads_as_the_run(folder):
    assert (folder / "swr.csv").exists()
    data = ar.read(folder)
    assert [len(data.sweeps), [cut.plane for cut in data.cuts]] == [1, ["E", "H"]]


@pytest.mark.parametrize("frequency", ["10 GHz", "10000MHz", 10e9, np.float64(1e10)])
def test_figures_are_chosen_by_the_value_of_the_frequency(results, frequency):
    here = results.at(frequency)  # against the FDTD solver's own figures
    assert [here.cuts[plane].hpbw_deg for plane in "EH"] == approx([16.09, 28.11], abs=0.6)
    assert here.directivity_dbi == approx(14.48, abs=0.5)
    assert here.directivity.frequency_hz == 10e9
    assert 1.3 < here.swr < 1.8


def test_a_frequency_that_only_the_sweep_reaches_has_only_an_swr(results):
    here = results.at("4 GHz")
    assert (here.cuts, here.directivity_dbi, here.gain_dbi) == ({}, None, None)
    assert here.swr > 1
    with pytest.raises(ar.InputError, match="40 GHz is outside"):
        results.at("40 GHz")
    with pytest.raises(ar.InputError, match="no radio frequency"):
        results.at(10)
    with pytest.raises(ar.InputError, match="several frequencies"):
        results.at()


def test_a_distant_point_is_not_passed_off_as_the_one_asked_for(make):
    found = ar.analyse(make.beam(frequency_hz=(2e9, 10e9)))
    with pytest.warns(UserWarning, match="the nearest, 10 GHz"):
        found.at("7 GHz")


@pytest.mark.slow
def test_every_spelling_of_a_gate_gates_the_cuts_and_the_gain_alike(folder):
    from antrange.procedures.readout import read_run

    data = ar.read(folder)
    as_the_command_does = ar.analyse(read_run(folder, (10e-9, 3e-9)), gate=(10e-9, 3e-9)).summary()
    for gate in ("10ns,3ns", ("10 ns", "3 ns"), [10e-9, 3e-9]):
        assert ar.analyse(data, gate=gate).summary() == as_the_command_does
    assert ar.analyse(data, gate="OFF").summary()["gain"] != as_the_command_does["gain"]


def test_a_network_gives_the_swr_that_scikit_rf_gives():
    frequency = skrf.Frequency(1, 3, 21, "GHz")
    network = skrf.Network(frequency=frequency, s=np.linspace(0.1, 0.5j, 21), z0=75)
    found = ar.analyse(network, frequencies_hz="2 GHz")
    assert found.at("2 GHz").swr == approx(network["2ghz"].s_vswr.item())
    assert found.sweeps[0].sweep.reference_ohm == 75
    matched_to_itself = skrf.Network(frequency=frequency, s=np.zeros(21), z0=np.linspace(100, 200, 21))
    assert ar.analyse(matched_to_itself).at("2 GHz").swr == approx(150 / 50)


def test_an_error_names_the_keyword_and_the_keyword_works(tmp_path):
    angle_rad = np.arange(-3.1, 3.11, 0.02)
    rows = "".join(f"{angle:.2f},{max(-3.0103 * (angle / 0.25) ** 2, -40):.4f}\n" for angle in angle_rad)
    (tmp_path / "cut.csv").write_text("angle,level (dB)\n" + rows)
    with pytest.raises(ar.InputError, match="`angle_unit") as raised:
        ar.read(tmp_path / "cut.csv")
    assert " --" not in str(raised.value)
    with pytest.raises(ar.InputError, match="Did you mean `angle_unit`"):
        ar.read(tmp_path / "cut.csv", angle_units="rad")
    data = ar.read(e_plane=tmp_path / "cut.csv", angle_unit="rad", frequency_hz="2.4 GHz")
    assert ar.analyse(data).at("2.4 GHz").cuts["E"].hpbw_deg == approx(np.degrees(0.5), rel=0.002)


def test_everything_says_what_it_is_in_one_line(results):
    data = results.measurement
    things = [data, data.dataset, *data.sweeps, *data.cuts, results, *results.cuts, results.directivity[0]]
    for thing in [*things, results.at(10e9)]:
        assert len(repr(thing)) < 130 and "\n" not in repr(thing)
    assert "8 GHz" in repr(results.directivity[0])
    assert repr(pickle.loads(pickle.dumps(data))) == repr(data)


@pytest.mark.slow
def test_plots_draw_the_data_on_the_callers_axes(results):
    sweep, cut = results.measurement.sweeps[0], results.measurement.cuts[0]
    _, (left, middle, right) = pyplot.subplots(1, 3)
    assert sweep.plot(ax=left) is left
    assert left.lines[0].get_ydata() == approx(sweep.to_network().s_vswr[:, 0, 0])
    cut.plot("12 GHz", ax=middle)
    level_db = cut.level_db[:, -1]
    assert np.interp(20, *middle.lines[0].get_data()) == approx(
        np.interp(20, cut.angle_deg, level_db) - level_db.max()
    )
    assert cut.plot().name == "polar"
    assert results.plot("swr", ax=right) is right.figure
    titles = [axes.get_title() for axes in results.plot().axes]
    assert [title.split()[0] for title in titles] == ["SWR", "E-plane", "H-plane", "Directivity"]
    with pytest.raises(ar.InputError, match="takes one plot"):
        results.plot(ax=right)


def test_importing_loads_nothing_heavy_and_every_name_has_help():
    code = "import sys, antrange; print(antrange.__version__, *sys.modules)"
    assert "numpy" not in subprocess.check_output([sys.executable, "-c", code], text=True, timeout=60).split()
    assert [name for name in ar.__all__ if not getattr(ar, name).__doc__] == []


def test_an_old_import_path_gives_the_same_module():
    from antrange.procedures import plan_file

    assert importlib.import_module("antrange.reports.results").Results is ar.Results
    assert plan_file.load_plan is ar.load_plan
