"""Figures against angle: polar and rectangular cuts, maps, the gate, and the pulse."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...analysis.gating import GatedCut
from ...analysis.pulse import Pulse
from ...records.arrays import Floats
from ...records.data import Cut, to_db
from ...records.units import HALF_POWER_DB, format_frequency
from ...results._frequencies import SAME, nearest_column
from ...results._wording import at, number
from ...results.findings import CutResult, Findings
from . import drawing
from ._canvas import Picture, draw_map, frequency_axis

_FEWEST_FOR_A_MAP = 6
PLANE_COLOURS = (drawing.BLUE, drawing.VERMILION, drawing.GREEN, drawing.PURPLE, drawing.ORANGE, drawing.GREY)


def reference_label(found: Findings) -> str:
    return "Simulated reference" if found.reference and found.reference.simulated else "Reference"


def cut_pictures(found: Findings, result: CutResult, column: int) -> list[Picture]:
    frequency_hz, beam = result.frequency_hz(column), result.beams[column] if result.beams else None
    if not np.any(np.abs(result.cut.amplitude[:, column]) > 0):
        return []
    title = f"{result.name}{at(frequency_hz)}"
    name = f"{result.name} {format_frequency(frequency_hz).replace(' ', '') if at(frequency_hz) else ''}"
    polar = f"Level under the peak of {number(_peak_db(result, column), 1, result.cut.level_unit)}."
    if column in result.against_theory or column in result.references:
        polar += " Each overlay is scaled to its own peak and centred on the measured beam."
    comparisons = {
        "theory": result.against_theory.get(column),
        "the reference": result.references[column].comparison if column in result.references else None,
    }
    remarks = [
        f"The main beam differs from {other} by {comparison.rms_db:.2f} dB rms."
        for other, comparison in comparisons.items()
        if comparison and comparison.rms_db is not None
    ]
    opening = "The same cut" + (", enlarged." if beam and beam.hpbw_deg and beam.hpbw_deg <= 45 else ".")
    return [
        Picture(f"polar {name}", title, polar, partial(_polar, found, result, column), polar=True),
        Picture(
            f"cut {name}", title, " ".join([opening, *remarks]), partial(_rectangular, found, result, column)
        ),
    ]


def _peak_db(result: CutResult, column: int) -> float:
    peak_db = result.beams[column].peak_db if result.beams else None
    return float(np.nanmax(to_db(result.cut.amplitude[:, column]))) if peak_db is None else peak_db


def _centre_deg(result: CutResult, column: int) -> float:
    return (result.beams[column].centre_deg if result.beams else None) or 0.0


def _polar(found: Findings, result: CutResult, column: int, axes: Axes) -> None:
    drawing.set_up_polar(axes, signed=bool(result.cut.angle_deg[0] < -1))
    _curves(found, result, column, axes)


def _rectangular(found: Findings, result: CutResult, column: int, axes: Axes) -> None:
    angle_deg, width_deg = result.cut.angle_deg, result.beams[column].hpbw_deg if result.beams else None
    centre_deg = _centre_deg(result, column)
    low_deg, high_deg = float(angle_deg[0]), float(angle_deg[-1])
    if high_deg - low_deg > 300:  # a full turn can start anywhere, so keep the beam off the edge
        centre_deg = (centre_deg + 135) % 360 - 135 if centre_deg > 180 else centre_deg
        low_deg, high_deg = 90 * round(centre_deg / 90) - 180, 90 * round(centre_deg / 90) + 180
    if width_deg and width_deg <= 45:
        reach_deg = 90 if width_deg > 8 else 10 * width_deg
        middle_deg = 5 * round(centre_deg / 5) if width_deg > 8 else centre_deg
        low_deg, high_deg = max(low_deg, middle_deg - reach_deg), min(high_deg, middle_deg + reach_deg)
    if high_deg <= low_deg:
        low_deg, high_deg = low_deg - 5, low_deg + 5
    axes.set(xlim=(low_deg, high_deg), ylim=(drawing.FLOOR_DB, 3), ylabel="Level under the peak (dB)")
    _angle_axis(axes)
    axes.axhline(-HALF_POWER_DB, color=drawing.GREY, linewidth=0.5)
    _curves(found, result, column, axes)


def _angle_axis(axes: Axes) -> None:
    axes.set_xlabel("Angle (deg)")
    axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 1.5, 3, 6, 9, 10]))


def _curves(found: Findings, result: CutResult, column: int, axes: Axes) -> None:
    frequency_hz, peak_db, centre_deg = (
        result.frequency_hz(column),
        _peak_db(result, column),
        _centre_deg(result, column),
    )

    def add(cut: Cut, index: int, label: str, style: drawing.Style) -> None:
        drawing.draw_cut(axes, cut.angle_deg, to_db(cut.amplitude[:, index]) - peak_db, label, style)

    filled_in = result.cut.angle_deg.size != result.measured.angle_deg.size
    add(
        result.cut,
        column,
        "Measured" + ", gated" * bool(result.gated) + ", interpolated" * filled_in,
        drawing.MEASURED,
    )
    if result.ungated:
        add(result.ungated, column, "Ungated", drawing.UNGATED)
    axis_deg = result.full_wave_axis_deg.get(column, centre_deg)  # a split beam's centre is one lobe's
    if found.horn and column in result.against_theory:
        drawing.draw_theory_cut(axes, found.horn, result.cut.plane, frequency_hz, axis_deg)
    if found.full_wave and column in result.against_full_wave:
        drawing.draw_full_wave_cut(axes, found.full_wave, result.cut.plane, frequency_hz, axis_deg)
    if (other := result.references.get(column)) and other.beam.peak_db is not None:
        aligned = other.beam.hpbw_deg and result.beams[column].hpbw_deg
        angle_deg = other.cut.angle_deg + (centre_deg - (other.beam.centre_deg or 0) if aligned else 0)
        level_db = to_db(other.cut.amplitude[:, other.column]) - other.beam.peak_db
        label = reference_label(found)
        label += "" if other.cut.label == result.cut.label else f", {other.cut.label}"
        drawing.draw_cut(axes, angle_deg, level_db, label, drawing.REFERENCE)
    for cross in (each.cross.cut for each in found.cross_polar if each.co is result):
        index = column if np.isnan(frequency_hz) else nearest_column(cross.frequency_hz, frequency_hz)
        if index is not None and np.isclose(
            cross.frequency_hz[index], frequency_hz, rtol=SAME, equal_nan=True
        ):
            add(cross, index, "Cross-polar", drawing.CROSS_POLAR)
    if result.beams:
        drawing.mark_half_power(axes, result.beams[column])


def map_pictures(result: CutResult) -> list[Picture]:
    if min(result.cut.amplitude.shape) < _FEWEST_FOR_A_MAP:
        return []
    caption = "Each frequency is scaled to its own peak."
    if result.ungated is None:
        return [
            Picture(
                f"map {result.name}", f"{result.name} across the band", caption, partial(_map, result.cut)
            )
        ]
    ripple = f"{caption} Echoes show as stripes."
    return [
        Picture(
            f"map ungated {result.name}", f"{result.name}, ungated", ripple, partial(_map, result.ungated)
        ),
        Picture(f"map {result.name}", f"{result.name}, gated", caption, partial(_map, result.cut)),
    ]


def _centred(angle_deg: Floats, strength: Floats) -> tuple[Floats, np.ndarray]:
    """A full turn's angles, rewrapped to keep the beam off the edge, and the order that they come in."""
    order = np.arange(angle_deg.size)
    beam_deg = float(angle_deg[strength.argmax()])
    if np.ptp(angle_deg) < 300 or min(beam_deg - angle_deg[0], angle_deg[-1] - beam_deg) > 120:
        return angle_deg, order
    low_deg = (90 * round(beam_deg / 90) + 90) % 360 - 270
    return np.unique((angle_deg - low_deg) % 360 + low_deg, return_index=True)


