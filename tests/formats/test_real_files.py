"""Other people's files against the answers in their ANSWERS.tsv. ANTRANGE_SAMPLES names the folder."""

import csv
import os
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from support.files import beam, by_label

from antrange.analysis.match import measure_match, swr
from antrange.analysis.sphere.directivity import sphere_directivity
from antrange.formats.options import ReadOptions
from antrange.formats.reading import read

FOLDER = Path(os.environ.get("ANTRANGE_SAMPLES", "no such folder"))
if not (FOLDER / "ANSWERS.tsv").is_file():
    pytest.skip("ANTRANGE_SAMPLES does not name the folder of real files", allow_module_level=True)
with (FOLDER / "ANSWERS.tsv").open(encoding="utf-8") as answers:
    ROWS = {row["file"]: row for row in csv.DictReader(answers, delimiter="\t", quoting=csv.QUOTE_NONE)}
SWEEPS = [name for name in ROWS if name.startswith("touchstone")]
N = r"(-?\d+(?:\.\d+)?)"


def numbers(pattern, text):
    match = re.search(pattern, text)
    return [float(group) for group in match.groups()] if match else []


@pytest.mark.parametrize("name", SWEEPS)
def test_a_touchstone_file_gives_its_swr(name):
    answer = ROWS[name]["answer_computed"]
    (sweep,) = read(FOLDER / name).sweeps
    points, low, high, ohm = numbers(rf"{N} points, {N}-{N} MHz, Z0 {N}", answer)
    assert (sweep.frequency_hz.size, sweep.reference_ohm) == (points, ohm)
    assert sweep.frequency_hz[[0, -1]] / 1e6 == approx([low, high])
    match = measure_match(sweep)
    if "-200.00 dB" in answer or "SWR undefined" in answer:
        assert match.min_swr is None and match.notices
        return
    assert [match.min_swr, match.min_swr_hz / 1e6] == approx(
        numbers(rf"port 1 min SWR {N} \(.*?\) at {N}", answer), rel=1e-4
    )
    counts = [np.sum(swr(sweep.s11) <= 2), np.sum(np.abs(sweep.s11) >= 1)]
    assert counts == numbers(rf"SWR<=2: {N}; with .S11.>=1: {N}", answer)
    if second := numbers(rf"port 2 min SWR {N}", answer):
        assert [measure_match(read(FOLDER / name, ReadOptions(port=2)).sweeps[0]).min_swr] == approx(
            second, rel=1e-4
        )


def cut_named(name, dataset, key):
    """The cut and column that an answer such as "phi=0 (E-plane)", "6 GHz" or "PV" speaks of."""
    if plane := re.search(r"[EH]-plane", key):
        return by_label(dataset)[plane[0]], 0
    if ghz := numbers(rf"{N} GHz", key):
        return dataset.cuts[0], dataset.cuts[0].frequency_hz.tolist().index(approx(ghz[0] * 1e9))
    word = {"H": "horizontal", "V": "vertical"}.get(key, key.split()[0])
    return (dataset if key.endswith("points") else read(FOLDER / name, ReadOptions(cut=word))).cuts[0], 0


@pytest.mark.parametrize("name", [name for name in ROWS if name not in SWEEPS])
def test_a_pattern_file_gives_its_beams_and_directivity(name):
    answer, dataset = ROWS[name]["answer_computed"], read(FOLDER / name)
    beams = re.findall(rf"(?:^|; )([^;:]+): peak {N} at {N} deg([^;]*)", answer)
    directivity, maxima = numbers(rf"integration {N}", answer), numbers(rf"per block {N}, {N}, {N}", answer)
    assert len(beams) == answer.count("peak ") and (beams or directivity or maxima)
    for key, peak_db, peak_deg, rest in beams:
        cut, column = cut_named(name, dataset, key)
        found, level_db = beam(cut, column), cut.level_db[:, column]
        assert np.nanmax(level_db) == approx(float(peak_db), abs=0.3 if "averaged" in key else 0.006)
        assert np.interp(float(peak_deg), cut.angle_deg, level_db) == approx(float(peak_db), abs=0.3)
        if "HPBW undefined" in rest:
            assert found.hpbw_deg is None and found.notices
        else:
            # The answers are by straight lines between the samples.
            assert [found.plain_hpbw_deg] == approx(numbers(rf"HPBW {N}", rest), rel=0.03, abs=1)
            assert found.hpbw_deg == approx(found.plain_hpbw_deg, rel=0.05, abs=1)
        # The answers use raw samples, and measure_beam a peak between them.
        if lobe := numbers(rf"other lobe {N}", rest):
            assert [found.sidelobe_db] == approx(lobe, abs=0.3)
        if back := numbers(rf"F/B {N}", rest):
            assert [found.front_to_back_db] == approx(back, abs=1)
    if directivity:
        assert [sphere_directivity(dataset.spheres[0]).directivity_dbi] == approx(directivity, abs=0.02)
    elif dataset.spheres:
        partial = sphere_directivity(dataset.spheres[0])
        assert partial.directivity_dbi is None and partial.notices
    if maxima:
        assert np.nanmax(dataset.cuts[0].level_db, axis=0) == approx(maxima, abs=0.001)
        assert beam(dataset.cuts[0]).hpbw_deg is None
    if stated := numbers(rf"SWR {N} in 50", ROWS[name]["answer_stated_by_source"]):
        assert [measure_match(dataset.sweeps[0]).min_swr] == approx(stated, abs=0.001)
