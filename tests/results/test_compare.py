"""Several results, each less the first. The beams are Gaussian, so their figures are known."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from support.runs import antrange

import antrange as ar
from antrange.formats.export import write_cut_csv
from antrange.records.data import Sphere


def horn(make, e_deg, h_deg, frequency_hz=(9e9, 10e9, 11e9), planes="EH"):
    return [
        make.beam(plane, width, frequency_hz) for plane, width in zip(planes, (e_deg, h_deg), strict=True)
    ]


def differences(compared, name=None):
    rows = compared.summary()["differences"]
    return {row["quantity"]: row for row in rows if name in (None, row["name"])}


def codes(compared):
    return {notice.code for notice in compared.notices}


def test_each_is_less_the_first(make):
    a = [*horn(make, 20, 30), make.sweep()]
    b = [*horn(make, 24, 30), make.sweep([3, 2, 1.7, 2, 3])]
    compared = ar.compare(a, b, horn(make, 10, 15), names=["A", "B", "C"], frequencies_hz="10 GHz")
    wider, narrower = differences(compared, "B"), differences(compared, "C")
    assert wider["E-plane beamwidth"]["difference"] == approx(4, abs=0.02)
    assert wider["SWR"]["difference"] == approx(0.5)
    assert [wider[f"{plane}-plane beamwidth"]["intervals_overlap"] for plane in "EH"] == [False, True]
    assert narrower["Directivity, 26000 rule"]["difference"] == approx(10 * math.log10(4), abs=0.02)
    assert "SWR" not in narrower
    assert compared.headlines()[0].startswith("B minus A at 10 GHz: E-plane beamwidth +4.00°")
    assert compared.table()[0] == ["Quantity", "A", "B", "Difference", "C", "Difference"]
    assert [row["rms_db"] < 0.01 for row in compared.summary()["main_beams"]] == [False, True, False, False]


def test_peaks_have_a_difference_only_in_dbi(make):
    for units, expected in [
        (("dB", "dB"), None),
        (("dB", "dBi"), None),
        (("dBi", "dBi"), approx(6.02, abs=0.01)),
    ]:
        a, b = (make.beam(level_unit=unit) for unit in units)
        compared = ar.compare(a, replace(b, amplitude=2 * b.amplitude))
        assert differences(compared)["E-plane peak"]["difference"] == expected


def test_planes_named_otherwise_are_paired_by_shape_where_the_bands_overlap(make):
    solved = horn(make, 31, 21, frequency_hz=(11e9,), planes=("phi=0", "phi=90"))
    compared = ar.compare(horn(make, 20, 30, np.linspace(5e9, 11e9, 7)), solved)
    row = differences(compared)["E-plane beamwidth"]
    assert (row["frequency_hz"], row["difference"]) == (11e9, approx(1, abs=0.02))
    assert "reference_paired_by_shape" in codes(compared)


def test_a_figure_names_the_plane_that_was_paired_by_shape(make, tmp_path):
    solved = horn(make, 31, 21, planes=("phi=0", "phi=90"))
    ar.compare(horn(make, 20, 30), solved, names=["range", "solver"]).report(tmp_path)
    for figure in ("polar-E-plane-10GHz", "E-plane-beamwidth"):
        drawn = (tmp_path / "figures" / f"{figure}.svg").read_text("utf-8")
        assert "solver, phi=90" in drawn and "range," not in drawn


def test_patterns_at_other_frequencies_have_no_difference(make):
    compared = ar.compare(make.beam(), make.beam(frequency_hz=(12e9,)))
    assert (differences(compared), compared.headlines()) == ({}, [])
    assert "nothing_shared" in codes(compared)
    near = ar.compare(make.beam(), make.beam(frequency_hz=(10.05e9,)))
    assert "at 10.05 GHz" in differences(near)["E-plane beamwidth"]["doubts"]


def test_results_found_in_different_ways_are_warned_of(make, room):
    gated, ungated = (ar.analyse(room, gate=gate, full_wave=False) for gate in ("auto", "off"))
    assert "gates_differ" in codes(ar.compare(gated, ungated))
    sphere = Sphere(np.arange(0.0, 181, 10), np.arange(0.0, 360, 10), np.zeros((19, 36)), 10e9)
    assert codes(ar.compare(gated, make.files(sphere))) & {"gates_differ", "methods_differ"} == {
        "methods_differ"
    }


def test_a_cut_with_no_frequency_is_compared_only_where_there_is_no_choice(make):
    unstated = make.beam(width_deg=25, frequency_hz=(np.nan,))
    for first in (make.beam(), make.beam(frequency_hz=(np.nan,))):
        assert differences(ar.compare(first, unstated))["E-plane beamwidth"]["difference"] == approx(
            5, abs=0.02
        )
    assert "nothing_shared" in codes(ar.compare(make.beam(frequency_hz=(9e9, 10e9)), unstated))


def test_files_of_one_name_are_told_apart_by_their_folders(make):
    sources = ["C:\\lab\\one\\e.csv", "C:\\lab\\two\\e.csv", "C:\\lab\\two\\e.csv"]
    compared = ar.compare(*(make.beam(source=source) for source in sources))
    assert compared.summary()["names"] == ["one/e.csv", "two/e.csv #2", "two/e.csv #3"]


def test_bad_requests_name_their_cause(make):
    beam = make.beam()
    with pytest.raises(ar.InputError, match="2 to 6"):
        ar.compare(beam)
    with pytest.raises(ar.InputError, match="one for each"):
        ar.compare(beam, beam, names=["a"])
    with pytest.raises(ar.InputError, match="20 GHz is outside the data"):
        ar.compare(beam, beam, frequencies_hz=20e9)
    with pytest.raises(ar.InputError, match="holds no pattern"):
        ar.compare(beam, make.run(partial=True))


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(0, 16, 2))
def test_odd_data_gives_a_comparison_or_a_clear_error(make, seed, tmp_path):
    try:
        compared = ar.compare(make.odd(seed)[0], make.odd(seed + 1)[0])
    except ar.InputError as error:
        assert "holds no pattern" in str(error)
    else:
        assert "Warnings" in compared.report(tmp_path).read_text("utf-8")


def test_the_command_prints_what_it_writes_and_leaves_a_report_alone(make, tmp_path):
    for name, width_deg in (("a", 20), ("b", 23)):
        write_cut_csv(make.beam(width_deg=width_deg), tmp_path / f"{name}.csv", {})
    (tmp_path / "report.html").write_text("mine")
    printed = json.loads(antrange("compare", "a.csv", "b.csv", "-o", ".", "--json", cwd=tmp_path).stdout)
    assert printed == json.loads((tmp_path / "comparison.json").read_text())
    assert (printed["names"], printed["differences"][0]["difference"]) == (
        ["a.csv", "b.csv"],
        approx(3, abs=0.02),
    )
    assert "+3.00°" in (tmp_path / "comparison.html").read_text("utf-8").partition("<script")[0]
    assert (tmp_path / "comparison.pdf").exists()
    assert (tmp_path / "report.html").read_text() == "mine"
