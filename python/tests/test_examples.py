import re
import runpy

import numpy as np
import pytest
from conftest import ROOT

import leomimo as lm


def run(name):
    return runpy.run_path(str(ROOT / "examples/python" / name))


@pytest.mark.filterwarnings("ignore")
def test_rain_lowers_each_gain_by_its_loss_and_beams_made_for_it_do_better():
    found = run("rain.py")
    dry, wet, loss_db = found["dry"].problem, found["wet"].problem, found["towns"].extra_loss_db
    assert 3 < loss_db.min() < loss_db.max() < 30
    np.testing.assert_allclose(10 * np.log10(dry.gains / wet.gains), loss_db)
    assert lm.design(wet).rates.sum() > 1.01 * lm.bound_rates(wet, found["unaware"].precoder).sum()


def test_skyfields_states_serve_the_towns_and_agree_with_our_own_sgp4(capsys):
    found = run("skyfield_pass.py")
    assert max(map(float, re.findall(r"(\S+) bit", capsys.readouterr().out))) > 100
    time, sets = found["overhead"], lm.io.parse_elements("\n".join(found["LINES"])).sets
    (ours,) = lm.Constellation(sets, time.utc_datetime(), ut1_minus_utc_s=float(time.dut1)).at(60)
    assert np.linalg.norm(ours.state.position_m - found["position"].m) < 1


def test_a_link_run_symbol_by_symbol_gets_the_reported_rates():
    found = run("symbol_link.py")
    np.testing.assert_allclose(found["measured"], found["design"].rates, atol=0.04)
    assert found["measured"].sum() == pytest.approx(found["design"].rates.sum(), rel=2e-3)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manuals_python_runs(page, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("MPLBACKEND", "agg")
    exec("".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)), {})
    sum_rate = float(re.search(r"\d+\.\d+", capsys.readouterr().out)[0])
    assert sum_rate == pytest.approx(203.7, rel=0.01)  # The best that is known for these towns.
