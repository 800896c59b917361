"""One made-up file for each kind that people bring, from the file to the summary. All are in faults/."""

from pathlib import Path

import pytest
from pytest import approx

import antrange as ar
from antrange.formats.options import Question
from antrange.records.errors import InputError

FAULTS = Path(__file__).parent / "faults"


def analysed(name, **options):
    return ar.analyse(ar.read(FAULTS / name, **options))


def summary(name, **options):
    return analysed(name, **options).summary()


def widths(found):
    return {cut["name"]: cut["hpbw_deg"] for cut in found["cuts"]}


def warned(found):
    return {each["code"]: each["message"] for each in found["warnings"]}


def question(name, **options):
    with pytest.raises(Question) as raised:
        ar.read(FAULTS / name, **options)
    return raised.value


@pytest.mark.parametrize(
    ("name", "options", "peak_db", "peak_deg", "width_deg", "frequency_hz"),
    [
        ("v-and-h-polarisation.txt", {}, 8.01, 0, 60, 144.2e6),
        ("minus-dbm-heading.csv", {}, -42, 0, 30.1, None),
        ("mean-and-deviation.csv", {}, 0, 0, 80, None),
        ("co-and-cross-in-first-column.txt", {}, 12, 0, 50, None),
        ("co-and-cross-in-first-column.txt", {"angle_column": 3, "level_column": 4}, 12, 0, 50, None),
        ("repeats-without-frequency.csv", {}, 80, 0, 50, None),
        ("title-above-headings.txt", {}, -36, 0, 30.1, 1.8e9),
        ("mininec.txt", {}, 1.76, 90, 90, 145e6),
        ("empty-background-column.csv", {"scale": "field"}, -30.46, 0, 80, None),
    ],
)
def test_a_file_of_one_beam_gives_that_beam_alone(name, options, peak_db, peak_deg, width_deg, frequency_hz):
    found = summary(name, **options)
    (cut,) = found["cuts"]
    assert cut["peak_db"] == approx(peak_db, abs=0.1)
    assert [cut["peak_deg"], cut["hpbw_deg"]] == approx([peak_deg, width_deg], abs=0.3)
    assert cut["frequency_hz"] == frequency_hz and not found["directivity"]


@pytest.mark.parametrize(
    ("name", "options", "swr", "frequency_hz", "reference_ohm"),
    [
        ("swr-two-references.txt", {}, 1.2, 145e6, 50),
        ("swr-two-references.txt", {"level_column": 5}, 1.2, 145e6, 50),
        ("swr-two-references.txt", {"level_column": 6}, 1.25, 145e6, 75),
        ("gain-and-return-loss.csv", {}, 1.22, 950e6, 50),
        ("labels-after-option-line.s1p", {}, 1.10, 440e6, 50),
        ("sweep.cti", {}, 1.10, 440e6, 50),
    ],
)
def test_the_match_is_found_against_its_own_reference(name, options, swr, frequency_hz, reference_ohm):
    found = summary(name, **options)
    match = found["match"]
    assert match["min_swr"] == approx(swr, abs=0.005)
    assert (match["min_swr_hz"], match["reference_ohm"]) == (frequency_hz, reference_ohm)
    assert "no_option_line" not in warned(found)


def test_return_loss_beside_a_gain_is_no_cut_and_lends_it_no_phase():
    (result,) = analysed("gain-and-return-loss.csv").cuts
    assert not result.cut.has_phase and result.cut.level_unit == "dBi"
    assert [beam.peak_db for beam in result.beams] == approx([9] * 3, abs=0.05)
    assert [beam.hpbw_deg for beam in result.beams] == approx([60] * 3, abs=0.3)


def test_a_scan_of_phase_is_refused():
    with pytest.raises(InputError, match="column 2 holds a phase"):
        ar.read(FAULTS / "horn-phase-scan.txt")


def test_a_deviation_that_was_left_out_is_named():
    assert '"sd_db"' in warned(summary("mean-and-deviation.csv"))["columns_not_read"]


def test_each_sheet_is_an_antenna_with_its_own_directivity():
    results = analysed("a-sheet-for-each-antenna.xlsx")
    found = results.summary()
    expected = {"A azimuth": 60, "A elevation": 50, "B azimuth": 90, "B elevation": 80}
    assert widths(found) == approx({f"Antenna {name}": deg for name, deg in expected.items()}, abs=0.5)
    # 26000 / (60 x 50) and 26000 / (90 x 80)
    rule_dbi = {row["antenna"]: row["beamwidth_rule_dbi"] for row in found["directivity"]}
    assert rule_dbi == approx({"Antenna A": 9.38, "Antenna B": 5.58}, abs=0.05)
    for name in rule_dbi:
        assert any(f"directivity of {name} lies between" in line for line in results.headlines())
        assert [name, ""] in results.table()[1]
    with pytest.warns(UserWarning, match="of Antenna A"):
        results.at()


def test_each_block_is_named_from_its_headings():
    found = summary("a-block-for-each-antenna.csv")
    assert widths(found) == approx({"Patch": 90, "Helix": 60}, abs=0.5)
    assert '"Helix2"' in warned(found)["columns_not_read"]


def test_the_cross_polar_rows_give_a_discrimination():
    (row,) = summary("co-and-cross-in-first-column.txt")["cross_polar"]
    assert row["boresight_db"] == approx(12 + 22, abs=0.1)


def test_every_frequency_after_a_shared_heading_is_read():
    assert question("frequencies-after-amplitude.txt").options == {
        "frequency_unit": ("Hz", "kHz", "MHz", "GHz")
    }
    (result,) = analysed("frequencies-after-amplitude.txt", frequency_unit="GHz").cuts
    assert result.cut.frequency_hz.tolist() == [5e9, 5.5e9, 6e9] and result.cut.has_phase
    assert [beam.hpbw_deg for beam in result.beams] == approx([60, 50, 40], abs=0.3)


def test_repeats_that_differ_only_in_phase_are_not_noise():
    assert not {"low_noise_margin", "repeats_differ"} & set(warned(summary("repeats-without-frequency.csv")))


def test_a_matrix_inside_row_and_column_numbers_is_read():
    cuts = summary("matrix-with-row-numbers.csv")["cuts"]
    assert [cut["peak_db"] for cut in cuts] == approx([10, 10], abs=0.05)
    assert [cut["hpbw_deg"] for cut in cuts] == approx([60, 60], abs=0.3)


def test_the_doubt_about_three_sweeps_is_their_scale():
    asked = question("three-sweeps.csv")
    assert asked.options == {"scale": ("db", "power", "field", "minus-db")} and "--scale db" in str(asked)
    expected = {f"Sweep {number}": 80 for number in (1, 2, 3)}
    assert widths(summary("three-sweeps.csv", scale="db")) == approx(expected, abs=0.3)


def test_the_question_is_about_the_column_that_varies():
    message = str(question("empty-background-column.csv"))
    assert "Transmission RSSI" in message and "Background" not in message


def test_a_report_of_levels_alone_leads_with_the_beam(tmp_path):
    results = analysed("minus-dbm-heading.csv")
    first, second = results.headlines()
    assert "beamwidth is 30.0°" in first and "-42.0 dBm" in second and "13.3 dB below" in second
    page = results.report(tmp_path, pdf=False).read_text(encoding="utf-8")
    assert "unstated frequency" not in page and "not known</" not in page
    assert page.index("Figure 1") < page.index("<table")
