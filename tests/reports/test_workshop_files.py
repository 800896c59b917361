"""The templates and the solid model of a curved horn, against sizes worked out by hand."""

from collections import Counter

import numpy as np
import pytest
from pytest import approx

from antrange.records.horn import HornProfile
from antrange.reports.template import write_workshop_files

# Along the plate: 24 by 7 is 25 mm, and then 40 by 30 is 50 mm.
PROFILE = HornProfile((0, 0.024, 0.064), (0.01, 0.03, 0.08), (0.002, 0.016, 0.076))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_workshop_files(PROFILE, tmp_path_factory.mktemp("horn"), "Horn")[0].parent


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "right_side_mm"),
    [("template.dxf", [(5, 0), (15, 25), (40, 75)]), ("side-template.dxf", [(1, 0), (8, 24), (38, 64)])],
)
def test_ezdxf_reads_a_closed_outline_and_its_bend_at_full_size(folder, name, right_side_mm):
    import ezdxf

    drawing = ezdxf.readfile(folder / name)
    outline, bend = drawing.modelspace()
    assert outline.is_closed and drawing.header["$INSUNITS"] == ezdxf.units.MM and not drawing.audit().errors
    first, *others = [(-x, y) for x, y in right_side_mm]
    assert [(each.x, each.y) for each in outline.points()] == [first, *right_side_mm, *others[::-1]]
    assert (bend.dxf.layer, bend.dxf.end) == ("BEND", (*right_side_mm[1], 0))


def test_the_stl_is_two_closed_plates_with_the_profiles_inner_faces(folder):
    data = (folder / "horn.stl").read_bytes()
    records = np.frombuffer(data[84:], np.uint8).reshape(int.from_bytes(data[80:84], "little"), 50)
    corners = records[:, 12:48].copy().view("<f4").reshape(-1, 3, 3).astype(float)
    edges = Counter((tuple(each[i - 1]), tuple(each[i])) for each in corners for i in range(3))
    assert all(count == edges[end, start] == 1 for (start, end), count in edges.items())
    plate_mm2 = 25 * (10 + 30) / 2 + 50 * (30 + 80) / 2
    assert np.linalg.det(corners).sum() / 6 == approx(2 * plate_mm2 * 1.0, rel=0.02)
    assert {(5, 1, 0), (-15, -8, 24), (40, 38, 64)} < set(map(tuple, corners.reshape(-1, 3).round(4)))
    assert np.abs(corners[..., 1]).min() == approx(1)
