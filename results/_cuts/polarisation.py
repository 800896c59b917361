"""Cross-polar discrimination, from each cross-polar cut and its co-polar partner."""

import numpy as np

from ...analysis.polarisation import discrimination
from ...records.errors import InputError
from ...records.notice import Notice
from .._wording import at_flagged
from ..findings import CrossPolarResult, CutResult


def find_cross_polar(cuts: list[CutResult], notices: list[Notice]) -> list[CrossPolarResult]:
    results = []
    for cross in (each for each in cuts if each.cut.polarisation == "cross"):
        wanted = cross.cut.antenna, cross.cut.plane, "co"
        partners = [
            each for each in cuts if (each.cut.antenna, each.cut.plane, each.cut.polarisation) == wanted
        ]
        co = min(partners, key=lambda each: each.cut.source != cross.cut.source, default=None)
        try:
            if co is None:
                raise InputError("There is no co-polar cut of that plane.")
            if all(beam.peak_db is None for beam in co.beams):
                raise InputError("The co-polar cut has no beam.")
            figures = discrimination(co.cut, cross.cut, raw_cross=cross.measured)
        except InputError as error:
            notices.append(
                Notice("no_discrimination", f"The {cross.name} cut gives no discrimination. {error}")
            )
            results.append(CrossPolarResult(cross))
            continue
        results.append(CrossPolarResult(cross, co, figures))
        reported = sorted(co.reported)
        firsts = {each.code: each for column in reversed(reported) for each in figures[column].notices}
        for code, first in firsts.items():
            flags = np.array(
                [any(each.code == code for each in figures[column].notices) for column in reported]
            )
            more = (
                f" This holds{at_flagged(co.cut.frequency_hz[reported], flags)}." if flags.sum() > 1 else ""
            )
            notices.append(Notice(code, first.message + more))
    return results
