import pickle

import numpy as np
import pytest

import leomimo as lm

SATELLITE = lm.Satellite(lm.Geodetic.from_degrees(50.11, 8.68, 1000e3))
ELEMENT = lm.ElementPattern(np.radians([0, 30, 90]), [7, 5, -10])


def test_listed_elements_give_the_rates_of_a_plain_sum_within_a_measured_elements_flux():
    towns = lm.io.read_users("examples/data/cities_frankfurt.csv")[:20]
    positions = lm.hexagon_positions(3, 0.9)[2:]
    scenario = lm.Scenario(element_positions=positions, measured_element=ELEMENT, flux_limit=lm.FluxLimit(-130, -130))
    scenario = pickle.loads(pickle.dumps(scenario))
    problem, limits = lm.observe(scenario, SATELLITE, towns).problem, lm.constraints_at(scenario, SATELLITE)
    design = lm.ConstrainedSolver().solve(problem, limits)
    responses = np.exp(-2j * np.pi * positions @ problem.directions.T) / np.sqrt(35)
    np.testing.assert_allclose(lm.responses_at(positions, problem.directions), responses, atol=1e-13)
    heard = problem.gains[:, None] * abs(responses.conj().T @ design.precoder) ** 2
    signal = heard.diagonal()
    np.testing.assert_allclose(design.rates, np.log2(1 + signal / (1 + heard.sum(1) - signal)), atol=1e-9)
    assert -130.05 < lm.peak_flux(scenario, SATELLITE, design.precoder).flux_db < -130
    copied = lm.ConstrainedSolver().solve(*pickle.loads(pickle.dumps((problem, limits))))
    np.testing.assert_allclose(copied.precoder, design.precoder, atol=1e-9)


def test_files_of_elements_and_patterns_are_read_and_bad_ones_refused(tmp_path):
    (tmp_path / "array.csv").write_text("x_mm,y_mm\n0,0\n15,-30\n")
    (tmp_path / "pattern.csv").write_text("angle_deg,gain_dbi\n0,7\n30,5\n90,-10\n")
    positions = lm.io.read_array_file(tmp_path / "array.csv", 299792458 / 0.03).positions
    np.testing.assert_allclose(positions, [[0, 0], [0.5, -1]])
    assert lm.io.read_pattern_file(tmp_path / "pattern.csv").pattern.gain_dbi(np.radians(60)) == pytest.approx(-2.5)
    with pytest.raises(ValueError, match="in one place"):
        lm.validate_positions([[0, 0], [1, 0], [0, 0]])
