"""What a report says, and in what order."""

from datetime import UTC, datetime

from ...analysis.horn._full_wave import LEFT_OUT
from ...analysis.horn.validity import validity
from ...analysis.uncertainty import Budget
from ...records.arrays import Floats
from ...records.units import format_frequency
from ...results._summary import software
from ...results._summary.provenance import gate_in_words, moment, provenance
from ...results._wording import at, number
from ...results.pipeline import Results
from ..figures import _band, _cut, _sphere, drawing
from ._content import Document, Section, Table

_MOST_CUT_VIEWS = 24  # of one cut at one frequency
_MOST_LEADING_CUTS = 4  # more plots than this would bury the table
_MOST_SPHERE_VIEWS = 6
_PARTIALS = {"x": "Along x", "y": "Along y", "right": "Right-hand", "left": "Left-hand"}
_MOST_CUTS = 6  # with maps and gates of their own


def compose(results: Results) -> Document:
    parts = (
        _results,
        _limits,
        _match,
        _spheres,
        _cuts,
        _across_the_band,
        _gating,
        _gain,
        _cross_polar,
        _pulse,
        _uncertainty,
    )
    sections = [part(results) for part in (*parts, _health, _warnings, _provenance)]
    if results.is_levels_only and len(results.cuts) <= _MOST_LEADING_CUTS:
        sections.sort(key=lambda section: section.title != "Pattern cuts")
    run = results.measurement.run
    measured = f"Measured {moment(run.sessions[0].started_utc)}. " if run and run.sessions else ""
    return Document(
        results.title,
        f"{measured}Analysed {moment(datetime.now(UTC).isoformat())} with {software()}.",
        ", ".join(["SIMULATED"] * results.simulated + ["PARTIAL"] * results.partial),
        results.headlines(),
        [section for section in sections if section.blocks or section.pictures],
    )


def _results(results: Results) -> Section:
    headings, rows = results.table()
    if not rows:
        return Section("Results")
    notes = []
    if any("±" in row[1] for row in rows):
        notes.append("± is a 95 % interval.")
    if "Theory" in headings:
        notes.append("Theory is the paper's: aperture theory for the pattern, small reflections for the SWR.")
    if "Full wave" in headings:
        notes.append(f"Full wave is the solution of the plates themselves, without {LEFT_OUT}.")
    if any(row[1] == "-" for row in rows):
        notes.append("A dash is a value that does not exist; the warnings say why.")
    if any(len(each.shown) < len(each.reported) for each in results.cuts):
        notes.append("A few frequencies are shown; summary.json has them all.")
    return Section("Results", [Table(headings, rows), *([" ".join(notes)] if notes else [])])


def _limits(results: Results) -> Section:
    rows = [
        [check.name, check.verdict, f"Must be {check.required}. {check.finding}"] for check in results.limits
    ]
    return Section("Limits", [Table(["Quantity", "Verdict", "Finding"], rows, numeric=False)] if rows else [])


def _match(results: Results) -> Section:
    pictures = [each for sweep in results.sweeps[:_MOST_CUTS] for each in _band.swr_pictures(results, sweep)]
    blocks: list[str | Table] = []
    if pictures and results.horn:
        frequency_hz = results.sweeps[0].sweep.frequency_hz
        limits = [
            each.message
            for each in validity(results.horn, frequency_hz[frequency_hz > 0])
            if "reflection" in each.code
        ]
        feed = f"the {results.feed_ohm:g} ohm feed"
        better = (
            f"The full-wave solution is of the plates themselves, seen from {feed}. A connector or balun "
            "adds a reflection of its own."
            if drawing.is_solved_across(results.full_wave, frequency_hz)
            else f"The cascade adds every multiple reflection, the step from {feed} and the field outside "
            "the plates. Both take the mouth as matched."
        )
        limit = limits[-1].removesuffix(" The cascade model has no such limit.") if limits else ""
        blocks.append(
            "The paper's formula treats the horn as a tapered line, and sums small reflections."
            + (f" In part of this band, {limit[0].lower()}{limit[1:]}" if limit else "")
            + f" {better}"
        )
    if len(results.sweeps) > _MOST_CUTS:
        blocks.append(f"The first {_MOST_CUTS} sweeps are drawn; the table has them all.")
    return Section("Match", blocks, pictures)


