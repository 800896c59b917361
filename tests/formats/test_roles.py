"""What a column is, whose it is, and what is asked. The beams are Gaussian, so their levels are known."""

import numpy as np
import pytest
from pytest import approx
from support.files import ANGLES, by_label, codes, level, table

import antrange as ar
from antrange.formats.export import export
from antrange.formats.options import Question, ReadOptions
from antrange.formats.reading import read, read_together
from antrange.formats.tables.gain import read_gain_table
from antrange.records.errors import InputError

NARROW, WIDE = level(40), level(60)
FIELD = 10 ** (NARROW / 20)
SPREAD = np.round(0.2 + (NARROW.max() - NARROW) / 9, 2)
PHASE = (ANGLES**2 / 23 + 180) % 360 - 180
SCATTER = np.random.default_rng(1).normal(0, 1, ANGLES.size)
TWICE, BOTH = np.tile(ANGLES, 2), np.append(NARROW, WIDE)


def each(*values):
    return np.repeat(values, ANGLES.size)


def blocks(*titled):
    return "".join(table(f"{title}\nAngle,dB", ANGLES, levels) for title, levels in titled)


@pytest.mark.parametrize(
    ("heading", "columns", "unread"),
    [
        ("angle,Std (dB),Power (dBm)", (SPREAD, NARROW), "Std"),
        ("angle,s_db,m_db", (SPREAD, NARROW), "s_db"),
        ("", (NARROW, SPREAD), "column 3"),
        ("angle,hits,rssi", (np.arange(ANGLES.size) % 7 + 3, NARROW), "hits"),
        ("angle,rssi_min,rssi_mean,rssi_max", (NARROW - 2, NARROW, NARROW + 2), "rssi_max"),
        ("angle,Level (dB),Channel 2 (dB)", (NARROW, PHASE), "Channel 2"),
        ("angle,Magnitude (dB),Angle (deg)", (NARROW, PHASE), "Angle (deg)"),
        ("angle,Level (dB),Level (dB)", (NARROW, SPREAD), "Level"),
        ("angle,Gain (dB),VSWR", (NARROW, 1.5 + ANGLES / 999), "VSWR"),
        ("Kąt,Moc [dBm],Niepewność [dB]", (NARROW, 0.5 + np.sin(ANGLES) / 4), "Niepewność"),
        ("angle,Pertes de retour (dB),Niveau (dB)", (-18 + np.sin(ANGLES), NARROW), "retour"),
        ("Hoek,Vermogen (dBm),Ruis (dBm)", (NARROW, SCATTER - 90), "Ruis"),
        ("angle,Pt (dBm),Pr (dBm)", (SCATTER / 20 + 10, NARROW), "Pt"),
        ("angle,Gain (dB),XPD (dB)", (NARROW, WIDE + 50), "XPD"),
        ("angle,Measured (dB),Difference (dB)", (NARROW, NARROW - WIDE), "Difference"),
        ("angle,rssi,battery (V)", (NARROW, 3.7 - ANGLES / 999), "battery"),
    ],
)
def test_a_column_that_is_no_level_is_left_out_by_name(saved, heading, columns, unread):
    dataset = saved(table(heading, ANGLES, *columns))
    (cut,) = dataset.cuts
    (notice,) = dataset.notices
    assert cut.level_db[:, 0] == approx(NARROW)
    assert notice.code == "columns_not_read" and unread in notice.message


