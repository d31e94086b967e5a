"""The map of who serves whom in a fleet."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike

from ._common import SERVED_BPS_HZ, Array, axes_or_new, columns
from ._globe import Globe
from ._maps import dot_size, ground_points, mark_left_out

SQUARED_AXIS_RATIO = (1 - 1 / 298.257223563) ** 2  # Of WGS-84.
LONGEST_LINK_KM = 8000  # On the map. A longer one straddles the middle of the far side.


def distinct_colors(satellites: Array, middles: Array) -> Array:
    """Gives each satellite the colour whose nearest use so far, by a satellite or by its users, is furthest away."""
    palette = colormaps["tab10"](np.arange(10))
    clearance = np.full((len(satellites), len(palette)), np.inf)
    chosen = np.zeros(len(satellites), int)
    for s in range(len(satellites)):
        chosen[s] = clearance[s].argmax()
        apart = np.minimum(*(np.linalg.norm(points - points[s], axis=1) for points in (satellites, middles)))
        clearance[:, chosen[s]] = np.minimum(clearance[:, chosen[s]], apart)
    return np.asarray(palette[chosen])


def as_arrays(snapshot: Any, design: Any) -> tuple[Array, Array, Array, Array, Array]:
    """The users are found at the ends of their links."""
    if not hasattr(snapshot, "satellites") or not hasattr(design, "servers"):
        raise TypeError("servers takes a FleetSnapshot and its design, or latitude, longitude, servers and positions_m")
    if len(design.servers) != snapshot.problem.users:
        raise ValueError("the snapshot and the design do not belong together")
    places = np.full((snapshot.problem.users, 3), np.nan)
    for s, own in enumerate(snapshot.problem.satellites):
        satellite = snapshot.satellite(s)
        user, u, v, range_m = np.array([(link.user, link.u, link.v, link.range_m) for link in own.links]).T
        ways = np.stack([u, v, np.sqrt(np.maximum(1 - u * u - v * v, 0))], axis=1) @ satellite.axes.T
        places[user.astype(int)] = satellite.position_m + range_m[:, None] * ways
    heard = ~np.isnan(places[:, 0])
    north, east = ground_points(places[heard] / [1, 1, SQUARED_AXIS_RATIO])
    positions_m = np.array([orbit.state.position_m for orbit in snapshot.satellites])
    return north, east, design.servers[heard], positions_m, design.rates[heard]


def servers(
    latitude: Any, longitude: Any, servers: ArrayLike | None = None, positions_m: ArrayLike | None = None,
    ax: Axes | None = None, rates: ArrayLike | None = None,
) -> Axes:
    """Who serves whom in a fleet. Neighbouring satellites get distinct colours.

    `servers(snapshot, design)` takes a FleetSnapshot with its FleetDesign or Frame, and leaves out users that hear no
    satellite. Or give the users' latitudes and longitudes in degrees, each one's row in `positions_m` or -1, and the
    satellites' Earth-fixed positions. A user with no server, or with `rates` of next to 0, is marked as not served.
    """
    if servers is None or positions_m is None:
        latitude, longitude, servers, positions_m, rates = as_arrays(latitude, longitude)
    north, east, chosen = columns(latitude=latitude, longitude=longitude, servers=servers)
    above_north, above_east = ground_points(positions_m)
    if not np.isin(chosen, np.arange(-1, len(above_north))).all():
        raise ValueError(f"servers must be -1 or rows of the {len(above_north)} positions")
    covered = chosen >= 0
    served = covered if rates is None else covered & (columns(servers=chosen, rates=rates)[1] >= SERVED_BPS_HZ)
    used, own = np.unique(chosen[covered].astype(int), return_inverse=True)
    ax = axes_or_new(ax)
    globe = Globe(np.append(north, above_north[used]), np.append(east, above_east[used]))
    globe.draw(ax, "grey")
    users = np.stack(globe.project(north, east), axis=1)
    satellites = np.stack(globe.project(above_north[used], above_east[used]), axis=1)
    middles = np.stack([np.bincount(own, axis) / np.bincount(own) for axis in users[covered].T], axis=1)
    colors = distinct_colors(satellites, middles)
    links = np.stack([users[covered], satellites[own]], axis=1)
    near = np.linalg.norm(links[:, 0] - links[:, 1], axis=1) < LONGEST_LINK_KM
    ax.add_collection(LineCollection(list(links[near]), colors=colors[own][near], linewidths=0.5, alpha=0.6, zorder=3))
    size = dot_size(len(north))
    ax.scatter(users[covered, 0], users[covered, 1], size, colors[own], linewidths=0, label="user", zorder=4)
    x, y = satellites.T
    ax.scatter(x, y, 3 * size, colors, marker="^", edgecolors="black", linewidths=0.3, label="satellite", zorder=5)
    mark_left_out(ax, users[~served, 0], users[~served, 1], size, "black")
    ax.legend(loc="upper right", fontsize=7)
    return ax
