import subprocess

import numpy as np

import ground
from tool import CITIES, FRANKFURT, ROOT, TOOL, ToolTest

FRAME = ["--slots", 32, "--max-beams", 16]
DEMANDS = ["--demand", "population", "--total-demand-mbps", 5000]


def column(rows, key):
    return np.array([float(row[key]) for row in rows])


class Frames(ToolTest):
    def test_the_written_rates_and_throughputs_follow_from_the_written_beams(self):
        table = np.loadtxt(ROOT / "tests/data/systems/nr_mcs.csv", delimiter=",", skiprows=1)
        bits = (table[:, 2] * table[:, 3] / 1024)[table[:, 0] == 1]
        flags = ["--objective", "max-min", "--modcod", "nr-64qam", "--modcod-gap-db", 3]
        printed = self.leomimo("design", CITIES, *FRANKFURT, *FRAME, *DEMANDS, *flags)
        users, beams = self.rows("result/allocation.csv"), self.rows("result/schedule.csv")
        precoder, slot = np.load(self.folder / "result/beams.npy"), column(beams, "slot")
        self.assertFalse((self.folder / "result/precoder.npy").exists())
        user, (x, y) = column(beams, "user").astype(int), np.divmod(np.arange(144), 12)
        turns = np.outer(column(users, "u"), x) + np.outer(column(users, "v"), y)
        gain = 10 ** (column(users, "gain_db") / 10)
        heard = (gain[:, None] * abs(np.exp(2j * np.pi * turns) @ precoder / 12) ** 2)[user] * (slot[:, None] == slot)
        sinr = heard.diagonal() / (1 + heard.sum(1) - heard.diagonal())
        mean_db = np.bincount(user, 10 * np.log10(sinr)) / np.bincount(user)
        np.testing.assert_allclose(column(users, "sinr_db"), mean_db, atol=1e-9)
        mbps = 50 * (bits * (sinr[:, None] >= (2**bits - 1) * 10**0.3 * (1 - 1e-9))).max(1)
        np.testing.assert_allclose(column(beams, "rate_bps_hz"), np.log2(1 + sinr), atol=1e-9)
        np.testing.assert_allclose(column(beams, "throughput_mbps"), mbps)
        np.testing.assert_allclose(column(users, "rate_bps_hz"), np.bincount(user, np.log2(1 + sinr)) / 32, atol=1e-9)
        np.testing.assert_allclose(column(users, "throughput_mbps"), np.bincount(user, mbps) / 32)
        np.testing.assert_array_equal(column(users, "slots"), np.bincount(user))
        self.assertEqual(np.bincount(slot.astype(int)).max(), 16)
        self.assertLess(np.bincount(slot.astype(int), (abs(precoder) ** 2).sum(0)).max(), 10**2.5 + 1e-9)
        people = column(self.rows(CITIES), "population")
        demand, served = 5000 * people / people.sum(), np.bincount(user, mbps) / 32
        np.testing.assert_allclose(column(users, "demand_mbps"), demand)
        np.testing.assert_allclose(column(users, "served_mbps"), np.minimum(served, demand))
        self.assertIn(f"least share {(served / demand).min():.3f}", printed)
        self.assertIn(f"{np.minimum(served, demand).sum():.1f} Mbit/s served", printed)
        self.assertIn(f"demands     {(served >= 0.99 * demand).sum()} of 100", printed)

    def test_a_flux_limit_holds_in_every_slot(self):
        self.leomimo("design", CITIES, *FRANKFURT, "--slots", 4, "--max-beams", 16, "--flux-limit-db", -126)
        slot, beams = column(self.rows("result/schedule.csv"), "slot"), np.load(self.folder / "result/beams.npy")
        latitude, longitude = np.random.default_rng(1).uniform([47, 4], [53.5, 13], (20_000, 2)).T
        for n in range(4):
            flux, _ = ground.flux_db(beams[:, slot == n], (50.11, 8.68, 1e6), latitude, longitude, 0)
            self.assertTrue(-126.1 < flux.max() < -125.998, flux.max())

    def test_a_cap_alone_gives_one_slot_and_a_design_replaces_a_frames_files(self):
        self.leomimo("design", CITIES, *FRANKFURT, "--max-beams", 16)
        self.assertEqual([row["slot"] for row in self.rows("result/schedule.csv")], ["0"] * 16)
        self.leomimo("design", CITIES, *FRANKFURT)
        self.assertFalse({"schedule.csv", "beams.npy"} & {path.name for path in self.contents()})

    def test_a_demands_unit_is_honoured_and_a_bad_demand_is_named(self):
        def demands(title, *values):
            lines = [f"{name},{50 + k},8,{value}" for k, (name, value) in enumerate(zip("ABC", values))]
            return "design", self.write("users.csv", f"name,lat,lon,{title}\n" + "\n".join(lines)), *FRANKFURT

        self.leomimo(*demands("Load (Gbit/s)", 0.1, 0, 0.025), "--demand", "load", "--slots", 2)
        rows = self.rows("result/allocation.csv")
        np.testing.assert_allclose(column(rows, "demand_mbps"), [100, 0, 25])
        np.testing.assert_allclose(column(rows, "served_mbps"), [100, 0, 25])
        self.assertEqual(rows[1]["slots"], "0")
        self.refuse("line 3", *demands("load", 1, -1, 1), "--demand", "load")
        self.refuse("line 4", *demands("load", 1, 1, ""), "--demand", "load")
        self.refuse("traffic", *demands("load", 1, 1, 1), "--demand", "traffic")
        self.refuse("--demand", *demands("load", 1, 1, 1), "--total-demand-mbps", 9)

    def test_a_frame_that_cannot_be_is_refused(self):
        design = "design", CITIES, *FRANKFURT
        self.refuse("4096", *design, "--slots", 4097)
        self.refuse("7 slots would do", *design, "--slots", 6, "--max-beams", 16, "--objective", "max-min")
        self.refuse("best or hopping", *design, *FRAME, "--method", "aslnr")
        self.refuse("min-power", *design, *FRAME, "--objective", "min-power", "--target-bps-hz", 0.1)
        self.refuse("slots times its beams", *design, "--slots", 4096, "--array", "32x32")

    def test_a_pass_of_frames_adds_up_and_resumes_after_a_kill(self):
        command = [TOOL, "pass", CITIES, *FRANKFURT, "--slots", 8, "--max-beams", 16, *DEMANDS]
        command += ["--objective", "proportional-fair", "--start-s", -150, "--duration-s", 300, "--step-s", 4, "--out"]
        self.succeed(*command, "whole.csv")
        users, beams = ([row for row in self.rows(name) if row["time_s"] == "2"]
                        for name in ("whole.csv", "whole_schedule.csv"))
        means = np.bincount(column(beams, "user").astype(int), column(beams, "rate_bps_hz"), 100) / 8
        np.testing.assert_allclose(column(users, "rate_bps_hz"), means[column(users, "user").astype(int)])
        with subprocess.Popen(map(str, [*command, "cut.csv"]), cwd=self.folder, stderr=subprocess.PIPE) as running:
            running.stderr.readline(), running.stderr.readline()
            running.kill()
        self.assertIn("resuming", self.succeed(*command, "cut.csv").stderr)
        self.assertTrue(self.rows("cut.csv") == self.rows("whole.csv"))
        self.assertTrue(self.rows("cut_schedule.csv") == self.rows("whole_schedule.csv"))

    def test_a_pass_that_needs_more_slots_is_refused_before_it_starts(self):
        command = ["pass", CITIES, *FRANKFURT, "--start-s", -200, "--duration-s", 200, "--step-s", 5]
        command += ["--objective", "max-min", "--max-beams", 16, "--slots"]
        self.refuse("7 slots would do for the whole pass", *command, 4)
        self.assertEqual(self.contents(), {})
        self.write("pass.csv.journal", "leomimo journal 1\n")
        self.refuse("7 slots", *command, 6)
        (self.folder / "pass.csv.journal").unlink()
        self.leomimo(*command, 7)

    def test_a_refusal_in_the_middle_of_a_pass_leaves_no_journal_to_block_the_next(self):
        users = self.write("users.csv", "name,lat,lon,gain_db\nNear,50,8,\nDeaf,57,8,-2000\n")
        self.refuse("zero gain", "pass", users, *FRANKFURT, "--objective", "max-min", "--duration-s", 100)
        self.assertEqual([path.name for path in self.contents()], [users])

    def test_a_pass_removes_an_earlier_ones_side_files_but_no_input_and_no_other_file(self):
        command = ["pass", CITIES, "--duration-s", 0, "--array", "4x4", "--frequency-ghz", 11.7]
        stations = self.write("stations.csv", "lat,lon,dish_m,gso_longitude,flux_limit_db\n48.8,9,0.6,5,-150\n")
        self.leomimo(*command, "--walker", "53,1584,72,17,550", "--slots", 1, "--protect", stations)
        self.assertEqual(len(list(self.folder.glob("pass_*"))), 4)
        self.write("pass_epfd.csv", "my own notes\n")
        self.leomimo("pass", "pass_site_flux.csv", *FRANKFURT, "--duration-s", 0)
        self.assertEqual({path.name for path in self.folder.glob("pass_*")}, {"pass_epfd.csv", "pass_site_flux.csv"})

    def test_symbols_per_hertz_give_the_peak_rate_of_ts_38_306_and_change_no_rate(self):
        command = ["design", self.write("one.csv", "lat,lon,load\n50.11,8.68,200\n"), *FRANKFURT, "--power-dbw", 40]
        command += ["--modcod", "nr-256qam"]
        self.leomimo(*command)
        (whole,) = self.rows("result/allocation.csv")
        self.leomimo(*command, "--symbols-per-hz", 12 * 14 * 133 * 2000 * 0.86 / 50e6, "--demand", "load")
        (own,) = self.rows("result/allocation.csv")
        self.assertAlmostEqual(float(own["throughput_mbps"]), 284.6, 1)
        self.assertAlmostEqual(float(own["demand_mbps"]), 200)
        self.assertAlmostEqual(float(own["sinr_db"]), float(whole["sinr_db"]))
        self.refuse("--symbols-per-hz", *command, "--symbols-per-hz", 0)

    def test_a_fleets_summary_counts_the_beams_of_one_satellite(self):
        flags = ["--walker", "53,1584,72,17,550", "--array", "4x4", "--max-beams", 2]
        self.assertIn("at most 2 beams at once", self.leomimo("design", CITIES, *flags))
        self.assertGreater(len(self.rows("result/schedule.csv")), 2)

    def test_a_fair_frame_that_cannot_serve_every_reachable_user_says_so(self):
        # Three users in one beam have an SINR of -3 dB at best, and DVB-S2's lowest mode needs -2.35 dB.
        users = self.write("users.csv", "name,lat,lon\nA,50,8\nB,50,8.0001\nC,50.0001,8\n")
        for objective in ("max-min", "proportional-fair"):
            flags = [users, *FRANKFURT, "--objective", objective, "--modcod", "dvb-s2", "--slots"]
            self.assertIn("some reachable user gets no throughput", self.succeed(TOOL, "design", *flags, 1).stderr)
            self.assertNotIn("no throughput", self.succeed(TOOL, "design", *flags, 3).stderr)

    def test_unreachable_users_are_named_with_their_limit_and_leave_the_others_a_rate(self):
        text = 'name,lat,lon,extra_loss_db\nNear,50,8,0\n"Cellar, deep",51,9,60\nOther,49,10,0\nFar,0,0,0\n'
        flags = [self.write("users.csv", text), *FRANKFURT, "--objective", "max-min", "--modcod", "dvb-s2"]
        for more in ([], ["--slots", 2]):
            done = self.succeed(TOOL, "design", *flags, *more)
            self.assertRegex(done.stderr, "1 user is unreachable: the total power .* for Cellar, deep;")
            rows = self.rows("result/allocation.csv")
            self.assertEqual([row["reachable"] for row in rows], ["1", "0", "1", "0"])
            self.assertEqual(list(rows[0])[-1], "reachable")
            self.assertEqual([float(row["throughput_mbps"]) > 0 for row in rows], [True, False, True, False])
            (row,) = self.rows("result/unreachable.csv")
            self.assertEqual((row["user"], row["name"], row["limit"]), ("1", "Cellar, deep", "the total power"))
            done = self.succeed(TOOL, "pass", *flags, *more, "--duration-s", 1)
            self.assertRegex(done.stderr, "1 user is unreachable at some instants: the total power")
            self.assertEqual([row["reachable"] for row in self.rows("pass.csv")], ["1", "0", "1"] * 2)
        done = self.succeed(TOOL, "design", *flags, "--slots", 2, "--flux-limit-db", -150)
        self.assertRegex(done.stderr, "users are unreachable: the flux limit .* for Near, .*Other")
        self.leomimo("design", "users.csv", *FRANKFURT)
        self.assertEqual([row["reachable"] for row in self.rows("result/allocation.csv")], ["1", "1", "1", "0"])
        self.assertFalse((self.folder / "result/unreachable.csv").exists())
