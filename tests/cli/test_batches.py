import os
import subprocess
import time
import unittest

import numpy as np

from tool import MPI, SMALL, TOOL, ToolTest

SWEEP = ["sweep", *SMALL, "--samples", "200", "--power-dbw", "10,25", "--methods", "lambda-mm,ergodic-mm,perfect-csi"]
DATASET = ["dataset", *SMALL, "--samples", "450"]


class Batches(ToolTest):
    def output(self, command, *flags, launcher=()):
        self.succeed(*launcher, TOOL, *command, "--out", "out/", *flags)
        files = self.contents()
        for path in files:
            path.unlink()
        return files

    def test_the_sweep_is_tidy_and_its_interval_is_students(self):
        means = []
        for drops in ("1", "2"):
            self.leomimo(*SWEEP, "--drops", drops, "--seed", 9)
            rows = self.rows("sweep.csv")
            means.append(np.array([float(row["sum_rate_bps_hz"]) for row in rows]))
        self.assertEqual([row["power_dbw"] for row in rows], 3 * ["10"] + 3 * ["25"])
        self.assertEqual({(row["seed"], row["version"]) for row in rows}, {("9", self.leomimo("--version").strip())})
        high = np.array([float(row["ci95_high"]) for row in rows])
        np.testing.assert_allclose(high - means[1], 12.7062 * abs(means[1] - means[0]), rtol=1e-5)

    def test_the_data_set_holds_the_papers_inputs_and_normalised_lambda(self):
        self.leomimo(*DATASET)
        inputs, targets = (np.load(self.folder / "dataset" / name) for name in ("inputs.npy", "targets.npy"))
        self.assertEqual((inputs.shape, targets.shape), ((450, 37), (450, 12)))
        np.testing.assert_allclose(10 * np.log10(inputs[:, -1]), np.resize([10, 15, 20, 25], 450), rtol=1e-6)
        np.testing.assert_allclose(targets.mean(1), 1, rtol=1e-6)
        self.assertLessEqual(np.hypot(inputs[:, 1:-1:3], inputs[:, 2:-1:3]).max(), 0.5)
        np.testing.assert_array_equal(targets[::4].argmax(1) == inputs[::4, :-1:3].argmin(1), False)

    def test_threads_do_not_change_a_byte(self):
        for command in ([*SWEEP, "--drops", "7"], DATASET):
            self.assertEqual(self.output(command, "--threads", 1), self.output(command, "--threads", 2))
            self.assertNotEqual(self.output(command), self.output(command, "--seed", 2))

    @unittest.skipUnless(os.environ.get("LEOMIMO_MPIEXEC"), "built without MPI")
    def test_mpi_does_not_change_a_byte(self):
        for command in ([*SWEEP, "--drops", "7"], [*SWEEP, "--drops", "1"], DATASET):
            self.assertEqual(self.output(command), self.output(command, launcher=MPI))
        self.assertIn("users fit", self.start(*MPI, TOOL, *SWEEP, "--min-distance", 0.9).stderr)

    def test_a_killed_sweep_resumes_without_losing_or_repeating_a_drop(self):
        command = [*SWEEP, "--drops", "80", "--threads", "1"]
        whole = self.output(command)
        journal = self.folder / "out/sweep.csv.journal"
        with subprocess.Popen([TOOL, *command, "--out", "out/"], cwd=self.folder, stderr=subprocess.DEVNULL) as running:
            while running.poll() is None and not (journal.exists() and journal.stat().st_size > 1500):
                time.sleep(0.001)
            running.kill()
        head, description, records = journal.read_bytes().split(b"\n", 2)
        finished = len(records) // (24 + 6 * 16)
        self.assertEqual((head, 0 < finished < 80), (b"leomimo journal 1", True))
        self.refuse("other settings", *command, "--out", "out/", "--seed", 2)
        with open(journal, "ab") as file:
            file.write(records[:50])  # As if the kill had cut a record short.
        self.assertIn(f"resuming: {finished} of 80", self.succeed(TOOL, *command, "--out", "out/").stderr)
        self.assertEqual(self.contents(), whole)

    def test_a_failed_sweep_leaves_nothing_behind(self):
        self.refuse("outside the bands", *SWEEP, "--frequency-ghz", 11)
        self.assertEqual(self.contents(), {})
