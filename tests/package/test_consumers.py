"""Uses the library as another project would. LEOMIMO_BUILD names a finished build."""

import json
import os
import platform
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = os.environ["LEOMIMO_BUILD"]


class Consumers(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        shutil.copytree(ROOT / "tests/package/consumer", self.folder / "consumer")

    def run_in(self, *command, cwd="."):
        words = [str(word) for word in command]
        done = subprocess.run(words, cwd=self.folder / cwd, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return done.stdout

    def consume(self, setting):
        self.run_in("cmake", "-S", "consumer", "-B", "build", setting)
        self.run_in("cmake", "--build", "build")
        self.assertEqual(self.run_in("build/consumer"), "3.000000\n")
        commands = json.loads((self.folder / "build/compile_commands.json").read_text())
        (solvers,) = [entry["command"] for entry in commands if entry["file"].endswith("solvers_double.cpp")]
        self.assertIn("-DEIGEN_MAX_ALIGN_BYTES=64", solvers)
        self.assertIn("leomimo::compiled", (self.folder / "build/simulator.cmake").read_text())

    def test_the_tarball_has_the_tool_a_cmake_package_and_a_pkg_config_file(self):
        self.run_in("cpack", "--config", f"{BUILD}/CPackConfig.cmake", "-B", self.folder / "packages")
        shutil.unpack_archive(next(self.folder.glob("packages/*.tar.gz")), self.folder / "unpacked")
        (prefix,) = (self.folder / "unpacked").iterdir()
        self.consume(f"-DCMAKE_PREFIX_PATH={prefix}")
        cities = prefix / "share/leomimo/cities_frankfurt.csv"
        self.assertIn("146.10", self.run_in(prefix / "bin/leomimo", "design", cities, "--satellite", "50.11,8.68,1000"))
        flags = self.run_in("env", f"PKG_CONFIG_PATH={prefix}/share/pkgconfig", "pkg-config", "--cflags", "leomimo")
        self.assertIn(prefix.resolve() / "include", [Path(flag[2:]).resolve() for flag in flags.split()])
        if shutil.which("dpkg-shlibdeps"):
            listing = self.run_in("dpkg-deb", "--contents", next(self.folder.glob("packages/*.deb")))
            self.assertIn("usr/include/leomimo/leomimo.hpp", listing)

    def test_fetch_content_uses_the_parents_eigen_and_leaks_nothing(self):
        skipped = shutil.ignore_patterns("build*", ".git", "result")
        shutil.copytree(ROOT, self.folder / "origin", ignore=skipped)
        git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"]
        for step in (["init"], ["add", "."], ["commit", "-m", "Snapshot"], ["tag", "snapshot"]):
            self.run_in(*git, *step, cwd="origin")
        self.consume(f"-DREPOSITORY=file://{self.folder}/origin")
        self.assertNotRegex((self.folder / "build/CMakeCache.txt").read_text(), "(?m)^LEOMIMO_")
        self.assertIn("Total Tests: 0", self.run_in("ctest", "-N", cwd="build"))
        self.run_in("cmake", "--install", "build", "--prefix", "prefix")
        self.assertFalse((self.folder / "prefix").exists())

    @unittest.skipUnless(platform.machine() == "x86_64" and shutil.which("pkg-config"), "needs x86-64 and pkg-config")
    def test_units_with_and_without_avx2_stop_with_the_define_that_mends_them(self):
        (self.folder / "a.cpp").write_text("#include <leomimo/core/types.hpp>\nint main() {}\n")
        (self.folder / "b.cpp").write_text("#include <leomimo/core/types.hpp>\n")
        compiler = ["c++", "-std=c++17", f"-I{ROOT}/include", *self.run_in("pkg-config", "--cflags", "eigen3").split()]
        for define, status in (([], 1), (["-DEIGEN_MAX_ALIGN_BYTES=64"], 0)):
            self.run_in(*compiler, *define, "-mavx2", "-c", "b.cpp")
            self.run_in(*compiler, *define, "a.cpp", "b.o")
            done = subprocess.run([self.folder / "a.out"], capture_output=True, text=True)
            self.assertEqual((done.returncode, "EIGEN_MAX_ALIGN_BYTES=64" in done.stderr), (status, status == 1))
