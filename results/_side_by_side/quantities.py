"""Each figure of one result at every frequency, with its interval, its doubts and what theory predicts."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from operator import methodcaller

import numpy as np

from ...analysis.beam import Beam
from ...analysis.directivity import beamwidth_rule_dbi
from ...analysis.horn._full_wave import predicted_reflection
from ...analysis.horn.match import reflection
from ...analysis.match import measure_match, swr
from ...analysis.traces import matching
from ...records.arrays import Floats
from ...records.data import Sweep
from ...records.notice import Notice
from .._directivity import notices_of
from .._frequencies import SAME
from .._summary.spheres import peak_in_words, polarisation_in_words
from ..findings import RULE_NAMES, CutResult, DirectivityResult, Findings, SphereResult

THEORY, FULL_WAVE, REFERENCE = "Theory", "Full wave", "Reference"
MOST_SWEEPS = 6
_Doubts = list[list[Notice]]
# The figure that each of a beam's notices concerns, where that is not its width.
_CONCERNS = {
    "no_sidelobe": "highest sidelobe",
    "sidelobe_near_noise": "highest sidelobe",
    "back_not_measured": "front-to-back",
    "no_back_field": "front-to-back",
    "back_near_noise": "front-to-back",
}


@dataclass(frozen=True, eq=False)
class Quantity:
    """One value a frequency, or NaN where there is none."""

    name: str
    unit: str
    digits: int
    frequency_hz: Floats
    values: Floats
    chart: str = ""  # the plot against frequency that it belongs in, if any
    interval: Floats | None = None  # [frequency, 2]; bounds where the value is NaN
    doubts: _Doubts | None = None  # a doubt of the room is its own code, and has no message
    models: dict[str, Floats] = field(default_factory=dict)
    words: list[str] | None = None  # in place of the values, for what is not one number
    comparable: bool = True  # whether the difference between two results means anything


def quantities(found: Findings, cut_names: Mapping[CutResult, str]) -> list[Quantity]:
    """Of the cuts in `cut_names`, by those names, and of all else that was found."""
    every = [_width(found, result, name) for result, name in cut_names.items()]
    every += _directivities(found)
    every += _gains(found)
    every += _matches(found)
    every += [each for sphere in found.spheres[:1] for each in _sphere(sphere)]
    every += [each for result, name in cut_names.items() for each in _lobes(found, result, name)]
    return every


def _floats(values: Iterable[float | None]) -> Floats:
    return np.array(list(values), float)


def _intervals(ends: Iterable[tuple[float, float] | None]) -> Floats:
    return np.array([each or (None, None) for each in ends], float).reshape(-1, 2)


def _known(models: Mapping[str, Floats | None]) -> dict[str, Floats]:
    return {name: each for name, each in models.items() if each is not None and np.isfinite(each).any()}


def _moved(known_hz: Floats, values: Floats, wanted_hz: Floats) -> Floats:
    """The values at those of the wanted frequencies that they share."""
    nearest, shared = matching(known_hz, wanted_hz, SAME * wanted_hz)
    return np.where(shared, values[nearest], np.nan)


def _in_words(doubts: Iterable[str]) -> list[Notice]:
    return [Notice(each, "") for each in doubts]


def _cut_doubts(found: Findings, result: CutResult, figure: str) -> _Doubts:
    finished = found.measurement.facts_of(result.measured.label).finished
    always = [] if finished else ["cut unfinished"]
    return [
        _in_words([*always, *result.doubts(column)])
        + [each for each in beam.notices if _CONCERNS.get(each.code, "beamwidth") == figure]
        for column, beam in enumerate(result.beams)
    ]


def _of_reference(result: CutResult, figure: Callable[[Beam], float | None]) -> Floats | None:
    for other in result.references.values():
        return _moved(other.cut.frequency_hz, _floats(map(figure, other.beams)), result.cut.frequency_hz)
    return None


def _width(found: Findings, result: CutResult, name: str) -> Quantity:
    models = {THEORY: result.theory_hpbw_deg, FULL_WAVE: result.full_wave_hpbw_deg}
    return Quantity(
        f"{name} beamwidth",
        "°",
        2,
        result.cut.frequency_hz,
        _floats(beam.hpbw_deg for beam in result.beams),
        chart=f"{name} beamwidth",
        interval=_intervals(beam.hpbw_interval_deg for beam in result.beams),
        doubts=_cut_doubts(found, result, "beamwidth"),
        models=_known(models | {REFERENCE: _of_reference(result, lambda beam: beam.hpbw_deg)}),
    )


def _lobes(found: Findings, result: CutResult, name: str) -> Iterator[Quantity]:
    figures: list[tuple[str, str, Callable[[Beam], float | None]]] = [
        ("peak", result.cut.level_unit, lambda beam: beam.peak_db),
        ("highest sidelobe", "dB", lambda beam: beam.sidelobe_db),
        ("front-to-back", "dB", lambda beam: beam.front_to_back_db),
    ]
    for words, unit, figure in figures:
        yield Quantity(
            f"{name} {words}",
            unit,
            1,
            result.cut.frequency_hz,
            _floats(map(figure, result.beams)),
            doubts=_cut_doubts(found, result, words),
            models={} if words == "peak" else _known({REFERENCE: _of_reference(result, figure)}),
            comparable=words != "peak" or unit == "dBi",  # any other level includes the range and its cables
        )


def _directivities(found: Findings) -> Iterator[Quantity]:
    rows = found.directivity_curve or found.directivity[:1]
    if not rows:
        return
    rows = sorted(rows, key=lambda row: row.frequency_hz)
    frequency_hz = _floats(row.frequency_hz for row in rows)
    whose = (
        f" of {rows[0].antenna}" if any(row.antenna != rows[0].antenna for row in found.directivity) else ""
    )
    others = sorted(found.reference_directivity, key=lambda row: row.frequency_hz)

    def of_reference(figure: Callable[[DirectivityResult], float | None]) -> Floats | None:
        others_hz = _floats(row.frequency_hz for row in others)
        return _moved(others_hz, _floats(map(figure, others)), frequency_hz) if others else None

    of_cuts = _doubts_of_cuts(found, rows[0].planes, frequency_hz)
    doubts: dict[bool, _Doubts] = {True: [], False: []}  # by whether they concern the rule
    for row, inherited in zip(rows, of_cuts, strict=True):
        notices = notices_of(row)
        for of_rule, column in doubts.items():
            column.append(inherited + [each for each in notices if _is_of_the_rule(each) == of_rule])
    theory_dbi = _floats(row.theory_dbi for row in rows)
    models = {THEORY: theory_dbi, FULL_WAVE: _floats(row.full_wave_dbi for row in rows)}
    yield Quantity(
        f"Directivity{whose}, integral",
        "dBi",
        2,
        frequency_hz,
        _floats(row.integrated_dbi for row in rows),
        chart="Directivity",
        interval=_intervals(row.range_dbi for row in rows),
        doubts=doubts[False],
        models=_known(models | {REFERENCE: of_reference(lambda row: row.integrated_dbi)}),
    )
    for rule in dict.fromkeys(["26000", found.rule]):
        yield Quantity(
            f"Directivity{whose}, {RULE_NAMES[rule]}",
            "dBi",
            2,
            frequency_hz,
            _floats(row.rule_dbi(rule) for row in rows),
            chart=f"Directivity, {RULE_NAMES[rule]}",
            interval=_intervals(row.from_cuts.rule_interval_dbi if rule == "26000" else None for row in rows),
            doubts=doubts[True] if rule == "26000" else of_cuts,
            models=_known(
                {
                    THEORY: theory_dbi,
                    FULL_WAVE: _predicted_rule_dbi(found, frequency_hz) if rule == "26000" else None,
                    REFERENCE: of_reference(methodcaller("rule_dbi", rule)),
                }
            ),
        )


def _is_of_the_rule(notice: Notice) -> bool:
    return notice.code.startswith("rule_") or notice.code == "directivity_no_width"


def _doubts_of_cuts(found: Findings, names: Sequence[str], frequency_hz: Floats) -> _Doubts:
    """What the gate, the room or a stop did to these cuts, it did to the directivity too."""
    doubts: _Doubts = [[] for _ in frequency_hz]
    for result in (each for each in found.cuts if each.name in names):
        own = _cut_doubts(found, result, "directivity")
        for at_one, column in zip(doubts, matching(result.cut.frequency_hz, frequency_hz, 0)[0], strict=True):
            at_one += [each for each in own[column] if each not in at_one]
    return doubts


def _predicted_rule_dbi(found: Findings, frequency_hz: Floats) -> Floats | None:
    if found.full_wave_figures is None:
        return None
    figures = found.full_wave_figures.at(frequency_hz)
    widths_deg = zip(figures.hpbw_e_deg.tolist(), figures.hpbw_h_deg.tolist(), strict=True)
    return _floats(beamwidth_rule_dbi(e, h) if e + h > 0 else None for e, h in widths_deg)


def _gains(found: Findings) -> Iterator[Quantity]:
    for result in found.gains[:1]:
        gain = result.gain
        yield Quantity(
            "Realised gain",
            "dBi",
            2,
            gain.frequency_hz,
            gain.realised_dbi,
            chart="Realised gain",
            interval=gain.realised_dbi[:, None] + np.outer(gain.budget.total_95_db, [-1, 1]),
            doubts=[_in_words(result.doubts(column)) for column in range(gain.frequency_hz.size)],
        )


def _matches(found: Findings) -> Iterator[Quantity]:
    sweeps = [result for result in found.sweeps if result.measured][:MOST_SWEEPS]
    for result in sweeps:
        sweep, models = result.sweep, dict[str, Floats | None]()
        stated_hz = np.where(sweep.frequency_hz > 0, sweep.frequency_hz, np.nan)
        if found.horn and (stated := stated_hz > 0).any():
            models[THEORY] = theory = np.full(stated_hz.size, np.nan)
            theory[stated] = swr(reflection(found.horn, stated_hz[stated]))
        if found.full_wave:
            models[FULL_WAVE] = swr(predicted_reflection(found.full_wave, stated_hz))
        for other in _first_with_points(found.reference.sweeps if found.reference else []):
            models[REFERENCE] = _moved(other.frequency_hz, swr(other.s11), sweep.frequency_hz)
        doubts = _in_words(["uncorrected"] if sweep.corrected is False else [])
        yield Quantity(
            "SWR" if len(sweeps) == 1 else f"SWR of {result.name}",
            "",
            2,
            sweep.frequency_hz,
            swr(sweep.s11),
            chart="SWR",
            doubts=[doubts] * sweep.frequency_hz.size,
            models=_known(models),
        )


def _first_with_points(sweeps: Sequence[Sweep]) -> list[Sweep]:
    return [sweep for sweep in sweeps if measure_match(sweep).min_swr][:1]


def _sphere(result: SphereResult) -> Iterator[Quantity]:
    figures, frequency_hz = result.figures, result.field.frequency_hz
    none = np.full(frequency_hz.size, np.nan)
    yield Quantity("Peak of the sphere", "", 0, frequency_hz, none, words=list(map(peak_in_words, figures)))
    if any(each.axial_ratio_db is not None for each in figures):
        doubts = [list(each.polarisation_notices) for each in figures]
        words = list(map(polarisation_in_words, figures))
        yield Quantity("Polarisation at the peak", "", 0, frequency_hz, none, doubts=doubts, words=words)
    ratio_db = _floats(None if each.sense == "linear" else each.axial_ratio_db for each in figures)
    if np.isfinite(ratio_db).any():
        yield Quantity("Axial ratio", "dB", 2, frequency_hz, ratio_db, chart="Axial ratio")
    gain_dbi = _floats(each.gain_dbi for each in figures)
    if np.isfinite(gain_dbi).any():
        name = f"{'Realised gain' if any(each.mismatch_included for each in figures) else 'Gain'} at the peak"
        yield Quantity(name, "dBi", 2, frequency_hz, gain_dbi, chart=name)
