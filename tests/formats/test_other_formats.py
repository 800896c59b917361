"""CITIfile, MDIF, MININEC, EZNEC and old workbooks; and the formats that are refused by name."""

import io
import random

import numpy as np
import pytest
import skrf
import xlwt
from pytest import approx
from support.files import ANGLES, by_label, level, table

import antrange as ar
from antrange.records.errors import InputError

HZ = np.array([1e9, 1.5e9, 2e9])
S11 = np.array([0.6, 0.1j, -0.2 - 0.2j])


def citi(variables, lists, **arrays):
    head = "".join(f"DATA S[{name[1]},{name[2]}] {form}\n" for name, (form, *_) in arrays.items())
    bodies = "".join(f"BEGIN\n{table('', *columns)}END\n" for _, *columns in arrays.values())
    return f"CITIFILE A.01.00\n#NA VERSION HP8753D\nNAME DATA\n{variables}\n{head}{lists}\n{bodies}"


SEGMENT = "SEG_LIST_BEGIN\nSEG 1000000000 2000000000 3\nSEG_LIST_END"
LIST = f"VAR_LIST_BEGIN\n{table('', HZ)}VAR_LIST_END"
POLAR = np.abs(S11), np.angle(S11, deg=True)
ADS = table(
    "VAR L(real) = 3\nBEGIN SP1.SP\n% freq(real) S[1,1](complex) PortZ[1](complex)",
    *(HZ, S11.real, S11.imag, 75, 0),
    separator=" ",
)
SWEEPS = {
    "citi segment": (citi("VAR FREQ MAG 3", SEGMENT, s11=("RI", S11.real, S11.imag)), 50),
    "citi of port 2 alone": (citi("VAR FREQ MAG 3", LIST, s22=("MAGANGLE", *POLAR)), 50),
    "citi in dB": (citi("VAR freq MAG 3", LIST, s11=("DBANGLE", 20 * np.log10(POLAR[0]), POLAR[1])), 50),
    "mdif of ADS": (f"{ADS}END\n", 75),
    "mdif with an option line": (
        table("BEGIN ACDATA\n# GHz S MA R 75\n  %F n11x n11y", HZ / 1e9, *POLAR, separator=" ") + "END",
        75,
    ),
}


@pytest.mark.parametrize("form", SWEEPS)
def test_citi_and_mdif_give_the_reflection(saved, form):
    text, reference_ohm = SWEEPS[form]
    (sweep,) = saved(text.replace("\n", "\r\n")).sweeps
    assert (
        sweep.frequency_hz == approx(HZ) and sweep.s11 == approx(S11) and sweep.reference_ohm == reference_ohm
    )


def test_a_stepped_citifile_reads_as_scikit_rf_reads_it(saved, tmp_path):
    both = np.append(S11, S11 / 2)
    lists = f"VAR_LIST_BEGIN\n3\n4\nVAR_LIST_END\n{LIST}"
    sweeps = saved(citi("VAR L MAG 2\nVAR freq MAG 3", lists, s11=("RI", both.real, both.imag))).sweeps
    theirs = skrf.io.Citi(str(tmp_path / "data.csv")).networks
    assert [sweep.antenna for sweep in sweeps] == ["L=3", "L=4"]
    assert np.ravel([sweep.s11 for sweep in sweeps]) == approx(np.ravel([each.s for each in theirs]))


THETA = np.arange(10, 171, 10.0)
DIPOLE_DBI = 10 * np.log10(1.5 * np.sin(np.radians(THETA)) ** 2)


def mininec(megahertz, impedance):
    """As the first version prints it: the horizontal part first, and no total."""
    head = f"FREQUENCY(MHZ): {megahertz}\n  IMPEDANCE = ( {impedance.real}, {impedance.imag}J)\n"
    head += "ZENITH  AZIMUTH  HORIZONTAL  VERTICAL\n ANGLE  ANGLE  PATTERN (DB)  PATTERN (DB)"
    return table(head, THETA, 0, DIPOLE_DBI - 3.0103, DIPOLE_DBI - 3.0103, separator="  ")


MININEC = f"  MINI-NEC\n{mininec(144, 25 + 0j)}{mininec(146, 50 + 50j)}CONTINUE (Y/N): N\n"


def test_mininec_gives_the_total_gain_and_the_feed_at_each_frequency(saved):
    dataset = saved(MININEC)
    assert dataset.simulated and dataset.cuts[0].level_db == approx(np.c_[DIPOLE_DBI, DIPOLE_DBI], abs=1e-4)
    assert dataset.sweeps[0].frequency_hz.tolist() == [144e6, 146e6]
    assert dataset.sweeps[0].s11 == approx([-1 / 3, 0.2 + 0.4j])


