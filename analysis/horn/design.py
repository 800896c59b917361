"""The paper's design of an optimum TEM horn that is matched at both ends (Eqs. 24-29)."""

import math
from dataclasses import dataclass

from ...records.errors import InputError
from ...records.horn import Horn
from ...records.notice import Notice
from ...records.units import SPEED_OF_LIGHT_M_S
from .match import FREE_SPACE_OHM, line_impedance_ohm
from .validity import validity

DEFAULT_K = 1.2  # times the permittivity; the paper's designs use 1.1 and 1.22
_THINNEST_GAP_M = 0.2e-3
_LONGEST_WAVELENGTHS = 50


@dataclass(frozen=True)
class Design:
    horn: Horn
    k: float
    notices: tuple[Notice, ...]


def design_horn(
    frequency_hz: float,
    directivity_dbi: float,
    feed_ohm: float,
    k: float | None = None,
    permittivity: float = 1.0,
) -> Design:
    """The paper's horn. It falls 1 to 3 dB short of `directivity_dbi`; `optimise_horn` does not.

    In air, A = B = wavelength sqrt(D / 8), a = A (K - 1) / (K - Rs / eta), b = a Rs / eta and
    R = (B - b) B / (2 wavelength), all in metres.

    Parameters
    ----------
    frequency_hz, directivity_dbi
        D, by aperture theory, and where.
    feed_ohm
        Rs, which must be under eta = 376.73 ohm.
    k
        The H-plane's apex distance over its optimum. A larger K gives a larger feed.
    permittivity
        The relative permittivity of a filling. K must exceed it, and is 1.2 times it by default.
    """
    k = DEFAULT_K * permittivity if k is None else k
    _check(frequency_hz, directivity_dbi, feed_ohm, k, permittivity)
    wavelength_m, index = SPEED_OF_LIGHT_M_S / frequency_hz, math.sqrt(permittivity)
    width_m = wavelength_m * math.sqrt(10 ** (directivity_dbi / 10) / (8 * index))
    height_m = index * width_m
    feed_width_m = width_m * (k - permittivity) / (k - permittivity * feed_ohm / FREE_SPACE_OHM)
    gap_m = feed_width_m * feed_ohm * index / FREE_SPACE_OHM
    horn = Horn(width_m, height_m, feed_width_m, gap_m, (height_m - gap_m) * height_m / (2 * wavelength_m))
    notices = validity(horn, frequency_hz) + _practical_notices(horn, wavelength_m, feed_ohm, permittivity)
    return Design(horn, k, tuple(notices))


def _check(
    frequency_hz: float, directivity_dbi: float, feed_ohm: float, k: float, permittivity: float
) -> None:
    if not 0 < frequency_hz < math.inf:
        raise InputError("The design frequency must be above zero.")
    if not 0 < directivity_dbi <= 60:
        raise InputError(
            f"No horn has a directivity of {directivity_dbi:g} dBi. Give it in dBi, above 0 and up to 60; "
            "10 to 25 is usual."
        )
    if not 1 <= permittivity < math.inf:
        raise InputError(
            f"A relative permittivity of {permittivity:g} is not possible: give 1 (air) or more."
        )
    if not feed_ohm > 0:
        raise InputError("The feed impedance must be above zero ohms.")
    if feed_ohm >= FREE_SPACE_OHM:
        raise InputError(
            f"No horn exists for a feed of {feed_ohm:g} ohm: the design tapers up from the feed impedance "
            f"to that of free space, {FREE_SPACE_OHM:.1f} ohm. Choose a lower feed impedance."
        )
    if not permittivity < k < math.inf:
        bound = "1" if permittivity == 1 else f"the permittivity, {permittivity:g}"
        raise InputError(
            f"No horn exists for K = {k:g}: the feed has a width only for a finite K above {bound}. "
            f"Try K = {DEFAULT_K * permittivity:.3g}."
        )


def _practical_notices(horn: Horn, wavelength_m: float, feed_ohm: float, permittivity: float) -> list[Notice]:
    notices = []
    if permittivity > 1:
        notices.append(
            Notice(
                "design_filled",
                "The filling sets the impedances only: as in the paper, its shorter wavelength is ignored. "
                "Predicted curves for these dimensions are those of an empty horn.",
            )
        )
    elif (fringed_ohm := float(line_impedance_ohm(horn, 0.0, fringing=True))) < 0.75 * feed_ohm:
        notices.append(
            Notice(
                "design_fringing",
                f"With the field outside the plates the feed is about {fringed_ohm:.0f} ohm, not "
                f"{feed_ohm:g}. The cascade with fringing is the better guide to the match.",
            )
        )
    if horn.feed_gap_m < _THINNEST_GAP_M:
        message = f"The feed gap is only {horn.feed_gap_m * 1e3:.2g} mm. A larger K widens it."
        notices.append(Notice("design_thin_gap", message))
    if horn.length_m > _LONGEST_WAVELENGTHS * wavelength_m:
        message = (
            f"The horn is {horn.length_m / wavelength_m:.0f} wavelengths long ({horn.length_m:.3g} m). "
            "Each 3 dB less directivity halves that."
        )
        notices.append(Notice("design_long", message))
    return notices
