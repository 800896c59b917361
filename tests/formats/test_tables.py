"""Tables of angle and level, in every layout and saved form."""

import codecs
import io

import numpy as np
import openpyxl
import pytest
from pytest import approx
from support.files import ANGLES, beam, by_label, codes, level, table

from antrange.records.errors import InputError

LEVEL, WIDER = level(), level(60)
FIELD = 10 ** (LEVEL / 20)
PHASE = (ANGLES * 7.3 + 180) % 360 - 180
COMPLEX = FIELD * np.exp(1j * np.radians(PHASE))
CLEAN = table("Angle (°),Level (dB)", ANGLES, LEVEL)
BODY = CLEAN.partition("\n")[2]
TWICE, BOTH = np.tile(ANGLES, 2), np.append(LEVEL, WIDER)


def each(first, second):
    return np.repeat([first, second], ANGLES.size)


SAME_CUT = {
    "clean": CLEAN,
    "utf-8 mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without mark": CLEAN.encode("utf-16-be"),
    "windows code page": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "blanks": CLEAN.replace(",", "   "),
    "one blank": CLEAN.replace(",", " "),
    "comma and blank": CLEAN.replace(",", ", "),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "blanks and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": "".join(
        f'"{row}"\n' for row in CLEAN.replace(",", '"|"').replace(".", ",").splitlines()
    ).replace("|", ","),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "title rows": f"Range 2, 3 May 2024\nPoints,73\nStart,-180,Stop,180\n\n{CLEAN}",
    "count on top": f"73\n{BODY}",
    "blank rows": CLEAN.replace("\n", "\n\n").replace("\n0,", "\n,,\n0,"),
    "trailing separators": CLEAN.replace("\n", ",,,\n"),
    "empty first column": "," + CLEAN.replace("\n", "\n,"),
    "upper case": CLEAN.upper(),
    "unicode minus": CLEAN.replace("-", "−"),
    "units in cells": "Angle,Level\n" + BODY.replace(",", "°,").replace("\n", " dB\n"),
    "units row": f"Angle,Level\ndeg,dB\n{BODY}",
    "heading over two lines": f'"Angle\n(deg)","Level\n(dB)"\n{BODY}',
    "heading in a comment": "# made by a script\n# angle_deg level_db\n" + BODY.replace(",", " "),
    "heading on each page": CLEAN.replace("\n0,", "\nAngle (°),Level (dB)\n0,"),
    "footer": CLEAN + "Maximum,-21.37\nEnd of data\n",
    "no heading": BODY,
    "level first": table("Pegel [dB];Winkel [Grad]", LEVEL, ANGLES, separator=";"),
    "level first, no heading": table("", LEVEL, ANGLES),
    "unknown headings": table("زاویه,توان", ANGLES, LEVEL),
    "theta and r": table("theta,r", ANGLES, LEVEL),
    "full-width digits": CLEAN.replace("21.37", "２１．３７"),
    "padded with zeros": CLEAN.replace("(dB)", "(dB)\0\0"),
    "unit column first": table("Unit,Value,Angle", "dBm", LEVEL, ANGLES),
    "unsteady fixed axis": table("Theta,Phi,dB", 90 + np.sin(ANGLES) / 50, ANGLES, LEVEL),
    "remarks": BODY.replace("\n", " # ok\n"),
    "sideways": table("", ["angle", "level (dB)"], *np.c_[ANGLES, LEVEL]),
    "sideways, no heading": table("", *np.c_[ANGLES, LEVEL]),
    "parts beside the total": table(
        "Theta;Phi;Vert-gain;Hor-gain;Tot-gain", ANGLES, 0, -99, LEVEL - 1, LEVEL, separator=";"
    ),
    "x and y": table("x,y", ANGLES, LEVEL),
    "descending": table("angle,s21", ANGLES[::-1], LEVEL[::-1]),
    "shuffled": table("", *np.random.default_rng(1).permutation(np.c_[ANGLES, LEVEL]).T),
    "there and back": table("az,dB", np.r_[ANGLES, ANGLES[::-1]], np.r_[LEVEL + 0.2, LEVEL[::-1] - 0.2]),
    "row numbers": table(",angle,level", np.arange(73), ANGLES, LEVEL),
    "row numbers, no heading": table("", np.arange(1, 74), ANGLES, LEVEL),
    "time stamps": table(
        "Time,Azimuth,RSSI", [f"2024-05-03 10:{n // 60:02}:{n % 60:02}" for n in range(73)], ANGLES, LEVEL
    ),
    "other readings": table("Temp (C),Angle,Level (dB),Std dev (dB)", 20 + ANGLES / 99, ANGLES, LEVEL, 0.1),
    "reflection beside": table("Angle,S11 (dB),S21 (dB)", ANGLES, -15 + ANGLES / 999, LEVEL),
    "linear beside dB": table("Angle,Magnitude (linear),Magnitude (dB)", ANGLES, FIELD, LEVEL),
    "normalised beside": table("Angle,Normalised (dB),Level (dB)", ANGLES, LEVEL + 21.37, LEVEL),
    "radians": table("theta (rad),level (dB)", np.radians(ANGLES), LEVEL),
    "milliwatts": table("Angle,Power (mW)", ANGLES, FIELD**2),
    "linear power": table("Angle,Power (linear)", ANGLES, FIELD**2),
    "linear field": table("Angle,E-field (V/m)", ANGLES, FIELD),
    "linear S21": table("Angle,|S21|", ANGLES, FIELD),
    "attenuation": table("Angle,Attenuation (dB)", ANGLES, -LEVEL),
    "dBd": table("Angle,Gain (dBd)", ANGLES, LEVEL - 2.15),
}


