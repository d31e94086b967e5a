"""Downlink beams for massive-MIMO LEO satellites. Names are those of the C++ library; docs/python.md has the rest."""

import os as _os
from importlib.util import find_spec as _find_spec
from sys import modules as _modules
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._support import restore as restore  # noqa: F401

if _TYPE_CHECKING or _find_spec("._core", __name__) is not None:
    from ._core import *  # noqa: F401, F403
    from ._core import VERSION as __version__  # noqa: F401

    if not _TYPE_CHECKING:  # So that `import leomimo.io` finds what `leomimo.io` is.
        _modules.update({f"{__name__}.{name}": globals()[name] for name in ("io", "ntn")})
        if hasattr(_os, "register_at_fork"):  # From Python 3.12 on, a fork warns of any other thread.
            _os.register_at_fork(before=globals()["release_threads"])
else:  # A checkout that has not been built can still draw with leomimo.plot.

    def __getattr__(name: str) -> object:
        raise AttributeError(f"leomimo has no {name}, since it is not built here; install it with `pip install .`")
