"""Wire antennas of random sizes, solved by nec2c. Lengths are in wavelengths; beams point along z."""

import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

ANGLE_DEG = np.arange(-180.0, 180.0)


class Wire(NamedTuple):
    start: tuple
    end: tuple
    fed: bool = False  # at its middle


class Solved(NamedTuple):
    name: str
    true_dbi: float  # the peak over the mean of the whole sphere
    cuts_db: dict  # by phi (0, 45, 90, 135; "45 co" and "135 co" are co-polar), and "horizon" for theta = 90


def rod(x, y, z, length, fed=False):
    return Wire((x - length / 2, y, z), (x + length / 2, y, z), fed)


def grid(columns, rows, dx, dy):
    return [
        ((i - (columns - 1) / 2) * dx, (j - (rows - 1) / 2) * dy) for i in range(columns) for j in range(rows)
    ]


def yagi(rng, places=((0, 0),), most=12):
    directors, spacing = rng.integers(1, most), rng.uniform(0.18, 0.3)
    elements = [(-0.2, 0.49), (0, 0.465), *((spacing * (n + 1), 0.43 - 0.003 * n) for n in range(directors))]
    return [rod(x, y, z, length, z == 0) for x, y in places for z, length in elements]


def stack(rng):
    return yagi(rng, grid(rng.integers(1, 3), rng.integers(2, 4), *rng.uniform(0.9, 1.7, 2)), most=4)


def panel(rng):
    places = grid(rng.integers(2, 5), rng.integers(2, 5), *rng.uniform(0.55, 0.95, 2))
    return [rod(x, y, z, length, z == 0) for x, y in places for z, length in ((0, 0.47), (-0.18, 0.51))]


def sector(rng):
    places = grid(rng.integers(4, 11), 1, rng.uniform(0.6, 0.9), 0)
    back = rng.uniform(0.1, 0.25)
    return [
        wire
        for x, _ in places
        for wire in (rod(x, 0, 0, 0.47, True), rod(x, -back, -0.2, 0.52), rod(x, back, -0.2, 0.52))
    ]


def corner(rng):
    half, length = np.radians(rng.uniform(35, 70)), rng.uniform(0.7, 1.2)
    rods = [
        rod(0, r * np.sin(half), abs(r) * np.cos(half), length)
        for r in np.arange(-8, 9) * rng.uniform(0.09, 0.14)
    ]
    return [*rods, rod(0, 0, rng.uniform(0.3, 0.5), 0.47, True)]


def quad(rng):
    wires = []
    for n in range(rng.integers(2, 6)):
        a, z = (0.138, 0.13, 0.122)[min(n, 2)], n * rng.uniform(0.19, 0.21)
        ends = [(-a, -a, z), (a, -a, z), (a, a, z), (-a, a, z)]
        wires += [Wire(ends[i], ends[(i + 1) % 4], n == 1 and i == 0) for i in range(4)]
    return wires


def vee(rng):
    arm = rng.uniform(1, 3)
    half = np.radians(rng.uniform(50, 60) / arm**0.5)
    arms = [Wire((s * 0.04, 0, 0), (s * arm * np.sin(half), 0, arm * np.cos(half))) for s in (-1, 1)]
    return [rod(0, 0, 0, 0.08, True), *arms]


def collinear(rng):
    """Omnidirectional about z, and not quite round where a mast stands beside it."""
    count, spacing, length = rng.integers(1, 7), rng.uniform(0.7, 0.95), rng.uniform(0.3, 0.6)
    wires = [
        Wire((0, 0, z - length / 2), (0, 0, z + length / 2), True) for z, _ in grid(count, 1, spacing, 0)
    ]
    away = rng.uniform(0.4, 1)
    return wires + ([Wire((away, 0, -count / 2), (away, 0, count / 2))] if rng.random() < 0.5 else [])


def ground_plane(rng):
    """Omnidirectional about z, with its beam tilted off the horizon."""
    radial, droop = rng.uniform(0.25, 0.8), rng.uniform(0, 0.7)
    tips = [(radial * np.cos(a), radial * np.sin(a), -radial * droop) for a in np.arange(6) * np.pi / 3]
    whip = [Wire((0, 0, 0), (0, 0, 0.06), True), Wire((0, 0, 0.06), (0, 0, rng.uniform(0.25, 0.7)))]
    return whip + [Wire((0, 0, 0), tip) for tip in tips]


BEAMS = (yagi, stack, panel, sector, corner, quad, vee)
OMNIS = (collinear, ground_plane)


def solve(kind, seed):
    cards, feeds = ["CE"], []
    for tag, wire in enumerate(kind(np.random.default_rng(seed)), 1):
        segments = int(np.linalg.norm(np.subtract(wire.end, wire.start)) * 7) * 2 + 1
        cards.append(f"GW {tag} {segments} {' '.join(f'{v:.5f}' for v in (*wire.start, *wire.end))} 0.003")
        feeds += [f"EX 0 {tag} {segments // 2 + 1} 0 1 0"] if wire.fed else []
    patterns = ["RP 0 360 4 1000 -180 0 1 45", "RP 0 1 360 1000 90 -180 0 1", "RP 0 60 90 1000 1.5 2 3 4"]
    with tempfile.TemporaryDirectory() as folder:
        deck, out = Path(folder, "in"), Path(folder, "out")
        deck.write_text("\n".join([*cards, "GE 0", *feeds, "FR 0 1 0 0 299.8 0", *patterns, "EN", ""]))
        subprocess.run(["nec2c", f"-i{deck}", f"-o{out}"], check=True, timeout=120)
        rows = [line.split() for line in out.read_text().split("RADIATION PATTERNS", 1)[1].splitlines()]
    table = np.array(
        [[row[1], row[4], *row[-4:]] for row in rows if len(row) >= 11 and row[0][-1].isdigit()], float
    )
    phi, total_db = np.radians(table[:, 0]), table[:, 1]
    e_theta, e_phi = (table[:, n] * np.exp(1j * np.radians(table[:, n + 1])) for n in (2, 4))
    co_share = np.abs(e_theta * np.cos(phi) - e_phi * np.sin(phi)) ** 2 / (
        abs(e_theta) ** 2 + abs(e_phi) ** 2 + 1e-40
    )
    co_db = np.maximum(total_db + 10 * np.log10(co_share + 1e-10), -100)
    cuts_db, sphere_db = total_db[:1800].reshape(5, 360), total_db[1800:].reshape(90, 60)
    mean = np.average(
        (10 ** (sphere_db / 10)).mean(axis=0), weights=np.sin(np.radians(np.arange(1.5, 180, 3)))
    )
    cuts = dict(zip((0, 45, 90, 135, "horizon"), np.maximum(cuts_db, -100), strict=True))
    cuts |= {"45 co": co_db[360:720], "135 co": co_db[1080:1440]}
    return Solved(f"{kind.__name__} {seed}", total_db.max() - 10 * np.log10(mean), cuts)
