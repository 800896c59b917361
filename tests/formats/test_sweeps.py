"""Touchstone, tables against frequency, gain tables and folders with a file an angle."""

import pickle

import numpy as np
import pytest
from pytest import approx
from support.files import by_label, codes, level, table

from antrange.analysis.match import measure_match
from antrange.formats.options import ReadOptions
from antrange.formats.reading import read
from antrange.formats.tables.gain import read_gain_table
from antrange.records.errors import InputError

GHZ = np.array([1, 1.5, 2, 2.5, 3])
S11 = np.array([0.6, 0.3j, -0.1, 0.2 - 0.2j, -0.5j])
SIZE, DB, DEG = np.abs(S11), 20 * np.log10(np.abs(S11)), np.angle(S11, deg=True)
Z = (1 + S11) / (1 - S11)  # normalised


def rows(heading, *columns):
    return table(heading, *columns, separator=" ")


CLEAN = rows("! 25 °C\n# GHz S RI R 50", GHZ, S11.real, S11.imag)
V2 = "[Version] 2.0\n# GHz {} RI R 50\n[Number of Ports] 1\n[Number of Frequencies] 5\n[Network Data]"
WITH_PHASE = {
    "clean": CLEAN,
    "utf-16": CLEAN.encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "lower case, unicode minus": CLEAN.lower().replace("-", "−"),
    "decimal commas": CLEAN.replace(".", ","),
    "spreadsheet": CLEAN.replace(" ", ";").replace(".", ",").replace("\n", ";;\r\n"),
    "commas": CLEAN.replace(" ", ","),
    "title": f"Horn 2, bench 1\n\n{CLEAN}",
    "options in any order": rows("# R 50 DB MHz S", GHZ * 1e3, DB, DEG),
    "default options": rows("# GHz S MA", GHZ, SIZE, DEG),
    "descending two-port": rows("# GHz S RI R 50", GHZ[::-1], S11.real[::-1], S11.imag[::-1], *[0.1] * 6),
    "noise rows": rows("# GHz S RI R 50", GHZ, S11.real, S11.imag, *[0.1] * 6)
    + "1 2 0.5 30 0.2\n2 2 0.5 30 0.2\n",
    "normalised Z": rows("# GHz Z RI R 50", GHZ, Z.real, Z.imag),
    "normalised Y": rows("# GHz Y RI R 50", GHZ, (1 / Z).real, (1 / Z).imag),
    "version 2": rows(V2.format("S"), GHZ, S11.real, S11.imag) + "[End]\n",
    "version 2 Z": rows(V2.format("Z"), GHZ, 50 * Z.real, 50 * Z.imag),
    "keysight csv": table("!CSV A.01.01\n\nBEGIN CH1_DATA\nFreq(Hz),S11(DB),S11(DEG)", GHZ * 1e9, DB, DEG)
    + "END\n",
    "rohde & schwarz csv": table(
        "# Version 1.00\n#\nfreq[Hz];re:Trc1_S11;im:Trc1_S11;", GHZ * 1e9, S11.real, S11.imag, separator=";"
    ),
    "rohde & schwarz dB": table("freq[Hz];db:Trc1_S11;ang:Trc1_S11;", GHZ * 1e9, DB, DEG, separator=";"),
    "hfss": table('"Freq [GHz]","dB(S(1,1)) []","ang_deg(S(1,1)) [deg]"', GHZ, DB, DEG),
    "impedance": table("Freq (MHz),R,X", GHZ * 1e3, 50 * Z.real, 50 * Z.imag),
    "impedance and swr": table(
        "Freq (MHz),SWR,Rs,Xs", GHZ * 1e3, (1 + SIZE) / (1 - SIZE), 50 * Z.real, 50 * Z.imag
    ),
}


@pytest.mark.parametrize("form", WITH_PHASE)
def test_every_form_of_a_reflection_gives_the_same_sweep(saved, form):
    (sweep,) = saved(WITH_PHASE[form], "any.txt").sweeps
    assert sweep.frequency_hz == approx(GHZ * 1e9)
    assert sweep.s11 == approx(S11) and sweep.reference_ohm == 50


