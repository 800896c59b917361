"""The figures of one frequency, chosen by its value."""

import math
import warnings
from dataclasses import dataclass, field

import numpy as np

from ..analysis.beam import Beam
from ..analysis.match import swr
from ..analysis.sphere.figures import SphereFigures
from ..records.arrays import Floats
from ..records.errors import InputError
from ..records.units import format_band, format_frequency, parse_frequency
from ._frequencies import NEAR, nearest_column
from .findings import DirectivityResult, Findings


@dataclass(repr=False)
class AtFrequency:
    """Each figure is from the nearest point of its own data, and None where that does not reach here."""

    frequency_hz: float | None  # as asked for
    cuts: dict[str, Beam] = field(default_factory=dict)  # by "E" or "H", or else by the cut's name
    directivity: DirectivityResult | None = None  # with its range, its method and the rules
    swr: float | None = None
    gain_dbi: float | None = None  # realised
    sphere: SphereFigures | None = None  # the peak, its polarisation and gain, and the efficiency

    @property
    def directivity_dbi(self) -> float | None:
        """Integrated over the sphere. The 26000 rule is `directivity.rule_dbi("26000")`."""
        return self.directivity.integrated_dbi if self.directivity else None

    def __repr__(self) -> str:
        figures = [(f"{name} width", beam.hpbw_deg, " deg") for name, beam in self.cuts.items()]
        figures += [("directivity", self.directivity_dbi, " dBi"), ("gain", self.gain_dbi, " dBi")]
        figures += [("SWR", self.swr, "")]
        words = [f"{name} {value:.2f}{unit}" for name, value, unit in figures if value is not None]
        where = f"At {format_frequency(self.frequency_hz)}" if self.frequency_hz else "Figures"
        return f"<{where}: {', '.join(words) or 'no figures'}>"


def at_frequency(found: Findings, frequency: float | str | None) -> AtFrequency:
    here = AtFrequency(None if frequency is None else parse_frequency(frequency))
    axes: list[Floats] = []

    def column_in(name: str, frequency_hz: Floats) -> int | None:
        axes.append(frequency_hz)
        return _column(name, frequency_hz, here.frequency_hz)

    planes = [result.cut.plane for result in found.cuts]
    for result, plane in zip(found.cuts, planes, strict=True):
        if (column := column_in(f"{result.name} cut", result.cut.frequency_hz)) is not None:
            is_principal = plane in ("E", "H") and planes.count(plane) == 1
            here.cuts[plane if is_principal else result.name] = result.beams[column]
    rows = found.directivity_curve or found.directivity[:1]
    if (
        rows
        and (column := column_in("directivity", np.array([row.frequency_hz for row in rows]))) is not None
    ):
        here.directivity = rows[column]
        if any(row.antenna != rows[column].antenna for row in found.directivity):
            whose = rows[column].antenna
            warnings.warn(
                f"This directivity is of {whose}; results.directivity has the others.", stacklevel=3
            )
    for sweep in [result.sweep for result in found.sweeps if result.measured][:1]:
        if (column := column_in("SWR sweep", sweep.frequency_hz)) is not None:
            here.swr = _known(swr(sweep.s11[column]))
    for gain in [result.gain for result in found.gains[:1]]:
        if (column := column_in("gain", gain.frequency_hz)) is not None:
            here.gain_dbi = _known(gain.realised_dbi[column])
    for sphere in found.spheres[:1]:
        if (column := column_in("sphere", sphere.field.frequency_hz)) is not None:
            here.sphere = sphere.figures[column]

    if here.frequency_hz and all(nearest_column(axis, here.frequency_hz) is None for axis in axes):
        bands = [format_band(axis[0], axis[-1]) for axis in axes if not np.isnan(axis).all()]
        if not bands:
            raise InputError(
                "This data states no frequency: call at() with none, or read it with --frequency."
            )
        covered = " and ".join(list(dict.fromkeys(bands))[:4])
        raise InputError(
            f"{format_frequency(here.frequency_hz)} is outside the data, which covers {covered}."
        )
    return here


def _column(name: str, frequency_hz: Floats, wanted_hz: float | None) -> int | None:
    if wanted_hz is None:
        if frequency_hz.size > 1:
            raise InputError(f'The {name} has several frequencies: name one, as in at("10 GHz").')
        return 0
    column = nearest_column(frequency_hz, wanted_hz)
    if column is not None and abs(frequency_hz[column] - wanted_hz) > NEAR * wanted_hz:
        wanted, used = format_frequency(wanted_hz), format_frequency(frequency_hz[column])
        warnings.warn(f"The {name} has no point at {wanted}, so the nearest, {used}, is given.", stacklevel=5)
    return column


def _known(value: Floats) -> float | None:
    return float(value) if math.isfinite(value) else None
