"""Every export reads back, in our reader and in other people's."""

import csv
from dataclasses import replace

import numpy as np
import pytest
import scipy.io
import skrf
from pytest import approx
from support.files import by_label, cst_text, level, short_dipole, sphere_grid

from antrange.formats.export import FORMATS, export, write_cut_csv, write_sweep_csv, write_touchstone
from antrange.formats.reading import read
from antrange.records.data import Cut, Dataset, Sweep
from antrange.records.errors import InputError, StorageError

HZ = np.array([9e9, 10e9, 10.123456789e9])
ANGLES = np.arange(-180, 181, 20.0)
PROVENANCE = {
    "title": "Hörn,=1+1;@x\n$5 phi=3 H-plane",
    "port impedance": "7 0",
    "Z0": "12",
    "simulated": "no",
}
SWEEP = Sweep(HZ, np.array([0.3 - 0.1j, 1e-3j, 1.02]), 75.0, True)


def cut(plane, width_deg, **others):
    amplitude = (
        10 ** (level(width_deg, ANGLES)[:, None] / 20)
        * np.exp(1j * (ANGLES[:, None] + HZ / 1e9))
        * [1, 0.9, 0.8]
    )
    return Cut(plane, ANGLES, HZ, amplitude, **others)


def measured(simulated=False):
    cuts = [cut("E", 70), cut("H", 90), cut("E", 120, polarisation="cross", level_unit="dBi")]
    return Dataset(
        [replace(SWEEP, simulated=simulated)],
        [replace(one, simulated=simulated) for one in cuts],
        title="Hörn",
    )


def assert_same(back, original):
    assert len(back.sweeps) == len(original.sweeps) and sorted(by_label(back)) == sorted(by_label(original))
    for found, sweep in zip(back.sweeps, original.sweeps, strict=True):
        np.testing.assert_array_equal(found.frequency_hz, sweep.frequency_hz)
        np.testing.assert_allclose(found.s11, sweep.s11, rtol=1e-10)
        for name in ("reference_ohm", "corrected", "simulated", "has_phase"):
            assert getattr(found, name) == getattr(sweep, name)
    for label, one in by_label(original).items():
        found = by_label(back)[label]
        np.testing.assert_array_equal(found.angle_deg, one.angle_deg)
        np.testing.assert_array_equal(found.frequency_hz, one.frequency_hz)
        np.testing.assert_allclose(found.amplitude, one.amplitude, rtol=1e-10)
        assert (found.level_unit, found.simulated, found.has_phase) == (
            one.level_unit,
            one.simulated,
            one.has_phase,
        )


OF_CUTS = [name for name in FORMATS if name not in ("cut", "ffd")]  # those two hold spheres only
LOSSLESS = [name for name in OF_CUTS if name != "msi"]


@pytest.mark.parametrize("simulated", [False, True])
@pytest.mark.parametrize("to", LOSSLESS)
def test_an_export_reads_back_the_same(tmp_path, to, simulated):
    export(measured(simulated), to, tmp_path / "out", PROVENANCE)
    back = read(tmp_path / "out")
    assert_same(back, measured(simulated))
    assert not back.notices


@pytest.mark.parametrize("to", LOSSLESS)
def test_magnitudes_gaps_and_odd_names_read_back(tmp_path, to):
    amplitude = np.abs(cut("E", 70).amplitude[:, :1])
    amplitude[3] = np.nan
    odd = Cut("=cmd,-1/../ü 5 GHz", ANGLES / 100, HZ[:1], amplitude, "PV", "dBm")
    dataset = Dataset([Sweep(HZ, np.array([1.5, np.nan, 1.3]))], [odd])
    files = export(dataset, to, tmp_path / "out", {})
    assert all(tmp_path / "out" in file.resolve().parents for file in files)
    assert_same(read(tmp_path / "out"), dataset)


@pytest.mark.parametrize("to", ["csv", "netcdf", "mat"])
def test_a_sphere_without_a_frequency_reads_back(saved, tmp_path, to):
    grid = sphere_grid(15)
    dataset = saved(cst_text(*grid, *short_dipole(*grid)))
    export(dataset, to, tmp_path / "out", {})
    back = read(tmp_path / "out")
    assert_same(back, dataset)
    assert back.spheres[0].level_db == approx(dataset.spheres[0].level_db)


@pytest.mark.parametrize("to", OF_CUTS)
def test_simulated_data_is_labelled_in_every_file(tmp_path, to):
    for simulated in (False, True):
        files = export(measured(simulated), to, tmp_path / str(simulated), PROVENANCE)
        assert {b"SIMULATED" in file.read_bytes() for file in files} == {simulated}
        assert read(tmp_path / str(simulated)).simulated == simulated


def test_scikit_rf_reads_the_touchstone_files(tmp_path):
    export(measured(), "touchstone", tmp_path, PROVENANCE)
    network = skrf.Network(tmp_path / "sweep.s1p")
    assert network.f.tolist() == HZ.tolist() and network.s[:, 0, 0].tolist() == SWEEP.s11.tolist()
    assert network.z0 == approx(75) and "Hörn" in network.comments
    angle = skrf.Network(tmp_path / "cut_H-plane" / "angle_-020.000_deg.s2p")
    assert angle.s[:, 1, 0].tolist() == cut("H", 90).amplitude[8].tolist()