@pytest.mark.parametrize("form", SAME_CUT)
def test_every_saved_form_gives_the_clean_cut(saved, form):
    dataset = saved(SAME_CUT[form])
    (cut,) = dataset.cuts
    assert cut.angle_deg == approx(ANGLES)
    assert cut.level_db[:, 0] == approx(LEVEL)
    assert not cut.has_phase and np.isnan(cut.frequency_hz).all()
    assert len(dataset.read_as) == 1


@pytest.mark.parametrize(
    "text",
    [
        table("angle,re,im", ANGLES, COMPLEX.real, COMPLEX.imag),
        table("Im(S21),Angle,Re(S21)", COMPLEX.imag, ANGLES, COMPLEX.real),
        table("angle,S21_real,S21_imag", ANGLES, COMPLEX.real, COMPLEX.imag),
        table("Angle (deg),Phase (deg),Magnitude (dB)", ANGLES, PHASE, LEVEL),
        table("Angle (deg),S21 (dB),S21 (deg)", ANGLES, LEVEL, PHASE),
        table("angle,mag(S21),phase_rad", ANGLES, FIELD, np.radians(PHASE)),
        table("angle,level (dB),", ANGLES, LEVEL, PHASE),
        table("angle,s21", ANGLES, [str(complex(value)) for value in COMPLEX]),
        table("angle,s21", ANGLES, [f"{value:.9e}".replace("j", "i") for value in COMPLEX]),
    ],
    ids=lambda text: text[:36],
)
def test_complex_readings_keep_their_phase(saved, text):
    assert saved(text).cuts[0].amplitude[:, 0] == approx(COMPLEX)