def _spheres(results: Results) -> Section:
    views = [(result, column) for result in results.spheres for column in result.shown]
    pictures = [each for view in views[:_MOST_SPHERE_VIEWS] for each in _sphere.sphere_pictures(*view)]
    # A gain measurement's own section draws the efficiency, with its uncertainty.
    pictures += [
        each
        for result in results.spheres[:_MOST_CUTS]
        for each in _sphere.sphere_band_pictures(result, with_efficiency=not results.gains)
    ]
    blocks: list[str | Table] = [
        f"The {result.name} is time-gated: {gate_in_words(result.gated.gate)}."
        for result in results.spheres
        if result.gated
    ]
    rows = [
        [f"{result.name.capitalize()}{at(figures.frequency_hz)}"]
        + [
            number(level if (level := figures.partial_dbi.get(name, -99)) > -60 else None, 1)
            for name in _PARTIALS
        ]
        for result, column in views[:_MOST_SPHERE_VIEWS]
        if (figures := result.figures[column]).partial_dbi.get("x") is not None
    ]
    if rows:
        blocks.append(Table(["Partial directivity at the peak, dBi", *_PARTIALS.values()], rows))
    if len(views) > _MOST_SPHERE_VIEWS:
        blocks.append(
            f"The first {_MOST_SPHERE_VIEWS} of {len(views)} spheres are drawn. Choose with --frequency."
        )
    return Section("Sphere", blocks, pictures)


def _cuts(results: Results) -> Section:
    alone = [each.cross for each in results.cross_polar if each.co is None]
    views = [(result, column) for result in results.cuts + alone for column in result.shown]
    views.sort(key=lambda view: view[0].frequency_hz(view[1]) > 0 and view[0].frequency_hz(view[1]))
    pictures = [each for view in views[:_MOST_CUT_VIEWS] for each in _cut.cut_pictures(results, *view)]
    more = f"The first {_MOST_CUT_VIEWS} of {len(views)} cuts are drawn. Choose with --frequency or --cut."
    return Section("Pattern cuts", [more] if len(views) > _MOST_CUT_VIEWS else [], pictures)


def _across_the_band(results: Results) -> Section:
    maps = [
        each for result in results.cuts[:_MOST_CUTS] if not result.gated for each in _cut.map_pictures(result)
    ]
    return Section("Across the band", pictures=_band.band_pictures(results) + maps)


def _gating(results: Results) -> Section:
    rows, pictures = [], []
    for result in results.cuts[:_MOST_CUTS]:
        if result.gated is None:
            continue
        pictures += _cut.map_pictures(result) + _cut.gate_pictures(result.name, result.gated)
        for column in result.shown:
            raw, gated = result.ungated_beams[column], result.beams[column]
            left = ", left ungated" * bool(result.gated.ungated[column])
            rows.append([f"{result.name}{at(result.frequency_hz(column))}{left}", "", ""])
            rows.append(["Peak", *(number(beam.peak_db, 2, result.cut.level_unit) for beam in (raw, gated))])
            rows.append(["Beamwidth", *(number(beam.hpbw_deg, 2, "°") for beam in (raw, gated))])
            rows.append(["Highest sidelobe", *(number(beam.sidelobe_db, 1, "dB") for beam in (raw, gated))])
            rows.append(["Front-to-back", *(number(beam.front_to_back_db, 1, "dB") for beam in (raw, gated))])
    if not pictures:
        return Section("Time gating")
    words = "The gate keeps the direct path and drops the echoes. Every other result is from the gated cuts."
    return Section(
        "Time gating", [words, *([Table(["Quantity", "Ungated", "Gated"], rows)] if rows else [])], pictures
    )


def _gain(results: Results) -> Section:
    if not results.gains:
        return Section("Gain")
    result = results.gains[0]
    budget, columns = result.gain.budget, result.shown[:4]

    def row(name: str, values_db: Floats | None, coverage: float = 2) -> list[str]:
        return [
            name,
            *(
                "not known" if values_db is None else number(coverage * values_db[each], 2, "dB")
                for each in columns
            ),
        ]

    rows = [
        row("Reference antenna", budget.reference_db),
        row("Distance", budget.distance_db),
        row("Mismatch", budget.mismatch_db),
        row("Noise", budget.noise_db),
        row("Drift", budget.drift_db),
        row("Proximity", budget.proximity_db),
        row("Gate", budget.gate_db),
        row("Together", budget.total_95_db, 1),
        row("Already added for proximity", result.gain.proximity_db, 1),
        row("Moved by the gate", result.gain.gate_shift_db, 1),
    ]
    headings = [
        "Uncertainty of the gain, 95 %",
        *(format_frequency(result.gain.frequency_hz[each]) for each in columns),
    ]
    return Section("Gain", [Table(headings, rows)] if columns else [], _band.gain_pictures(results.gains))


