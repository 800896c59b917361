"""A spreadsheet's error starts like a comment, and must not drop a point of the horn."""

import pytest

from antrange.formats._horn_profile import read_profile
from antrange.records.errors import InputError


def profile(tmp_path, first_row):
    path = tmp_path / "profile.csv"
    path.write_text(f"z_mm,width_mm,gap_mm\n{first_row}\n10,10,4\n40,30,30\n", encoding="utf-8")
    return read_profile(path)


@pytest.mark.parametrize("row", ["#N/A,5,1", "#REF!,5,1", "#DIV/0!,5,1", "#WERT!,5,1", "0,5,#NAME?"])
def test_a_failed_cell_is_named_with_its_line(tmp_path, row):
    with pytest.raises(InputError, match=r"line 2: #.* is a spreadsheet's error"):
        profile(tmp_path, row)


@pytest.mark.parametrize("row", ["# was #N/A", "#0,5,1", "#throat!"])
def test_a_comment_is_still_left_out(tmp_path, row):
    assert profile(tmp_path, row).z_m == (0.01, 0.04)
