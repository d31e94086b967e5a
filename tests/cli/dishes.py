"""The equivalent flux into geostationary dishes in NumPy, by a scan of the arc, with no code of the library's."""

import numpy as np

import ground

ARC_M, WAVELENGTH_M = 42164e3, 299792458 / 11.7e9


def relative_gain_db(angle_deg, dish_m):
    """ITU-R S.1428-1."""
    size, angle = dish_m / WAVELENGTH_M, np.maximum(angle_deg, 1e-9)
    near = 29 - 25 * np.log10(angle)
    if size > 100:
        peak, lobe, end = 20 * np.log10(size) + 8.4, 15 * np.log10(size) - 1, 15.85 / size**0.6
        bounds, gains = [10, 34.1, 80, 120, 181], [near, 34 - 30 * np.log10(angle), -12, -7, -12]
    else:
        peak, lobe, end = 20 * np.log10(size) + 7.7, 29 - 25 * np.log10(95 / size), 95 / size
        bounds, gains = [33.1, 80, 120, 181], [near, -9, *([-5, -5] if size <= 25 else [-4, -9])]
    main = np.maximum(peak - (size * angle) ** 2 / 400, lobe)
    return np.select([angle < bound for bound in [end, *bounds]], [main, *gains]) - peak


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def towards_arc(places, longitude_deg):
    turn = np.radians(longitude_deg)
    return unit(ARC_M * np.stack([np.cos(turn), np.sin(turn), 0 * turn], -1) - places)


def angle_deg(a, b):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), (a * b).sum(-1)))


def flux_db(precoder, at, axes, latitude, longitude, positions=None):
    """In 40 kHz of 250 MHz, from cosine elements at `positions`, or in a square at half a wavelength."""
    rays = ground.position(latitude, longitude) - at
    u, v, down = axes @ unit(rays).T
    if positions is None:
        side = np.arange(round(len(precoder) ** 0.5))
        steering = np.exp(1j * np.pi * np.outer(u, side))[:, :, None] * np.exp(1j * np.pi * np.outer(v, side))[:, None]
    else:
        steering = np.exp(2j * np.pi * np.c_[u, v] @ positions.T)
    power = (abs(steering.reshape(len(u), -1) @ precoder) ** 2).sum(1) * 10**0.6 * down
    power *= (ground.axes(latitude, longitude)[:, 2] * rays).sum(1) > 0
    return 10 * np.log10(np.maximum(power / (4 * np.pi * (rays**2).sum(1)) * 40e3 / 250e6, 1e-300))


def worst_pointing_db(precoder, satellite, dish_m, latitude, longitude, positions=None):
    """At each place, over the satellites of the arc that are 10 degrees or more above its horizon."""
    at, places = ground.position(*satellite), ground.position(latitude, longitude)
    up, look = -ground.axes(latitude, longitude)[:, 2], unit(at - places)
    best, each = longitude, np.arange(len(longitude))
    for reach in 75 / 4.0 ** np.arange(7):
        tries = best + reach * np.linspace(-1, 1, 9)[:, None]
        ways = towards_arc(places, tries)
        cosines = np.where((ways * up).sum(-1) >= np.sin(np.radians(10)), (ways * look).sum(-1), -2)
        best = tries[cosines.argmax(0), each]
    gain = relative_gain_db(angle_deg(towards_arc(places, best), look), dish_m)
    flux = flux_db(precoder, at, ground.axes(*satellite[:2]), latitude, longitude, positions)
    return np.where(cosines.max(0) > -2, flux + gain, -np.inf)


def highest_db(precoder, satellite, dish_m, positions=None):
    """Over the ground in view, by random places that crowd ever closer round the worst of each strip of longitude."""
    random = np.random.default_rng(1)
    places = satellite[:2] + random.uniform(-1, 1, (20_000, 2)) * np.repeat([[24, 60], [8, 9]], 10_000, axis=0)
    for spread in 0.3 * 0.4 ** np.arange(7):
        places[:, 0] = places[:, 0].clip(-90, 90)
        levels = worst_pointing_db(precoder, satellite, dish_m, *places.T, positions)
        order = np.argsort(-levels)
        _, firsts = np.unique(np.round(places[order] * [1, 4]), axis=0, return_index=True)
        worst = places[order[np.sort(firsts)[:400]]]
        places = np.concatenate([worst, np.repeat(worst, 15, axis=0) + random.normal(0, spread, (15 * len(worst), 2))])
    return levels.max()
