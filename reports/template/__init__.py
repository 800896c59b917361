"""What a workshop needs to make a horn: full-size templates for cutting and bending, and a solid model."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ...records.errors import InputError
from ...records.horn import Horn, HornProfile
from ._cad import dxf_text, stl_bytes
from ._sheets import Shape, write_sheets

_SCALE = "Scale 1:1: print at actual size, not fit to page."


def slant_length_m(horn: Horn | HornProfile) -> float:
    """A plate's length along its centre line: longer than the horn, since it leans away from the axis."""
    return HornProfile.of(horn).along_plate_m[-1]


def write_template(horn: Horn | HornProfile, folder: Path, title: str) -> list[Path]:
    """The flattened plate: template.svg is one sheet, and template.pdf is A4 pages to tape together."""
    svg, pdf = folder / "template.svg", folder / "template.pdf"
    with _writing_in(folder):
        write_sheets(_plate(HornProfile.of(horn)), title, pdf, svg)
    return [svg, pdf]


def write_workshop_files(horn: Horn | HornProfile, folder: Path, title: str) -> list[Path]:
    """The plate and the side template, each as PDF and DXF, and the two plates as an STL. All are in mm."""
    profile, written = HornProfile.of(horn), write_template(horn, folder, title)
    paths = [folder / name for name in ("template.dxf", "side-template.pdf", "side-template.dxf", "horn.stl")]
    with _writing_in(folder):
        paths[0].write_text(dxf_text(_plate(profile)), encoding="ascii")
        write_sheets(_side(profile), title, paths[1])
        paths[2].write_text(dxf_text(_side(profile)), encoding="ascii")
        paths[3].write_bytes(stl_bytes(profile))
    return written + paths


@contextmanager
def _writing_in(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write the template in {folder} ({error.strerror}): choose another folder."
        ) from error


def _plate(profile: HornProfile) -> Shape:
    along_mm, widths_mm = 1e3 * np.array([profile.along_plate_m, profile.width_m])
    side_mm = np.hypot(np.diff(along_mm), np.diff(widths_mm) / 2).sum()
    length_mm = 1e3 * (profile.z_m[-1] - profile.z_m[0])
    if along_mm.size > 2:
        forming = "Bend them at the dashed lines to fit the side template"
    else:
        forming = (
            f"The plates then open at {2 * math.degrees(math.acos(min(length_mm / along_mm[-1], 1))):.1f}°"
        )
    instructions = [
        f"Cut two plates along the black outline. {_SCALE}",
        f"Plate: {widths_mm[-1]:.2f} mm at the mouth, {widths_mm[0]:.2f} mm at the feed, "
        f"{along_mm[-1]:.2f} mm along the centre line, {side_mm:.2f} mm along each side.",
        f"Assembly: inner faces {profile.gap_m[0] * 1e3:.2f} mm apart at the feed and "
        f"{profile.gap_m[-1] * 1e3:.2f} mm at the mouth.",
        f"{forming}, and the horn is {length_mm:.2f} mm long on its axis.",
    ]
    return Shape(along_mm, widths_mm, "slant length", instructions)


def _side(profile: HornProfile) -> Shape:
    z_mm, gaps_mm = 1e3 * np.array([profile.z_m, profile.gap_m])
    instructions = [
        f"Side template: the space between the plates, seen from the side. {_SCALE}",
        "Bend each plate until its inner face lies along one side of the black outline.",
        "Any dashed lines match those on the plate. Take the template out before measuring.",
        "The gap near the feed sets the match: take most care there.",
    ]
    return Shape(z_mm - z_mm[0], gaps_mm, "axial length", instructions)
