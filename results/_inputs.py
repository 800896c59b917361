"""What a script may hand to `analyse`, as the Measurement and the frequencies that the pipeline works on."""

import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ..formats.options import ReadOptions
from ..procedures.measurement import Measurement
from ..procedures.readout.sources import read_sources
from ..records.data import Cut, Dataset, Sweep
from ..records.errors import InputError
from ..records.field import SphereField
from ..records.notice import Notice
from ..records.units import GateRequest, parse_frequency, parse_quantity

if TYPE_CHECKING:
    import skrf

Data: TypeAlias = "Measurement | Dataset | Sweep | Cut | SphereField | skrf.Network | str | Path"
Frequencies: TypeAlias = float | str | Iterable[float | str]


def as_measurement(data: "Data | list[Data]", gate: GateRequest = None) -> Measurement:
    """A run's gain was worked out as it was read, so another gate works it out again."""
    if isinstance(data, str | Path):
        data = read_sources([(data, ReadOptions())])
    if isinstance(data, Measurement):
        if gate is None or not (data.gains and data.gains_with_gate):
            return data
        return replace(data, gains=data.gains_with_gate(gate))
    if isinstance(data, list | tuple):
        dataset = Dataset()
        for part in data:
            dataset.extend(as_measurement(part).dataset)
        return Measurement(dataset)
    if isinstance(data, Dataset):
        return Measurement(data)
    if isinstance(data, Sweep):
        return Measurement(Dataset(sweeps=[data]))
    if isinstance(data, Cut):
        return Measurement(Dataset(cuts=[data]))
    if isinstance(data, SphereField):
        return Measurement(Dataset(fields=[data]))
    if "skrf" in sys.modules and isinstance(data, sys.modules["skrf"].Network):
        return Measurement(_from_network(data))
    raise InputError(
        f"A {type(data).__name__} cannot be analysed: give what `read` returns, a Sweep, a Cut or a Network."
    )


def as_range(
    near_field: float | str | None, probe: "Data | list[Data] | None"
) -> tuple[float | None, Measurement | None]:
    """The probe's distance in metres, and its own measurement."""
    distance_m = None if near_field is None else parse_quantity(near_field, "length")
    if distance_m is not None and not distance_m > 0:
        raise InputError("--near-field is the probe's distance from the axes, so it must be above zero.")
    if isinstance(probe, list | tuple) and len(probe) < 2:
        probe = probe[0] if probe else None
    return distance_m, None if probe is None else as_measurement(probe)


def _from_network(network: "skrf.Network") -> Dataset:
    dataset, port = Dataset(), network.s11
    name = network.name or "a Network"
    if not port.f.size or np.any(np.diff(port.f) <= 0):
        raise InputError(f"The frequencies of {name} must rise, each frequency once.")
    if network.nports > 1:
        message = (
            f"{name} has {network.nports} ports, and port 1 is taken for the antenna. For port 2 pass .s22."
        )
        dataset.notices.append(Notice("port_assumed", message))
    if np.any(port.z0 != port.z0.flat[0].real):
        port.renormalize(50.0)
        message = (
            f"The reference impedance of {name} is complex or varies, so its SWR is given against 50 ohm."
        )
        dataset.notices.append(Notice("renormalised", message))
    simulated = "SIMULATED" in (network.comments or "")
    ohm = float(port.z0.flat[0].real)
    dataset.sweeps.append(Sweep(port.f, port.s[:, 0, 0], ohm, source=name, simulated=simulated))
    return dataset


def as_frequencies_hz(frequencies: Frequencies) -> tuple[float, ...]:
    """One or several, each as 10e9 or "10 GHz"."""
    several = (
        frequencies
        if isinstance(frequencies, Iterable) and not isinstance(frequencies, str)
        else [frequencies]
    )
    return tuple(parse_frequency(each) if isinstance(each, str) else float(each) for each in several)
