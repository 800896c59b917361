"""bempp-cl on the horn's metal. It needs only numpy and bempp-cl, so it can run in a venv of its own.

python benchmarks/solver_peer.py MESH.npz prints the time, the directivity and the impedance as JSON.
"""

import json
import sys
import time

import bempp_cl.api as bempp
import numpy as np

FREE_SPACE_OHM, FEED_OHM = 376.730313, 50.0
K = 2 * np.pi * 10e9 / 299_792_458.0
POINTS = np.array([[1, 4, 1], [1, 1, 4]]) / 6  # on a triangle, each of weight 1/6
SIDEWAYS_RESISTANCE = 1e4  # times the sheet's, so that it conducts only from plate to plate


def impedance_matrix(vertices, triangles):
    grid = bempp.Grid(vertices.T, triangles.T)
    rwg, snc = (bempp.function_space(grid, kind, 0) for kind in ("RWG", "SNC"))
    operator = bempp.operators.boundary.maxwell.electric_field(rwg, rwg, snc, K, device_interface="numba")
    return grid, rwg, FREE_SPACE_OHM * operator.weak_form().to_dense()


def solve(vertices, triangles):
    """Time goes as exp(-iwt) here."""
    began_s = time.process_time()
    grid, rwg, matrix = impedance_matrix(vertices, triangles)
    width_m, gap_m = np.ptp(vertices[vertices[:, 2] == 0], axis=0)[:2]
    volts, sheet = np.zeros(len(matrix)), np.zeros(matrix.shape)
    forward = np.zeros(len(matrix), complex)
    for element, corners in enumerate(vertices[triangles]):
        unknowns, values = rwg.local2global[element], rwg.evaluate(element, POINTS)  # [xyz, side, point]
        weight = grid.integration_elements[element] / 6
        z_m = corners[0, 2] + (corners[1:, 2] - corners[0, 2]) @ POINTS
        np.add.at(forward, unknowns, weight * values[1] @ np.exp(-1j * K * z_m))
        if not corners[:, 2].any():
            np.add.at(volts, unknowns, weight * values[1].sum(axis=1) / gap_m)
            overlap = values[1] @ values[1].T + SIDEWAYS_RESISTANCE * values[0] @ values[0].T
            np.add.at(sheet, np.ix_(unknowns, unknowns), FEED_OHM * width_m / gap_m * weight * overlap)
    currents = np.linalg.solve(matrix + sheet, volts)
    radiated_w = np.vdot(currents, matrix.real @ currents).real
    directivity = K**2 * FREE_SPACE_OHM * abs(forward @ currents) ** 2 / (4 * np.pi * radiated_w)
    impedance_ohm = np.conj(1 / (volts @ currents) - FEED_OHM)
    return {
        "time_s": time.process_time() - began_s,
        "directivity_dbi": 10 * np.log10(directivity),
        "impedance_ohm": f"{impedance_ohm:.1f}",
        "unknowns": len(matrix),
    }


if __name__ == "__main__":
    mesh = np.load(sys.argv[1])
    few, renumbered = np.unique(mesh["triangles"][:8], return_inverse=True)
    grid, rwg, _ = impedance_matrix(mesh["vertices"][few], renumbered.reshape(-1, 3))  # numba compiles here
    rwg.evaluate(0, POINTS)
    print(json.dumps(solve(mesh["vertices"], mesh["triangles"])))