def _cross_polar(results: Results) -> Section:
    rows = []
    for result in results.cross_polar:
        for column in result.co.shown if result.co else ():
            figure = result.discrimination[column]
            rows.append(
                [
                    f"{result.cross.name}{at(figure.frequency_hz)}",
                    "over " * figure.boresight_is_bound + number(figure.boresight_db, 1, "dB"),
                    "over " * figure.worst_is_bound + number(figure.worst_in_beam_db, 1, "dB"),
                ]
            )
    table = Table(["Discrimination", "On boresight", "Worst in the beam"], rows)
    return Section("Cross-polar", [table] if rows else [], _band.discrimination_pictures(results))


def _pulse(results: Results) -> Section:
    pulses = {result.name: result.pulse for result in results.cuts[:_MOST_CUTS] if result.pulse}
    if not pulses:
        return Section("Pulse response")
    words = f"Worked out from the sweep, for a {next(iter(pulses.values())).reference_pulse}."
    if not any(result.gated for result in results.cuts):
        words += " The cuts are ungated, so any echo in the room counts as distortion."
    return Section("Pulse response", [words], _cut.pulse_pictures(pulses))


def _uncertainty(results: Results) -> Section:
    def row(name: str, budget: Budget, unit: str, method: str) -> list[str]:
        parts = (budget.noise, budget.resolution, budget.step, budget.total)
        return [name, *(number(part, 3, unit) for part in parts), method]

    rows = [
        row(f"{result.name} beamwidth{at(result.frequency_hz(column))}", budget, "°", "")
        for result in results.cuts
        for column in result.shown
        if (budget := result.beams[column].budget)
    ]
    for each in (each for each in results.directivity if each.shown):
        cuts, rule_dbi, where = each.from_cuts, each.rule_dbi("26000"), at(each.frequency_hz)
        where = f" of {each.antenna}{where}" if each.antenna else where
        if cuts.integrated_budget and each.method != "sphere":
            method = (
                f"-{cuts.method_error_below_db:.1f} to {number(cuts.method_error_db, 1, 'dB', signed=True)}"
            )
            rows.append(
                row(
                    f"{each.method.capitalize()} integral{where}",
                    cuts.integrated_budget,
                    "dB",
                    method,
                )
            )
        if cuts.rule_budget and rule_dbi is not None:
            off = (
                "not known"
                if each.integrated_dbi is None
                else number(each.integrated_dbi - rule_dbi, 1, "dB", signed=True)
            )
            rows.append(row(f"26000 rule{where}", cuts.rule_budget, "dB", off))
    if not rows:
        return Section("Uncertainty")
    has_method = any(row[-1] for row in rows)
    words = "Each part is half of a 95 % interval, and they add as squares."
    if has_method:
        words += (
            " The method's own error, the truth less the figure, stands apart since better data does not "
            "shrink it. For the integral it comes of guessing a sphere from a few cuts; for the rule it is "
            "judged by the integral."
        )
    words += " Echoes and a badly aimed antenna are not in the budget."
    if results.measurement.run is None:
        words += " A file does not state its angle resolution, so that part counts as zero."
    headings = ["Quantity", "Noise", "Angle reading", "Step", "Together", *(["Method"] if has_method else [])]
    return Section("Uncertainty", [Table(headings, [each[: len(headings)] for each in rows]), words])


def _health(results: Results) -> Section:
    checks = [check for check in results.health if check.status != "not known" or not results.is_levels_only]
    rows = [[check.name, check.status, check.finding] for check in checks]
    blocks: list[str | Table] = [Table(["Check", "State", "Finding"], rows, numeric=False)] if rows else []
    if len(checks) < len(results.health):
        blocks.append("Cuts at one frequency cannot show echoes. summary.json lists what else is not known.")
    return Section("Range health", blocks)


def _warnings(results: Results) -> Section:
    rows = [[notice.code, notice.message] for notice in results.notices]
    return Section("Warnings", [Table(["Code", "Warning"], rows, numeric=False) if rows else "None."])


def _provenance(results: Results) -> Section:
    return Section("Provenance", [Table([], [list(row) for row in provenance(results)], numeric=False)])
