import pickle

import numpy as np
import pandas as pd
import pytest
from conftest import FRANKFURT, ROOT, SATELLITE, literal_rates

import leomimo as lm


def test_a_frames_rates_follow_from_its_beams_and_it_tells_its_progress(cities):
    heard = []
    planner = pickle.loads(pickle.dumps(lm.FramePlanner("max_min", slots=32, max_beams=16)))
    frame = planner.plan(cities, progress=heard.append)
    rates = np.zeros(100)
    for slot in frame.slots:
        own = cities.replace(directions=cities.directions[slot.users], gains=cities.gains[slot.users], weights=None)
        rates[slot.users] += literal_rates(own, slot.precoder) / 32
    np.testing.assert_allclose(frame.rates, rates)
    assert rates.min() > 0.99 * 0.814 and 0 < heard[-1] <= 1  # A NumPy prototype's local optimum, less 1 %.
    assert pickle.loads(pickle.dumps(frame)) == frame
    assert planner.replan(frame, cities).score > 0.99 * frame.score
    with pytest.raises(ValueError, match="7 slots would do"):
        lm.FramePlanner("max_min", slots=2, max_beams=16).plan(cities)
    with pytest.raises(ZeroDivisionError):
        planner.plan(cities, progress=lambda part: part / 0)


def test_a_planner_and_a_pass_tell_their_progress():
    now = lm.Observer(lm.Scenario(), lm.io.read_users(FRANKFURT)).observe_lone(SATELLITE)
    strategy = lm.Strategy("proportional-fair", slots=8, max_beams=16)
    for plan in lm.Planner(strategy).solve, lm.BasicPass(strategy).advance:
        heard = []
        assert plan(now, progress=heard.append).score > 0
        assert heard == sorted(heard) and 0 <= heard[0] < heard[-1] <= 1
        told = len(heard)
        plan(now)
        assert len(heard) == told


def test_a_planner_with_demands_writes_the_tools_files(tool, tmp_path):
    users = lm.io.to_users(pd.read_csv(FRANKFURT), demand_column="population", relative_demands=True)
    assert users == lm.io.read_users(FRANKFURT, "population", True)
    scenario = lm.Scenario(total_demand_mbps=5000, modcods="nr_256qam")
    strategy = lm.Strategy("max-min", slots=16, max_beams=16)
    now = lm.Observer(scenario, users).observe_lone(SATELLITE)
    frame = lm.Planner(strategy).solve(pickle.loads(pickle.dumps(now)))
    report = lm.report_demands(now.demands_bps_hz, frame.servers, lm.frame_throughputs(frame, now.table))
    assert report.served_bps_hz + report.unmet_bps_hz == pytest.approx(100)
    assert report.least_share > 1.2 * (lm.find_baseline(strategy, now, frame).throughputs / now.demands_bps_hz).min()
    lm.io.write_result(tmp_path / "ours", scenario, users, now, frame)
    tool("design", FRANKFURT, "--satellite", "50.11,8.68,1000", "--objective", "max-min", "--slots", 16, "--max-beams",
         16, "--demand", "population", "--total-demand-mbps", 5000, "--modcod", "nr-256qam")
    for name in "schedule.csv", "allocation.csv", "beams.npy":
        assert (tmp_path / "ours" / name).read_bytes() == (tmp_path / "result" / name).read_bytes()


def test_a_pass_keeps_the_geostationary_limits_and_its_snapshots_pickle():
    stations = pd.DataFrame({"lat": [21.15], "lon": 79.09, "dish_m": 1.2, "gso_longitude": 83, "epfd_limit_db": -190})
    scenario = lm.Scenario(array=lm.Upa(8, 8, 0.5, 0.5), element_exponent=1, gso_limit=lm.GsoLimit(-165, 0.6))
    scenario.link.frequency_hz, scenario.protected_sites = 11.7e9, stations
    observer = lm.Observer(scenario, lm.io.read_users(ROOT / "examples/data/cities_india.csv"))
    orbit = lm.CircularOrbit.along_track(lm.Geodetic.from_degrees(20, 78, 550e3))
    passing, levels = lm.BasicPass(), []
    for time_s in range(3):
        now = observer.observe_moving(lm.OrbitState(state=orbit.at(time_s)))
        copied = pickle.loads(pickle.dumps(now))
        assert isinstance(copied.problem.satellites[0].constraints.mask.guide, lm.ArcAngle)
        frame = passing.advance(copied)
        assert lm.frame_peak_epfd(scenario, now, frame, 0.6).epfd_db == pytest.approx(-165.05, abs=0.05)
        assert frame.rates.sum() > 2 * lm.avoid_arc(now).rates.sum()
        levels.append(lm.station_epfd_db(scenario, now, frame)[0])
    assert max(levels) <= -190
    curve = lm.find_article22_curve(11.7e9, 1.2)
    assert lm.epfd_margin(lm.epfd_distribution(range(3), levels), 3, curve).margin_db > 190 - 181.9


def test_a_mask_that_is_made_again_from_its_fields_gives_the_same_bytes(cities):
    scenario = lm.Scenario(element_exponent=1, flux_limit=lm.FluxLimit(-138, -126))
    mask = lm.constraints_at(scenario, lm.Satellite(lm.Geodetic.from_degrees(50.11, 8.68, 1000e3))).mask
    again = lm.Mask(mask.cap_w, mask.radius, mask.guide)
    first, second = (lm.ConstrainedSolver().solve(cities, lm.Constraints(mask=own)) for own in (mask, again))
    assert first == second


def test_an_unreachable_user_is_named_in_the_frame_and_its_pickle(cities):
    gains = cities.gains.copy()
    gains[7] = 1e-6
    frame = lm.FramePlanner("max_min", slots=16, modcods="dvb_s2").plan(cities.replace(gains=gains))
    (own,) = pickle.loads(pickle.dumps(frame)).unreachable
    assert (own.user, own.limit) == (7, lm.Limit.total_power)
    assert own.snr_db == pytest.approx(10 * np.log10(1e-6 * cities.total_power_w))
    assert np.flatnonzero(np.array(lm.reachable_servers(frame)) == lm.NO_SERVER).tolist() == [7] and frame.score > 0