@pytest.mark.parametrize(
    "text",
    [
        table("Frequency (GHz),VSWR", GHZ, (1 + SIZE) / (1 - SIZE)),
        table("swr;f_MHz", (1 + SIZE) / (1 - SIZE), GHZ * 1e3, separator=";"),
        table("Frequency,Return loss", GHZ * 1e9, -DB),
        table("FreqMHz,ReturnLoss_dB", GHZ * 1e3, DB),
        table("Frequency [GHz],S11 [dB],S21 [dB]", GHZ, DB, -30),
        table("Frequency [GHz],S11 [dB]", GHZ, -DB),
        table("Frequency [GHz],|S11|", GHZ, SIZE),
        table("", GHZ * 1e9, DB),
        table("Frequency, Formatted Data, Formatted Data", GHZ * 1e9, DB, 0),
        table(
            "Frequency (Hz),SWR,|Z|,Theta", GHZ * 1e9, (1 + SIZE) / (1 - SIZE), abs(Z), np.angle(Z, deg=True)
        ),
        table("! DATA Freq,S11\n! FREQ UNIT MHz\n! DATA UNIT dB\nBEGIN", GHZ * 1e3, DB) + "END\n",
        rows("     Frequency / GHz       S1,1/abs,dB\n" + "-" * 40, GHZ, DB),
        table(
            '#Parameters = {a=1; b=2}\n#"Frequency / GHz"\t"S1,1 [Magnitude in dB]"\n#-----',
            GHZ,
            DB,
            separator="\t",
        ),
    ],
    ids=lambda text: text[:30],
)
def test_swr_and_return_loss_tables_give_magnitudes(saved, text):
    (sweep,) = saved(text).sweeps
    assert sweep.frequency_hz == approx(GHZ * 1e9)
    assert sweep.s11 == approx(SIZE) and not sweep.has_phase


def test_a_bare_column_above_one_could_be_swr_or_return_loss(saved):
    text = table("", GHZ * 1e9, (1 + SIZE) / (1 - SIZE))
    with pytest.raises(InputError, match="--scale swr"):
        saved(text)
    assert saved(text, scale="swr").sweeps[0].s11 == approx(SIZE)


def test_each_port_has_its_own_reflection_and_reference(saved):
    text = "[Version] 2.0\n# GHz S MA\n[Number of Ports] 3\n[Reference] 50\n75 25\n[Matrix Format] Lower\n"
    text += "[Network Data]\n1 0.1 0\n0.9 0 0.2 0\n0.9 0 0.9 0 0.3 0\n"
    sweeps = [saved(text, port=port).sweeps[0] for port in (1, 2, 3)]
    assert [(sweep.s11[0], sweep.reference_ohm) for sweep in sweeps] == [(0.1, 50), (0.2, 75), (0.3, 25)]
    with pytest.raises(InputError, match="no port 4"):
        saved(text, port=4)


def test_one_port_data_named_s2p_is_read(saved):
    assert saved(CLEAN, "patch.s2p").sweeps[0].s11 == approx(S11)


def test_a_filler_is_not_a_perfect_match(saved):
    dataset = saved(rows("# GHz S DB R 50", GHZ, -200, 45, -20, 0, -200, 45, DB, DEG), "a.s2p")
    assert measure_match(dataset.sweeps[0]).min_swr is None
    assert "--port 2" in dataset.notices[0].message


