"""S-parameters against frequency, from any format, and the choice of the one that matters."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ...records.arrays import Floats, Values
from ...records.data import Sweep
from .._writing import facts_in
from ..options import term_name
from ..tables._quantities import Reading

LEVEL = "level"  # the term of a table that does not say what it holds
_FILLER = 1.01e-10  # analysers write -200 dB, or zero, for a term that they did not measure


@dataclass(eq=False)
class Terms:
    frequency_hz: Floats
    values: dict[str, Values]  # by name, such as "S21"
    comments: list[str]
    reference_ohm: tuple[float, ...] = (50.0,)  # of each port, or one for all
    level_unit: str = "dB"

    def measured(self, name: str) -> bool:
        return bool(np.any(np.abs(self.values[name]) > _FILLER))

    def in_order(self, name: str, reading: Reading) -> tuple[Floats, Values]:
        """Rising frequencies, each once, with fillers as NaN."""
        values, known = self.values[name], np.isfinite(self.frequency_hz)
        magnitude = np.abs(values)
        unmeasured = ~np.isfinite(values) | (np.abs(magnitude / 1e-10 - 1) < 1e-6) | (not self.measured(name))
        values = np.where(unmeasured, np.nan, values)[known]
        frequency_hz, first = np.unique(self.frequency_hz[known], return_index=True)
        if not frequency_hz.size:
            raise reading.error("no row has a frequency. Check --frequency-column.")
        if repeats := known.size - first.size:
            if repeats > max(0.3 * known.size, 1):
                raise reading.error(
                    "most frequencies come more than once, so it holds several sweeps. Export one, or, "
                    "if it is a pattern, give --angle-column."
                )
            reading.warn(
                "frequencies_repeated", f"{repeats} row(s) with a repeated or no frequency were left out."
            )
        return frequency_hz, values[first]


def ports(name: str) -> tuple[int, int]:
    to_port, from_port = name[1:].split(",") if "," in name else (name[1], name[2])
    return int(to_port), int(from_port)


def _by_kind(terms: Terms, reflections: bool) -> list[str]:
    names = (name for name in terms.values if name != LEVEL)
    return sorted((name for name in names if (len(set(ports(name))) == 1) == reflections), key=ports)


def reflection(terms: Terms, reading: Reading) -> Sweep:
    held, port = _by_kind(terms, reflections=True), reading.options.port
    if not held:
        raise reading.error(
            f"it holds {', '.join(list(terms.values)[:4])} against frequency, and no reflection. "
            "If it is one angle of a pattern, name the folder that holds all the angles; "
            "if it is a reflection, head it S11."
        )
    if port is None and reading.options.parameter in held:
        port = ports(reading.options.parameter or "")[0]
    name = held[0] if port is None else term_name(port, port)
    if name not in held:
        choices = [str(ports(other)[0]) for other in held]
        raise reading.ask(
            f"it has no port {port}. Give --port as one of {', '.join(choices[:20])}.", port=choices
        )
    port = ports(name)[0]
    reference_ohm = terms.reference_ohm[min(port, len(terms.reference_ohm)) - 1]
    reading.say(
        f"{name} against {reference_ohm:g} ohm" + (" (--port chooses another)" if len(held) > 1 else "")
    )
    others = [other for other in held if terms.measured(other)]
    if others and not terms.measured(name):
        reading.warn(
            "other_port_measured",
            f"{name} was not measured, but {others[0]} was: give --port {ports(others[0])[0]}.",
        )
    state = re.search(rf"{name}(?::\w*)?\((on|off|c\b)", "\n".join(terms.comments), re.I)
    corrected = state[1].lower() != "off" if state else None
    return Sweep(*terms.in_order(name, reading), reference_ohm, corrected)


def sweep_of(terms: Terms, reading: Reading) -> Sweep:
    sweep, facts = reflection(terms, reading), facts_in(terms.comments)
    if not facts:
        return sweep
    stated = re.fullmatch(r"\d+\.\d+", facts.get("reference_ohm", ""))
    return replace(
        sweep,
        s11=np.abs(sweep.s11) if "phase" in facts else sweep.s11,
        reference_ohm=float(stated[0]) if stated else sweep.reference_ohm,
        corrected={"yes": True, "no": False}.get(facts.get("corrected", "")),
        antenna=facts.get("antenna", ""),
    )


def transmission(terms: Terms, reading: Reading) -> str:
    """The term that holds a pattern."""
    wanted, held = reading.options.parameter, ", ".join(list(terms.values)[:16])
    choices = [name for name in terms.values if name != LEVEL]
    if wanted:
        if wanted not in terms.values:
            raise reading.ask(f"its files hold {held}, so --parameter cannot be {wanted}.", parameter=choices)
        return wanted
    names = [name for name in _by_kind(terms, reflections=False) if terms.measured(name)]
    if not names and LEVEL in terms.values:
        return LEVEL
    if len({frozenset(ports(name)) for name in names}) != 1:
        doubt = "several paths between ports" if names else "no measured transmission"
        message = f"its files hold {held}, with {doubt}. Give --parameter for the term with the pattern."
        raise reading.ask(message, parameter=names or choices)
    return max(names, key=ports)
