"""Finds the table angle at which the antenna faces the far end, by peaking S21."""

import math

import numpy as np

from ...analysis.beam import measure_beam
from ...records.errors import InputError, InstrumentError
from ..bench import Bench
from ..plan import Plan
from ..progress import Progress

_COARSE_STEP_DEG = 5.0
_FINE_ANGLES = 21
_LEAST_SNR_DB = 15.0


def find_boresight(
    plan: Plan, bench: Bench, within_deg: float = 60.0, progress: Progress | None = None
) -> float:
    """Search either side of where the table stands, and leave it on the beam.

    Boresight is midway between the half-power points of the power summed over the band: the flanks
    place a beam far better than its flat top, and the sum smooths out a room's echoes.
    """
    band = plan.pattern or plan.gain_band or plan.swr
    if band is None or plan.turntable is None:
        raise InputError(
            "Finding boresight needs a [turntable], and a [pattern] to say at which frequencies."
        )
    progress, table = progress or Progress(), bench.table
    bench.configure(plan.sweep_settings("S21", band))
    levels_db: dict[float, float] = {}

    def scan(task: str, low_deg: float, high_deg: float, step_deg: float) -> None:
        assert plan.turntable is not None
        step_deg = table.resolution_deg * math.ceil(step_deg / table.resolution_deg)
        low_deg = max(low_deg, plan.turntable.limits_deg[0] + table.backlash_deg)
        targets_deg = np.arange(
            low_deg, min(high_deg, plan.turntable.limits_deg[1]) + 1e-9, step_deg
        ).tolist()
        table.check_angles(targets_deg)
        progress.begin(task, len(targets_deg))
        for done, target_deg in enumerate(targets_deg, 1):
            angle_deg, values = bench.sweep_at(target_deg)
            levels_db[angle_deg] = 10 * math.log10(float(np.mean(np.abs(values) ** 2)))
            progress.update(done)

    def beam_deg() -> tuple[float, float]:
        beam = measure_beam(list(levels_db), list(levels_db.values()))
        if beam.hpbw_deg is None or beam.centre_deg is None or (beam.snr_db or math.inf) < _LEAST_SNR_DB:
            raise InstrumentError(
                f"No whole beam lies between {min(levels_db):g} and {max(levels_db):g} deg. Check the cables "
                "and that the polarisations match, or search further with --within."
            )
        return beam.centre_deg, beam.hpbw_deg

    here_deg = bench.position_deg()
    scan(
        "Looking for the beam",
        here_deg - within_deg,
        here_deg + within_deg,
        min(_COARSE_STEP_DEG, within_deg / 4),
    )
    centre_deg, width_deg = beam_deg()
    scan("Centring", centre_deg - width_deg, centre_deg + width_deg, 2 * width_deg / (_FINE_ANGLES - 1))
    return bench.move_to(beam_deg()[0])