def _map(cut: Cut, axes: Axes) -> None:
    thinned = slice(None, None, cut.frequency_hz.size // 1000 + 1)
    level_db = to_db(cut.amplitude[:, thinned])
    level_db -= np.fmax.reduce(level_db, axis=0)
    angle_deg, order = _centred(cut.angle_deg, np.nansum(10 ** (level_db / 10), axis=1))
    unit = drawing.frequency_unit(cut.frequency_hz)
    draw_map(
        axes,
        angle_deg,
        cut.frequency_hz[thinned] / unit.size_hz,
        level_db[order],
        "Level under the peak (dB)",
    )
    axes.set_ylabel(unit.label)
    _angle_axis(axes)


def gate_pictures(name: str, gated: GatedCut) -> list[Picture]:
    gate, impulse = gated.gate, gated.impulse
    caption = (
        f"Ungated, at {impulse.angle_deg:.0f}°. The gate is {gate.span_s * 1e9:.2f} ns wide, centred on "
        f"{gate.centre_s * 1e9:.2f} ns; whatever arrives outside it is dropped."
    )
    pictures = [Picture(f"gate {name}", f"{name}: impulse response", caption, partial(_impulse, gated))]
    if impulse.map_angle_deg.size >= _FEWEST_FOR_A_MAP:
        caption = "Each path is brightest where the antenna faces it. The lines are the gate's edges."
        pictures.append(
            Picture(f"paths {name}", f"{name}: paths against angle", caption, partial(_paths, gated))
        )
    return pictures


def _echo_window_ns(gated: GatedCut) -> tuple[float, float]:
    """From a little before the gate to a little after the last path that matters."""
    impulse, gate = gated.impulse, gated.gate
    strongest_db = impulse.map_level_db.max(axis=0)
    heard_s = impulse.map_time_s[strongest_db > max(-45, np.median(strongest_db) + 10)]
    first_s = min(gate.centre_s - 1.5 * gate.span_s, heard_s.min(initial=np.inf) - gate.span_s)
    last_s = max(gate.centre_s + 3 * gate.span_s, heard_s.max(initial=-np.inf) + gate.span_s)
    return max(first_s, impulse.time_s[0]) * 1e9, min(last_s, impulse.time_s[-1]) * 1e9


def _impulse(gated: GatedCut, axes: Axes) -> None:
    impulse = gated.impulse
    time_ns = impulse.time_s * 1e9
    axes.plot(time_ns, impulse.level_db, label="Response", color=drawing.BLUE, linewidth=1.0)
    axes.plot(time_ns, to_db(impulse.gate_shape), label="Gate", **drawing.THEORY)
    axes.set(
        xlim=_echo_window_ns(gated),
        ylim=(-70, 5),
        xlabel="Delay (ns)",
        ylabel="Level under the strongest path (dB)",
    )


def _paths(gated: GatedCut, axes: Axes) -> None:
    impulse, (first_ns, last_ns) = gated.impulse, _echo_window_ns(gated)
    time_ns = impulse.map_time_s * 1e9
    kept = slice(
        max(int(np.searchsorted(time_ns, first_ns)) - 1, 0), int(np.searchsorted(time_ns, last_ns)) + 1
    )
    draw_map(axes, impulse.map_angle_deg, time_ns[kept], impulse.map_level_db[:, kept], "Level (dB)", -50)
    for side in (-0.5, 0.5):
        edge_ns = (gated.centre_s + side * gated.gate.span_s) * 1e9
        axes.plot(
            gated.cut.angle_deg,
            edge_ns,
            color="white",
            linewidth=0.8,
            linestyle="--",
            scalex=False,
            scaley=False,
        )
    axes.set_ylabel("Delay (ns)")
    _angle_axis(axes)


def pulse_pictures(pulses: dict[str, Pulse]) -> list[Picture]:
    fidelity = (
        "1 is a perfect copy. Solid: against the pulse on boresight, which is the turning antenna's doing "
        "alone. Dashed: against the pulse sent, which includes the range antenna and any cable. "
        "Gaps are where the pulse is lost in noise."
    )
    delay = "On boresight, for the whole link. A flat curve keeps a pulse's shape."
    pictures = [
        Picture("pulse fidelity", "Pulse fidelity", fidelity, partial(_fidelity, pulses)),
        Picture("group delay", "Group delay", delay, partial(_group_delay, pulses)),
    ]
    return pictures + [
        Picture(
            f"pulse {name}",
            f"{name}: pulse against angle",
            "The envelope of the impulse response.",
            partial(_pulse_map, pulse),
        )
        for name, pulse in pulses.items()
        if pulse.angle_deg.size >= _FEWEST_FOR_A_MAP
    ]


def _fidelity(pulses: dict[str, Pulse], axes: Axes) -> None:
    for colour, (name, pulse) in zip(PLANE_COLOURS, pulses.items(), strict=False):
        axes.plot(
            pulse.angle_deg, pulse.fidelity_to_boresight, color=colour, label=f"{name}, against boresight"
        )
        axes.plot(
            pulse.angle_deg, pulse.fidelity, "--", color=colour, linewidth=1, label=f"{name}, against sent"
        )
    axes.set(ylim=(0, 1.03), ylabel="Fidelity factor")
    _angle_axis(axes)


def _group_delay(pulses: dict[str, Pulse], axes: Axes) -> None:
    first = next(iter(pulses.values()))
    unit = frequency_axis(axes, first.frequency_hz, f"Group delay less {first.delay_s * 1e9:.2f} ns (ns)")
    for index, (colour, (name, pulse)) in enumerate(zip(PLANE_COLOURS, pulses.items(), strict=False)):
        delay_s = pulse.group_delay_s[np.abs(pulse.angle_deg - pulse.boresight_deg).argmin()]
        x, y = pulse.frequency_hz / unit.size_hz, delay_s * 1e9 - round(first.delay_s * 1e9, 2)
        axes.plot(x, y, "--" if index % 2 else "-", color=colour, linewidth=1, label=name)
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))


def _pulse_map(pulse: Pulse, axes: Axes) -> None:
    angle_deg, order = _centred(pulse.angle_deg, -np.abs(pulse.angle_deg - pulse.boresight_deg))
    near = slice(pulse.time_s.size // 8, 5 * pulse.time_s.size // 8 + 1)
    draw_map(axes, angle_deg, pulse.time_s[near] * 1e9, pulse.impulse_db[order, near], "Level (dB)", -50)
    axes.set_ylabel("Delay (ns)")
    _angle_axis(axes)
