import copy
import datetime
import pickle

import numpy as np
import pandas
import pytest
from astropy import units as u
from astropy.table import Column
from conftest import FRANKFURT, ROOT, SATELLITE

import leomimo as lm

UV = np.array([[0, 0], [0.25, 0.125], [-0.5, 0.25]])


@pytest.mark.parametrize(
    "given",
    [UV.tolist(), np.asfortranarray(UV), UV.astype(">f4"), UV.astype(np.float16), UV[::-1].copy()[::-1],
     np.repeat(UV, 2, axis=1)[:, ::2], pandas.DataFrame(UV), UV.astype(object), np.ma.array(UV)],
)
def test_any_array_like_is_read_with_users_along_the_first_axis(given):
    np.testing.assert_array_equal(lm.Problem(directions=given).directions, UV)


@pytest.mark.parametrize(
    "error, words, call",
    [
        (ValueError, r"directions must have the shape \(any, 2\)", lambda p: p.replace(directions=UV.T)),
        (TypeError, "gains must hold real", lambda p: p.replace(gains=[1j, 1, 1])),
        (TypeError, "gains must hold real", lambda p: p.replace(gains=["1", "2", "3"])),
        (ValueError, "masked", lambda p: p.replace(gains=np.ma.array([1, 2, 3], mask=[0, 1, 0]))),
        (ValueError, "user 1", lambda p: lm.design(p.replace(gains=[1, np.nan, 1]))),
        (TypeError, "nx must be a whole number", lambda p: lm.Upa(2.5, 2)),
        (TypeError, "problem must be a Problem", lambda p: lm.design(UV)),
        (TypeError, "gain", lambda p: p.replace(gain=[1, 2, 3])),
        (ValueError, "float32 or float64", lambda p: lm.FastSolver(dtype=int)),
        (ValueError, "one of sum_rate", lambda p: lm.ConstrainedSolver(objective="fair")),
        (ValueError, "read-only", lambda p: p.gains.fill(1)),
        (ValueError, "precoder", lambda p: lm.bound_rates(p, np.ones((2, 2)))),
        (ValueError, "time zone", lambda p: lm.sidereal_angle_rad(datetime.datetime(2026, 1, 1))),
        (ValueError, "cannot open", lambda p: lm.io.read_users(ROOT / "absent.csv")),
        (ValueError, "format 2", lambda p: lm.restore("Upa", 2, {})),
    ],
)
def test_bad_input_is_refused_by_name(small, error, words, call):
    with pytest.raises(error, match=words):
        call(small)


def test_a_nested_field_can_be_set_in_place_and_a_record_copies_what_it_is_given():
    link = lm.LinkBudget()
    scenario = lm.Scenario(link=link)
    scenario.link.frequency_hz = 2e9
    assert (scenario.link.frequency_hz, link.frequency_hz) == (2e9, 4e9)
    assert repr(scenario.array) == "Upa(nx=12, ny=12, dx=1.0, dy=1.0)"
    assert repr(lm.LambdaMm(9, 0, np.float32)) == "LambdaMm(max_iterations=9, tolerance=0.0, dtype='float32')"


def test_a_frame_is_read_as_its_file_is(towns):
    frame = pandas.read_csv(FRANKFURT)
    assert lm.io.to_users(frame) == lm.io.to_users(frame.set_index("name")) == towns
    odd = pandas.DataFrame({"name": ["#1", 'a,"b"\nc', "NA"], "Lat": [1, 2, 3], "lon": [0.5, 1e-7, -3]})
    assert [user.name for user in lm.io.to_users(odd)] == list(odd.name)
    with pytest.raises(ValueError, match="line 3"):
        lm.io.to_users(odd.assign(name="x", Lat=[1, np.nan, 3]))
    with pytest.warns(UserWarning, match="skipped"):
        lm.io.read_places(ROOT / "tests/data/field/no_position.csv", skip_bad_rows=True)


