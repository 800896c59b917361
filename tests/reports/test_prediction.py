"""Theory for a horn, as values and as files."""

import csv
import json

import pytest
from pytest import approx

from antrange.records.errors import InputError
from antrange.records.horn import PAPER_HORN, Horn
from antrange.reports.figures.prediction import write_prediction
from antrange.results.prediction import predict


def test_the_papers_horn_gives_the_values_found_by_quadrature():
    prediction = predict(PAPER_HORN, [10e9, 0.5e9])
    row, low = prediction["theory"]
    keys = ("frequency_hz", "directivity_dbi", "hpbw_e_deg", "hpbw_h_deg", "reflection", "swr")
    assert [row[key] for key in keys] == approx(
        [10e9, 17.343, 21.39, 20.94, 0.2965, 1.2965 / 0.7035], rel=3e-4
    )
    assert (low["swr"], low["swr_cascade"]) == approx((36.5, 6.7), rel=0.03)
    assert "theory_small_aperture" in [warning["code"] for warning in prediction["warnings"]]


def test_a_reflection_over_one_has_no_swr_and_a_warning():
    prediction = predict(Horn(0.075, 0.075, 0.075, 0.001, 0.09), [1e8])
    (row,) = json.loads(json.dumps(prediction, allow_nan=False))["theory"]
    assert (row["swr"], row["resistance_ohm"], row["reactance_ohm"]) == (None, None, None)
    assert "theory_reflection_over_one" in [warning["code"] for warning in prediction["warnings"]]


@pytest.mark.parametrize("frequencies_hz", [[], [0.0], [float("nan")]])
def test_a_prediction_needs_a_frequency(frequencies_hz):
    with pytest.raises(InputError, match="at least one frequency"):
        predict(PAPER_HORN, frequencies_hz)


def test_the_curves_come_with_a_table_that_holds_the_frequency_asked_for(tmp_path):
    paths = write_prediction(PAPER_HORN, [10e9], 50.0, tmp_path, "Costs $5 or $6")
    assert set(paths) == set(tmp_path.glob("predicted*"))
    assert len(paths) == 9
    assert "Costs $5 or $6" in (tmp_path / "predicted-pattern-10GHz.svg").read_text("utf-8")
    rows = csv.DictReader((tmp_path / "predicted.csv").read_text().splitlines())
    (row,) = [row for row in rows if float(row["frequency_hz"]) == 10e9]
    assert float(row["directivity_dbi"]) == approx(17.343, abs=0.001)
