import importlib.util
import sys
import unittest

from tool import CITIES, FRANKFURT, ROOT, SMALL, ToolTest

SCRIPTS = ROOT / "examples/training"
HAS_TORCH = importlib.util.find_spec("torch") and hasattr(importlib.import_module("torch").Tensor, "mT")


@unittest.skipUnless(HAS_TORCH, "PyTorch 1.11 or later is not installed")
class Training(ToolTest):
    def test_a_tiny_mlp_is_trained_exported_and_beats_equal_lambda(self):
        self.leomimo("dataset", *SMALL, "--samples", 6000, "--power-dbw", 25)
        self.succeed(sys.executable, SCRIPTS / "train_mlp.py", "dataset", "--out", "w", "--hidden", 64, "--epochs", 20)
        self.leomimo("sweep", *SMALL, "--drops", 50, "--power-dbw", 25, "--methods", "mlp,equal", "--mlp", "w")
        learned, equal = (float(row["sum_rate_bps_hz"]) for row in self.rows("sweep.csv"))
        self.assertGreater(learned, 1.02 * equal)
        self.refuse("K = 12", "design", CITIES, *FRANKFURT, "--method", "mlp", "--mlp", "w")

    def test_a_tiny_shared_network_is_trained_exported_and_beats_equal_lambda(self):
        flags = ["--width", 7, "--depth", 1, "--steps", 500, "--out", "w", "--header", "w.hpp"]
        self.succeed(sys.executable, SCRIPTS / "train_shared.py", *flags)
        self.assertIn("std::array<float, 240>", (self.folder / "w.hpp").read_text())
        rates = []
        for method in (["equal"], ["learned", "--network", "w"], ["learned"]):
            self.leomimo("design", CITIES, *FRANKFURT, "--method", *method)
            rates.append(sum(float(row["rate_bps_hz"]) for row in self.rows("result/allocation.csv")))
        self.assertLess(1.05 * rates[0], rates[1])
        self.assertLess(rates[1], rates[2])
