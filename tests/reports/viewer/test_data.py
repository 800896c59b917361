"""What Python hands to the viewer."""

import base64
import json
import zlib
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from antrange.procedures.measurement import CutFacts
from antrange.reports.viewer import viewer_data
from antrange.results.pipeline import analyse


def levels_db(curve):
    low, high = np.frombuffer(zlib.decompress(base64.b64decode(curve["level_db"]["packed"])), "u1").reshape(
        2, -1
    )
    whole = np.cumsum(low + 256 * high.astype(int) - 128).reshape(-1, curve["level_db"]["points"])
    whole = whole.cumsum(axis=0).astype("i2")
    return np.where(whole == -32768, np.nan, whole / 100)


def column(data, name, heading, part="value"):
    table = data["table"]
    (row,) = (row for row in table["rows"] if row["name"] == name)
    places = row["cells"][table["headings"].index(heading)].get(part, [0] * len(data["stops"]))
    return [table["words"][place] for place in places]


def data_of(make, *items, **options):
    return viewer_data(analyse(make.files(*items), **options))


def test_a_gaussian_beam_arrives_with_its_levels_its_gap_and_its_half_power_points(make):
    cut = make.beam(width_deg=20, frequency_hz=(9e9, 10e9), peak_deg=30)
    cut.amplitude[5, 1] = np.nan
    data = data_of(make, replace(cut, amplitude=cut.amplitude * 0.01))
    (curve,) = data["cuts"][0]["curves"]
    off_deg = (np.array(curve["angle_deg"]) - 30 + 180) % 360 - 180
    truth_db = np.maximum(-3.0103 * (off_deg / 10) ** 2, -40)
    assert levels_db(curve)[0] == approx(truth_db, abs=0.011)
    assert np.flatnonzero(np.isnan(levels_db(curve)[1])).tolist() == [5]
    assert curve["half_power_deg"][1] == approx([20, 40], abs=0.02)
    assert curve["axis_deg"] == 30
    assert data["labels"] == ["9 GHz", "10 GHz"]


def test_theory_stays_on_the_axis_where_the_beam_splits(make):
    cut = make.beam(frequency_hz=(9e9, 10e9), peak_deg=4)
    cut.amplitude[:, 1] = sum(make.beam(width_deg=10, peak_deg=at).amplitude[:, 0] for at in (-16, 24))
    data = viewer_data(analyse(make.files(cut, plan=make.plan()), full_wave=False))
    assert data["cuts"][0]["curves"][1]["shift_deg"] == approx([4, 4], abs=0.05)


def test_the_smith_chart_gives_the_impedance_that_made_the_reflection(make):
    impedance_ohm = np.array([75, 30 - 40j, 100 + 25j])
    sweep = replace(make.sweep([2] * 3), s11=(impedance_ohm - 75) / (impedance_ohm + 75), reference_ohm=75)
    (curve,) = data_of(make, sweep)["smith"]
    assert (curve["resistance_ohm"], curve["reactance_ohm"]) == ([75, 30, 100], [0, -40, 25])
    assert data_of(make, replace(sweep, s11=np.abs(sweep.s11)))["smith"] == []


def test_a_figure_from_a_nearby_frequency_says_so_and_one_from_afar_is_left_out(make):
    data = data_of(make, make.beam(frequency_hz=(9e9, 10.05e9, 10.5e9)), make.sweep())
    assert column(data, "SWR", "Measured") == ["1.50", "1.20", "-"]
    assert column(data, "SWR", "Measured", "doubt") == ["", "at 10 GHz", ""]


def test_an_unfinished_cut_says_so_beside_its_width(make):
    cut = make.beam(angle_deg=np.arange(-90, 31, 2))
    data = viewer_data(analyse(make.run(cut, partial=True, facts={"E-plane": CutFacts(finished=False)})))
    assert column(data, "E-plane beamwidth", "Measured", "doubt") == ["cut unfinished"]
    assert data["stamp"] == "PARTIAL"


def test_a_long_sweep_is_thinned_without_losing_a_narrow_resonance(make):
    ratios = np.full(20001, 5.0)
    ratios[12347] = 1.1
    data = data_of(make, make.sweep(ratios))
    assert min(data["charts"][0]["curves"][0]["y"]) == 1.1
    assert column(data, "SWR", "Measured")[data["start"]] == "1.10"
    assert len(data["stops"]) < 1100
    assert "of the 20001 frequencies" in data["notes"][0]


def test_a_run_with_nothing_in_it_has_no_stops(make):
    assert viewer_data(analyse(make.run(partial=True)))["stops"] == viewer_data()["stops"] == []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(0, 24, 2))
def test_odd_data_alone_and_overlaid_is_plain_json(make, seed):
    odd = [make.odd(each) for each in (seed, seed + 1)]
    results = [analyse(measurement, full_wave=False, **options) for measurement, options in odd]
    for chosen in (results[:1], results[1:], results):
        data = json.loads(json.dumps(viewer_data(*chosen), allow_nan=False))
        assert all(
            len(curve["rows"]) == len(data["stops"]) for cut in data["cuts"] for curve in cut["curves"]
        )