TWO_FREQUENCIES = {
    "long": table("Freq [GHz],Angle,Gain (dB)", each(2.4, 5.8), TWICE, BOTH),
    "long in hertz, no heading": table("", each(2.4e9, 5.8e9), TWICE, BOTH),
    "thousands": table(
        "f (MHz);Angle;dB",
        each("2.400,0", "5.800,0"),
        TWICE,
        [str(v).replace(".", ",") for v in BOTH],
        separator=";",
    ),
    "units in cells": table("f,Angle,dB", each("2400 MHz", "5.8GHz"), TWICE, BOTH),
    "units column": table("Angle,dB,Freq,Unit", TWICE, BOTH, each(2400, 5.8), each("MHz", "GHz")),
    "merged cells": table("f (GHz),Angle,dB", ["2.4", *[""] * 72, "5.8", *[""] * 72], TWICE, BOTH),
    "wide": table("Angle,2.4 GHz,5800MHz", ANGLES, LEVEL, WIDER),
    "wide with words": table("angle_deg,gain_5.8GHz_dB,gain_2.4GHz_dB", ANGLES, WIDER, LEVEL),
    "wide, angle last": table("5.8 GHz,2.4 GHz,Angle", WIDER, LEVEL, ANGLES),
    "wide in hertz": table(",2.4e9,5.8e9", ANGLES, LEVEL, WIDER),
    "wide with corner": table("Angle \\ Freq (GHz),2.4,5.8", ANGLES, LEVEL, WIDER),
    "wide with blanks": table("Angle  2.4 GHz  5.8 GHz", ANGLES, LEVEL, WIDER, separator=" "),
    "transposed": table(",".join(["Freq (GHz)", *map(str, ANGLES)]), [2.4, 5.8], *np.c_[LEVEL, WIDER]),
    "blocks": table("Frequency: 2.4 GHz\nAngle,dB", ANGLES, LEVEL)
    + table("\nFrequency: 5.8 GHz\nAngle,dB", ANGLES, WIDER),
    "blocks in comments": table("# 2.4 GHz", ANGLES, LEVEL) + table("# 5.8 GHz", ANGLES, WIDER),
    "hfss": table(
        ",".join(
            ['"Theta [deg]"', *(f"\"dB(GainTotal) [] - Freq='{f}GHz' Phi='0deg'\"" for f in (2.4, 5.8))]
        ),
        ANGLES,
        LEVEL,
        WIDER,
    ),
}


@pytest.mark.parametrize("form", TWO_FREQUENCIES)
def test_frequencies_make_one_cut(saved, form):
    (cut,) = saved(TWO_FREQUENCIES[form]).cuts
    assert cut.frequency_hz.tolist() == [2.4e9, 5.8e9]
    assert cut.level_db == approx(np.c_[LEVEL, WIDER])


PLANES = ("E-plane", "H-plane")
TWO_CUTS = [
    (table("plane,angle,dB", each("E", "h-plane"), TWICE, BOTH), PLANES),
    (table("Angle,E-plane (dB),H plane (dB)", ANGLES, LEVEL, WIDER), PLANES),
    (table("angle,E,H", ANGLES, LEVEL, WIDER), PLANES),
    (table("angle,E_dB,H_dB", ANGLES, LEVEL, WIDER), PLANES),
    (table("E-plane,,H-plane,\nAngle,dB,Angle,dB", ANGLES, LEVEL, ANGLES[::-1], WIDER[::-1]), PLANES),
    (table("E-plane\nAngle,dB", ANGLES, LEVEL) + table("H-plane\nAngle,dB", ANGLES, WIDER), PLANES),
    (
        table("Horn A\nAngle,dB", ANGLES, LEVEL) + table("Horn B\nAngle,dB", ANGLES, WIDER),
        ("Horn A", "Horn B"),
    ),
    (table("Angle,H-plane,V-plane", ANGLES, LEVEL, WIDER), ("horizontal", "vertical")),
    (table("Angle,Azimuth,Elevation", ANGLES, LEVEL, WIDER), ("Azimuth", "Elevation")),
    (table("Angle,Measured (dB),Model (dB)", ANGLES, LEVEL, WIDER), ("Measured", "Model")),
    (
        table("Angle,Gain (dB),Model", ANGLES, LEVEL, WIDER).replace("Model", "Gain 2 (dB)"),
        ("Gain", "Gain 2"),
    ),
    (table("Angle,Co-pol (dB),X-pol (dB)", ANGLES, LEVEL, WIDER), ("data", "data (cross)")),
    (table("Pol,Angle,dBm", each("PV", "PH"), TWICE, BOTH), ("data (PV)", "data (PH)")),
    (table("Phi,Theta,dB", each(0, 90), TWICE, BOTH), ("phi=0", "phi=90")),
    (table("Elevation,Azimuth,dB", each(0, 10), TWICE, BOTH), ("Elevation=0", "Elevation=10")),
    (table("L [mm],Theta [deg],dB(GainTotal)", each(30, 32), TWICE, BOTH), ("L=30", "L=32")),
    (table("Azimuth,dB,Elevation,dB", ANGLES, LEVEL, ANGLES[::-1], WIDER[::-1]), ("azimuth", "elevation")),
    (
        table("Plane,Theta,Phi,dB", each("E", "H"), np.r_[ANGLES, [90] * 73], np.r_[[0] * 73, ANGLES], BOTH),
        PLANES,
    ),
    (table("", TWICE, BOTH), ("pass 1", "pass 2")),
    (table("", ANGLES, LEVEL, WIDER), ("column 2", "column 3")),
]


