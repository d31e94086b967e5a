"""A map that is right anywhere on the Earth, across the date line and over a pole."""

import functools
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ._common import Array

RADIUS_KM = 6371.0


def unit_vectors(latitude: ArrayLike, longitude: ArrayLike) -> Array:
    north, east = np.broadcast_arrays(np.radians(latitude), np.radians(longitude))
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=-1)


@functools.cache
def coastlines() -> tuple[Array, Array]:
    """Latitudes and longitudes from Natural Earth (public domain), with a NaN wherever the pen lifts."""
    ring, _, east, north = np.loadtxt(Path(__file__).with_name("land_110m.csv"), delimiter=",", skiprows=1).T
    seam = np.abs(east) > 179.99  # The data cuts its polygons along the date line, where there is no coast.
    lifts = 1 + np.flatnonzero((np.diff(ring) != 0) | (seam[1:] & seam[:-1]))
    return np.insert(north, lifts, np.nan), np.insert(east, lifts, np.nan)


class Globe:
    """The azimuthal equidistant projection about the middle of some places, in km."""

    def __init__(self, latitude: Array, longitude: Array) -> None:
        if len(latitude) == 0 or not (np.abs(latitude) <= 90).all() or not np.isfinite(longitude).all():
            raise ValueError("a map needs at least one place, with latitudes from -90 to 90 and finite longitudes")
        x, y, z = unit_vectors(latitude, longitude).mean(axis=0)
        if np.linalg.norm([x, y, z]) < 0.2:  # Places all round the Earth have no middle.
            x, y, z = 1, 0, 0
        north, east = np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))
        self.frame = unit_vectors([0, north + 90, north], [east + 90, east, east])
        across, up = self.project(latitude, longitude)
        margin = max(0.04 * max(np.ptp(across), np.ptp(up)), 60)
        half_width, half_height = np.ptp(across) / 2 + margin, np.ptp(up) / 2 + margin
        half = np.array([max(half_width, 0.7 * half_height), max(half_height, 0.5 * half_width)])
        middle = np.array([across.min() + across.max(), up.min() + up.max()]) / 2
        self.low, self.high = middle - half, middle + half

    def project(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Array, Array]:
        x, y, z = np.moveaxis(unit_vectors(latitude, longitude) @ self.frame.T, -1, 0)
        distance, bearing = RADIUS_KM * np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
        return distance * np.cos(bearing), distance * np.sin(bearing)

    def line(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Array, Array]:
        """The same for a curve, without what lies near the far side's middle, where the projection tears."""
        x, y = self.project(latitude, longitude)
        return np.where(np.hypot(x, y) < 0.96 * np.pi * RADIUS_KM, x, np.nan), y

    def draw(self, ax: Axes, color: str) -> None:
        """Coastlines, and a grid whose lines are named where they enter the map."""
        ax.plot(*self.line(*coastlines()), color=color, linewidth=0.7, zorder=2)
        span = np.degrees((self.high - self.low).max() / RADIUS_KM)
        step = next(size for size in (0.5, 1, 2, 5, 10, 15, 30) if span < 7 * size or size == 30)
        turn = np.linspace(-180, 180, int(min(3600, 3600 / step)) + 1)
        widen = max(np.hypot(*self.frame[2, :2]), 1e-3)  # Meridians crowd together towards a pole.
        east_step = next(size for size in (0.5, 1, 2, 5, 10, 15, 30) if size * widen > 0.6 * step or size == 30)
        for north in np.arange(-90 + step, 90, step):
            self.grid_line(ax, north, turn, 0, f"{abs(north):g}°{'S' if north < 0 else 'N'}", color)
        for east in np.arange(-180, 180, east_step):
            self.grid_line(ax, turn / 2, east, 1, f"{abs(east):g}°{'W' if -180 < east < 0 else 'E'}", color)
        ax.set(xlim=(self.low[0], self.high[0]), ylim=(self.low[1], self.high[1]), xticks=[], yticks=[], aspect="equal")

    def grid_line(self, ax: Axes, north: ArrayLike, east: ArrayLike, axis: int, name: str, color: str) -> None:
        points = np.stack(self.line(north, east), axis=1)
        inset = 0.03 * (self.high - self.low)
        inside = points[((points > self.low + inset) & (points < self.high - inset)).all(axis=1)]
        if len(inside) == 0:
            return
        ax.plot(*points.T, color=color, linewidth=0.3, alpha=0.5, zorder=2)
        short = np.ptp(inside, axis=0).max() < 0.6 * (self.high - self.low).min()
        if short and axis == 1 and abs(self.frame[2, 2]) < 0.95:
            return  # A meridian that only cuts a corner would be named among the parallels.
        rim = np.abs((inside - (self.low + self.high) / 2) / (self.high - self.low)).max(axis=1)
        ends = inside[rim > rim.max() - 0.02]
        x, y = ends[ends[:, axis].argmin()]
        ax.text(x, y, name, color=color, fontsize=6, zorder=2, clip_on=True)
