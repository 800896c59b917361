"""A measurement of the probe, as the transform needs it."""

import numpy as np

from ...analysis.sphere.cuts import co_polar_cuts
from ...analysis.sphere.probe import Probe, probe_from_cuts
from ...procedures.measurement import Measurement
from ...records.arrays import Floats
from ...records.data import Cut
from ...records.errors import InputError
from .._cuts import analyse_cuts
from .._frequencies import Choice


def read_probe(probe: Measurement, frequency_hz: Floats) -> Probe:
    """From its E- and H-plane cuts, gated as its own plan says; or from its own sphere."""
    cuts = [cut for cut in probe.dataset.cuts if cut.polarisation == "co" and cut.has_phase]
    if {"E", "H"} <= {cut.plane for cut in cuts} or not probe.dataset.fields:
        cuts = [result.cut for result in analyse_cuts(probe, Choice((), ()), None, [])]
    else:
        cuts = co_polar_cuts(probe.dataset.fields[0])
    planes = {cut.plane: cut for cut in reversed(cuts) if cut.polarisation == "co"}
    if not {"E", "H"} <= planes.keys():
        held = ", ".join(cut.label for cut in cuts[:6]) or "no cut"
        raise InputError(
            f"Probe correction needs the probe's E- and H-plane cuts, and --probe holds {held}. "
            "Give a run with both, or two files with E-plane and H-plane in their names."
        )
    return probe_from_cuts(
        planes["E"], planes["H"], frequency_hz, _gain_dbi(probe, planes["E"], frequency_hz)
    )


def _gain_dbi(probe: Measurement, cut: Cut, frequency_hz: Floats) -> Floats | None:
    if probe.gains:
        known_hz, gain_dbi = probe.gains[0].frequency_hz, probe.gains[0].realised_dbi
    elif cut.level_unit == "dBi":
        known_hz, gain_dbi = cut.frequency_hz, cut.level_db[np.cos(np.radians(cut.angle_deg)).argmax()]
    else:
        return None
    return along(frequency_hz, known_hz, gain_dbi)


def along(frequency_hz: Floats, known_hz: Floats, values: Floats) -> Floats:
    """Interpolated, and NaN outside the known band. Some analysers send their frequencies in 32 bits."""
    inside = (frequency_hz >= known_hz[0] * (1 - 1e-6)) & (frequency_hz <= known_hz[-1] * (1 + 1e-6))
    return np.where(inside, np.interp(frequency_hz, known_hz, values), np.nan)