def test_data_against_hfss_port_impedance_says_so(saved):
    dataset = saved("# GHz S MA\n1 0.1 0\n! Gamma ! 0 20\n! Port Impedance 480 0\n", "a.s1p")
    assert dataset.sweeps[0].reference_ohm == 480 and "port_impedance" in codes(dataset)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.rsplit(" ", 1)[0], "cut short"),
        (CLEAN.replace("0.6", "0.6x"), "line 3"),
        (CLEAN.replace("RI", "XY"), "no option line"),
        (CLEAN.replace("R 50", "R 0"), "reference impedance"),
        (rows("# GHz S MA R 50", GHZ, DB, DEG), "negative magnitudes"),
        (rows(V2.format("S"), GHZ[:4], 0.1, 0), "promises 5 frequencies and holds 4"),
        ("!S1P File: Measurement: S21:\n" + CLEAN, "no reflection"),
        (table("Freq (GHz),Gain (dBi)", GHZ, 10 + GHZ), "neither a match nor a pattern"),
    ],
    ids=lambda value: value[:20],
)
def test_a_sweep_that_cannot_be_trusted_is_refused_with_the_cause(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        saved(text, "a.s1p")


@pytest.mark.parametrize("protocol", [0, 4])
def test_a_pickle_is_never_loaded(saved, tmp_path, protocol):
    class MakesAFile:
        def __reduce__(self):
            return open, (str(tmp_path / "loaded"), "w")

    with pytest.raises(InputError):
        saved(pickle.dumps(MakesAFile(), protocol), "a.s2p")
    assert not (tmp_path / "loaded").exists()


GAIN = 8 + 2 * GHZ


@pytest.mark.parametrize(
    "text",
    [
        table("Frequency (GHz),Gain (dBi)", GHZ, GAIN),
        table(
            "Horn 3115\nGewinn [dBd];Frequenz [MHz]", GAIN[::-1] - 2.15, GHZ[::-1] * 1e3, separator=";"
        ).replace(".", ","),
        table("", GHZ * 1e9, GAIN),
        table(
            "f (MHz),AF (dB/m),Gain (numeric),Gain (dBi),VSWR", GHZ * 1e3, 25, 10 ** (GAIN / 10), GAIN, 1.5
        ),
        table("f (MHz),Gain (linear)", GHZ * 1e3, 10 ** (GAIN / 10)),
        table("f (MHz),Antenna factor (dB/m)", GHZ * 1e3, 20 * np.log10(9.73 * GHZ / 0.29979) - GAIN),
    ],
    ids=lambda text: text[:30],
)
def test_a_gain_table_gives_hertz_and_dbi(tmp_path, text):
    (tmp_path / "gain.csv").write_text(text)
    frequency_hz, gain_dbi = read_gain_table(tmp_path / "gain.csv")
    assert frequency_hz == approx(GHZ * 1e9) and gain_dbi == approx(GAIN, abs=0.01)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("f,gain", GHZ, GAIN), "its unit"),
        (table("f (GHz),Gain H (dBi),Gain V (dBi)", GHZ, GAIN, GAIN + 1), "both be the gain"),
        (table("f (GHz),Gain", [1, 1, 2], [5, 6, 7]), "two gains"),
    ],
)
def test_a_doubtful_gain_table_is_refused(tmp_path, text, cause):
    (tmp_path / "gain.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_gain_table(tmp_path / "gain.csv")


STEPS = np.array([-100, -22.5, -5, 0, 5, 22.5, 100])


def write_angles(folder, name, width_deg=40, angles=STEPS):
    for number, (angle, level_db) in enumerate(zip(angles, level(width_deg, angles), strict=True), 1):
        path = folder / name(float(angle), number)
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".csv":
            heading = "BEGIN CH1_DATA\nFreq(Hz),S34(DB),S34(DEG),S43(DB),S43(DEG)"
            path.write_text(table(heading, GHZ * 1e9, -70, 0, level_db, 0) + "END\n")
        else:
            path.write_text(rows("# GHz S DB R 50", GHZ, DB, DEG, level_db, 0, -70, 0, -9, 0))


NAMES = {
    "bare": lambda a, n: f"{a:g}.s2p",
    "dash as sign": lambda a, n: f"horn2_az{a:g}.S2P",
    "dash as separator and sign": lambda a, n: f"horn-{a:g}deg.s2p",
    "letters": lambda a, n: f"10GHz_{'m' if a < 0 else 'p'}{abs(a):05.1f}".replace(".", "p") + ".s2p",
    "words": lambda a, n: f"cut_{'neg' if a < 0 else ''}{abs(a):g}".replace(".", ",") + ".s2p",
    "several numbers": lambda a, n: f"2024-05-03_ELV_45.00_AZI_{a:.2f}_{n}.s2p",
    "running number first": lambda a, n: f"{n:03}_{a:g}.s2p",
    "folders": lambda a, n: f"rx_{a:g}/6.csv",
}


@pytest.mark.parametrize("form", NAMES)
def test_the_angle_is_found_in_the_names(tmp_path, form):
    write_angles(tmp_path, NAMES[form])
    (tmp_path / "notes.txt").write_text("Measured on Tuesday.")
    dataset = read(tmp_path)
    (cut,) = dataset.cuts
    assert cut.angle_deg.tolist() == STEPS.tolist() and cut.frequency_hz == approx(GHZ * 1e9)
    assert cut.level_db[:, 2] == approx(level(40, STEPS))
    assert codes(dataset) == {"files_left_out"} and len(dataset.read_as) == 1


def test_a_dash_in_every_name_is_no_minus(tmp_path):
    write_angles(tmp_path, lambda a, n: f"horn-{a:g}.s2p", angles=STEPS + 100)
    assert read(tmp_path).cuts[0].angle_deg == approx(STEPS + 100)


def test_running_numbers_are_not_taken_for_angles(tmp_path):
    write_angles(tmp_path, lambda a, n: f"trace{n}.s2p")
    with pytest.raises(InputError, match="--angle-field"):
        read(tmp_path)
    assert read(tmp_path, ReadOptions(angle_field=1)).cuts[0].angle_deg.tolist() == [1, 2, 3, 4, 5, 6, 7]


@pytest.mark.parametrize(
    "names", [("E_plane/{:g}.s2p", "H_plane/{:g}.s2p"), ("horn_E_{:g}.s2p", "horn_H_{:g}.s2p")]
)
def test_two_series_in_a_folder_are_two_planes(tmp_path, names):
    for name, width_deg in zip(names, (40, 60), strict=True):
        write_angles(tmp_path, lambda a, n, name=name: name.format(a), width_deg)
    cuts = by_label(read(tmp_path))
    assert cuts["E-plane"].level_db[:, 0] == approx(level(40, STEPS))
    assert cuts["H-plane"].level_db[:, 0] == approx(level(60, STEPS))


def test_the_term_and_the_port_can_be_chosen(tmp_path):
    write_angles(tmp_path, NAMES["bare"])
    dataset = read(tmp_path, ReadOptions(parameter="s12", port=1))
    assert dataset.cuts[0].level_db == approx(-70) and dataset.sweeps[0].s11 == approx(S11)


def test_one_damaged_angle_is_a_reported_gap(tmp_path):
    write_angles(tmp_path, NAMES["bare"])
    (tmp_path / "5.s2p").write_text("")
    dataset = read(tmp_path)
    assert 5 not in dataset.cuts[0].angle_deg and "5.s2p" in dataset.notices[0].message


def test_an_empty_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="no data files"):
        read(tmp_path)
