"""Geometry and flux in NumPy, with no code of the library's."""

import numpy as np

RADIUS, E2 = 6378137.0, 6.69437999014e-3


def axes(latitude, longitude):
    """North, east and down along the second to last axis."""
    a, b = np.sin(np.radians(latitude)), np.cos(np.radians(latitude))
    c, d = np.sin(np.radians(longitude)), np.cos(np.radians(longitude))
    return np.moveaxis(np.array([[-a * d, -a * c, b], [-c, d, 0 * a], [-b * d, -b * c, -a]]), (0, 1), (-2, -1))


def position(latitude, longitude, height=0.0):
    normal = RADIUS / np.sqrt(1 - E2 * np.sin(np.radians(latitude)) ** 2)
    return -axes(latitude, longitude)[..., 2, :] * (np.multiply.outer(normal, [1, 1, 1 - E2]) + height)


def satellite_axes(row):
    """The position in a row of satellites.csv, and the axes of an array that heads along its track."""
    at, velocity = (np.array([float(row[form % axis]) for axis in "xyz"]) for form in ("%s_m", "v%s_mps"))
    under = 0
    for _ in range(9):
        bulge = E2 * RADIUS * np.sin(under) / np.sqrt(1 - E2 * np.sin(under) ** 2)
        under = np.arctan2(at[2] + bulge, np.hypot(*at[:2]))
    down = axes(np.degrees(under), np.degrees(np.arctan2(at[1], at[0])))[2]
    right = np.cross(down, velocity) / np.linalg.norm(np.cross(down, velocity))
    return at, np.array([np.cross(right, down), right, down])


def flux_db(precoder, satellite, latitude, longitude, exponent):
    """The flux of the paper's array heading north, as a sum over its elements, and the elevations."""
    rays = position(latitude, longitude) - position(*satellite)
    distance = np.linalg.norm(rays, axis=-1)
    u, v, down = axes(*satellite[:2]) @ rays.T / distance
    elevation = np.degrees(np.arcsin((axes(latitude, longitude)[:, 2] * rays).sum(-1) / distance))
    x, y = np.divmod(np.arange(144), 12)
    field = np.exp(2j * np.pi * (np.outer(u, x) + np.outer(v, y))) @ precoder
    power = (abs(field) ** 2).sum(1) * 10**0.6 * down**exponent
    return 10 * np.log10(power / (4 * np.pi * distance**2) / 50), elevation
