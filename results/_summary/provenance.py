"""Where the data came from, for the report and for the head of each data file."""

from ...analysis.gating import Gate
from ...records.notice import Notice
from ...records.units import format_band, format_frequency
from ..findings import Findings
from . import software


def moment(utc: str) -> str:
    return f"{utc[:16].replace('T', ' ')} UTC"


def gate_in_words(gate: Gate) -> str:
    return f"{gate.span_s * 1e9:.3f} ns wide, centred on {gate.centre_s * 1e9:.3f} ns"


def about_the_data(found: Findings) -> list[Notice]:
    dataset, notices = found.measurement.dataset, []
    if found.simulated:
        real = any(not each.simulated for kind in (dataset.sweeps, dataset.cuts) for each in kind)
        whole = "This data is simulated: no real antenna was measured."
        notices.append(Notice("simulated", "Part of this data is simulated." if real else whole))
    if found.partial:
        message = "The run is unfinished, so these results are partial. Run it again with --resume."
        notices.append(Notice("partial_run", message))
    return notices + dataset.notices


def file_facts(results: Findings) -> dict[str, str]:
    facts = {"Title": results.title} | ({"Partial": "the run is unfinished"} if results.partial else {})
    for name, value in provenance(results):
        facts[name] = f"{facts[name]}; {value}" if name in facts else value
    return facts


def provenance(results: Findings) -> list[tuple[str, str]]:
    measurement = results.measurement
    rows = [("Data", line) for line in measurement.dataset.read_as]
    rows += [("Reference", line) for line in results.reference.read_as] if results.reference else []
    if horn := results.horn:
        sizes = (
            f"Aperture {horn.aperture_width_m * 1e3:g} x {horn.aperture_height_m * 1e3:g} mm, feed "
            f"{horn.feed_width_m * 1e3:g} x {horn.feed_gap_m * 1e3:g} mm, length {horn.length_m * 1e3:g} mm"
        )
        if measurement.plan and measurement.plan.horn and (profile := measurement.plan.horn.profile):
            sizes += f", by a profile of {len(profile.z_m)} points"
        rows.append(("Horn", f"{sizes}, fed from {results.feed_ohm:g} ohm"))
    if results.full_wave:
        rows.append(("Full wave", f"Method of moments, {results.full_wave.mesh.unknowns} unknowns"))
    if measurement.plan and measurement.plan.range.distance_m:
        rows.append(("Range", f"{measurement.plan.range.distance_m:g} m"))
    if run := measurement.run:
        for session in run.sessions:
            end = f" to {moment(session.ended_utc)}" if session.ended_utc else ""
            outcome = f"{session.outcome or 'not closed'}; {session.software}"
            rows.append(("Measured", f"{moment(session.started_utc)}{end}, {outcome}"))
        rows += [("Analyser", session.analyser) for session in run.sessions]
        rows += [("Turntable", session.turntable) for session in run.sessions if session.turntable]
        for name, read_back in run.read_backs.items():
            sweep = read_back.settings
            bandwidth = format_frequency(sweep.if_bandwidth_hz) if sweep.if_bandwidth_hz else "not known"
            power = "not known" if sweep.power_dbm is None else f"{sweep.power_dbm:g} dBm"
            settings = (
                f"{sweep.parameter}, {format_band(sweep.start_hz, sweep.stop_hz)}, {sweep.points} points, "
                f"IF bandwidth {bandwidth}, power {power}"
                + (f", {sweep.averages} averages" if sweep.averages > 1 else "")
            )
            rows.append((name, f"{settings}; correction {read_back.correction}"))
        rows += [
            (name, f"Taken on the move: each angle is within {facts.angle_error_deg:.2g}°")
            for name, facts in run.cuts.items()
            if facts.angle_error_deg is not None
        ]
        rows += [("Corrected", correction) for correction in run.corrections]
    return list(dict.fromkeys([*rows, ("Software", software())]))