@pytest.mark.parametrize(("text", "labels"), TWO_CUTS, ids=[text[:30] for text, _ in TWO_CUTS])
def test_planes_polarisations_and_settings_are_kept_apart(saved, text, labels):
    cuts = by_label(saved(text))
    assert tuple(cuts) == labels
    for label, expected in zip(labels, (LEVEL, WIDER), strict=True):
        assert cuts[label].level_db[:, 0] == approx(expected)


DOUBTS = [
    (table("angle,dB", np.radians(ANGLES), LEVEL), "--angle-unit", {"angle_unit": "Radians"}),
    (table("angle,value", ANGLES, FIELD), "--scale", {"scale": "field"}),
    (table("", ANGLES, FIELD**2), "--scale", {"scale": "POWER"}),
    (table("", ANGLES, LEVEL, PHASE), "--level-column", {"level_column": 2, "phase_column": "3"}),
    (table("", ANGLES, FIELD, FIELD / 2), "--level-column", {"level_column": 2, "scale": "field"}),
    (table("freq,angle,dB", 10, ANGLES, LEVEL), "--frequency-unit", {"frequency_unit": "ghz"}),
    (table("", ANGLES, ANGLES * 2, LEVEL), "--angle-column", {"angle_column": 1, "level_column": 3}),
    (
        table("angle\tdB", ANGLES, [f"{v:.3f}".replace(".", ",") for v in LEVEL], separator="\t"),
        "--decimal",
        {"decimal": ","},
    ),
]


