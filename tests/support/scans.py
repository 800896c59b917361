"""Plans with a second axis, run on a simulated bench that is built from the plan."""

import contextlib

import numpy as np

from antrange.mock_devices.range import SimulatedRange
from antrange.mock_devices.vector_antennas import tilted_circular
from antrange.procedures.plan.file import plan_from_dict
from antrange.procedures.readout import read_run
from antrange.procedures.run import run_plan
from antrange.procedures.simulation import simulated

GRBL = {"driver": "grbl", "port": "COM3"}
MANUAL = {"driver": "manual"}
ONE_FREQUENCY = {"start": "10 GHz", "stop": "10 GHz", "points": 1}


def sphere_keys(sphere=(), **sections):
    """Roll over azimuth on one GRBL, at 10 GHz. A section that is None is left out."""
    keys = {
        "turntable": GRBL,
        "roll": GRBL | {"axis": "Y"},
        "range": {"distance": "30 m", "antenna_radius": "45 mm"},
        "sphere": None if sphere is None else ONE_FREQUENCY | {"step": 30} | dict(sphere),
    }
    return {name: section for name, section in (keys | sections).items() if section is not None}


class Listening:
    """Does what is asked, and remembers it."""

    def __init__(self, simulated_range):
        self.range, self.prompts = simulated_range, []

    def confirm(self, prompt):
        self.prompts.append(prompt)
        self.range.confirm(prompt)

    def turns_of(self, axis):
        return [
            each.turn_to_deg for each in self.prompts if each.axis == axis and each.turn_to_deg is not None
        ]


@contextlib.contextmanager
def on_the_range(keys, **fields):
    """The plan on its simulators, and the operator. The antenna is the circular one, with no noise."""
    plan = plan_from_dict(keys)
    usual = {"antenna": tilted_circular(), "noise_dbm_per_hz": -np.inf, "distance_m": plan.range.distance_m}
    simulated_range = SimulatedRange(**usual | ({"stack": plan.sphere.stack} if plan.sphere else {}) | fields)
    with simulated(plan, simulated_range) as pointed:
        yield pointed, Listening(simulated_range)


def scan(folder, keys, **fields):
    with on_the_range(keys, **fields) as (plan, operator):
        run_plan(plan, folder, operator)
    return read_run(folder), operator


def far_field_error(field, antenna, column=0):
    """The largest miss of the antenna's far field, summed directly, over its peak. One factor is fitted."""
    theta, phi = np.meshgrid(np.radians(field.theta_deg), np.radians(field.phi_deg), indexing="ij")
    outward = np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1)
    down = np.stack([np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), -np.sin(theta)], -1)
    around = np.stack([-np.sin(phi), np.cos(phi), 0 * phi], -1)
    order = {"z": [0, 1, 2], "y": [1, 2, 0], "x": [2, 0, 1]}[field.pole]
    outward, down, around = (each[..., order] for each in (outward, down, around))
    waves = np.exp(2j * np.pi * field.frequency_hz[column] / 299_792_458 * outward @ antenna.places_m.T)
    vector = waves @ antenna.moments(field.frequency_hz)[column]
    truth = np.stack([(vector * down).sum(-1), (vector * around).sum(-1)])
    found = np.stack([field.e_theta[..., column], field.e_phi[..., column]])
    assert np.isfinite(found).all()
    return np.abs(found * np.vdot(found, truth) / np.vdot(found, found) - truth).max() / np.abs(truth).max()