@pytest.mark.parametrize(
    ("heading", "columns"),
    [
        ("angle,Tx (dBm),Rx (dBm)", (10, NARROW)),
        ("angle,Atenuación (dB)", (-NARROW,)),
        ('Угол,"Ослабление, дБ"', (-NARROW,)),
        ("Azimut,Vertikal,Horizontal,Gesamt", (WIDE, WIDE, NARROW)),
        ("set_angle,measured_angle,dB", (ANGLES + np.sin(ANGLES) / 50, NARROW)),
        ("Angle (deg),Angle (rad),dB", (np.radians(ANGLES), NARROW)),
        ("angle,RSSI [-dBm]", (-NARROW,)),
        ("angle,Power\ndeg,-dBm", (-NARROW,)),
        ("angle,Power (-dBm)", (NARROW,)),
        ("angle,Vertical,Horizontal,Total", (WIDE, WIDE, NARROW)),
        ("angle,Ex (dB),Ey (dB),Ez (dB)", [NARROW - 10 * np.log10(3)] * 3),
        ("angle,|E_x|,|E_y|", (0.6 * FIELD, 0.8 * FIELD)),
    ],
)
def test_the_one_level_is_found_without_a_warning(saved, heading, columns):
    dataset = saved(table(heading, ANGLES, *columns))
    (cut,) = dataset.cuts
    assert cut.level_db[:, 0] == approx(NARROW) and not dataset.notices


def test_a_flat_cut_beside_a_beam_is_kept(saved):
    assert list(by_label(saved(table("angle,E-plane (dB),H-plane (dB)", ANGLES, NARROW, 0)))) == [
        "E-plane",
        "H-plane",
    ]


@pytest.mark.parametrize("heading", ["Power (dBm)", "RSSI", "S21 (dB)", "Value"])
def test_levels_without_their_minus_signs_are_asked_about(saved, heading):
    text = table(f"angle,{heading}", ANGLES, -NARROW)
    with pytest.raises(Question, match="--scale minus-db") as raised:
        saved(text)
    assert {"db", "minus-db"} <= set(raised.value.options["scale"])
    assert saved(text, scale="minus-db").cuts[0].level_db[:, 0] == approx(NARROW)
    assert saved(text, scale="db").cuts[0].level_db[:, 0] == approx(-NARROW)


def test_plain_decibels_that_look_upside_down_are_doubted(saved):
    assert codes(saved(table("angle,Level (dB)", ANGLES, -NARROW))) == {"could_be_attenuation"}
    assert not saved(table("angle,Level (dB)", ANGLES, NARROW + 80)).notices


def test_a_nearly_round_pattern_beside_a_beam_is_kept(saved):
    ripple = np.cos(np.radians(2 * ANGLES)) - 40
    assert list(by_label(saved(table("angle,Yagi (dBm),Whip (dBm)", ANGLES, NARROW, ripple)))) == [
        "Yagi",
        "Whip",
    ]


def test_a_motors_steps_are_no_degrees(saved):
    with pytest.raises(InputError, match="Convert them to degrees"):
        saved(table("Position (steps),dBm", np.arange(ANGLES.size), NARROW))


@pytest.mark.parametrize("heading", ["Mismatch loss (dB)", "Insertion loss (dB)", "Reflected power (%)"])
def test_a_figure_that_is_no_reflection_gives_no_swr(saved, heading):
    with pytest.raises(InputError, match="neither a match"):
        saved(table(f"f (MHz),{heading}", [1, 2], [1.5, 2]))


def test_a_radiated_power_may_be_strong(saved):
    dataset = saved(table("angle,EIRP (dBm)", ANGLES, NARROW + 80))
    assert dataset.cuts[0].level_db[:, 0] == approx(NARROW + 80) and not dataset.notices


@pytest.mark.parametrize("filler", [0, 127])
def test_a_radios_word_for_no_packet_is_a_gap_and_no_beam(saved, filler):
    lost = abs(ANGLES) == 120
    dataset = saved(table("angle,RSSI", ANGLES, np.where(lost, filler, NARROW - 30)))
    assert dataset.cuts[0].level_db[:, 0] == approx(np.where(lost, np.nan, NARROW - 30), nan_ok=True)
    assert codes(dataset) == {"values_missing"}


def test_a_beam_that_peaks_at_0_dbm_keeps_its_peak(saved):
    assert saved(table("angle,dBm", ANGLES, NARROW - NARROW.max())).cuts[0].level_db.max() == approx(0)


