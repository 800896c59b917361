"""Damaged and oversized input ends in a result or a clear error."""

import io
import os
import random
import re
import zipfile
from contextlib import suppress

import numpy as np
import openpyxl
import pytest
from support.files import (
    cst_text,
    ffe_text,
    level,
    msi_text,
    nec_rows,
    nec_text,
    short_dipole,
    sphere_grid,
    table,
)

from antrange.formats import text as limits
from antrange.formats.export import export
from antrange.formats.options import ReadOptions
from antrange.formats.reading import read
from antrange.formats.tables import xlsx
from antrange.formats.tables.gain import read_gain_table
from antrange.records.data import Cut, Dataset, Sweep
from antrange.records.errors import InputError

ROUNDS = int(os.environ.get("ANTRANGE_DAMAGE_ROUNDS", "60"))
ANGLES, GHZ = np.arange(-90, 91, 15.0), np.arange(1, 6.0)
LEVEL = level(40, ANGLES)
FIELD = (*sphere_grid(45), *short_dipole(*sphere_grid(45)))
V2 = "[Version] 2.0\n# GHz Z MA R 50\n[Number of Ports] 2\n[Reference] 50 75\n"
V2 += "[Number of Frequencies] 5\n[Network Data]"
TEXTS = {
    "two columns": table("", ANGLES, LEVEL),
    "long": table(
        "# horn\nPlane;Freq (GHz);Angle;Level (dB);Phase", "E", 10, ANGLES, LEVEL, ANGLES, separator=";"
    ),
    "units": table("Messwert,Einheit,Position,Pol,f,Unit", LEVEL, "dBm", ANGLES, "PV", 2.45, "GHz"),
    "wide": table("Angle\t2 GHz\t3 GHz", ANGLES, LEVEL, LEVEL, separator="\t"),
    "grid": table("Freq (GHz),-10,0,10", GHZ, -13, -10, -13.5),
    "blocks": table("E-plane\nAngle dB", ANGLES, LEVEL, separator=" ")
    + table("H-plane", ANGLES, LEVEL, separator=" "),
    "swr": table("Freq (GHz),VSWR,Gain (dBi)", GHZ, 1 + GHZ / 10, GHZ),
    "keysight": table("BEGIN CH1_DATA\nFreq(Hz),S11(REAL),S11(IMAG),S21(DB)", GHZ * 1e9, 0.1, 0.2, -30)
    + "END\n",
    "hfss": table(
        "Theta[deg],Phi[deg],abs(GainTheta),abs(GainPhi)", *FIELD[:2], FIELD[2] ** 2, FIELD[3] ** 2
    ),
    "touchstone 1": table("! a\n# GHz S DB R 50", GHZ, -10, 45, separator=" ") + "! Port Impedance 50 0\n",
    "touchstone 2": table(V2, GHZ, 60, 4, 5, 6, 5, 6, 70, 8, separator=" "),
    "cst": cst_text(*FIELD),
    "feko": ffe_text(*FIELD),
    "nec": nec_text(nec_rows(*FIELD)),
    "msi": msi_text(),
}
WORDS = [
    b"",
    b"nan",
    b"inf",
    b"-inf",
    b"1e999",
    b"1e308",
    b"-1",
    b"0",
    b"9" * 40,
    b"abc",
    b'"',
    b",",
    b";",
    b"\n",
]
WORDS += [
    b"\t",
    b" ",
    b"#",
    b"!",
    b"[",
    b"1,5",
    b"1+2j",
    b"5 GHz",
    b"\xff",
    b"\x00",
    "²".encode(),
    b"angle",
    b"dB",
]
OPTIONS = [{}] * 12 + [{"scale": scale} for scale in ("db", "power", "swr")] + [{"port": 2}, {"plane": "E"}]
OPTIONS += [
    {f"{name}_column": number} for name in ("angle", "level", "frequency", "phase") for number in (1, 2)
]
OPTIONS += [{"cut": "phi=45"}, {"decimal": "comma"}, {"angle_unit": "rad"}]


def damage(data, chance):
    for _ in range(chance.choice((1, 1, 2, 5))):
        lines, words = data.split(b"\n"), list(re.finditer(rb"[\w.+-]+", data))
        at, row, word = chance.randrange(len(data) + 1), chance.randrange(len(lines)), chance.choice(WORDS)
        span = chance.choice(words[: chance.choice((25, len(words)))]).span() if words else (0, 0)
        data = chance.choice(
            (
                data[:at],
                data[:at] + bytes([chance.randrange(256)]) + data[at + 1 :],
                data[:at] + word + data[at:],
                data[: span[0]] + word + data[span[1] :],
                data[: span[0]] + word + data[span[1] :],
                data.replace(data[span[0] : span[1]] or b"0", word),
                b"\n".join(lines[:row] + lines[row + chance.choice((1, 5)) :]),
                b"\n".join(lines[:row] + lines[chance.randrange(row + 1) :]),
            )
        )
    return data


