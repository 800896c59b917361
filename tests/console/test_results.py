"""Listing, analysing, comparing and watching, through the worker process."""

import json

import numpy as np
import pytest
from pytest import approx
from support.console import doubtful_csv, serving
from support.runs import measure

from antrange.console._results.growing import growing_as_json
from antrange.mock_devices.bench import SimulatedBench
from antrange.mock_devices.range import SimulatedRange
from antrange.mock_devices.turntables import SimulatedAxis
from antrange.mock_devices.vector_antennas import short_dipole
from antrange.procedures.progress import Progress


def width_deg(result):
    (cut,) = result["summary"]["cuts"]
    return cut["hpbw_deg"]


@pytest.mark.slow
def test_a_file_asks_its_question_and_is_then_compared_and_reported(console, folder):
    console.api("PUT", "files/imports/beam.csv", doubtful_csv())
    reply = console.send("POST", "/api/analysis", {"sources": [{"path": "imports/beam.csv"}]})
    assert reply.status == 422 and reply.json["question"]["path"] == "imports/beam.csv"
    assert reply.json["question"]["options"]["scale"] == ["db", "power", "field", "minus-db"]

    sources = [{"path": "imports/beam.csv", "options": {"scale": name}} for name in ("field", "power")]
    results = console.api("POST", "analysis", {"sources": sources})["results"]
    assert list(map(width_deg, results)) == approx([30 / 2**0.5, 30], abs=0.05)
    files = console.api("POST", "comparisons", {"sources": sources})["files"]
    differences = console.api("GET", f"files/{files['comparison.json']}")["differences"]
    assert approx(30 - 30 / 2**0.5, abs=0.05) in [each["difference"] for each in differences]

    console.server.workspace.analyst._process.kill()  # as for want of memory: it starts again
    console.server.workspace.analyst._process.join()
    files = console.api("POST", "reports", sources[1])["files"]
    assert console.api("GET", f"files/{files['summary.json']}")["cuts"] == results[1]["summary"]["cuts"]
    assert console.send("GET", f"/api/files/{files['report.pdf']}").content.startswith(b"%PDF")
    assert (folder / "imports" / "beam.csv").read_bytes() == doubtful_csv()

    console.api("PUT", "files/imports/noise.csv", b"\x00\x01\x02")
    for source, status in (({"path": "imports/noise.csv"}, 422), ({"path": "imports/none.csv"}, 404)):
        reply = console.send("POST", "/api/analysis", {"sources": [source]})
        assert reply.status == status and source["path"] in reply.json["detail"]


def test_the_list_holds_runs_and_imports_and_survives_a_damaged_run(folder, bench):
    measure(bench, folder / "whole", title="A horn")
    (folder / "damaged").mkdir()
    (folder / "damaged" / "run.sqlite").write_text("no database")
    (folder / "other").mkdir()
    with serving(folder) as console:
        for path in ("one.csv", "pair/e.csv", "pair/h.csv"):
            console.api("PUT", f"files/imports/{path}", b"1,2")
        found = {entry["path"]: entry for entry in console.api("GET", "results")}
    assert {path: entry["state"] for path, entry in found.items()} == {
        "whole": "complete",
        "damaged": "unreadable",
        "imports/one.csv": "imported",
        "imports/pair": "imported",
    }
    assert (found["whole"]["title"], found["whole"]["simulated"]) == ("A horn", True)
    assert found["imports/pair"]["title"] == "e.csv, h.csv"


def test_the_map_of_a_growing_sphere_puts_each_level_at_its_angles(folder):
    simulated_range = SimulatedRange(antenna=short_dipole(), noise_dbm_per_hz=-200.0)
    with SimulatedBench(simulated_range, axes={"roll": SimulatedAxis(axis="Y")}) as bench:
        sections = {
            "pattern": None,
            "roll": {"driver": "grbl", "port": bench.port, "axis": "Y"},
            "sphere": {"step": 45, "start": "10 GHz", "stop": "10 GHz", "points": 1},
        }
        looks = []

        class Looking(Progress):
            def update(self, done):
                if done == 5:
                    looks.append(json.loads(growing_as_json(folder))["sphere"])

        measure(bench, folder, progress=Looking(), **sections)
    sphere = json.loads(growing_as_json(folder))["sphere"]
    early, whole = (np.array([each["level_db"] for each in look["maps"]], float) for look in (*looks, sphere))
    assert np.isfinite(early).sum() == 5 and np.isfinite(whole).all()
    angles = np.meshgrid(sphere["x"]["deg"], sphere["y"]["deg"])
    deg = dict(zip((sphere["x"]["axis"], sphere["y"]["axis"]), angles, strict=True))
    # The share of a horizontal dipole that a horizontal probe sees.
    expected = np.abs(np.cos(np.radians(deg["azimuth"])) * np.cos(np.radians(deg["roll"])))
    assert 10 ** ((whole[0] - whole[0].max()) / 20) == approx(expected, abs=0.02)
