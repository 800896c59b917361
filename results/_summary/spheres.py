"""Spheres in summary.json, in the headlines and in the opening table."""

from typing import Any

from ...analysis.sphere.figures import SphereFigures
from .._wording import number
from ..findings import SphereResult

_NEAR_BORESIGHT_DEG = 45.0


def sphere_row(result: SphereResult, column: int) -> dict[str, Any]:
    figures = {key: value for key, value in vars(result.figures[column]).items() if "notices" not in key}

    def item(name: str) -> float | None:
        values = getattr(result, name)
        return None if values is None else float(values[column])

    return figures | {
        "name": result.name,
        "near_field_m": result.near_field_m,
        "probe_corrected": result.probe_corrected,
        "pole_error_db": item("pole_error_db"),
        "misfit_db": item("misfit_db"),
        "gate_doubtful": bool(result.gated.doubtful[column]) if result.gated else None,
    }


def flat_sphere_row(result: SphereResult, column: int) -> dict[str, Any]:
    """For a table, whose columns must be the same at every frequency."""
    return {key: value for key, value in sphere_row(result, column).items() if not isinstance(value, dict)}


def peak_in_words(figures: SphereFigures) -> str:
    if figures.peak_theta_deg is None or figures.peak_phi_deg is None:
        return "-"
    theta = f"θ {number(figures.peak_theta_deg, 1, '°')}"
    on_axis = round(figures.peak_theta_deg, 1) % 180 == 0
    return theta if on_axis else f"{theta}, φ {number(round(figures.peak_phi_deg, 1) % 360, 1, '°')}"


def polarisation_in_words(figures: SphereFigures) -> str:
    return {"linear": "linear", "left": "left-hand", "right": "right-hand", None: "-"}[figures.sense]


def sphere_cells(figures: SphereFigures) -> list[tuple[str, str]]:
    """Names and values for the opening table, where the directivity has a row of its own."""
    cells = [("Peak of the sphere", peak_in_words(figures))]
    if figures.axial_ratio_db is not None:
        cells.append(("Polarisation at the peak", polarisation_in_words(figures)))
        ratio = "over 40 dB" if figures.sense == "linear" else number(figures.axial_ratio_db, 2, "dB")
        cells.append(("Axial ratio", ratio))
    if figures.tilt_deg is not None:
        from_x = (figures.peak_theta_deg or 0) < _NEAR_BORESIGHT_DEG
        tilt_deg = figures.tilt_from_x_deg if from_x else figures.tilt_deg
        cells.append((f"Tilt from {'x' if from_x else 'θ'}", number(tilt_deg, 1, "°")))
    if figures.gain_dbi is not None:
        gain, efficiency = ("Realised gain", "Total") if figures.mismatch_included else ("Gain", "Radiation")
        cells.append((f"{gain} at the peak", number(figures.gain_dbi, 2, "dBi")))
        if figures.efficiency is not None:
            cells.append((f"{efficiency} efficiency of the sphere", number(100 * figures.efficiency, 1, "%")))
    return cells


def sphere_sentences(result: SphereResult, figures: SphereFigures) -> list[str]:
    sentences = []
    if figures.sense:
        ratio = (
            "" if figures.sense == "linear" else f", with an axial ratio of {figures.axial_ratio_db:.1f} dB"
        )
        hand = polarisation_in_words(figures)
        sentences.append(f"The peak is at {peak_in_words(figures)}, where the polarisation is {hand}{ratio}.")
    if figures.gain_dbi is not None and figures.efficiency is not None:
        gain, kind = ("realised gain", "total") if figures.mismatch_included else ("gain", "radiation")
        sentences.append(
            f"The {gain} at the peak is {figures.gain_dbi:.1f} dBi, and the {kind} efficiency "
            f"{100 * figures.efficiency:.0f} %."
        )
    if result.near_field_m:
        probe = "corrected for the probe" if result.probe_corrected else "taking the probe for a dipole"
        sentences.append(
            f"The sphere was transformed to the far field from {result.near_field_m:g} m, {probe}."
        )
    return sentences