def eznec(kind):
    """An upright short dipole, in slices, against a reference of 2 dBi."""
    text, heading = (
        "EZNEC ver. 6.0\nFrequency = 7,1 MHz\nReference = 2 dBi\n",
        " Deg  V dB  H dB  Tot dB  V Pha  H Pha",
    )
    turn, other = np.arange(0, 360, 10.0), "Elevation" if kind == "Azimuth" else "Azimuth"
    for fixed in range(-90, 91, 10) if kind == "Azimuth" else range(0, 180, 10):
        elevation = np.radians(np.full(turn.size, fixed) if kind == "Azimuth" else turn)
        gain = np.maximum(10 * np.log10(1.5 * np.cos(elevation) ** 2) - 2, -99.99).round(2)
        title = f"\n{kind} Pattern   {other} angle = {fixed} deg.\n{heading}"
        text += table(title, turn, gain, -99.99, gain, 0, 0, separator="  ")
    return text


@pytest.mark.parametrize("kind", ["Azimuth", "Elevation"])
def test_eznecs_slices_make_a_sphere(saved, kind):
    results = ar.analyse(saved(eznec(kind)))
    here = results.at("7.1 MHz")
    assert results.simulated and here.directivity_dbi == approx(1.76, abs=0.03)
    assert [here.cuts["E"].peak_db, here.cuts["E"].hpbw_deg] == approx([1.76, 90], abs=0.3)


def test_a_listing_copied_from_a_web_page_is_still_recognised(saved):
    here = ar.analyse(saved(eznec("Azimuth").replace(" ", "\N{NO-BREAK SPACE}"))).at("7.1 MHz")
    assert here.directivity_dbi == approx(1.76, abs=0.03)


def old_workbook():
    book = xlwt.Workbook()
    for name, width_deg in (("Yagi", 40), ("Horn", 60), ("Draft", 80)):
        sheet = book.add_sheet(name)
        sheet.visibility = name == "Draft"
        for row, cells in enumerate([("Angle", "dB"), *zip(ANGLES, level(width_deg), strict=True)]):
            sheet.write(row, 0, cells[0])
            sheet.row(row).set_cell_error(1, "#N/A!") if row == 3 else sheet.write(row, 1, cells[1])
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def test_an_old_workbook_gives_its_visible_sheets_with_errors_as_gaps(saved):
    cuts = by_label(saved(old_workbook(), "old.xls"))
    assert list(cuts) == ["Yagi", "Horn"]
    assert cuts["Horn"].level_db[:, 0] == approx(np.where(ANGLES == -170, np.nan, level(60)), nan_ok=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["citi segment", "mdif of ADS", "mininec", "eznec", "xls"])
def test_a_damaged_file_gives_a_result_or_a_clear_error(saved, kind):
    texts = {name: text for name, (text, _) in SWEEPS.items()} | {
        "mininec": MININEC,
        "eznec": eznec("Azimuth")[:3000],
    }
    clean = old_workbook() if kind == "xls" else texts[kind].encode()
    for seed in range(30):
        chance = random.Random(seed)
        at, word = chance.randrange(len(clean)), chance.choice((b"", b"x", b"\n", b"9e999", b"-", b" 0 "))
        try:
            dataset = saved(clean[:at] + word + clean[at + chance.choice((len(word), 9, len(clean))) :])
        except InputError as error:
            assert "data.csv" in str(error)
        else:
            assert dataset.sweeps or dataset.cuts


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("CM Dipole\nCE\nGW 1 9 0 0 -0.25 0 0 0.25 0.001\nGE 0\nEX 0 1 5 0 1 0\nEN\n", "NEC model"),
        ("Yagi\n*\n145.0\n***Wires***\n1\n0.0,\t0.5,\t0.0,\t0.0,\t-0.5,\t0.0\n", "MMANA"),
        (table("REVNUM:,TIA/EIA-804-B\nPATCUT:,H\nPOLARI:,V/V", ANGLES, level()), "NSMA"),
        (table("Type;FSV;\nx-Unit;s;\nValues;73;", ANGLES + 180, level(), separator=";"), "against time"),
        ('{"angle": [0, 10], "level": [0, -3]}', "JSON"),
        ("version https://git-lfs.github.com/spec/v1\nsize 123\n", "Git LFS"),
        (citi("VAR FREQ MAG 3", SEGMENT, s11=("RI", HZ, HZ)).replace("S[1,1]", "E[1]"), "CITIfile"),
        (b"\x93NUMPY\x01\x00", "NumPy"),
        (b"%PDF-1.7\n", "PDF"),
        (table("", level()), "one column"),
    ],
    ids=lambda value: value[:10],
)
def test_a_sound_file_that_is_not_read_is_named_and_not_told_to_mend_a_row(saved, content, name):
    with pytest.raises(InputError, match=name) as raised:
        saved(content)
    assert "Mend" not in str(raised.value)
