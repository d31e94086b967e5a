"""A pass over the towns around Frankfurt, with the satellite's states from `skyfield`."""

from pathlib import Path

import numpy as np
from skyfield.api import EarthSatellite, load, wgs84
from skyfield.framelib import itrs

import leomimo

LINES = (  # A made-up satellite.
    "1 99999U 26001A   26001.00000000  .00000000  00000-0  00000-0 0  9993",
    "2 99999  53.0000 120.0000 0001000  90.0000 270.0000 15.05000000    19",
)
clock = load.timescale()
satellite = EarthSatellite(*LINES, ts=clock)
times, events = satellite.find_events(wgs84.latlon(50.11, 8.68), clock.utc(2026, 1, 1), clock.utc(2026, 1, 8), 75)
overhead = times[events == 1][0]

towns = leomimo.io.read_users(Path(__file__).parents[1] / "data/cities_frankfurt.csv")
follower = leomimo.Pass(leomimo.Scenario(), towns)
for time_s in np.linspace(-60, 60, 7):
    # The library takes Earth-fixed states. SGP4's own are inertial, so ask skyfield for the ITRS frame.
    position, velocity = satellite.at(overhead + time_s / 86400).frame_xyz_and_velocity(itrs)
    design = follower.advance(leomimo.SatelliteState(time_s, position.m, velocity.m_per_s))
    print(f"{time_s:4.0f} s {len(design.rates):3} towns in view {design.rates.sum():6.1f} bit/s/Hz")
