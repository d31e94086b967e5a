import csv
import os
import subprocess
import time
import unittest

import numpy as np

import ground
from tool import MPI, ROOT, TOOL, ToolTest

TOWNS = ROOT / "examples/data/cities_europe.csv"
SETS = ROOT / "tests/data/orbits/made_up.csv"
SYSTEM = ["--array", "6x6", "--spacing", 0.5, "--terminal-array", "1x1", "--bandwidth-mhz", 1]
SYSTEM += ["--max-nadir-deg", 50, "--element-exponent", 1]
SHELL = ["--walker", "53,600,30,7,550"]


class Fleet(ToolTest):
    def setUp(self):
        super().setUp()
        self.users = self.write("towns.csv", "".join(TOWNS.read_text().splitlines(True)[:41]) + "Pole,-90,0\n")

    def test_the_written_rates_follow_from_the_written_files(self):
        self.assertIn("really deliver", self.leomimo("design", self.users, *SHELL, *SYSTEM))
        rows, precoder = self.rows("result/allocation.csv"), np.load(self.folder / "result/precoder.npy")
        keys = "latitude", "longitude", "rate_bps_hz"
        latitude, longitude, rates = ([float(row[key]) for row in rows] for key in keys)
        heard = np.zeros((41, 41))
        for satellite in self.rows("result/satellites.csv"):
            at, axes = ground.satellite_axes(satellite)
            rays = ground.position(latitude, longitude) - at
            distance = np.linalg.norm(rays, axis=1)
            u, v, cosine = axes @ rays.T / distance
            visible = (ground.axes(latitude, longitude)[:, 2] * rays).sum(1) > 0
            gain = visible * cosine * 10**0.5 * (299792458 / (4 * np.pi * distance * 4e9)) ** 2 / (1.38e-23 * 290e6)
            mine = np.array([row["satellite"] == satellite["satellite"] for row in rows])
            x, y = np.divmod(np.arange(36), 6)
            field = np.exp(1j * np.pi * (np.outer(u, x) + np.outer(v, y))) @ precoder[:, mine]
            heard[:, mine] = gain[:, None] * abs(field) ** 2
            self.assertEqual(int(satellite["users"]), mine.sum())
            self.assertLessEqual((abs(precoder[:, mine]) ** 2).sum(), 10**2.5)
        total = 1 + heard.sum(1)
        np.testing.assert_allclose(rates, np.log2(total / (total - heard.diagonal())), atol=1e-8)
        self.assertEqual((rows[-1]["satellite"], rows[-1]["covered"]), ("", "0"))

    def test_states_that_orbit_writes_give_the_same_pass(self):
        span = ["--start-s", 5, "--duration-s", 4, "--step-s", 2]
        self.leomimo("orbit", *SHELL, *span)
        self.leomimo("pass", self.users, *SYSTEM, *SHELL, *span, "--out", "direct.csv")
        self.leomimo("pass", self.users, *SYSTEM, "--states", "states.csv")
        self.assertEqual(self.rows("pass.csv"), self.rows("direct.csv"))
        service = self.rows("pass_users.csv")
        rates = [float(row["throughput_mbps"]) for row in self.rows("pass.csv") if row["user"] == "0"]
        self.assertAlmostEqual(float(service[0]["mean_throughput_mbps"]), sum(rates) / 3)
        self.assertEqual(service[-1]["outage"], "1")

    def test_stale_sets_are_counted_and_too_old_a_file_is_refused_with_its_age(self):
        done = self.succeed(TOOL, "orbit", SETS, "--time", "2026-01-15T06:00:00Z")
        self.assertIn("1 beyond --max-age-days", done.stderr)
        self.assertEqual([row["satellite"] for row in self.rows("states.csv")], ["182345"])
        self.refuse("30.5 days", "orbit", SETS, "--time", "2026-02-01")
        self.refuse("--time", "design", self.users, "--elements", SETS)
        self.refuse("gain_db", "design", self.write("gains.csv", "lat,lon,gain_db\n50,8,3\n"), *SHELL)

    def long_pass(self, *flags, launcher=()):
        self.succeed(*launcher, TOOL, "pass", self.users, *SYSTEM, *SHELL, "--out", "out/", *flags)
        files = {path.name: path.read_bytes() for path in (self.folder / "out").iterdir()}
        for name in files:
            (self.folder / "out" / name).unlink()
        return files

    def test_threads_and_a_kill_do_not_change_a_byte_of_a_long_pass(self):
        whole = self.long_pass("--threads", 2)
        journal = self.folder / "out/pass.csv.journal"
        command = map(str, [TOOL, "pass", self.users, *SYSTEM, *SHELL, "--out", "out/", "--threads", 1])
        with subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL) as running:
            while running.poll() is None and not (journal.exists() and journal.stat().st_size > 300_000):
                time.sleep(0.001)
            running.kill()
        self.assertTrue(journal.exists())
        self.assertTrue(self.long_pass("--threads", 1) == whole)

    def test_a_pass_has_seams_only_where_it_is_cut(self):
        def handovers(*flags):
            files = self.long_pass("--duration-s", 70, "--handover-margin-bps-hz", 2, *flags)
            rows = list(csv.DictReader(files["pass_users.csv"].decode().splitlines()))
            return files, [sum(int(row[key]) for row in rows) for key in ("handovers", "seam_handovers")]

        (_, whole), (files, cut) = handovers(), handovers("--chunk-instants", 20, "--threads", 2)
        self.assertEqual(whole[1], 0)
        self.assertGreater(cut[1], 0)
        self.assertLess(whole[0], sum(cut))
        self.assertTrue(files == handovers("--chunk-instants", 20, "--threads", 1)[0])
        self.refuse("at least 1", "pass", self.users, *SHELL, "--chunk-instants", 0)

    def test_a_lone_satellites_pass_resumes_too_with_or_without_its_checkpoint(self):
        command = [TOOL, "pass", self.users, "--satellite", "50,8,1000", "--array", "6x6", "--flux-limit-db", -126]
        command += ["--start-s", -100, "--duration-s", 200, "--out"]
        self.succeed(*command, "whole.csv")
        state = self.folder / "cut.csv.journal.state"
        for spoil in (False, True):
            with subprocess.Popen(map(str, [*command, "cut.csv"]), cwd=self.folder, stderr=subprocess.PIPE) as running:
                running.stderr.readline(), running.stderr.readline()
                running.kill()
            state.write_bytes(state.read_bytes()[: -9 if spoil else None])
            self.assertIn("resuming", self.succeed(*command, "cut.csv").stderr)
            self.assertTrue(self.rows("cut.csv") == self.rows("whole.csv"))
            self.assertEqual(list(self.folder.glob("*.journal*")), [])

    def test_the_summary_names_the_objective_and_an_error_names_the_user(self):
        self.assertIn("max-min for a fleet", self.leomimo("design", self.users, *SHELL, *SYSTEM, "--method", "max-min"))
        users = self.write("deaf.csv", "name,lat,lon,gain_db\nFar,0,0,\nNear,50,8,\nDeaf,50.5,8,-2000\n")
        flags = [users, "--satellite", "50,8,1000", "--objective", "max-min"]
        for more in (["design"], ["design", "--flux-limit-db", -126], ["pass"]):
            self.refuse("user 2 (Deaf, line 4) has zero gain", *more, *flags)

    @unittest.skipUnless(os.environ.get("LEOMIMO_MPIEXEC"), "built without MPI")
    def test_mpi_does_not_change_a_byte_of_a_long_pass(self):
        chunked = self.long_pass("--duration-s", 70, "--chunk-instants", 32)
        self.assertTrue(chunked == self.long_pass("--duration-s", 70, launcher=MPI))