@pytest.mark.parametrize("heading", ["SWR (Z0=75)", "VSWR 75 Ω", "SWR, Zo: 75"])
def test_an_swr_keeps_the_reference_in_its_heading(saved, heading):
    assert saved(table(f"f (MHz);{heading}", [1, 2], 1.5, separator=";")).sweeps[0].reference_ohm == 75


@pytest.mark.parametrize(
    ("heading", "polarisations"),
    [("Copolar,Contrapolar", ["co", "cross"]), ("VV (dB),HH (dB)", ["VV", "HH"])],
)
def test_other_words_for_polarisations_name_no_antennas(saved, heading, polarisations):
    cuts = saved(table(f"Angle,{heading}", ANGLES, NARROW, WIDE)).cuts
    assert [(cut.antenna, cut.polarisation) for cut in cuts] == [("", each) for each in polarisations]


@pytest.mark.parametrize("phase", [PHASE, PHASE + 180, np.radians(PHASE)], ids=["180", "360", "radians"])
def test_a_phase_is_no_level_even_when_a_scale_is_given(saved, phase):
    with pytest.raises(InputError, match="holds a phase"):
        saved(table("", ANGLES, phase), scale="db")


@pytest.mark.parametrize("heading", ["Distance,RSSI", "Time (s),Level (dBm)", "Angle,Return loss (dB)"])
def test_a_table_that_shows_no_pattern_gives_none(saved, heading):
    with pytest.raises(Question):
        saved(table(heading, ANGLES + 180, NARROW))


@pytest.mark.parametrize(
    "text",
    [
        table("Angle,V (dB),H (dB)", ANGLES, NARROW, WIDE),
        table("Angle,Gain_Vpol,Gain_Hpol", ANGLES, NARROW, WIDE),
        table("Angle,Vertical (dB),Horizontal (dB)", ANGLES, NARROW, WIDE - 15),
        table("Angle,Vertical (dB),Horizontal (dB)", ANGLES, NARROW, WIDE),
        table("Azimuth,Vertical (dB),Horizontal (dB)", ANGLES, NARROW, WIDE),
        table("Probe,Angle,dB", each("V", "H"), TWICE, BOTH),
        blocks(("Vertical polarization", NARROW), ("Horizontal polarization", WIDE)),
    ],
    ids=lambda text: text[:30],
)
def test_polarisations_are_never_two_planes(saved, text):
    dataset = saved(text)
    assert [cut.polarisation for cut in dataset.cuts] == ["V", "H"]
    assert len({(cut.antenna, cut.plane) for cut in dataset.cuts}) == 1
    assert not ar.analyse(dataset).directivity


def test_vertical_and_horizontal_are_planes_only_when_headed_as_the_warning_says(saved):
    (notice,) = saved(table("Angle,Vertical (dB),Horizontal (dB)", ANGLES, NARROW, WIDE)).notices
    assert '"V-plane" and "H-plane"' in notice.message
    (row,) = ar.analyse(saved(table("Angle,V-plane,H-plane", ANGLES, NARROW, WIDE))).directivity
    assert row.rule_dbi("26000") == approx(10 * np.log10(26000 / 2400), abs=0.02)


FOUR = NARROW, WIDE, level(80), level(100)
TWO_ANTENNAS = {
    "columns": table(
        "Angle,Yagi E-plane (dB),Yagi H-plane (dB),Horn E-plane (dB),Horn H-plane (dB)", ANGLES, *FOUR
    ),
    "letters": table("Angle,Yagi_E,Yagi_H,Horn_E,Horn_H", ANGLES, *FOUR),
    "rows": table(
        "Antenna,Plane,Angle,dBm",
        each("Yagi", "Yagi", "Horn", "Horn"),
        each(*"EHEH"),
        np.tile(ANGLES, 4),
        np.ravel(FOUR),
    ),
    "blocks": blocks(
        *zip(("Yagi E-plane", "Yagi H-plane", "Horn E-plane", "Horn H-plane"), FOUR, strict=True)
    ),
    "nested blocks": blocks(
        *zip(("Antenna: Yagi\nE-plane", "H-plane", "Antenna: Horn\nE-plane", "H-plane"), FOUR, strict=True)
    ),
}