def test_xarray_reads_the_netcdf_file(tmp_path):
    xarray = pytest.importorskip("xarray")
    export(measured(), "netcdf", tmp_path / "horn.nc", PROVENANCE)
    with xarray.open_dataset(tmp_path / "horn.nc") as file:
        amplitude = file.cut_H_amplitude_real + 1j * file.cut_H_amplitude_imag
        assert amplitude.sel(cut_H_frequency_hz=10e9).values.tolist() == cut("H", 90).amplitude[:, 1].tolist()
        assert file.cut_H_angle_deg.units == "degree" and file.provenance_title == PROVENANCE["title"]


def test_scipy_reads_the_matlab_file(tmp_path):
    export(measured(), "mat", tmp_path / "horn.mat", PROVENANCE)
    file = scipy.io.loadmat(tmp_path / "horn.mat", simplify_cells=True)
    assert file["cut_E"]["amplitude"].tolist() == cut("E", 70).amplitude.tolist()
    assert file["sweep"]["reference_ohm"] == 75 and file["provenance"]["Z0"] == "12"


def test_numpy_reads_the_csv_and_a_spreadsheet_finds_no_formula(tmp_path):
    path = write_cut_csv(replace(cut("E", 70), plane="a,=b"), tmp_path / "cut.csv", PROVENANCE)
    lines = path.read_text(encoding="utf-8").splitlines()
    comments = [line for line in lines if line.startswith("#")]
    assert lines[len(comments)] == "angle_deg,frequency_hz,level_db,phase_deg"
    assert np.loadtxt(lines[len(comments) + 1 :], delimiter=",")[::3, 2] == approx(level(70, ANGLES))
    cells = [cell for mark in ",;\t" for row in csv.reader(comments, delimiter=mark) for cell in row]
    assert not any(cell.lstrip().startswith(("=", "+", "-", "@")) for cell in cells)


@pytest.mark.parametrize("unit", ["dB", "dBi"])
def test_msi_has_its_front_at_zero_and_reads_back(tmp_path, unit):
    angle = np.arange(-180.0, 180)
    levels = {"E": level(20, angle - 90), "H": level(50, angle) - 1}
    cuts = [
        Cut(plane, angle, HZ, 10 ** (db[:, None] / 20) * [1, 1, 1], level_unit=unit)
        for plane, db in levels.items()
    ]
    files = export(Dataset(cuts=cuts), "msi", tmp_path, PROVENANCE)
    lines = files[1].read_text(encoding="utf-8").splitlines()
    assert "FREQUENCY 10000" in lines and ("GAIN -21.3700 dBi" in lines) == (unit == "dBi")
    vertical = np.loadtxt(lines[lines.index("VERTICAL 360") + 1 :])
    assert vertical[[0, 10, 350], 1] == approx([0, 3.01, 3.01])
    assert_same(read(tmp_path), Dataset(cuts=cuts))


def test_msi_refuses_to_invent_what_was_not_measured(tmp_path):
    half = [replace(one, angle_deg=ANGLES / 2) for one in measured().cuts]
    for cuts, cause in ((half, "full turn"), (half[:1], "horizontal and a vertical")):
        with pytest.raises(InputError, match=cause):
            export(Dataset(cuts=cuts), "msi", tmp_path, {})
    assert not list(tmp_path.iterdir())


def test_a_file_name_is_kept_or_becomes_the_stem(tmp_path):
    def names(dataset, to, name):
        return [file.name for file in export(dataset, to, tmp_path / name, {})]

    assert names(Dataset([SWEEP]), "CSV", "one.csv") == ["one.csv"]
    assert names(measured(), "csv", "all.csv")[:2] == ["all_sweep.csv", "all_cut_E-plane.csv"]
    assert names(measured(), "touchstone", "match.s1p") == ["match.s1p"]
    assert names(Dataset([SWEEP]), "touchstone", "port.s2p") == ["port.s1p"]


def test_only_an_earlier_export_is_replaced(tmp_path):
    path = write_sweep_csv(SWEEP, tmp_path / "a.csv", {})
    export(Dataset([replace(SWEEP, reference_ohm=50.0)]), "csv", path, {})
    dataset, before = read(path), path.read_bytes()
    assert dataset.sweeps[0].reference_ohm == 50
    with pytest.raises(InputError, match="source"):
        export(dataset, "mat", path, {})
    with pytest.raises(InputError, match="source"):
        write_touchstone(dataset.sweeps[0], path, {})
    (other := tmp_path / "notes.csv").write_text("mine")
    with pytest.raises(InputError, match="no earlier export"):
        export(dataset, "csv", other, {})
    assert path.read_bytes() == before and other.read_text() == "mine"


def test_a_place_that_cannot_be_written_is_a_clear_error(tmp_path):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(StorageError, match="Cannot write"):
        export(measured(), "csv", tmp_path / "file" / "out", {})
    with pytest.raises(InputError, match="choose one of"):
        export(measured(), "pdf", tmp_path, {})


def test_a_sweep_becomes_a_network_and_a_cut_an_xarray():
    network = SWEEP.to_network()
    assert network.f == approx(HZ)
    assert network.z[0, 0, 0] == approx(75 * (1.3 - 0.1j) / (0.7 + 0.1j))
    with pytest.raises(InputError, match="magnitudes only"):
        replace(SWEEP, s11=np.abs(SWEEP.s11)).to_network()
    field = cut("E", 80).to_xarray().sel(frequency_hz=10e9)
    assert abs(field.sel(angle_deg=40) / field.sel(angle_deg=0)).item() == approx(0.5**0.5, abs=1e-4)
    assert (field.attrs["plane"], field.angle_deg.attrs["units"]) == ("E", "degree")
