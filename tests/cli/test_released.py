"""What earlier versions wrote still opens, and their commands still give it."""

import csv
import json
import re
import shutil
from pathlib import Path

import numpy as np

from tool import FRANKFURT, ROOT, SMALL, TOOL, ToolTest

RELEASED = ROOT / "tests/data/released"
USERS = ROOT / "tests/data/field/clean_eu.csv"


class Released(ToolTest):
    def assert_extends(self, name, old_name, loose=()):
        """The old columns keep their places and values."""
        with open(self.folder / name) as new_file, open(RELEASED / old_name) as old_file:
            new, old = list(csv.reader(new_file)), list(csv.reader(old_file))
        self.assertEqual((len(new), new[0][: len(old[0])]), (len(old), old[0]))
        for new_row, old_row in zip(new[1:], old[1:]):
            for key, now, then in zip(old[0], new_row, old_row):
                if key in ("name", "method"):
                    self.assertEqual(now, then)
                elif key not in loose:
                    np.testing.assert_allclose(float(now), float(then), rtol=1e-5, atol=1e-9, err_msg=key)

    def test_results_keep_their_columns_and_values(self):
        self.leomimo("design", USERS, *FRANKFURT, "--array", "4x4")
        self.assert_extends("result/allocation.csv", "design/allocation.csv")
        precoders = [np.load(folder / "precoder.npy") for folder in (self.folder / "result", RELEASED / "design")]
        np.testing.assert_allclose(*precoders, atol=1e-5)
        self.leomimo("pass", USERS, "--states", USERS.with_name("states_clean.csv"), "--array", "4x4")
        self.assert_extends("pass.csv", "pass.csv", loose=("power_w", "rate_bps_hz"))  # These stop at a tolerance.

    def test_a_data_set_is_made_again(self):
        self.leomimo("dataset", "--users", 3, "--array", "2x2", "--samples", 250)
        new, old = self.folder / "dataset", RELEASED / "dataset"
        for name in ("inputs.npy", "targets.npy"):
            np.testing.assert_allclose(np.load(new / name), np.load(old / name), rtol=1e-5, atol=1e-7)
        then, now = (json.loads((folder / "dataset.json").read_text()) for folder in (old, new))
        self.assertEqual({**now, "version": "0.1.0"}, then)

    def test_a_killed_run_is_finished_with_a_warning_and_both_versions(self):
        shutil.copy(RELEASED / "killed.csv.journal", self.folder)
        flags = ["--samples", 200, "--power-dbw", "10,25", "--methods", "lambda-mm,ergodic-mm,aslnr", "--drops", 60]
        done = self.succeed(TOOL, "sweep", *SMALL, *flags, "--out", "killed.csv")
        self.assertRegex(done.stderr, r"warning: version 0\.1\.0 began(.|\n)*resuming: [1-9]")
        self.assert_extends("killed.csv", "sweep.csv", loose=("version",))
        version = self.leomimo("--version").strip()
        self.assertEqual(self.rows("killed.csv")[0]["version"], f"0.1.0+{version}")
        settings = json.loads((self.folder / "killed.json").read_text())
        self.assertEqual((settings["resumed-from"], settings["version"]), ("0.1.0", version))

    def test_a_killed_fleet_pass_of_version_0_2_is_finished_as_it_was_begun(self):
        shutil.copy(RELEASED / "0.2.0/killed.csv.journal", self.folder)
        shutil.copy(USERS.with_name("users.csv"), self.folder)
        held = (RELEASED / "0.2.0/killed.csv.journal").read_bytes()
        command = ["pass", "users.csv", "--walker", "53,1584,72,17,550", "--array", "4x4", "--spacing", 0.5]
        command += ["--max-nadir-deg", 50, "--flux-limit-db", -126, "--duration-s", 69, "--out", "killed.csv"]
        self.refuse("(ignore-checksums differs)", *command, "--ignore-checksums")
        self.assertIn("resuming: 1 of 3", self.succeed(TOOL, *command).stderr)
        rows = self.rows("killed.csv")
        self.assertEqual({row["time_s"] for row in rows}, {str(time_s) for time_s in range(70)})
        for row in rows:
            self.assertEqual(row["range_km"].encode() + b"," + row["gain_db"].encode() in held, int(row["time_s"]) < 32)


class FramesFleetsAndStations(ToolTest):
    """Version 0.3 wrote all of these by the same flags."""

    FLAGS = ["users.csv", "--walker", "53,1584,72,17,550", "--array", "4x4", "--spacing", 0.5, "--element-exponent", 1]
    FLAGS += ["--max-nadir-deg", 50, "--frequency-ghz", 11.7, "--terminal-array", "16x16", "--gso-limit-db", -160]
    FLAGS += ["--protect", "stations.csv", "--objective", "proportional-fair", "--slots", 2, "--max-beams", 2]
    FLAGS += ["--demand", "demand_mbps", "--modcod", "dvb-s2"]

    def setUp(self):
        super().setUp()
        shutil.copytree(RELEASED / "0.3.0", self.folder, dirs_exist_ok=True)

    def test_every_file_keeps_its_columns_and_its_settings_and_the_plan_is_no_worse(self):
        self.leomimo("design", *self.FLAGS, "--out", "new/design")
        self.leomimo("pass", *self.FLAGS, "--duration-s", 2, "--out", "new/pass.csv")
        for name in [*self.folder.glob("pass*.csv"), *self.folder.glob("design/*.csv")]:
            old, new = (self.rows(folder / name.relative_to(self.folder))[0] for folder in (Path(), Path("new")))
            self.assertEqual((list(new)[: len(old)], new["format"]), (list(old), old["format"]), name)
        for name in ("pass.json", "design/settings.json"):
            old, new = (json.loads((self.folder / folder / name).read_text()) for folder in (".", "new"))
            self.assertEqual({key: new[key] for key in old} | {"version": "0.3.0"}, old)
        old, new = (np.log([float(row["served_mbps"]) for row in self.rows(f"{folder}design/allocation.csv")]).mean()
                    for folder in ("", "new/"))
        self.assertGreater(new, old + np.log(0.98))  # Both are local optima.

    def test_a_killed_pass_is_finished_from_its_journal_and_its_state(self):
        held = (self.folder / "killed.csv.journal").read_bytes()
        done = self.succeed(TOOL, "pass", *self.FLAGS, "--duration-s", 11, "--out", "killed.csv")
        finished = int(re.search(r"version 0\.3\.0 began(?:.|\n)*resuming: (\d+) of 12", done.stderr)[1])
        rows = self.rows("killed.csv")
        self.assertEqual([row["time_s"] for row in rows], [str(time_s) for time_s in range(12) for _ in range(6)])
        for row in rows:
            self.assertTrue(None not in row and None not in row.values())
            self.assertEqual(row["reachable"], "" if int(row["time_s"]) < finished else "1")
            self.assertEqual(f"{row['range_km']},{row['gain_db']}".encode() in held, int(row["time_s"]) < finished)
        self.assertEqual(len({row["time_s"] for row in self.rows("killed_schedule.csv")}), 12)
        self.assertLessEqual(max(float(row["epfd_db"]) for row in self.rows("killed_site_flux.csv")), -185)
        self.assertEqual(list(self.folder.glob("*.journal*")), [])