@pytest.mark.parametrize("form", TWO_ANTENNAS)
def test_each_antenna_keeps_its_name_and_its_own_two_planes(saved, form):
    dataset = saved(TWO_ANTENNAS[form])
    assert list(by_label(dataset)) == ["Yagi E-plane", "Yagi H-plane", "Horn E-plane", "Horn H-plane"]
    rule_dbi = {row.antenna: row.rule_dbi("26000") for row in ar.analyse(dataset).directivity}
    assert rule_dbi == approx(
        {"Yagi": 10 * np.log10(26000 / 2400), "Horn": 10 * np.log10(26000 / 8000)}, abs=0.02
    )


@pytest.mark.parametrize("to", ["csv", "touchstone", "netcdf", "mat"])
def test_names_survive_an_export(saved, tmp_path, to):
    dataset = saved(TWO_ANTENNAS["columns"], frequency_hz=1e9)
    export(dataset, to, tmp_path / "out", {})
    assert sorted(by_label(read(tmp_path / "out"))) == sorted(by_label(dataset))


def test_one_antenna_can_be_chosen_and_an_msi_file_asks_for_that(saved, tmp_path):
    assert list(by_label(saved(TWO_ANTENNAS["rows"], cut="horn"))) == ["Horn E-plane", "Horn H-plane"]
    with pytest.raises(InputError, match="Horn, Yagi"):
        export(saved(TWO_ANTENNAS["rows"]), "msi", tmp_path / "out", {})


def test_planes_of_different_antennas_give_no_directivity(saved):
    assert not ar.analyse(saved(table("Angle,Yagi E-plane,Horn H-plane", ANGLES, NARROW, WIDE))).directivity


def test_files_pair_by_their_names_and_not_their_order(tmp_path):
    names = "yagi_E_plane.csv", "horn_H_plane.csv", "horn_E_plane.csv", "yagi_H_plane.csv"
    for name, levels in zip(names, FOUR, strict=True):
        (tmp_path / name).write_text(table("Angle,dB", ANGLES, levels))
    rows = ar.analyse([ar.read(tmp_path / name) for name in names]).directivity
    assert [row.antenna for row in rows] == [
        f"{each}_E_plane.csv and {each}_H_plane.csv" for each in ("yagi", "horn")
    ]
    assert [row.rule_dbi("26000") for row in rows] == approx(
        10 * np.log10(26000 / np.array([4000, 4800])), abs=0.02
    )


def test_each_cross_polar_cut_is_compared_with_its_own_antenna(saved):
    text = table(
        "Angle,Yagi co,Yagi cross,Horn co,Horn cross", ANGLES, NARROW, WIDE - 20, WIDE + 9, WIDE - 21
    )
    assert [each.discrimination[0].boresight_db for each in ar.analyse(saved(text)).cross_polar] == approx(
        [20, 30]
    )


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        (table("Angle,Co-polar trace,Cross-polar sweep", ANGLES, NARROW, WIDE), ["data", "data (cross)"]),
        (blocks(("E-plane, upright", NARROW), ("H-plane, on its side", WIDE)), ["E-plane", "H-plane"]),
        (blocks(("Yagi 2.4 GHz", NARROW), ("Patch 5 GHz", WIDE)), ["Yagi", "Patch"]),
        (table("Angle,Type A,Type E,Type H", ANGLES, *FOUR[:3]), ["Type A", "Type E", "Type H"]),
        (
            table("Angle,Amplitude,Angle_1,Amplitude_1", ANGLES, NARROW, ANGLES, WIDE),
            ["column 2", "column 4"],
        ),
        (table("dB,Azimuth,dB,Elevation", NARROW, ANGLES, WIDE, ANGLES), ["azimuth", "elevation"]),
        (
            table("Antenna,Angle,dB", each("Log-periodic", "Höhe"), TWICE, BOTH) + "Total,0,-9\n",
            ["Log-periodic", "Höhe"],
        ),
    ],
    ids=lambda value: str(value)[:24],
)
def test_only_the_words_that_name_an_antenna_name_its_cuts(saved, text, labels):
    assert sorted(by_label(saved(text))) == sorted(labels)


