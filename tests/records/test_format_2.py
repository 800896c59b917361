"""Every later version must open format-2/run.sqlite, whole. Never make that file again.

It is the tilted circular antenna at 30 m behind a lossy cable: a through, SWR, two cuts by a driven roll
axis, and a sphere that met Ctrl-C.
"""

import shutil
from pathlib import Path

import numpy as np
from pytest import approx
from support.runs import codes, stored
from support.scans import far_field_error

import antrange as ar
from antrange.mock_devices.vector_antennas import tilted_circular

STORED = Path(__file__).with_name("format-2") / "run.sqlite"


def test_it_is_still_of_version_2():
    assert int.from_bytes(STORED.read_bytes()[60:64]) == 2  # user_version, in SQLite's header


def test_it_opens_whole(tmp_path):
    shutil.copy(STORED, tmp_path)
    measurement = ar.read(tmp_path)
    assert [session.outcome for session in measurement.run.sessions] == ["interrupted", "complete"]
    assert not measurement.run.partial and "series_not_read" not in codes(measurement)
    assert np.abs(measurement.sweeps[0].s11) == approx(0.2)
    assert [(cut.plane, cut.angle_deg.size) for cut in measurement.cuts] == [("E", 5), ("H", 5)]
    (field,) = measurement.dataset.fields
    assert field.quantity == "s21" and far_field_error(field, tilted_circular()) < 0.005
    axes = stored(tmp_path, "cut/H/co")[0].axes
    assert {axis: approx(angles, abs=0.01) for axis, angles in axes.items()} == {
        "azimuth": (-60, -60),
        "roll": (-90, -90),
        "probe": (90, 90),
    }
