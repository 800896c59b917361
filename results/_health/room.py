"""What the room did to a cut: its echoes, the floor's bounce, and an antenna off the table's axis."""

import math
from dataclasses import replace

import numpy as np

from ...analysis.beam import Beam
from ...analysis.gating import GatedCut, gate_cut
from ...analysis.gating._echoes import MOST_ECHO_DB, EchoLevels, echo_levels
from ...analysis.gating._offset import AxisOffset, find_offset
from ...analysis.traces import boresight_row, describe_bands
from ...procedures.plan import Plan
from ...records.arrays import Floats
from ...records.data import Cut
from ...records.errors import InputError
from ...records.notice import Notice
from ..findings import CutResult, HealthCheck, Paths

Checked = tuple[HealthCheck, list[Notice]]

_MOST_ANGLES = 120  # that are gated only to look at the room
_SHORTEST_PERIOD_S = 5e-9  # on a coarser sweep the antenna's own response folds onto itself
_NEAREST_WALL_S = 3e-9  # a gate that stays open longer may have kept an ordinary room's echoes
_UNDER_LOBE_DB = 18.0  # an echo this far under a lobe moves it by 1 dB
_BEHIND_DEG = 10.0  # on each side of the direction opposite the beam
# An offset changes a beamwidth by its share of the distance.
_LEAST_CORRECTED_SHARE = 0.01
_HARMLESS_SHARE = 0.02
_DOUBTFUL_SHARE = 0.05
_HARMLESS_OFFSET_M = 0.03  # on a range of unknown length