def test_a_name_in_another_code_page_is_doubted_until_that_is_given(saved):
    content = table("Antenna,Angle,dB", each("Рупор", "Диполь"), TWICE, BOTH).encode("cp1251")
    assert codes(saved(content)) == {"encoding_doubt"}
    assert list(by_label(saved(content, encoding="cp1251"))) == ["Рупор", "Диполь"]


def test_blocks_of_different_widths_are_all_read(saved):
    text = table("Patch\nAngle Level", ANGLES, NARROW, separator=" ")
    text += table("\nHelix\nAngle Level Phase", ANGLES, WIDE, PHASE, separator=" ")
    cuts = by_label(saved(text))
    assert cuts["Patch"].level_db[:, 0] == approx(NARROW) and cuts["Helix"].level_db[:, 0] == approx(WIDE)


def test_a_summary_below_the_table_is_left_out_with_a_warning(saved):
    dataset = saved(table("Angle,dB", ANGLES, NARROW) + table("\nPeak,HPBW,F/B", [1, 2, 3], 40, 25))
    assert len(dataset.cuts) == 1 and codes(dataset) == {"table_not_read"}


@pytest.mark.parametrize(
    "heading", ["Angle,Gain 2400MHz,2500", "Angle,f1=2.4GHz,f2=2.5GHz", "Angle,2.4 GHz,2500 MHz"]
)
def test_every_frequency_column_is_read(saved, heading):
    (cut,) = saved(table(heading, ANGLES, NARROW, WIDE)).cuts
    assert cut.frequency_hz.tolist() == [2.4e9, 2.5e9] and cut.level_db == approx(np.c_[NARROW, WIDE])


@pytest.mark.parametrize(
    ("heading", "match"),
    [("VSWR", each(1.5, 3)), ("RL (dB)", each(13.9794, 6.0206)), ("|S11|", each(0.2, 0.5))],
)
def test_a_match_beside_a_gain_is_the_sweep(saved, heading, match):
    dataset = saved(table(f"f (MHz),Angle,{heading},Gain (dB)", each(900, 950), TWICE, match, BOTH))
    assert dataset.sweeps[0].s11 == approx([0.2, 0.5], rel=1e-4) and len(dataset.cuts) == 1


def test_a_column_for_each_antennas_match_gives_named_sweeps(saved):
    dataset = saved(table("f (MHz),Dipole S11 (dB),Patch S11 (dB)", [1, 2], [-20, -6], [-40, -3]))
    assert {sweep.antenna: sweep.s11[0] for sweep in dataset.sweeps} == approx({"Dipole": 0.1, "Patch": 0.01})
    assert [each.name for each in ar.analyse(dataset).sweeps] == ["Dipole", "Patch"]


def test_a_question_asks_for_all_that_is_missing_at_once(saved):
    text = table("freq,angle,value", 10, np.radians(ANGLES), FIELD)
    with pytest.raises(Question) as raised:
        saved(text)
    asked = raised.value
    assert set(asked.options) == {"angle_unit", "frequency_unit", "scale"}
    assert all(f"--{name.replace('_', '-')}" in str(asked) for name in asked.options)
    answers = {"angle_unit": "rad", "frequency_unit": "GHz", "scale": "field"}
    assert all(answer in asked.options[name] for name, answer in answers.items())
    assert saved(text, **answers).cuts[0].level_db[:, 0] == approx(NARROW)


