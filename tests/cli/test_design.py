import resource
import unittest

import numpy as np

from tool import CITIES, FRANKFURT, SANITIZED, ToolTest, capped


class Design(ToolTest):
    def design(self, *arguments, users=CITIES):
        """Runs the command, and checks the written rates against the written precoder."""
        self.summary = self.leomimo("design", users, *FRANKFURT, *arguments)
        rows = self.rows("result/allocation.csv")
        table = {key: np.array([float(row[key]) for row in rows]) for key in rows[0] if key != "name"}
        self.precoder = np.load(self.folder / "result/precoder.npy")
        self.assertEqual((self.precoder.shape, self.precoder.dtype), ((144, len(rows)), np.complex128))
        np.testing.assert_allclose(table["power_w"], (abs(self.precoder) ** 2).sum(0), atol=1e-10)
        if "ergodic" not in self.summary:
            x, y = np.divmod(np.arange(144), 12)
            responses = np.exp(-2j * np.pi * (np.outer(table["u"], x) + np.outer(table["v"], y))) / 12
            heard = 10 ** (table["gain_db"][:, None] / 10) * abs(responses.conj() @ self.precoder) ** 2
            total = 1 + heard.sum(1)
            np.testing.assert_allclose(table["rate_bps_hz"], np.log2(total / (total - heard.diagonal())), atol=1e-9)
        return table

    def test_the_cities_example_beats_aslnr(self):
        table = self.design("--power-dbw", 25)
        self.assertGreater(table["rate_bps_hz"].sum(), 0.998 * 203.69)  # Near the best that any search has found.
        self.assertAlmostEqual(table["power_w"].sum(), 10**2.5)
        self.assertIn("146.10 for ASLNR", self.summary)

    def test_every_method_and_objective_runs(self):
        for method in "fast learned lambda-mm ergodic-mm fast-ergodic".split():
            self.assertGreater(self.design("--method", method, "--samples", 50)["rate_bps_hz"].sum(), 190)
        for method in "equal aslnr rzf mrt".split():
            self.assertLess(self.design("--method", method)["rate_bps_hz"].sum(), 190)
        self.assertLess(np.ptp(self.design("--objective", "max-min")["rate_bps_hz"]), 1e-8)
        self.assertGreater(self.design("--objective", "proportional-fair")["rate_bps_hz"].min(), 0.1)
        np.testing.assert_allclose(self.design("--objective", "min-power", "--target-bps-hz", 0.2)["rate_bps_hz"], 0.2)
        self.design("--antenna-limit-w", 2)
        self.assertAlmostEqual((abs(self.precoder) ** 2).sum(1).max(), 2)

    def test_an_environment_draws_gains_from_its_seed(self):
        first, again, other = (self.design("--environment", "urban", "--seed", n)["gain_db"] for n in (1, 1, 2))
        np.testing.assert_array_equal(first, again)
        self.assertGreater(abs(first - other).max(), 10)

    def test_an_uncovered_user_keeps_its_row(self):
        users = self.write("users.csv", "name,lat,lon,gain_db\n=Sydney,-33.87,151.21,\nK\u00f6ln,50.9,6.9,-3\n")
        for objective in ("sum-rate", "max-min"):
            table = self.design("--objective", objective, users=users)
            np.testing.assert_allclose(table["rate_bps_hz"], [0, np.log2(1 + 10**2.2)])
        self.assertEqual([row["name"] for row in self.rows("result/allocation.csv")], ["'=Sydney", "K\u00f6ln"])
        self.assertIn("1 outside", self.summary)
        self.assertIn("1 outside", self.leomimo("design", users, "--satellite", "-33,-209,800", "--power-dbw", "-5"))

    def test_an_error_names_its_cause_and_leaves_earlier_output(self):
        self.design()
        self.write("bad.csv", "lat,lon\n50,8\n95,8\n")
        self.write("half.csv", "name,lat\nA,50\n")
        before = self.contents()
        self.refuse("line 3: latitude", "design", "bad.csv", *FRANKFURT)
        self.refuse("no column longitude", "design", "half.csv", *FRANKFURT)
        self.refuse("missing.csv", "design", "missing.csv", *FRANKFURT)
        self.refuse("latitude", "design", CITIES, "--satellite", "95,8,1000")
        self.refuse("covers none", "design", CITIES, "--satellite", "0,0,1000")
        for words, *flags in [
            ("--power-dbw", "--power-dbw", "nan"),
            ("no method", "--method", "magic"),
            ("--mlp", "--method", "mlp"),
            ("outside the bands", "--environment", "rural", "--frequency-ghz", 12),
            ("--antenna-limit-w", "--antenna-limit-w", -1),
            ("cannot be met", "--objective", "min-power", "--target-bps-hz", 5),
        ]:
            self.refuse(words, "design", CITIES, *FRANKFURT, *flags)
        self.refuse("cannot write", "design", CITIES, *FRANKFURT, preexec_fn=capped(resource.RLIMIT_FSIZE, 50_000))
        self.assertEqual(self.contents(), before)

    @unittest.skipIf(SANITIZED, "sanitizers need more address space than the cap")
    def test_past_a_limit_the_refusal_needs_little_memory(self):
        self.write("crowd.csv", "lat,lon\n" + "50,8\n" * 20_001)
        with open(self.folder / "huge.csv", "wb") as file:
            file.truncate(1 << 33)
        for arguments in [
            ("design", "crowd.csv", *FRANKFURT),
            ("design", "huge.csv", *FRANKFURT),
            ("design", "/dev/zero", *FRANKFURT),
            ("design", CITIES, *FRANKFURT, "--array", "60000x60000"),
            ("design", CITIES, *FRANKFURT, "--method", "ergodic-mm", "--samples", 10**9),
            ("design", CITIES, *FRANKFURT, "--method", "mlp", "--mlp", "huge.csv"),
            ("sweep", "--users", 10**7),
            ("dataset", "--samples", 10**10),
            ("pass", CITIES, *FRANKFURT, "--step-s", 1e-9),
        ]:
            self.refuse("limit", *arguments, preexec_fn=capped(resource.RLIMIT_AS, 600 << 20))