@pytest.mark.parametrize(("text", "option", "settled"), DOUBTS, ids=[doubt[1] for doubt in DOUBTS])
def test_a_doubt_names_the_option_that_settles_it(saved, text, option, settled):
    with pytest.raises(InputError, match=option):
        saved(text)
    (cut,) = saved(text, **settled).cuts
    assert cut.angle_deg == approx(ANGLES)
    assert cut.level_db[:, 0] == approx(LEVEL)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("Angle,Level\n", "no rows of numbers"),
        (CLEAN.replace("\n0,-21.37", "\n0,overload"), "line 38: 'overload'"),
        (CLEAN.replace("\n10,", "\n1O,"), "line 40: '1O'"),
        (CLEAN.replace(".", ","), "commas both"),
        (table("Angle,Gain", ANGLES, LEVEL + 60), "--scale"),
        (table("", np.linspace(2, 18, 73), LEVEL), "angle or a frequency"),
        (CLEAN.replace("-21.37", "2137"), "cannot be in decibels"),
        (table("", np.linspace(2, 3, 73), LEVEL), "angle or a frequency"),
        (table("x (mm),Level (dB)", ANGLES, LEVEL), "--angle-column"),
        (table("angle,re", ANGLES, FIELD), "no imaginary part"),
    ],
    ids=lambda value: value[:20],
)
def test_a_table_that_cannot_be_trusted_is_refused_with_the_cause(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        saved(text)


@pytest.mark.parametrize("gap", ["", "NaN", "#N/A", "#DIV/0!", "9.91E37"])
def test_a_missing_reading_is_a_gap_and_is_reported(saved, gap):
    dataset = saved(CLEAN.replace("\n0,-21.37", f"\n0,{gap}"))
    assert np.flatnonzero(np.isnan(dataset.cuts[0].amplitude)).tolist() == [36]
    assert "values_missing" in codes(dataset)


def test_a_damaged_first_row_is_not_dropped_in_silence(saved):
    assert "values_missing" in codes(saved(CLEAN.replace("-180,-56.37", "-180,")))
    assert "rows_left_out" in codes(saved(BODY.replace("-180,-56.37", "-180,low")))


def test_a_cut_along_each_axis_in_one_table_gives_two_cuts(saved):
    angle = ANGLES[18:55]
    rows = np.r_[angle, 0 * angle], np.r_[0 * angle, angle], np.r_[level(40, angle), level(60, angle)]
    cuts = by_label(saved(table("Az,El,dB", *rows)))
    assert [beam(cuts[name]).hpbw_deg for name in ("theta=90", "phi=0")] == approx([40, 60], abs=0.3)


def test_levels_that_count_up_from_zero_could_be_attenuation(saved):
    assert "could_be_attenuation" in codes(saved(table("angle,dB", ANGLES, -21.37 - LEVEL)))


def test_a_beam_written_across_the_seam_keeps_its_width(saved):
    angle = np.r_[-60:0:2.5, 0:61:1.5]
    assert beam(saved(table("az,dB", angle % 360, level(40, angle))).cuts[0]).hpbw_deg == approx(40, abs=0.3)


def test_a_receivers_wandering_frequency_is_one_frequency(saved):
    (cut,) = saved(table("angle,freq (Hz),dBm", ANGLES, 2.45e9 + ANGLES * 10, LEVEL)).cuts
    assert cut.frequency_hz == approx([2.45e9]) and cut.level_unit == "dBm"


def test_an_unexplained_linear_amplitude_is_read_with_a_warning(saved):
    assert "scale_assumed" in codes(saved(table("angle,amplitude", ANGLES, FIELD)))


@pytest.mark.parametrize(
    ("name", "label", "frequency_hz"),
    [
        ("horn_E_plane.csv", "E-plane", np.nan),
        ("hornHplane 10GHz.txt", "H-plane", 1e10),
        ("Cross-Pol - e-plane 2-18GHz.csv", "E-plane (cross)", np.nan),
        ("the_plane.csv", "the_plane", np.nan),
        ("cross_dipole.csv", "cross_dipole", np.nan),
    ],
)
def test_the_files_name_gives_what_its_content_leaves_out(saved, name, label, frequency_hz):
    (cut,) = saved(CLEAN, name).cuts
    assert cut.label == label
    assert cut.frequency_hz == approx([frequency_hz], nan_ok=True)


def test_the_user_can_say_the_plane_the_cut_and_the_frequency(saved):
    assert saved(CLEAN, "a_10GHz.csv", plane="h", frequency_hz=3e9).cuts[0].frequency_hz.tolist() == [3e9]
    assert saved(TWO_CUTS[0][0], plane="H").cuts[0].level_db[:, 0] == approx(WIDER)
    text = table("Phi,Theta,dB", each(0, 90), TWICE, BOTH)
    with pytest.raises(InputError, match="--cut"):
        saved(text, plane="E")
    (cut,) = saved(text, plane="E", cut="Phi = 90").cuts
    assert cut.plane == "E" and cut.level_db[:, 0] == approx(WIDER)


def test_one_line_says_how_a_file_was_read(saved):
    (line,) = saved(TWO_FREQUENCIES["long"], "horn_E_plane.csv").read_as
    for part in ('"Angle" in degrees', '"Gain (dB)" in dB', "E-plane", "2 frequencies, 2.4 GHz to 5.8 GHz"):
        assert part in line


def test_a_workbook_gives_a_cut_for_each_sheet(saved):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    for name, levels in (("E-plane", LEVEL), ("H plane", WIDER)):
        sheet = book.create_sheet(name)
        for row in [
            ["Horn"],
            [],
            [None, "Angle", "dB"],
            *([None, a, v] for a, v in zip(ANGLES, levels, strict=True)),
        ]:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    cuts = by_label(saved(stream.getvalue(), "misnamed.csv"))
    assert cuts["E-plane"].level_db[:, 0] == approx(LEVEL) and cuts["H-plane"].level_db[:, 0] == approx(WIDER)
    assert list(by_label(saved(stream.getvalue(), sheet=3))) == ["H-plane"]
    with pytest.raises(InputError, match="--sheet"):
        saved(stream.getvalue(), sheet="other")
