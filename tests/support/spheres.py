"""Exact fields of short dipoles, summed directly: an answer for spheres that uses no spherical modes."""

from dataclasses import replace

import numpy as np

from antrange.records.data import Cut
from antrange.records.field import from_directions

C = 299_792_458.0


def frame(theta_deg, phi_deg):
    """The unit vectors outwards, along theta and along phi, each [..., 3]."""
    t, p = np.broadcast_arrays(np.radians(theta_deg), np.radians(phi_deg))
    outwards = np.stack([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)], -1)
    along_phi = np.stack([-np.sin(p), np.cos(p), 0 * p], -1)
    return outwards, np.cross(along_phi, outwards), along_phi


def turned(axis, angle_deg):
    """The right-handed rotation about x, y or z."""
    matrix, (i, j) = np.eye(3), {"x": (1, 2), "y": (2, 0), "z": (0, 1)}[axis]
    c, s = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
    matrix[[i, i, j, j], [i, j, i, j]] = c, -s, s, c
    return matrix


class Dipoles:
    """Short electric dipoles at `places` (metres), with complex `moments`. The time factor is exp(+jwt)."""

    def __init__(self, places, moments):
        self.places, self.moments = np.array(places, float), np.array(moments, complex)

    @property
    def radius_m(self):
        return np.linalg.norm(self.places, axis=1).max()

    def moved(self, rotation=None, shift=(0, 0, 0)):
        rotation = np.eye(3) if rotation is None else rotation
        return Dipoles(self.places @ rotation.T + shift, self.moments @ rotation.T)

    def far(self, outwards, hz):
        k = 2 * np.pi * hz / C
        total = np.exp(1j * k * outwards @ self.places.T) @ self.moments
        return total - outwards * (total * outwards).sum(-1, keepdims=True)

    def near(self, points, hz):
        """Tends to far exp(-jkr) / r."""
        k, total = 2 * np.pi * hz / C, 0
        for place, moment in zip(self.places, self.moments, strict=True):
            r = np.linalg.norm(points - place, axis=-1, keepdims=True)
            unit = (points - place) / r
            radial = unit * (unit @ moment)[..., None]
            close = (3 * radial - moment) * (1 / (k * r) ** 2 + 1j / (k * r))
            total = total + np.exp(-1j * k * r) / r * (moment - radial + close)
        return total

    def components(self, theta_deg, phi_deg, hz, distance_m=None):
        outwards, *sides = frame(theta_deg, phi_deg)
        if distance_m is None:
            vector = self.far(outwards, hz)
        else:
            vector = self.near(outwards * distance_m, hz) * distance_m
        return np.array([(vector * side).sum(-1) for side in sides])

    def mean_power(self, hz):
        """By Gauss's quadrature."""
        cosines, weights = np.polynomial.legendre.leggauss(60)
        theta_deg, phi_deg = np.degrees(np.arccos(cosines))[:, None], np.arange(0, 360, 3.0)
        return weights @ (np.abs(self.components(theta_deg, phi_deg, hz)) ** 2).sum(0).mean(1) / 2

    def peak(self, hz):
        """Theta, phi and the directivity there, by a general optimiser."""
        from scipy.optimize import minimize

        def loss(angles):
            return -(np.abs(self.components(*angles, hz)) ** 2).sum(0)

        grid = np.array(np.meshgrid(np.arange(1, 180, 3.0), np.arange(0, 360, 3.0))).reshape(2, -1)
        best = minimize(loss, grid[:, loss(grid).argmin()], method="Nelder-Mead")
        return *best.x, 10 * np.log10(-best.fun / self.mean_power(hz))

    def field(self, step_deg, frequency_hz, distance_m=None, last_theta_deg=180, **facts):
        axes = np.arange(0, last_theta_deg + 1e-6, step_deg), np.arange(0, 360 - 1e-6, step_deg)
        theta, phi = (axis.ravel() for axis in np.meshgrid(*axes))
        frequency_hz = np.atleast_1d(np.array(frequency_hz, float))
        parts = np.stack([self.components(theta, phi, hz, distance_m) for hz in frequency_hz], -1)
        return from_directions(theta, phi, frequency_hz, *parts, distance_m=distance_m, **facts)


def aperture(columns, rows, moment=(1, 0, 0), hz=C):
    """Dipoles half a wavelength apart in the plane z = 0, with a second layer that cancels the back beam."""
    wavelength = C / hz
    x, y = np.meshgrid(*((np.arange(count) - (count - 1) / 2) / 2 for count in (columns, rows)))
    front = np.column_stack([x.ravel(), y.ravel(), 0 * x.ravel()])
    places = np.vstack([front, front - [0, 0, 0.25]]) * wavelength
    return Dipoles(places, np.outer(np.repeat([1, 1j], len(front)), moment))


def skewed():
    """Off centre, tilted and left-hand elliptical at a wavelength of 1 m, so that every sign shows."""
    return aperture(4, 3, (1, 0.6j, 0)).moved(turned("z", 35) @ turned("y", 20), (0.2, -0.3, 0.25))


def error_db(ours, truth):
    """The largest vector difference of [component, ...], over the true peak."""
    return 20 * np.log10(np.linalg.norm(ours - truth, axis=0).max() / np.linalg.norm(truth, axis=0).max())


def probe_cuts(probe, angle_deg=None, hz=C):
    """The E- and H-plane cut of a probe that looks along +z with its field along x, as a range gives them."""
    angle_deg = np.arange(-180, 180, 3.0) if angle_deg is None else angle_deg
    cable = 0.7 * np.exp(1j) / abs(probe.components(0, 0, hz)[0])
    e, h = probe.components(angle_deg, 0, hz)[0], -probe.components(angle_deg, 90, hz)[1]
    return [
        Cut(plane, angle_deg, np.array([hz]), cable * one[:, None]) for plane, one in (("E", e), ("H", h))
    ]


def probed(antenna, probe, step_deg, distance_m, hz=C):
    """The sphere as that probe reads it: each of its dipoles picks up the field at its own place."""
    field = antenna.field(step_deg, hz, distance_m)
    outwards, along_theta, along_phi = frame(field.theta_deg[:, None], field.phi_deg)
    channels = []
    for along in (along_theta, along_phi):
        axes = np.stack([along, np.cross(-outwards, along), -outwards], -2)
        points = distance_m * outwards[:, :, None] + probe.places @ axes
        picked_up = (antenna.near(points, hz) * (probe.moments @ axes)).sum((-1, -2))
        channels.append(picked_up[..., None] * distance_m / probe.components(0, 0, hz)[0])
    return replace(field, e_theta=channels[0], e_phi=channels[1])
