import datetime
from importlib import resources

import numpy as np
import pytest
from sgp4.api import Satrec
from sgp4.propagation import gstime

import leomimo as lm


def with_checksum(line):
    return line[:68] + str(sum(int(c) if c.isdigit() else c == "-" for c in line[:68]) % 10)


def vallado_sets():
    lines = [line for line in (resources.files("sgp4") / "SGP4-VER.TLE").read_text().splitlines() if line[0] in "12"]
    return [(with_checksum(a), with_checksum(b), *map(float, b[69:].split())) for a, b in zip(lines[::2], lines[1::2])]


def test_vallados_near_earth_cases_match_the_sgp4_package_to_a_millimetre_and_deep_space_is_refused():
    compared = 0
    for first, second, start, stop, step in vallado_sets():
        theirs = Satrec.twoline2rv(first, second)
        if theirs.method == "d":
            with pytest.raises(ValueError, match="deep|line"):
                lm.Sgp4(lm.io.parse_elements(f"{first}\n{second}\n").sets[0])
            continue
        ours = lm.Sgp4(lm.io.parse_elements(f"{first}\n{second}\n").sets[0])
        for minutes in np.arange(start, stop + step / 2, step):
            error, position, velocity = theirs.sgp4_tsince(minutes)
            state = ours.teme(60 * minutes)
            assert (state is None) == (error != 0), (first, minutes)
            if error:
                break
            assert np.linalg.norm(state.position_m - 1e3 * np.array(position)) < 1e-3
            assert np.linalg.norm(state.velocity_mps - 1e3 * np.array(velocity)) < 1e-5
            compared += 1
    assert compared > 100


def test_earth_fixed_states_are_teme_turned_by_the_sidereal_angle():
    first, second, *_ = next(lines for lines in vallado_sets() if lines[0][2:7] == "06251")
    zone = datetime.timezone(datetime.timedelta(hours=2))
    origin = datetime.datetime(2006, 6, 27, 2, tzinfo=zone)  # Julian day 2453913.5.
    (ours,) = lm.Constellation(lm.io.parse_elements(f"{first}\n{second}").sets, origin).at(21600)
    x, y, z = 1e3 * np.array(Satrec.twoline2rv(first, second).sgp4(2453913.5, 0.25)[1])
    turned = complex(x, y) * np.exp(-1j * gstime(2453913.75))
    assert np.linalg.norm(ours.state.position_m - [turned.real, turned.imag, z]) < 1
