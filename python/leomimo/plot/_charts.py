"""Pictures with two plain axes."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from numpy.typing import ArrayLike

from ._common import SERVED_BPS_HZ, add_to_legend, axes_or_new, columns
from ._maps import color_bar, dot_size, mark_left_out

RAREST_PERCENT = 1e-4  # Stands for never on a logarithmic axis. The rarest share in Article 22 is 6e-4.


def labelled(ax: Axes | None, x: str, y: str) -> Axes:
    ax = axes_or_new(ax)
    ax.set(xlabel=x, ylabel=y)
    ax.grid(alpha=0.3)
    return ax


def directions(directions: ArrayLike, rates: ArrayLike | None = None, ax: Axes | None = None) -> Axes:
    """The users as the satellite sees them, from K x 2 direction cosines. It flies towards the top."""
    table = np.asarray(directions, float)
    if table.ndim != 2 or table.shape[1] != 2:
        raise ValueError(f"directions must have the shape (any, 2), but has {table.shape}")
    ax = labelled(ax, "v", "u")
    ax.set_aspect("equal", "datalim")
    size = dot_size(len(table))
    if rates is None:
        ax.scatter(table[:, 1], table[:, 0], size)
        return ax
    u, v, rate = columns(u=table[:, 0], v=table[:, 1], rates=rates)
    served = rate > SERVED_BPS_HZ
    color_bar(ax, ax.scatter(v[served], u[served], size, rate[served], vmin=0, zorder=4), "Rate (bit/s/Hz)")
    mark_left_out(ax, v[~served], u[~served], size, "crimson")
    if not served.all():
        ax.legend(fontsize=7)
    return ax


def rates(rates: ArrayLike, label: str | None = None, ax: Axes | None = None) -> Axes:
    """The distribution of the users' rates. Draw several on the same axes to compare them."""
    (rate,) = columns(rates=rates)
    ax = labelled(ax, "Rate (bit/s/Hz)", "Users at or below it (%)")
    shares = np.linspace(0, 100, len(rate) + 1)
    add_to_legend(ax, ax.step(np.append(0, np.sort(rate)), shares, where="post")[0], label)
    return ax


def over_time(time_s: ArrayLike, rates: ArrayLike, label: str | None = None, ax: Axes | None = None) -> Axes:
    """The sum rate over a pass. Rates with the same time are added up, so they may be each user's."""
    time, rate = columns(time_s=time_s, rates=rates)
    instants, which = np.unique(time, return_inverse=True)
    ax = labelled(ax, "Time (s)", "Sum rate (bit/s/Hz)")
    sums = np.bincount(which, rate, len(instants))
    add_to_legend(ax, ax.plot(instants, sums, marker="." if len(instants) < 60 else "")[0], label)
    ax.update_datalim([(instant, 0) for instant in instants[:1]])
    return ax


def sweep(
    methods: Iterable[str], powers_dbw: ArrayLike, sum_rates: ArrayLike, low: ArrayLike, high: ArrayLike,
    ax: Axes | None = None,
) -> Axes:
    """Each method's sum rate against the power, with its interval. The arguments are the columns of sweep.csv."""
    names = list(methods)
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    which, power, mean, least, most = columns(
        methods=[numbers[name] for name in names], powers_dbw=powers_dbw, sum_rates=sum_rates, low=low, high=high
    )
    ax = labelled(ax, "Power (dBW)", "Ergodic sum rate (bit/s/Hz)")
    for name, number in numbers.items():
        own = np.flatnonzero(which == number)
        own = own[np.argsort(power[own])]
        errors = np.maximum([mean[own] - least[own], most[own] - mean[own]], 0)
        add_to_legend(ax, ax.errorbar(power[own], mean[own], errors, marker=".", capsize=2).lines[0], name)
    return ax


def schedule(slots: ArrayLike, users: ArrayLike, rates: ArrayLike, ax: Axes | None = None) -> Axes:
    """Who has a beam in which slot, coloured by its rate there. The arguments are the columns of schedule.csv."""
    slot, user, rate = columns(slots=slots, users=users, rates=rates)
    ax = axes_or_new(ax)
    corners = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
    cells = PolyCollection(list(np.stack([slot, user], axis=1)[:, None] + corners), array=rate, linewidths=0.2)
    cells.set(edgecolor="face", clim=(0, rate.max(initial=SERVED_BPS_HZ)))
    ax.add_collection(cells)
    ax.set(xlabel="Slot", ylabel="User", xlim=(-0.5, slot.max(initial=0) + 0.5), ylim=(user.max(initial=0) + 0.5, -0.5))
    ax.locator_params(integer=True, min_n_ticks=1)
    color_bar(ax, cells, "Rate in the slot (bit/s/Hz)")
    return ax


def epfd(
    percent: ArrayLike, epfd_db: ArrayLike, curve: ArrayLike | None = None, label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A station's distribution of equivalent flux: levels, each with the part of the time that was spent below it.

    `curve` has rows of percent and level, as an EpfdCurve's points. It is drawn dashed, and the distribution keeps it
    where it lies to its left.
    """
    below, level = columns(percent=percent, epfd_db=epfd_db)
    ax = labelled(ax, "Equivalent flux (dBW/m² in 40 kHz)", "Time at or above it (%)")
    ax.set_yscale("log")
    heard = np.isfinite(level)
    (line,) = ax.step(level[heard], 100 - below[heard], ".-", where="pre", markersize=3)
    if curve is not None:
        limit_percent, limit_db = np.asarray(curve, float).reshape(-1, 2).T
        ax.plot(limit_db, np.maximum(100 - limit_percent, RAREST_PERCENT), "--", color=line.get_color())
        if not ax.get_title():
            ax.set_title("Dashed: the limit of Article 22", size=9)
    add_to_legend(ax, line, label)
    return ax
