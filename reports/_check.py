"""What a check of the bench found, for a reader and for a script."""

from dataclasses import asdict
from typing import Any

from ..procedures.check import BenchCheck
from ..procedures.plan import Plan
from ..records.units import format_band, format_duration, format_frequency


def check_as_json(findings: BenchCheck) -> dict[str, Any]:
    result = asdict(findings)
    result["warnings"] = result.pop("notices")
    result["duration"]["total_s"] = findings.duration.total_s
    return result


def check_rows(plan: Plan, findings: BenchCheck) -> list[tuple[str, str]]:
    limits, table, duration = findings.capabilities, findings.turntable, findings.duration
    rows = [("Analyser", f"{findings.analyser} (driver {findings.driver})")]
    if limits.min_hz is not None and limits.max_hz is not None:
        rows.append(("  Its range", format_band(limits.min_hz, limits.max_hz)))
    for name, sweep in findings.sweeps.items():
        band = format_band(sweep.start_hz, sweep.stop_hz)
        rows.append((f"  Sweep for {name}", f"{sweep.parameter}, {band}, {sweep.points} points"))
    rows.append(("  Correction", f"{findings.correction}, on the sweep for {next(iter(findings.sweeps))}"))
    for name, axis in {**({"turntable": table} if table else {}), **findings.other_axes}.items():
        rows += [
            (name.capitalize(), axis.identity),
            ("  Position", f"{axis.position_deg:g} deg, in steps of {axis.resolution_deg:.3g} deg"),
            ("  Limits", "{:g} to {:g} deg".format(*axis.limits_deg)),
        ]
    if table and plan.pattern:
        rows.append(("Cuts", f"{len(plan.pattern.mounts)} of {table.angles} angles, {plan.pattern.mode}"))
    if plan.sphere:
        grid = f"{findings.sphere_points} points in steps of {findings.sphere_step_deg:.3g} deg"
        rows.append(("Sphere", f"{grid}, {plan.sphere.stack}, {plan.sphere.mode}"))
    if findings.far_field_m and plan.highest_radiated_hz:
        has = f"the range has {plan.range.distance_m:g} m" if plan.range.distance_m else "give range.distance"
        at = format_frequency(plan.highest_radiated_hz)
        rows.append(("Far field", f"from {findings.far_field_m:.2f} m at {at}; {has}"))
    elif plan.highest_radiated_hz:
        rows.append(("Far field", "not known: give range.antenna_size"))
    shares = f"turning {format_duration(duration.turning_s)}, sweeping {format_duration(duration.sweeping_s)}"
    return [*rows, ("Expected duration", f"{format_duration(duration.total_s)} ({shares}), and the prompts")]