def test_problems_and_results_pickle_whole(towns):
    sites = lm.io.read_places(ROOT / "examples/data/protected_sites.csv")
    scenario = lm.Scenario(flux_limit=lm.FluxLimit(-126, -120), protected_sites=sites, propagation="paper")
    now = lm.observe(scenario, SATELLITE, towns[:9])
    limits = lm.constraints_at(scenario, SATELLITE)
    fleet = lm.observe_fleet(lm.Scenario(), lm.Constellation(lm.Walker()).at(0), towns[:9])
    fading = lm.Fading.from_rician(lm.draw_channels(scenario, now, 1))
    design = lm.ConstrainedSolver(dtype="float32").solve(now.problem, limits)
    alone = lm.design_independently(fleet.problem, lm.nearest_servers(fleet.problem))
    for value in (scenario, now, fleet, fading, design, alone, lm.Elements(epoch="2026-01-13T12:00:00.25Z")):
        assert pickle.loads(pickle.dumps(value)) == value == copy.deepcopy(value)
    assert pickle.loads(pickle.dumps(design)).precoder.dtype == np.complex64
    assert pickle.loads(pickle.dumps(limits)).mask.cap_w(0.1, 0.3) == pytest.approx(limits.mask.cap_w(0.1, 0.3))


def test_a_pickle_of_format_1_opens():
    stored = b"cleomimo\nrestore\n(VProblem\nI1\n(dVgains\n(lF2.0\nas"
    stored += b"Vdirections\n(l(F0.1\nF0.2\ntasVtotal_power_w\nF7.5\nstR."
    assert lm.design(pickle.loads(stored)).rates[0] == pytest.approx(4)
    assert pickle.dumps(lm.Upa(), 0).startswith(b"cleomimo\nrestore\n")


@pytest.mark.parametrize(
    "step",
    [np.timedelta64(120 * 10**9, "ns"), np.timedelta64(2, "m"), np.array(120_000, "m8[ms]"), np.timedelta64(12, "10s"),
     datetime.timedelta(minutes=2), pandas.Timedelta("2min")],
)
def test_a_timedelta_of_any_kind_is_a_duration(step):
    assert lm.Constellation(lm.Walker()).at(step)[0].state.time_s == 120
    assert lm.CircularOrbit(lm.Geodetic(0, 0, 1e6)).at(step).time_s == lm.SatelliteState(step).time_s == 120
    with pytest.raises(TypeError, match="total_power_w"):
        lm.Problem(total_power_w=step)


@pytest.mark.parametrize("row", [0, 1, 2])
@pytest.mark.parametrize("names", [{}, {"name": list("abc")}])
def test_a_frames_row_without_a_position_is_refused_wherever_it_is(row, names):
    frame = pandas.DataFrame({**names, "lat": [50.5, 50.7, 51], "lon": [7.1, 7.5, 8]})
    frame.loc[row, ["lat", "lon"]] = np.nan
    with pytest.raises(ValueError, match=f"line {row + 2}: latitude"):
        lm.io.to_users(frame)


def test_a_value_with_an_astropy_unit_is_converted_or_refused(small):
    place = lm.Geodetic.from_degrees(0.5 * u.rad, 30 * u.arcmin, 550 * u.km)
    assert (place.latitude_rad, place.longitude_rad, place.height_m) == pytest.approx((0.5, np.pi / 360, 550e3))
    assert lm.Scenario(total_power_w=20 * u.dB(u.W)).total_power_w == pytest.approx(100)
    assert lm.LinkBudget(frequency_hz=11.7 * u.GHz, extra_loss_db=3 * u.dB).frequency_hz == pytest.approx(11.7e9)
    for position in ([7000, 0, 1] * u.km, [7000 * u.km, 0 * u.m, 1000 * u.m], Column([7000, 0, 1], unit="km")):
        assert list(lm.SatelliteState(position_m=position).position_m) == pytest.approx([7e6, 0, 1e3])
    for changes, words in [
        ({"total_power_w": 3 * u.km}, "total_power_w must be in W, but is in km"),
        ({"directions": [[1, 2] * u.deg] * 3}, "directions must be plain numbers, but is in deg"),
        ({"weights": [1, 2, 3] * u.dB}, "weights must be plain numbers"),
    ]:
        with pytest.raises(ValueError, match=words):
            small.replace(**changes)
    with pytest.raises(TypeError):
        lm.radians(1 * u.rad)
