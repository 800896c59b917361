"""`design` and `predict` keep their promises, or say that they do not."""

import json

import numpy as np
import pytest
from pytest import approx
from support.runs import antrange

from antrange.analysis.horn import optimise
from antrange.analysis.horn.optimise import Brief, optimise_horn
from antrange.analysis.horn.solver import solve
from antrange.cli._design import _band_hz
from antrange.procedures.plan.file import load_plan
from antrange.records.errors import InputError


def as_json(command, cwd):
    return json.loads(antrange(*command.split(), "--json", cwd=cwd).stdout)


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


def test_the_papers_design_says_what_it_really_gives(tmp_path):
    result = as_json("design --frequency 10GHz --gain 17 --k 1.22", tmp_path)
    (solved,) = result["full_wave"]
    assert solved["directivity_dbi"] == approx(14.48, abs=0.1)
    assert [solved["hpbw_e_deg"], solved["hpbw_h_deg"]] == approx([16.85, 29.13], rel=0.01)
    assert solved["reflection"] == approx(abs((46 - 28.4j - 50) / (46 - 28.4j + 50)), abs=0.02)
    assert codes(result) == ["design_misses_directivity"]
    assert [point["gap_m"] for point in result["profile"]] == [
        result["feed_gap_m"],
        result["aperture_height_m"],
    ]


@pytest.mark.parametrize(
    ("more", "code"), [("--gain 17 --no-full-wave", "design_unchecked"), ("--gain 30", "full_wave_too_large")]
)
def test_an_unsolved_design_carries_the_caveat(tmp_path, more, code):
    result = as_json(f"design --frequency 10GHz {more}", tmp_path)
    assert "can overstate" in result["warnings"][codes(result).index(code)]["message"]
    assert all(row["directivity_dbi"] is None for row in result["full_wave"])


@pytest.mark.parametrize(
    "band", ["8.5GHz,12GHz", "8,5 GHz, 12 GHz", "8.5e9,12e9", "8.5GHz-12GHz", "8500M:12G"]
)
def test_a_band_reads_as_people_type_it(band):
    assert _band_hz(band, 10e9) == (8.5e9, 12e9)


@pytest.mark.parametrize(
    ("brief", "reason"),
    [
        ((10e9, 17, (12e9, 8e9)), "lower and then a higher"),
        ((5e9, 17, (8e9, 12e9)), "outside the band"),
        ((10e9, 17, (8e9, 12e9), 1.0), "more than 1"),
        ((10e9, 27, (8e9, 12e9)), "unknowns .* less directivity"),
    ],
)
def test_an_impossible_brief_is_refused_before_the_search(brief, reason):
    with pytest.raises(InputError, match=reason):
        optimise_horn(Brief(*brief), lambda *_: pytest.fail("it began to search"))


@pytest.mark.slow
def test_a_search_that_falls_short_says_so(monkeypatch):
    monkeypatch.setattr(optimise, "_MOST_ROUNDS", 1)
    monkeypatch.setattr(optimise, "_MOST_CORRECTIONS", 1)
    found = optimise_horn(Brief(3e9, 10, (2e9, 4e9), 1.01))
    assert not found.met and f"SWR reaches {found.worst_swr:.3f}, not 1.01" in found.notices[0].message


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_an_optimised_horn_meets_its_brief_and_measures_so_on_the_range(tmp_path):
    result = as_json(
        "design -f 5GHz --gain 12 --feed 75 --optimise --band 4.5GHz,5.5GHz --swr 1.4 -o horn", tmp_path
    )
    names = {path.name for path in (tmp_path / "horn").iterdir()}
    assert {"template.pdf", "template.dxf", "side-template.pdf", "side-template.dxf", "horn.stl"} < names
    plates = load_plan(tmp_path / "horn/plan.toml").horn.plates
    assert np.array(plates.points) == approx(np.array([[*point.values()] for point in result["profile"]]))
    assert plates.gap_m[0] >= 1e-3 and plates.width_m[0] >= 2e-3

    band_hz = np.linspace(4.5e9, 5.5e9, 5)
    finer = solve(plates, band_hz, 75, cells_per_wavelength=13)
    assert finer.directivity_dbi(5e9) == approx(12, abs=0.15)
    assert np.abs(finer.reflection(band_hz)).max() <= 0.4 / 2.4

    (tmp_path / "horn/plan.toml").write_text(
        (tmp_path / "horn/plan.toml")
        .read_text()
        .replace("points = 801", "points = 21")
        .replace("step = 1 ", "step = 3 ")
    )
    measured = as_json("run horn/plan.toml --simulate --antenna solved --yes -o run", tmp_path)
    solved = result["full_wave"][0]
    assert [cut["hpbw_deg"] for cut in measured["cuts"]] == approx(
        [solved["hpbw_e_deg"], solved["hpbw_h_deg"]], rel=0.01
    )
    assert measured["full_wave_agreement"][-1]["measured"] < 0.005
    assert all(check["agrees"] for check in measured["full_wave_agreement"])
