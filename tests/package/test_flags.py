"""A header-only library is compiled with its user's flags. Those that would give a wrong answer stop the compiler.

toolchains.sh builds and runs a program with the others.
"""

import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = ROOT / "tests/package/consumer/switches.cpp"
EIGEN = subprocess.run(["pkg-config", "--cflags", "eigen3"], capture_output=True, text=True).stdout.split()


@unittest.skipUnless(EIGEN, "needs pkg-config and an installed Eigen")
class Flags(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def compile(self, *flags):
        command = ["c++", "-std=c++17", f"-I{ROOT}/include", *EIGEN, *flags]
        return subprocess.run(command, cwd=self.folder, capture_output=True, text=True)

    def test_a_flag_that_would_give_a_wrong_answer_stops_the_compiler_with_its_cure(self):
        for flag, cure in [
            ("-ffast-math", "add -fno-finite-math-only"),
            ("-Ofast", "add -fno-finite-math-only"),
            ("-ffinite-math-only", "add -fno-finite-math-only"),
            ("-DEIGEN_DEFAULT_TO_ROW_MAJOR", "drop EIGEN_DEFAULT_TO_ROW_MAJOR"),
            ("-DEIGEN_NO_MALLOC", "drop EIGEN_NO_MALLOC"),
        ]:
            for header in ("precoding/lambda_mm.hpp", "io/npy.hpp"):
                done = self.compile(flag, "-E", "-o", "out.i", ROOT / "include/leomimo" / header)
                self.assertEqual((done.returncode > 0, cure in done.stderr), (True, True), (flag, header))

    def test_the_macros_of_windows_h_do_no_harm_and_outlast_the_headers(self):
        done = self.compile("-DWINDOWS_MACROS", "-fsyntax-only", PROGRAM)
        self.assertEqual(done.returncode, 0, done.stderr)

    def test_cygwin_has_only_the_plain_kernels(self):
        header = ROOT / "include/leomimo/kernels/dispatch.hpp"
        done = self.compile("-D__CYGWIN__", "-E", header)
        self.assertEqual(("namespace plain" in done.stdout, "namespace avx2" in done.stdout), (True, False))