class Budget(ToolTest):
    def test_the_budget_is_that_of_tr_38821(self):
        for latitude, scintillation in ((21, 0), (-20, 2.2)):
            flags = ["--frequency-ghz", 2, "--altitude-km", 600, "--elevation-deg", 30, "--latitude-deg", latitude]
            values = {key: float(value) for key, value in map(str.split, self.leomimo("budget", *flags).splitlines())}
            self.assertAlmostEqual(values["range_km"], 1075.09, 2)
            self.assertAlmostEqual(values["free_space_loss_db"], 159.1, 1)
            self.assertAlmostEqual(values["gas_loss_db"], 0.0716)
            self.assertAlmostEqual(values["scintillation_loss_db"], scintillation)
            self.assertAlmostEqual(values["max_doppler_khz"], 39.93, 2)
        self.refuse("below the horizon", "budget", "--elevation-deg", -5)
        self.refuse("outside the bands", "budget", "--frequency-ghz", 70)


class Pass(ToolTest):
    def test_an_instant_with_nobody_in_view_is_an_empty_row(self):
        self.leomimo("pass", CITIES, *FRANKFURT, "--start-s", -60, "--duration-s", 360, "--step-s", 60)
        rows = self.rows("pass.csv")
        self.assertEqual([row["user"] for row in rows if row["time_s"] == "300"], [""])
        self.assertAlmostEqual(sum(float(row["power_w"]) for row in rows if row["time_s"] == "60"), 10**2.5)
        doppler = {row["time_s"]: float(row["doppler_khz"]) for row in rows if row["name"] == "Stuttgart"}
        self.assertGreater(doppler["-60"], 0)
        self.assertLess(doppler["0"], 0)

    def test_the_callers_own_states_are_followed_in_order(self):
        users = self.write("users.csv", "lat,lon,gain_db\n0,0,0\n")
        states = "time_s,x_m,y_m,z_m,vx_mps,vy_mps,vz_mps\n5,7378137,0,0,0,0,7000\n"
        self.leomimo("pass", users, "--states", self.write("states.csv", states), "--power-dbw", 0)
        (row,) = self.rows("pass.csv")
        np.testing.assert_allclose([float(row[key]) for key in ("time_s", "range_km", "rate_bps_hz")], [5, 1000, 1])
        self.refuse("out of order", "pass", users, "--states", self.write("states.csv", states + "4,7e6,0,0,0,0,1\n"))