def check_sound(path, options):
    try:
        dataset = read(path, ReadOptions(**options))
    except InputError as error:
        assert path.name in str(error) and str(error).endswith(".")
        return
    assert dataset.read_as and (dataset.sweeps or dataset.cuts)
    for item in (*dataset.sweeps, *dataset.cuts):
        assert np.all(np.diff(item.frequency_hz) > 0) and not np.isinf(item.frequency_hz).any()
    for cut in dataset.cuts:
        assert np.isfinite(cut.angle_deg).all() and not np.isinf(cut.amplitude).any()


def workbook():
    book = openpyxl.Workbook()
    for row in [("Angle", "dB"), *zip(ANGLES, LEVEL, strict=True)]:
        book.active.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", [*TEXTS, "xlsx", "netcdf", "mat", "csv"])
def test_a_damaged_file_gives_a_sound_result_or_a_clear_error(tmp_path, kind):
    path = tmp_path / "damaged.dat"
    if kind in ("netcdf", "mat", "csv"):
        cut = Cut("E", ANGLES, GHZ[:2] * 1e9, np.full((ANGLES.size, 2), 0.1j))
        export(Dataset([] if kind == "csv" else [Sweep(GHZ * 1e9, GHZ / 10)], [cut]), kind, path, {"a": "b"})
    else:
        path.write_bytes(workbook() if kind == "xlsx" else TEXTS[kind].encode())
    clean = path.read_bytes()
    assert read(path).read_as
    for seed in range(ROUNDS):
        chance = random.Random(f"{kind} {seed}")
        path.write_bytes(damage(clean, chance))
        check_sound(path, chance.choice(OPTIONS))
        if kind == "swr":
            with suppress(InputError):
                assert np.isfinite(read_gain_table(path)).all()


def test_a_folder_with_damaged_files_and_names_gives_a_sound_result_or_a_clear_error(tmp_path):
    clean = table("# GHz S DB R 50", GHZ, -10, 45, -30, 0, -30, 0, -10, 0, separator=" ").encode()
    for seed in range(ROUNDS // 2):
        chance, folder = random.Random(seed), tmp_path / f"set{seed}"
        folder.mkdir()
        for angle in range(-20, 21, 10):
            name = f"a1_az{angle}_2" if chance.random() < 0.7 else "".join(chance.choices("az-_.p0159", k=6))
            (folder / f"x{name}.s2p").write_bytes(damage(clean, chance) if chance.random() < 0.3 else clean)
        check_sound(folder, chance.choice(OPTIONS))


@pytest.mark.parametrize(
    "text",
    [
        TEXTS["touchstone 2"].replace("Ports] 2", "Ports] 2000000"),
        TEXTS["touchstone 2"].replace("Frequencies] 5", "Frequencies] 99999999999999"),
        TEXTS["feko"].replace("Phi Samples: 9", "Phi Samples: 4000000000"),
        TEXTS["msi"].replace("VERTICAL 360", "VERTICAL 4000000000"),
    ],
    ids=["ports", "frequencies", "feko", "msi"],
)
def test_a_header_that_promises_absurd_counts_is_refused(saved, text):
    with pytest.raises(InputError, match="100,000,000 values"):
        saved(text)


@pytest.mark.parametrize("kind", ["long", "touchstone 1", "cst", "nec"])
def test_the_limits_on_values_and_bytes_hold(saved, monkeypatch, kind):
    monkeypatch.setattr(limits, "MAX_VALUES", 12)
    with pytest.raises(InputError, match="more than 12 values"):
        saved(TEXTS[kind])
    monkeypatch.setattr(limits, "MAX_BYTES", 50)
    with pytest.raises(InputError, match="the limit is"):
        saved(TEXTS[kind])


def test_a_workbook_that_unpacks_past_the_limit_is_refused(saved, monkeypatch):
    monkeypatch.setattr(xlsx, "MAX_BYTES", 100_000)
    stream = io.BytesIO(workbook())
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/filler.xml", " " * 200_000)
    with pytest.raises(InputError, match="unpacks"):
        saved(stream.getvalue())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\xd0\xcf\x11\xe0" + bytes(99), "Windows installer"),
        (b"\x89HDF\r\n", "netCDF"),
        (bytes(range(256)), "binary"),
    ],
    ids=["installer", "hdf5", "bytes"],
)
def test_other_kinds_of_file_are_named(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        saved(content, "panel.msi")
