"""What every picture does with its arguments."""

from typing import Any
from weakref import WeakSet

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
SERVED_BPS_HZ = 1e-3  # A user below this rate is drawn as not served.
NAMED: WeakSet[Artist] = WeakSet()  # The lines whose labels are users' text.


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot  # Only here, so that drawing to files needs no display.

    return pyplot.figure(layout="constrained").add_subplot()


def columns(**named: ArrayLike) -> list[Array]:
    """The arguments as vectors of one length."""
    arrays = [np.atleast_1d(np.asarray(values, float)) for values in named.values()]
    if any(array.shape != (len(arrays[0]),) for array in arrays):
        shapes = ", ".join(f"{name} {array.shape}" for name, array in zip(named, arrays))
        raise ValueError(f"these must be vectors of one length: {shapes}")
    return arrays


def literal(text: object) -> str:
    """Users' text as a label, with no $ taken for mathematics."""
    return str(text).replace("$", r"\$")


def add_to_legend(ax: Axes, line: Artist, label: str | None) -> None:
    """Gives `line` any label, and draws the legend again. Matplotlib alone would leave out one that starts with _."""
    if not label:
        return
    line.set_label(literal(label))
    NAMED.add(line)
    usual = ax.get_legend_handles_labels()[0]
    lines = [own for own in ax.get_lines() if own in NAMED or own in usual]
    handles = [*lines, *(own for own in usual if own not in lines)]
    for text, own in zip(ax.legend(handles, [" "] * len(handles), fontsize=8).get_texts(), handles):
        text.set_text(own.get_label())