def find_paths(measured: Cut, gated: GatedCut | None, plan: Plan | None) -> Paths | None:
    """Part the direct path from the echoes, whether or not the cut is analysed gated."""
    distance_m = plan.range.distance_m if plan else None
    rows, direct = slice(None), gated
    if direct is None or direct.echo_found is None:
        rows = slice(None, None, measured.angle_deg.size // _MOST_ANGLES + 1)
        size_m = plan.antenna_size_m if plan else None
        try:
            direct = gate_cut(_rows_of(measured, rows), distance_m=distance_m, antenna_size_m=size_m)
        except InputError:
            return None
    if np.ptp(direct.impulse.time_s) < _SHORTEST_PERIOD_S:
        return None
    offset = find_offset(direct, distance_m)
    correct = (
        offset and distance_m and offset.is_clear and offset.size_m > _LEAST_CORRECTED_SHARE * distance_m
    )
    return Paths(direct, rows, offset, distance_m if correct else None)


def _rows_of(cut: Cut, rows: slice) -> Cut:
    return replace(cut, angle_deg=cut.angle_deg[rows], amplitude=cut.amplitude[rows])


def with_offset_doubt(beam: Beam, offset: AxisOffset, distance_m: float) -> Beam:
    """A corrected width is only as good as the offset."""
    if not (beam.hpbw_deg and beam.hpbw_interval_deg):
        return beam
    width_deg, (low_deg, high_deg) = beam.hpbw_deg, beam.hpbw_interval_deg
    doubt_deg = width_deg * offset.uncertainty_m / (distance_m - offset.size_m)
    down_deg, up_deg = math.hypot(width_deg - low_deg, doubt_deg), math.hypot(high_deg - width_deg, doubt_deg)
    return replace(beam, hpbw_interval_deg=(max(width_deg - down_deg, 0.0), width_deg + up_deg))


def check_offset(result: CutResult, plan: Plan | None) -> Checked:
    paths, distance_m = result.paths, plan.range.distance_m if plan else None
    check = HealthCheck("axis_offset", f"Offset from the axis, {result.name}", "not known", "")
    if paths is None or (offset := paths.offset) is None:
        return replace(
            check, finding="It needs a complex sweep that shows the direct path at many angles."
        ), []
    values = {"ahead_m": offset.ahead_m, "aside_m": offset.aside_m, "uncertainty_m": offset.uncertainty_m}
    check = replace(check, values={**values})
    side = "behind" if round(offset.ahead_m, 2) < 0 else "ahead of"
    place = (
        f"The antenna radiates from {abs(offset.ahead_m):.2f} m {side} "
        f"the axis and {abs(offset.aside_m):.2f} m aside (± {offset.uncertainty_m:.2f} m)."
    )
    if paths.corrected_for_m:
        finding = (
            f"{place} Angles and levels are corrected to those on the axis, taken as {distance_m:.3g} m from "
            "the range antenna."
        )
        return replace(check, status="good", finding=finding), []
    farthest_m = offset.size_m + offset.uncertainty_m
    if farthest_m < (_HARMLESS_SHARE * distance_m if distance_m else _HARMLESS_OFFSET_M):
        return replace(check, status="good", finding=place), []
    if distance_m is None and offset.is_clear and offset.size_m > _HARMLESS_OFFSET_M:
        finding = (
            f"{place} On a 3 m range that changes a beamwidth by {offset.size_m / 3:.0%}. "
            "Give range.distance in a plan, and it is corrected."
        )
    else:
        effect = f"up to {farthest_m / distance_m:.0%}" if distance_m else "its share of the range's length"
        finding = f"{place} That is too unsure to correct, and may change a beamwidth by {effect}."
        if distance_m is None or offset.size_m < max(_DOUBTFUL_SHARE * distance_m, offset.uncertainty_m):
            return replace(check, finding=finding), []
    result.room_doubts.append("off the axis")
    return replace(check, status="poor", finding=finding), [_about(result, "off_axis", finding)]


def _about(result: CutResult, code: str, finding: str) -> Notice:
    return Notice(code, f"{result.name}: {finding}")


def check_echoes(result: CutResult, plan: Plan | None, noise_power: Floats) -> Checked:
    """Good only if the cut as analysed is clean at every angle, and the floor's bounce is accounted for."""
    faults, unchecked, clean, values = _echoes_in_data(result, noise_power)
    notices = [_about(result, "echoes", _advice(result, " ".join(faults)))] if faults else []
    if plan and (bounce := plan.floor_bounce):
        values |= {"bounce_delay_s": bounce.delay_s, "bounce_db": bounce.level_db}
        # A later bounce shows in the data like any other echo.
        seen_after_s = result.paths.direct.open_after_s if result.paths else math.inf
        if warned := bounce.notices(min(seen_after_s, plan.range.nearest_echo_s)):
            faults.append(warned[0].message)
            notices += warned
            result.room_doubts.append("floor bounce")
    else:
        unchecked.append(
            "A bounce from the floor or bench is unchecked: give range.height and range.distance."
        )
    check = HealthCheck(
        "echoes",
        f"Echoes, {result.name}",
        "poor" if faults else "not known" if unchecked else "good",
        " ".join([*faults, *clean, *unchecked]),
        values,
    )
    return check, notices


def _advice(result: CutResult, finding: str) -> str:
    automatic = result.gated and result.gated.echo_found is not None
    advice = "Use absorber, or a wider sweep." if automatic else "Try --gate auto."
    return f"{finding} Its figures may be out by far more than their intervals. {advice}"


def _echoes_in_data(
    result: CutResult, noise_power: Floats
) -> tuple[list[str], list[str], list[str], dict[str, float | None]]:
    """Sentences on what is wrong, what could not be checked and what is clean; and the figures."""
    if result.paths is None:
        return [], ["It needs a complex sweep, wide and fine enough to tell the paths apart."], [], {}
    if not any(beam.hpbw_deg for beam in result.beams):
        return [], ["The cut holds no beam to compare them with."], [], {}
    direct, faults, unchecked, clean = result.paths.direct, [], [], []
    values: dict[str, float | None] = {}
    if (stuck := direct.ungated & direct.doubtful).any():
        faults.append(
            f"At {describe_bands(direct.cut.frequency_hz, stuck)} what look like echoes arrive while the "
            f"antenna rings, and may change the main beam by {direct.error_db[stuck].max():.1f} dB."
        )
    if any(notice.code == "gate_unresolved" for notice in direct.notices):
        unchecked.append(
            f"Those up to {direct.open_after_s * 1e9:.0f} ns late cannot be told from the antenna."
        )
        if result.gated is direct and direct.open_after_s > _NEAREST_WALL_S:
            result.room_doubts.append("echoes unresolved")
    elif (unsure := (direct.ungated | direct.doubtful) & ~stuck).mean() > _DOUBTFUL_SHARE:
        where = describe_bands(direct.cut.frequency_hz, unsure)
        unchecked.append(f"At {where} they cannot be told from the antenna's ringing or the noise.")

    analysed = _rows_of(result.gated.cut if result.gated else result.measured, result.paths.rows)
    left_in = direct is not result.gated
    if levels := echo_levels(analysed, direct, noise_power * left_in):
        values["level_db"] = level_db = max(float(levels.level_db.max()), levels.faintest_db)
        if harm := _harm(result, analysed, levels):
            faults.append(harm)
        elif levels.faintest_db > MOST_ECHO_DB:
            unchecked.append("The noise would hide them.")
        elif left_in:
            clean.append(f"At every angle those that show are at least {-level_db:.0f} dB under the peak.")
        else:
            clean.append(f"The gate leaves none that is over {direct.open_after_s * 1e9:.1f} ns late.")
    if faults and left_in:
        result.room_doubts.append("echoes")
    return faults, unchecked, clean, values


def _harm(result: CutResult, cut: Cut, levels: EchoLevels) -> str | None:
    """The worst that the echoes do: to the main beam, the highest sidelobe or the back lobe."""
    worst = int(levels.level_db.argmax())
    level_db = float(levels.level_db[worst])
    found = f"At {cut.angle_deg[worst]:.0f}° they are only {-level_db:.0f} dB under the peak"
    if level_db > MOST_ECHO_DB:
        return f"{found}."
    sidelobes_db = [beam.sidelobe_db for beam in result.beams if beam.sidelobe_db is not None]
    if sidelobes_db and level_db > np.median(sidelobes_db) - _UNDER_LOBE_DB:
        return f"{found}, enough to change or make up a sidelobe."
    turn = np.radians(cut.angle_deg - cut.angle_deg[boresight_row(cut)])
    behind_db = levels.level_db[np.cos(turn) < -math.cos(math.radians(_BEHIND_DEG))].max(initial=-np.inf)
    ratios_db = [beam.front_to_back_db for beam in result.beams if beam.front_to_back_db is not None]
    if ratios_db and behind_db > -np.median(ratios_db) - _UNDER_LOBE_DB:
        return (
            f"Behind the antenna they are {-behind_db:.0f} dB under the peak, enough to change front-to-back."
        )
    return None
