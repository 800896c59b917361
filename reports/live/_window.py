"""What the live window draws. Internal to `live`."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import Event, KeyEvent
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.widgets import Slider

from ...analysis.beam import Beam, measure_beams
from ...analysis.horn import pattern as horn_pattern
from ...analysis.horn._full_wave import axis_in_cut_deg, predicted_cut
from ...analysis.horn.solver import HornSolution
from ...analysis.match import swr
from ...procedures.plan import HornSection, Plan, SwrSection
from ...records.arrays import Floats
from ...records.data import Cut, cut_label, to_db
from ...records.horn import Horn
from ...records.units import format_frequency
from ...results._wording import number, with_error
from ...results.findings import CutResult
from ..figures import drawing
from ..figures._canvas import printable
from ..figures._fonts import families_for
from ._solver import BackgroundSolver
from ._watch import Snapshot, Watcher

_GRID = "#DDDDDD"
_ALERT = "#A04000"
_LEGEND_ROW: drawing.Style = {
    "loc": "lower center",
    "ncols": 3,
    "fontsize": 8,
    "frameon": False,
    "columnspacing": 0.9,
    "handletextpad": 0.4,
}
_KEY_STEPS = {"left": -1, "right": 1, "pagedown": -20, "pageup": 20}


class Window:
    def __init__(self, figure: Figure, watcher: Watcher, full_wave: bool = True) -> None:
        self.solver = BackgroundSolver() if full_wave else None
        self._solution: HornSolution | None = None
        self._figure, self._watcher = figure, watcher
        self._plan: Plan | None = None
        self._clear()
        figure.canvas.mpl_connect("key_press_event", self._on_key)

    def _clear(self) -> None:
        self.slider: Slider | None = None
        self._polars: list[_Polar] = []
        self._match: _Match | None = None
        self._figure.clear()
        text = self._figure.text
        self._title = text(0.02, 0.98, "", va="top", size=13, weight="bold", parse_math=False)
        self._status = text(0.02, 0.94, "", va="top", size=10, parse_math=False)
        self._simulated = text(0.98, 0.98, "", ha="right", va="top", size=12, weight="bold", color=_ALERT)

    def refresh(self) -> None:
        """Redraw if there is something new."""
        fresh = self._watcher.poll()
        snapshot = self._watcher.snapshot
        solution = self.solver.solution_for(snapshot.plan) if self.solver and snapshot else None
        fresh |= solution is not self._solution
        if fresh and snapshot:
            if snapshot.plan != self._plan:
                self._lay_out(snapshot.plan)
            self._solution = solution
            self._simulated.set_text("SIMULATED data" if snapshot.measurement.dataset.simulated else "")
            self._update()
        status = textwrap.fill(printable(self._watcher.status()), 125, max_lines=2)
        if fresh or status != self._status.get_text():
            self._status.set(text=status, color="black" if status == "Complete" else _ALERT)
            self._figure.canvas.draw()
        if fresh:
            self._watcher.rest()

    def _lay_out(self, plan: Plan) -> None:
        if self.slider:
            self.slider.disconnect_events()
        self._clear()
        self._plan, figure = plan, self._figure
        title = textwrap.shorten(printable(plan.title), 65, placeholder=" ...")
        self._title.set(text=title, fontfamily=families_for(title))
        horn = plan.horn.shape if plan.horn else None
        if plan.pattern:
            bottom, top = (0.47, 0.815) if plan.swr else (0.28, 0.75)
            for index, plane in enumerate(plan.pattern.planes):
                middle = 0.035 + 0.98 * (index + 0.5) / len(plan.pattern.planes)
                width = min(0.32, 0.7 / len(plan.pattern.planes))
                box = (middle - width / 2, bottom, width, top - bottom)
                self._polars.append(_Polar(figure.add_axes(box, projection="polar"), plane, horn))
        if plan.swr:
            box = (0.11, 0.13, 0.64, 0.16 if plan.pattern else 0.7)
            self._match = _Match(figure.add_axes(box), plan.swr, plan.swr_limit, plan.horn)
        band = plan.pattern or plan.swr
        if band is None:
            figure.text(
                0.5, 0.5, "This run has no cuts and no SWR to show. Its gain is in the report.", ha="center"
            )
            return
        self._axis_hz = np.linspace(band.start_hz, band.stop_hz, band.points)
        asked_hz = plan.pattern.report_at_hz if plan.pattern else ()
        self._frequency_hz = asked_hz[0] if asked_hz else float(self._axis_hz[band.points // 2])
        self._readout = figure.text(0.77, 0.035, "", va="center", size=11, weight="bold")
        if band.points > 1:
            track = figure.add_axes((0.11, 0.015, 0.64, 0.04))
            self.slider = Slider(
                track, "Frequency", band.start_hz, band.stop_hz, valinit=self._frequency_hz, initcolor="none"
            )
            self.slider.valtext.set_visible(False)
            self.slider.on_changed(self._on_slide)

    def _on_slide(self, frequency_hz: float) -> None:
        self._frequency_hz = frequency_hz
        self._update()

    def _on_key(self, event: Event) -> None:
        if self.slider and isinstance(event, KeyEvent) and (step := _KEY_STEPS.get(event.key or "")):
            column = _nearest(self._axis_hz, self._frequency_hz) + step
            self.slider.set_val(float(self._axis_hz.take(column, mode="clip")))

    def _update(self) -> None:
        snapshot = self._watcher.snapshot
        if snapshot is None or not (self._polars or self._match):
            return
        sweeps = snapshot.measurement.dataset.sweeps
        # The analyser may have chosen other points than the plan's.
        if measured := [result.cut for result in snapshot.cuts] if self._polars else sweeps:
            self._axis_hz = measured[0].frequency_hz
        frequency_hz = float(self._axis_hz[_nearest(self._axis_hz, self._frequency_hz)])
        self._readout.set_text(format_frequency(frequency_hz))
        for polar in self._polars:
            polar.update(snapshot, frequency_hz, self._solution)
        if self._match:
            self._match.update(snapshot, frequency_hz, self._solution)


class _Polar:
    """One plane: its cuts, theory and width."""

    def __init__(self, axes: Axes, plane: str, horn: Horn | None) -> None:
        self._axes, self._plane, self._horn = axes, plane, horn if plane in ("E", "H") else None
        drawing.set_up_polar(axes)
        self._scale = set(axes.lines)
        axes.tick_params(labelsize=8)
        axes.grid(color=_GRID)
        self._width = axes.text(
            0.5, -0.125, "", transform=axes.transAxes, ha="center", va="top", weight="bold"
        )
        self._remarks = axes.annotate(
            "", (0.5, 0), (0, -3), self._width, "offset points", ha="center", va="top", size=9
        )

    def update(self, snapshot: Snapshot, frequency_hz: float, solution: HornSolution | None) -> None:
        axes = self._axes
        for line in set(axes.lines) - self._scale:
            line.remove()
        own = {result.cut.polarisation: result for result in snapshot.cuts if result.cut.plane == self._plane}
        co = own.get("co")
        beam = co.beams[_nearest(co.cut.frequency_hz, frequency_hz)] if co else Beam(0)
        top_db = beam.peak_db if beam.hpbw_deg else None
        if top_db is None:  # until its own beam shows, a cut is drawn under the highest level in any
            levels_db = [_level_db(result.cut, frequency_hz) for result in snapshot.cuts]
            top_db = np.fmax.reduce(np.concatenate([[-np.inf], *levels_db]))
        curves = [
            (co.cut if co else None, "Measured", drawing.MEASURED),
            (co.ungated if co else None, "Ungated", drawing.UNGATED),
            (own["cross"].cut if "cross" in own else None, "Cross-polar", drawing.CROSS_POLAR),
        ]
        for cut, label, style in curves:
            if cut:
                drawing.draw_cut(axes, cut.angle_deg, _level_db(cut, frequency_hz) - top_db, label, style)

        width = with_error(beam.hpbw_deg, beam.budget.total, 2, "°") if beam.budget else "none"
        words = f"{cut_label(self._plane, 'co')} width: {width}"
        if self._horn:
            axis_deg = (beam.centre_deg if beam.hpbw_deg else None) or 0.0
            drawing.draw_theory_cut(axes, self._horn, self._plane, frequency_hz, axis_deg)
            theory_deg = float(horn_pattern.hpbw_deg(self._horn, self._plane, frequency_hz))
            predictions = f"theory {number(theory_deg, 2, '°')}"
            if solution and solution.covers(frequency_hz):
                (predicted,) = measure_beams(predicted_cut(solution, self._plane, frequency_hz))
                axis_deg = axis_in_cut_deg(beam, predicted)
                drawing.draw_full_wave_cut(axes, solution, self._plane, frequency_hz, axis_deg)
                predictions = f"full wave {number(predicted.hpbw_deg, 2, '°')}, {predictions}"
            words += f"\n({predictions})"
        if beam.hpbw_deg and (marks := drawing.mark_half_power(axes, beam)):
            marks.set_label("Half power")
        if set(axes.lines) - self._scale:
            axes.legend(bbox_to_anchor=(0.42, 1.085), **_LEGEND_ROW)
        self._width.set_text(words)
        self._remarks.set_text(textwrap.fill(_remarks(snapshot, co, frequency_hz), 70, max_lines=2))


def _remarks(snapshot: Snapshot, result: CutResult | None, frequency_hz: float) -> str:
    """What a reader must know before trusting the width."""
    if result is None:
        return "not measured yet"
    column = _nearest(result.cut.frequency_hz, frequency_hz)
    finished = snapshot.measurement.facts_of(result.measured.label).finished
    remarks = [f"{result.measured.angle_deg.size} angles{'' if finished else ' so far'}"]
    if result.gated:
        remarks.append("gate doubtful here" if result.is_doubtful(column) else "gated")
    elif snapshot.plan.pattern and snapshot.plan.pattern.gate:
        remarks.append("could not be gated" if finished else "ungated until finished")
    beam = result.beams[column]
    if finished or beam.hpbw_deg:
        codes = [
            each.code for each in beam.notices if "sidelobe" not in each.code and "back_" not in each.code
        ]
        remarks += [code.replace("_", " ") for code in codes]
    else:
        remarks.append("0 dB: the highest yet")
    return "; ".join(remarks)


class _Match:
    def __init__(self, axes: Axes, band: SwrSection, limit: float, horn: HornSection | None) -> None:
        self._axes, band_hz = axes, np.array([band.start_hz, band.stop_hz])
        self._unit_hz = drawing.frequency_unit(band_hz).size_hz
        marker = "o" if band.points <= 40 else ""
        (self._measured,) = axes.plot(
            [], [], marker=marker, markersize=3, label="Measured", **drawing.MEASURED
        )
        self._horn, self._band_hz = horn, band_hz
        self._theory: list[Line2D] = []
        axes.axhline(limit, label=f"Limit, {limit:g}", **drawing.LIMIT)
        self._cursor = axes.axvline(band.start_hz / self._unit_hz, color=drawing.GREY, linewidth=1)
        drawing.set_up_swr(axes, band_hz, max(12, 1.5 * limit))
        axes.tick_params(labelsize=8)
        axes.grid(color=_GRID)
        self._draw_theory(None)

    def _draw_theory(self, solution: HornSolution | None) -> None:
        self._solution = solution
        for line in self._theory:
            line.remove()
        if horn := self._horn:
            self._theory = drawing.draw_swr_theory(
                self._axes, horn.shape, self._band_hz, horn.feed_ohm, solution
            )
        self._axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, frameon=False)

    def update(self, snapshot: Snapshot, frequency_hz: float, solution: HornSolution | None) -> None:
        if solution is not self._solution:
            self._draw_theory(solution)
        self._cursor.set_xdata([frequency_hz / self._unit_hz] * 2)
        self._measured.set_data([], [])
        words = "SWR: not measured yet"
        for sweep in snapshot.measurement.dataset.sweeps:
            ratio, column = swr(sweep.s11), _nearest(sweep.frequency_hz, frequency_hz)
            self._measured.set_data(sweep.frequency_hz / self._unit_hz, ratio)
            figure = number(ratio[column]) if np.isfinite(ratio[column]) else "none"
            words = f"SWR at {format_frequency(sweep.frequency_hz[column])}: {figure}"
            words += " (not calibrated)" * (sweep.corrected is False)
        self._axes.set_title(words, loc="left", size=10, weight="bold")


def _nearest(frequency_hz: Floats, wanted_hz: float) -> int:
    return int(np.abs(frequency_hz - wanted_hz).argmin())


def _level_db(cut: Cut, frequency_hz: float) -> Floats:
    return to_db(cut.amplitude[:, _nearest(cut.frequency_hz, frequency_hz)])
