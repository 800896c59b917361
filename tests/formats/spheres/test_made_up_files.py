"""The made-up files in faults/, each of a kind that a real user sent, through the whole analysis."""

from pathlib import Path

import pytest
from pytest import approx

import antrange as ar

FAULTS = Path(__file__).parent / "faults"


def summary_of(name, **options):
    return ar.analyse(ar.read(FAULTS / name, **options)).summary()


def widths(summary):
    return {cut["plane"]: cut["hpbw_deg"] for cut in summary["cuts"]}


@pytest.mark.parametrize(
    ("name", "options", "peak_db"),
    [
        ("xyz-components-sphere.csv", {}, None),
        ("theta-across-in-radians.txt", {}, 1.76),
        ("theta-across-in-radians.txt", {"angle_unit": "rad"}, 1.76),
        ("zenith-azimuth-sphere.csv", {}, 1.76),
        ("step-and-scan-axis-sphere.txt", {}, 1.76),
        ("step-and-scan-axis-sphere.txt", {"angle_column": 5, "level_column": 7}, 1.76),
        ("dipole-turned-30deg.csv", {}, 1.76),
        ("cst-source.ffs", {}, 1.76),
        ("hfss-dipole.ffd", {}, None),
    ],
)
def test_a_short_dipole_in_any_layout(name, options, peak_db):
    summary = summary_of(name, **options)
    (sphere,), (directivity,) = summary["spheres"], summary["directivity"]
    assert sphere["directivity_dbi"] == approx(1.76, abs=0.02) == directivity["integrated_dbi"]
    assert list(widths(summary).values()) == [approx(90, abs=0.5), None]
    assert peak_db is None or sphere["peak_db"] == approx(peak_db, abs=0.01)


def test_a_source_file_is_simulated_gain_at_its_frequency():
    summary = summary_of("cst-source.ffs")
    (sphere,) = summary["spheres"]
    assert summary["simulated"] and (sphere["frequency_hz"], sphere["gain_dbi"]) == approx(
        (3e9, 1.76), rel=1e-3
    )


def test_a_log_of_two_axes_gives_a_cut_along_each():
    summary = summary_of("two-axis-log.csv")
    assert widths(summary) == approx({"phi=180": 50, "theta=90": 70}, abs=1)
    assert (summary["cuts"][1]["peak_db"], summary["cuts"][1]["peak_deg"]) == approx((-40, 180), abs=0.1)


def test_two_cuts_are_no_sphere():
    listing, grasp = summary_of("listing-with-settings.txt"), summary_of("grasp-two-cuts.cut")
    assert (
        widths(listing) == approx({"phi=0": 40, "phi=90": 30}, abs=0.1) and len(listing["cross_polar"]) == 2
    )
    assert list(widths(grasp).values()) == approx([40, 40], abs=0.1)
    assert listing["spheres"] == grasp["spheres"] == []
