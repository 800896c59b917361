"""Figures against frequency: SWR, widths, directivity, gain and cross-polar discrimination."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullLocator, StrMethodFormatter

from ...analysis.match import measure_match, return_loss_db, swr
from ...records.data import Sweep
from ...results._wording import at
from ...results.findings import RULE_NAMES, CutResult, DirectivityResult, Findings, GainResult, SweepResult
from . import drawing
from ._canvas import Picture, frequency_axis, shade_doubtful
from ._cut import PLANE_COLOURS, reference_label
from .drawing import draw_line

_ANTENNAS = {"aut": "Antenna under test", "range": "Range antenna", "third": "Third antenna"}
_BAND: dict[str, Any] = {"color": drawing.BLUE, "alpha": 0.18, "linewidth": 0}


def swr_pictures(found: Findings, result: SweepResult) -> list[Picture]:
    if result.match.min_swr is None or result.match.points == 1:
        return []
    sweep, of = result.sweep, f" of {result.name}" if len(found.sweeps) > 1 else ""
    caption = f"Against {sweep.reference_ohm:g} ohm, at {sweep.frequency_hz.size} points."
    if sweep.corrected is False:
        caption += " Uncorrected: it includes the cable and the analyser."
    lowest = (
        f"The same sweep in dB. The best match is {result.match.min_swr:.3f}{at(result.match.min_swr_hz)}."
    )
    return [
        Picture(f"swr{of}", f"SWR{of}", caption, partial(_swr, found, result)),
        Picture(f"return loss{of}", f"Return loss{of}", lowest, partial(_return_loss, found, result)),
    ]


def _references(found: Findings) -> list[Sweep]:
    sweeps = found.reference.sweeps if found.reference else []
    return [sweep for sweep in sweeps if measure_match(sweep).min_swr][:1]


def _swr(found: Findings, result: SweepResult, axes: Axes) -> None:
    sweep, plan = result.sweep, found.measurement.plan
    unit = drawing.frequency_unit(sweep.frequency_hz)
    limit = plan.limits.swr if plan else None
    whole_band = limit is None or limit.max != result.match.limit
    drawing.draw_swr(axes, sweep, result.match.limit if whole_band else None)
    if limit:
        band_hz = np.array([limit.start_hz or sweep.frequency_hz[0], limit.stop_hz or sweep.frequency_hz[-1]])
        axes.plot(
            band_hz / unit.size_hz,
            [limit.max] * 2,
            "|-",
            color="black",
            linewidth=1.2,
            label=f"Pass limit, {limit.max:g}",
        )
        drawing.set_up_swr(axes, sweep.frequency_hz, max(axes.get_ylim()[1], 1.5 * limit.max))
    for other in _references(found):
        axes.plot(
            other.frequency_hz / unit.size_hz,
            swr(other.s11),
            label=reference_label(found),
            **drawing.REFERENCE,
        )
    if found.horn:
        drawing.draw_swr_theory(axes, found.horn, sweep.frequency_hz, found.feed_ohm, found.full_wave)
        drawing.set_up_swr(axes, sweep.frequency_hz, max(axes.get_ylim()[1], 5))


def _return_loss(found: Findings, result: SweepResult, axes: Axes) -> None:
    sweep, limit = result.sweep, result.match.limit
    unit = frequency_axis(axes, sweep.frequency_hz, "Return loss (dB)")
    draw_line(
        axes,
        sweep.frequency_hz / unit.size_hz,
        np.minimum(return_loss_db(sweep.s11), 80),
        "Measured",
        drawing.MEASURED,
    )
    axes.axhline(float(return_loss_db((limit - 1) / (limit + 1))), label=f"SWR {limit:g}", **drawing.LIMIT)
    axes.margins(x=0)
    for other in _references(found):
        level_db = np.minimum(return_loss_db(other.s11), 80)
        axes.plot(
            other.frequency_hz / unit.size_hz,
            level_db,
            label=reference_label(found),
            scalex=False,
            **drawing.REFERENCE,
        )
    low_db, high_db = axes.get_ylim()
    axes.set_ylim(high_db, min(low_db, 0))  # dips point down, as on an analyser


def band_pictures(found: Findings) -> list[Picture]:
    pictures = []
    swept = [
        each
        for each in found.cuts
        if each.cut.frequency_hz.size > 1 and any(beam.hpbw_deg for beam in each.beams)
    ]
    for result in swept[:6]:
        caption = "The band is the 95 % interval. A gap is a frequency without a beamwidth."
        if any(each.code == "split_beam" for beam in result.beams for each in beam.notices):
            caption += " It jumps where the beam splits."
        pictures.append(
            Picture(
                f"width {result.name}", f"{result.name} beamwidth", caption, partial(_width, found, result)
            )
        )
    rows = found.directivity_curve
    if len(rows) > 1 and any(row.integrated_dbi or row.bounds_dbi or row.rule_dbi("26000") for row in rows):
        title = f"Directivity of {rows[0].antenna}" if rows[0].antenna else "Directivity"
        caption = "Where the rule leaves the integral's range, believe the range. In a gap, a method fails."
        pictures.append(Picture("directivity", title, caption, partial(_directivity, found, rows)))
    if compared := [each for each in swept if any(one.rms_db for one in each.against_theory.values())]:
        solved = all(each.against_full_wave.keys() == each.against_theory.keys() for each in compared)
        model = "the full-wave solution" if solved else "theory"
        caption = "Within the measured main beam, down to −10 dB, with each scaled to its own peak."
        pictures.append(
            Picture(
                "beam against theory", f"Main beam against {model}", caption, partial(_rms, compared, solved)
            )
        )
    return pictures


def _width(found: Findings, result: CutResult, axes: Axes) -> None:
    unit = frequency_axis(axes, result.cut.frequency_hz, "Half-power beamwidth (deg)")
    x = result.cut.frequency_hz / unit.size_hz
    draw_line(
        axes,
        x,
        [beam.hpbw_deg for beam in result.beams],
        "Measured" + ", gated" * bool(result.gated),
        drawing.MEASURED,
    )
    if result.theory_hpbw_deg is not None:
        draw_line(axes, x, result.theory_hpbw_deg, "Theory", drawing.THEORY)
    if result.full_wave_hpbw_deg is not None:
        draw_line(axes, x, result.full_wave_hpbw_deg, "Full wave", drawing.FULL_WAVE)
    _width_axis(axes)  # before the noisy curves, which may run off it
    low, high = np.array([beam.hpbw_interval_deg or (None, None) for beam in result.beams], float).T
    axes.fill_between(x, low, high, **_BAND)
    if result.gated:
        draw_line(axes, x, [beam.hpbw_deg for beam in result.ungated_beams], "Ungated", drawing.UNGATED)
        shade_doubtful(axes, x, result.gated.doubtful)
    for other in list(result.references.values())[:1]:
        within = slice(
            *np.searchsorted(other.cut.frequency_hz, result.cut.frequency_hz[[0, -1]] * [0.98, 1.02])
        )
        widths_deg = [beam.hpbw_deg for beam in other.beams[within]]
        draw_line(
            axes,
            other.cut.frequency_hz[within] / unit.size_hz,
            widths_deg,
            reference_label(found),
            drawing.REFERENCE,
        )


def _width_axis(axes: Axes) -> None:
    """Logarithmic where a wide band would squeeze the narrow beams against the floor."""
    least_deg, most_deg = axes.dataLim.intervaly
    if most_deg < 5 * least_deg:
        axes.set_ylim(0, 1.4 * most_deg)
        return
    axes.set(yscale="log", ylim=(least_deg / 1.4, 1.4 * most_deg))
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_minor_locator(NullLocator())


def _directivity(found: Findings, rows: list[DirectivityResult], axes: Axes) -> None:
    frequency_hz = np.array([row.frequency_hz for row in rows])
    unit = frequency_axis(axes, frequency_hz, "Directivity (dBi)")
    x = frequency_hz / unit.size_hz
    name = f"{rows[0].method.capitalize()} integral"
    draw_line(axes, x, [row.integrated_dbi for row in rows], name, drawing.MEASURED)
    if any(row.range_dbi for row in rows):
        low, high = np.array([row.range_dbi or (None, None) for row in rows], float).T
        axes.fill_between(x, low, high, label="Range of the integral", **_BAND)
    for rule, colour in zip(
        dict.fromkeys(["26000", found.rule]), (drawing.GREEN, drawing.PURPLE), strict=False
    ):
        draw_line(
            axes,
            x,
            [row.rule_dbi(rule) for row in rows],
            RULE_NAMES[rule],
            {"color": colour, "linewidth": 1.0},
        )
    draw_line(axes, x, [row.theory_dbi for row in rows], "Theory", drawing.THEORY)
    draw_line(axes, x, [row.full_wave_dbi for row in rows], "Full wave, at its peak", drawing.FULL_WAVE)
    others = [
        row
        for row in found.reference_directivity
        if frequency_hz[0] * 0.98 <= row.frequency_hz <= frequency_hz[-1] * 1.02
    ]
    others_x = np.array([row.frequency_hz for row in others]) / unit.size_hz
    draw_line(
        axes, others_x, [row.integrated_dbi for row in others], reference_label(found), drawing.REFERENCE
    )
    shade_doubtful(axes, x, np.array([row.doubtful for row in rows]))


def _rms(cuts: list[CutResult], solved: bool, axes: Axes) -> None:
    unit = frequency_axis(axes, cuts[0].cut.frequency_hz, "Difference (dB rms)")
    for colour, marker, result in zip(PLANE_COLOURS, "os^vD+", cuts, strict=False):
        compared = result.against_full_wave if solved else result.against_theory
        x = result.cut.frequency_hz[list(compared)] / unit.size_hz
        style = {"color": colour, "linewidth": 1.2, "marker": marker, "markersize": 3, "markevery": None}
        draw_line(axes, x, [each.rms_db for each in compared.values()], result.name, style)
    axes.set_ylim(bottom=0)


def gain_pictures(gains: list[GainResult]) -> list[Picture]:
    first = gains[0]
    if first.gain.frequency_hz.size < 2:
        return []
    caption = "Realised gain includes the mismatch to 50 ohm. The band is its 95 % interval."
    factor = "Field strength over the voltage across 50 ohm."
    pictures = [
        Picture("gain", f"Gain, by the {first.gain.method} method", caption, partial(_gain, gains)),
        Picture("antenna factor", "Antenna factor", factor, partial(_antenna_factor, gains)),
    ]
    if first.total_efficiency is not None and np.isfinite(first.total_efficiency).any():
        caption = "Gain over the integrated directivity on the axis, whose error can take it past 100 %."
        pictures.append(Picture("efficiency", "Efficiency", caption, partial(_efficiency, first)))
    return pictures


def _gain(gains: list[GainResult], axes: Axes) -> None:
    gain = gains[0].gain
    unit = frequency_axis(axes, gain.frequency_hz, "Gain (dBi)")
    x = gain.frequency_hz / unit.size_hz
    draw_line(axes, x, gain.realised_dbi, "Realised gain", drawing.MEASURED)
    axes.fill_between(
        x, gain.realised_dbi - gain.budget.total_95_db, gain.realised_dbi + gain.budget.total_95_db, **_BAND
    )
    if gain.gain_dbi is not None:
        draw_line(axes, x, gain.gain_dbi, "Gain, mismatch taken out", drawing.THEORY)
    if gains[0].directivity_dbi is not None:
        draw_line(axes, x, gains[0].directivity_dbi, "Directivity", drawing.CROSS_POLAR)
    for colour, other in zip((drawing.GREY, drawing.PURPLE), gains[1:], strict=False):
        label = f"{_ANTENNAS.get(other.gain.antenna, other.gain.antenna)}, realised"
        draw_line(
            axes,
            other.gain.frequency_hz / unit.size_hz,
            other.gain.realised_dbi,
            label,
            {"color": colour, "linewidth": 0.9},
        )
    shade_doubtful(axes, x, gain.doubtful)


def _antenna_factor(gains: list[GainResult], axes: Axes) -> None:
    gain = gains[0].gain
    x = gain.frequency_hz / frequency_axis(axes, gain.frequency_hz, "Antenna factor (dB/m)").size_hz
    draw_line(axes, x, gain.antenna_factor_db_per_m, _ANTENNAS["aut"], drawing.MEASURED)
    shade_doubtful(axes, x, gain.doubtful)


def _efficiency(result: GainResult, axes: Axes) -> None:
    x = result.gain.frequency_hz / frequency_axis(axes, result.gain.frequency_hz, "Efficiency (%)").size_hz
    curves = {
        "Total, with mismatch": (result.total_efficiency, drawing.MEASURED),
        "Radiation": (result.radiation_efficiency, drawing.THEORY),
    }
    for label, (ratio, style) in curves.items():
        if ratio is not None:
            draw_line(axes, x, 100 * ratio, label, style)
    best = result.total_efficiency if result.radiation_efficiency is None else result.radiation_efficiency
    if best is not None and result.efficiency_factors is not None:
        low, high = 100 * best * result.efficiency_factors.T
        axes.fill_between(x, low, high, label="Range", color=drawing.GREY, alpha=0.18, linewidth=0)
    axes.axhline(100, **drawing.LIMIT)
    axes.set_ylim(bottom=0)
    shade_doubtful(axes, x, result.gain.doubtful)


def discrimination_pictures(found: Findings) -> list[Picture]:
    if not any(len(each.discrimination) > 1 for each in found.cross_polar):
        return []
    caption = (
        "Co-polar over cross-polar level. Where the cross-polar level is in the noise, it is a lower bound."
    )
    return [Picture("cross-polar", "Cross-polar discrimination", caption, partial(_discrimination, found))]


def _discrimination(found: Findings, axes: Axes) -> None:
    pairs = [(each.co, each.discrimination) for each in found.cross_polar if each.co]
    unit = frequency_axis(axes, pairs[0][0].cut.frequency_hz, "Discrimination (dB)")
    for colour, (co, figures) in zip(PLANE_COLOURS, pairs, strict=False):
        x = co.cut.frequency_hz / unit.size_hz
        draw_line(
            axes, x, [each.boresight_db for each in figures], f"{co.name}, boresight", {"color": colour}
        )
        dashed = {"color": colour, "linewidth": 0.9, "linestyle": "--"}
        draw_line(axes, x, [each.worst_in_beam_db for each in figures], f"{co.name}, worst in beam", dashed)
    low_db, high_db = axes.get_ylim()
    axes.set_ylim(min(low_db, 0), high_db + 3)