@pytest.mark.parametrize("name", ["az_{:.2f}", "az_{:.2f}rad"])
def test_angles_in_the_names_of_files_may_be_radians(tmp_path, name):
    for angle in (-0.5, 0, 0.5, 1):
        (tmp_path / f"{name.format(angle)}.csv").write_text("f (GHz),S21 (dB)\n1,-30\n2,-31\n")
    unit = None if name.endswith("rad") else "rad"
    if unit:
        with pytest.raises(Question, match="--angle-unit"):
            read(tmp_path)
    (cut,) = read(tmp_path, ReadOptions(angle_unit=unit)).cuts
    assert cut.angle_deg == approx(np.degrees([-0.5, 0, 0.5, 1]))


def test_a_doubt_about_a_folders_strongest_angle_is_asked_and_leaves_no_gap(tmp_path):
    angles, levels = np.arange(-30, 31, 10), [-30, -12, -3, 12, -3, -12, -30]
    for angle, one in zip(angles, levels, strict=True):
        (tmp_path / f"az_{angle}.csv").write_text(table("f (GHz),S21 (dB)", [1, 2], one))
    with pytest.raises(Question, match="--scale db"):
        read(tmp_path)
    assert read(tmp_path, ReadOptions(scale="db")).cuts[0].level_db[:, 0] == approx(levels)


def test_a_unit_that_one_file_asks_for_is_not_forced_on_another(tmp_path):
    (tmp_path / "a.csv").write_text(table("f,angle,value", 2.4, ANGLES, FIELD))
    (tmp_path / "b.csv").write_text(table("f (MHz),angle,Power (mW)", 2400, ANGLES, FIELD**2))
    options = ReadOptions(scale="field", frequency_unit="GHz")
    for dataset in read_together([(tmp_path / name, options) for name in ("a.csv", "b.csv")]):
        assert dataset.cuts[0].level_db[:, 0] == approx(NARROW) and dataset.cuts[0].frequency_hz == [2.4e9]


def test_a_scale_for_one_column_leaves_the_decibels_of_another(saved):
    cuts = saved(table("Angle,E-plane,H-plane (dB)", ANGLES, FIELD, WIDE), scale="field").cuts
    assert np.ravel([cut.level_db for cut in cuts]) == approx(BOTH)


def test_an_option_that_contradicts_a_heading_is_obeyed_with_a_warning(saved):
    dataset = saved(table("f (MHz),angle,dB", 2.4, ANGLES, NARROW), frequency_unit="GHz")
    assert dataset.cuts[0].frequency_hz == [2.4e9] and codes(dataset) == {"frequency_unit_overridden"}


@pytest.mark.parametrize(("row", "words"), [("2,", "2 GHz has no gain"), (",11", "11 dBi has no frequency")])
def test_a_gain_tables_incomplete_row_is_named(tmp_path, row, words):
    (tmp_path / "gain.csv").write_text(f"f (GHz),Gain (dBi)\n1,10\n{row}\n3,12\n")
    _, gain_dbi = read_gain_table(tmp_path / "gain.csv", notices := [])
    assert gain_dbi.tolist() == [10, 12] and words in notices[0].message


def test_no_warning_speaks_of_an_unstated_frequency(saved):
    angle = np.arange(-180, 180.0)
    noise = np.random.default_rng(1).normal(0, 0.006, (2, angle.size))
    co, cross = np.abs(10 ** (level(50, angle) / 20) * [[1], [0.01]] + noise)
    results = ar.analyse(saved(table("Angle,Co-pol |S21|,X-pol |S21|", angle, co, cross)))
    assert "low_noise_margin" in codes(results)
    assert not [notice for notice in results.notices if "unstated" in notice.message]
