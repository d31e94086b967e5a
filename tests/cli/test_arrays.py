import json
import re

import numpy as np

import dishes
import erring
import ground
from tool import BAND, INDIA, OVER, SYSTEM, TOOL, ToolTest

KU = SYSTEM[2:]  # With no --spacing.
ARC = ["--gso-limit-db", -160]
PATTERN = "angle_deg,gain_dbi\n0,7\n20,6\n40,5.5\n60,0\n90,-20\n"


def sunflower(elements, spacing):
    n = np.arange(elements) + 0.5
    places = spacing * np.sqrt(n / np.pi) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * n)
    return np.c_[places.real, places.imag]


def hexagon(rings, spacing):
    steps = range(-rings, rings + 1)
    return spacing * np.array([(i * np.sqrt(0.75), j + i / 2) for i in steps for j in steps if abs(i + j) <= rings])


class Arrays(ToolTest):
    def listing(self, positions, unit="wavelengths"):
        rows = "".join(f"{x},{y}\n" for x, y in positions)
        return ["--array-file", self.write("array.csv", f"x_{unit},y_{unit}\n{rows}")]

    def rates(self, folder="result"):
        return np.array([float(row["rate_bps_hz"]) for row in self.rows(f"{folder}/allocation.csv")])

    def test_over_india_the_rates_of_a_numpy_prototype_are_reached(self):
        for flags, least in (["--array", "hex:9", "--spacing", 0.58], 186.5), (self.listing(sunflower(256, 0.55)), 182):
            self.leomimo("design", INDIA, *OVER, *KU, *ARC, "--earth-radius-km", 6371, *flags)
            self.assertGreater(self.rates().sum(), least)

    def test_a_dense_search_finds_the_arcs_limit_kept_and_reached_with_grating_lobes(self):
        for positions, flags in (hexagon(4, 1.2), ["--array", "hex:4", "--spacing", 1.2]), (sunflower(60, 1), None):
            self.leomimo("design", INDIA, *OVER, *KU, "--gso-limit-db", -175, *(flags or self.listing(positions)))
            highest = dishes.highest_db(np.load(self.folder / "result/precoder.npy"), (20, 78, 550e3), 0.6, positions)
            self.assertTrue(-175.3 < highest < -174.99, highest)

    def test_a_rectangle_in_millimetres_and_any_order_has_the_rectangles_rates(self):
        order = np.random.default_rng(1).permutation(48)
        positions = 0.5 * 1e3 * dishes.WAVELENGTH_M * np.c_[np.divmod(order, 6)]
        common = ["design", INDIA, *OVER, *BAND[2:], "--method", "lambda-mm"]
        self.leomimo(*common, "--array", "8x6", "--spacing", 0.5, "--out", "plain")
        self.assertIn('"x_mm" as x in mm', self.leomimo(*common, *self.listing(positions, "mm")))
        np.testing.assert_allclose(self.rates(), self.rates("plain"), atol=1e-6)
        beams = [np.load(self.folder / name / "precoder.npy") for name in ("result", "plain")]
        np.testing.assert_allclose(beams[0], beams[1][order], atol=1e-6)

    def test_under_errors_the_limits_hold_in_93_to_99_percent_of_fresh_draws(self):
        random, positions = np.random.default_rng(3), sunflower(30, 0.6)
        flags = [*self.listing(positions), "--gso-limit-db", -165, "--phase-error-deg", 3, "--squint"]
        self.leomimo("design", INDIA, *OVER, *KU, *flags)
        beams = np.load(self.folder / "result/precoder.npy")
        directions, weights = erring.ground_weights((20, 78, 550e3), -165, [-126, -116], 15_000)
        rows = np.concatenate([
            np.sqrt(weights)[:, None] * np.exp(2j * np.pi * ratio * directions @ positions.T)
            for ratio in 1 + 250 / 11700 * np.array([-0.5, 0, 0.5])
        ])
        root = np.linalg.qr(beams.conj().T, mode="r").conj().T  # As few beams as there are elements.
        draws = np.exp(1j * np.radians(random.normal(0, 3, (1000, 30, 1))))
        few = np.array([(abs(rows @ (factors * root)) ** 2).sum(1) for factors in draws[:20]])
        rows = rows[few.mean(0) + 10 * few.std(0) > 0.9]  # No other place comes near its limit.
        kept = np.mean([(abs(rows @ (factors * root)) ** 2).sum(1).max() <= 1 for factors in draws])
        self.assertTrue(0.93 <= kept <= 0.99, kept)

    def test_a_measured_element_sets_the_flux_map_and_score_repeats_the_design(self):
        flags = [*OVER, *BAND, "--array", "hex:3", "--flux-limit-db", -135]
        flags += ["--element-pattern", self.write("pattern.csv", PATTERN)]
        self.leomimo("design", INDIA, *flags)
        latitude, longitude, flux = np.load(self.folder / "result/flux_map.npy").T
        at, axes = ground.position(20, 78, 550e3), ground.axes(20, 78)
        nadir = dishes.angle_deg(ground.position(latitude, longitude) - at, axes[2])
        beams = np.load(self.folder / "result/precoder.npy")
        by_cosine = dishes.flux_db(beams, at, axes, latitude, longitude, hexagon(3, 0.5)) + 10 * np.log10(25)
        gain = np.interp(nadir, [0, 20, 40, 60, 90], [7, 6, 5.5, 0, -20])
        np.testing.assert_allclose(flux, by_cosine - 6 - 10 * np.log10(np.cos(np.radians(nadir))) + gain, atol=1e-4)
        self.assertTrue(-135.05 < flux.max() < -135)
        self.leomimo("score", INDIA, *flags, "--beams", "result/precoder.npy")
        np.testing.assert_allclose(self.rates("score"), self.rates(), atol=1e-7)
        self.assertEqual(json.loads((self.folder / "result/settings.json").read_text())["array"], "hex:3")

    def test_passes_and_batches_take_any_array(self):
        flags = [*self.listing(sunflower(12, 0.6)), "--element-pattern", self.write("pattern.csv", PATTERN)]
        self.leomimo("pass", INDIA, *OVER, *flags, "--duration-s", 1, "--step-s", 1, "--save-beams")
        self.assertEqual(len(np.load(self.folder / "pass_beams.npy")), 12)
        self.leomimo("dataset", *flags, "--users", 5, "--samples", 2)
        self.assertEqual(len(json.loads((self.folder / "dataset/dataset.json").read_text())["element_positions"]), 24)
        sweeps = [["--array", "hex:0"], ["--array", "1x1"]]
        for name, array in zip("ab", sweeps):
            self.leomimo("sweep", *array, "--users", 3, "--drops", 2, "--methods", "fast", "--out", f"{name}.csv")
        self.assertEqual(self.rows("a.csv"), self.rows("b.csv"))

    def test_what_is_no_array_is_refused_and_what_is_replaced_is_said(self):
        design = ["design", INDIA, *OVER]
        self.refuse("12x12 or hex:9", *design, "--array", "hex9")
        self.refuse("one --spacing", *design, "--array", "hex:2", "--spacing", "0.5,0.6")
        self.refuse("above the limit of 256", *design, "--array", "hex:100", "--spacing", 2)
        self.refuse("array.csv: the elements on lines 2 and 3", *design, *self.listing([(0, 0), (0, 0)]))
        self.refuse("limb at 67", *design, "--element-pattern", self.write("short.csv", PATTERN[: PATTERN.index("90")]))
        flags = [*self.listing(sunflower(5, 1)), "--element-pattern", self.write("pattern.csv", PATTERN), *SYSTEM]
        warnings = self.succeed(TOOL, *design, *flags).stderr
        self.assertEqual(re.findall(r"(\S+) is ignored", warnings), ["--spacing", "--element-exponent"])
