"""The commented plan that `antrange init` and `antrange design` write, and the demo's."""

import math
import re
from importlib import resources
from string import Template

from ...instruments._drivers import TURNTABLES
from ...records.horn import PAPER_HORN, Horn, HornProfile
from ...records.units import SPEED_OF_LIGHT_M_S, format_frequency

PROFILE_FILE = "profile.csv"


def paper_plan() -> str:
    """The paper's experiment."""
    return _fill("10 GHz TEM horn", PAPER_HORN, 50.0, 10e9, (0.5e9, 18.5e9), 1801, (2e9, 18e9))


def room_plan() -> str:
    """The same in a lab with echoes and an analyser without a calibration, and the gain as well."""
    text = paper_plan().replace('TEM horn"', 'TEM horn in a reflective lab"', 1)
    for line in ("gate =", "[calibration]", "one_port =", "through =", "[gain]", "method ="):
        text = text.replace(f"\n# {line}", f"\n{line}")
    return text


def sphere_plan() -> str:
    """The same horn at a third of its far-field distance, over the whole sphere."""
    return (resources.files(__package__) / "sphere.toml").read_text(encoding="utf-8")


def designed_plan(title: str, horn: Horn, feed_ohm: float, frequency_hz: float) -> str:
    band_hz = (0.5 * frequency_hz, 1.5 * frequency_hz)
    return _fill(title, horn, feed_ohm, frequency_hz, band_hz, 801, band_hz)


def profile_plan(
    title: str, profile: HornProfile, feed_ohm: float, frequency_hz: float, band_hz: tuple[float, float]
) -> str:
    """For a horn whose profile is in PROFILE_FILE, beside the plan."""
    text = _fill(title, profile.flat_horn, feed_ohm, frequency_hz, band_hz, 801, band_hz)
    line = f'profile = "{PROFILE_FILE}"     # z, width and gap, from the throat to the mouth\n'
    return re.sub(r"(?ms)^aperture_width = .*?(?=^feed_impedance)", line, text, count=1)


def _fill(
    title: str,
    horn: Horn,
    feed_ohm: float,
    frequency_hz: float,
    swr_hz: tuple[float, float],
    swr_points: int,
    pattern_hz: tuple[float, float],
) -> str:
    far_field_m = 2 * horn.aperture_diagonal_m**2 * pattern_hz[1] / SPEED_OF_LIGHT_M_S
    sizes = {name.removesuffix("_m"): f"{size_m * 1e3:.6g} mm" for name, size_m in vars(horn).items()}
    text = (resources.files(__package__) / "template.toml").read_text(encoding="utf-8")
    return Template(text).substitute(
        sizes,
        title=title,
        other_turntables=", ".join(name for name in TURNTABLES.built_in if name != "grbl"),
        feed_impedance=f"{feed_ohm:g} ohm",
        distance=f"{max(3, math.ceil(far_field_m))} m",
        swr_start=format_frequency(swr_hz[0]),
        swr_stop=format_frequency(swr_hz[1]),
        swr_points=swr_points,
        pattern_start=format_frequency(pattern_hz[0]),
        pattern_stop=format_frequency(pattern_hz[1]),
        report_at=format_frequency(frequency_hz),
    )
