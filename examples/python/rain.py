"""Rain from `itur` as each user's extra loss, in Ka band over the towns around Frankfurt."""

from pathlib import Path

import itur
import numpy as np
import pandas

import leomimo

towns = pandas.read_csv(Path(__file__).parents[1] / "data/cities_frankfurt.csv")
scenario = leomimo.Scenario(link=leomimo.LinkBudget(frequency_hz=20e9, terminal_gain_db=14))
satellite = leomimo.Satellite(leomimo.Geodetic.from_degrees(50.11, 8.68, 1000e3))
dry = leomimo.observe(scenario, satellite, towns)

# The loss that each town exceeds for 0.01 % of the year, by ITU-R P.618. It does not rain so hard everywhere at once.
elevations = np.degrees([look.elevation_rad for look in dry.looks])
towns["extra_loss_db"] = [
    float(itur.rain_attenuation(north, east, 20, elevation, p=0.01).value)
    for north, east, elevation in zip(towns.latitude, towns.longitude, elevations)
]
wet = leomimo.observe(scenario, satellite, towns)

unaware = leomimo.design(dry.problem)
print(f"rain loss {towns.extra_loss_db.min():.1f} to {towns.extra_loss_db.max():.1f} dB")
print(f"dry {unaware.rates.sum():.1f} bit/s/Hz")
print(f"the same beams in the rain {leomimo.bound_rates(wet.problem, unaware.precoder).sum():.1f}")
print(f"beams made for the rain {leomimo.design(wet.problem).rates.sum():.1f}")
