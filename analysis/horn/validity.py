"""Where the horn's formulas stop holding."""

import numpy as np
from numpy.typing import ArrayLike

from ...records.horn import Horn, HornProfile
from ...records.notice import Notice
from ...records.units import SPEED_OF_LIGHT_M_S, format_frequency
from .match import reflection
from .pattern import peak_deg, wavelength_m

# A reflection of x by the small-reflection sum is about tanh(x) in truth: 8 % less at 0.5.
_SMALL_REFLECTION = 0.5
_PATH_ERROR_WAVELENGTHS = 1 / 16


def validity(horn: Horn, frequency_hz: ArrayLike) -> list[Notice]:
    """One notice for each formula that is out of its range at any of these frequencies."""
    frequency = np.asarray(frequency_hz, float).ravel()
    frequency = frequency[~np.isnan(frequency)]
    wavelength = wavelength_m(frequency)
    side_m = min(horn.aperture_width_m, horn.aperture_height_m)
    gamma = np.abs(reflection(horn, frequency))
    checks = [
        (
            wavelength > side_m,
            "theory_small_aperture",
            f"Below {format_frequency(_rounded_hz(side_m))} a side of the aperture is under a wavelength, "
            "where aperture theory fails: do not rely on its directivity or beamwidths.",
        ),
        (
            (peak_deg(horn, "E", frequency) > 0) | (peak_deg(horn, "H", frequency) > 0),
            "theory_split_beam",
            "The phase error across the aperture is so large that theory's beam is highest off the axis. "
            "Its directivity is the value on the axis, not at the peak.",
        ),
        (
            _path_error_m(horn) > _PATH_ERROR_WAVELENGTHS * wavelength,
            "theory_wide_flare",
            "The flare is too wide for theory's quadratic aperture phase, which is out by more than a "
            "sixteenth of a wavelength at the edge. Its pattern and directivity are rough.",
        ),
        (
            (gamma > _SMALL_REFLECTION) & (gamma < 1),
            "theory_large_reflection",
            f"The paper's reflection is above {_SMALL_REFLECTION}, where its small-reflection formula "
            "overstates the SWR. The cascade model has no such limit.",
        ),
        (
            gamma >= 1,
            "theory_reflection_over_one",
            "The paper's small-reflection formula gives a reflection of 1 or more, so it has no SWR or "
            "input impedance. Use the cascade model.",
        ),
        (
            wavelength < 2 * horn.feed_gap_m,
            "theory_feed_overmoded",
            f"Above {format_frequency(_rounded_hz(2 * horn.feed_gap_m))} the feed gap is over half a "
            "wavelength and carries more than the TEM wave, which every model here leaves out.",
        ),
    ]
    return [Notice(code, message) for outside, code, message in checks if outside.any()]


def flat_plates_notices(horn: Horn | HornProfile) -> list[Notice]:
    """A notice if the plates are not the flat, straight-sided ones that the paper's formulas describe."""
    profile = HornProfile.of(horn)
    flat = HornProfile.of(profile.flat_horn)
    z_m = np.array(profile.z_m) - profile.z_m[0]
    pairs = ((profile.width_m, flat.width_m), (profile.gap_m, flat.gap_m))
    if all(
        np.allclose(true_m, np.interp(z_m, flat.z_m, ends_m), rtol=0.01, atol=0) for true_m, ends_m in pairs
    ):
        return []
    message = (
        "The paper's theory knows only flat plates, so it is given for the flat horn with this profile's "
        "feed, length and mouth. Only the full-wave figures are for the true shape."
    )
    return [Notice("theory_flat_plates", message)]


def _rounded_hz(wavelength: float) -> float:
    return float(f"{SPEED_OF_LIGHT_M_S / wavelength:.3g}")


def _path_error_m(horn: Horn) -> float:
    """How far the quadratic phase overstates the true path from the apex to an edge, in the worse plane."""
    mouth_m = np.array([horn.aperture_width_m, horn.aperture_height_m])
    slope = (mouth_m - [horn.feed_width_m, horn.feed_gap_m]) / (2 * horn.length_m)
    return float(np.max(mouth_m / 2 * slope * (0.5 - 1 / (1 + np.hypot(1, slope)))))
