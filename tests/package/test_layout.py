import re
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LIBRARY = ROOT / "include/leomimo"
LAYERS = "core kernels array geometry channel optimizer precoding fleet scheduling learning simulation io".split()


def includes(path):
    return re.findall(r'^#include [<"](.+)[>"]', path.read_text(), re.MULTILINE)


class Layout(unittest.TestCase):
    def test_a_folder_includes_only_from_those_above_it_and_the_core_only_eigen(self):
        self.assertEqual({path.name for path in LIBRARY.iterdir()}, {*LAYERS, "leomimo.hpp"})
        for rank, layer in enumerate(LAYERS):
            for path in (LIBRARY / layer).rglob("*.*"):
                for name in includes(path):
                    with self.subTest(file=path.name, include=name):
                        if name.startswith("leomimo/"):
                            self.assertIn(name.split("/")[1], LAYERS[: rank + 1])
                        elif layer != "io":
                            self.assertRegex(name, r"^(Eigen/\w+|\w+|sched\.h|unistd\.h)$")

    def test_the_umbrella_header_reaches_everything_but_io(self):
        reached, waiting = set(), [LIBRARY / "leomimo.hpp"]
        while waiting:
            path = waiting.pop()
            reached.add(path)
            found = [LIBRARY.parent / name for name in includes(path) if name.startswith("leomimo/")]
            waiting += set(found) - reached
        self.assertEqual(reached, {path for path in LIBRARY.rglob("*.*") if LIBRARY / "io" not in path.parents})

    def test_each_header_with_public_names_hides_the_macros_min_and_max_and_restores_them(self):
        for path in LIBRARY.rglob("*.hpp"):
            public = re.search(r"(?m)^namespace leomimo(::(io|ntn))? {", path.read_text())
            if public and includes(path) and "detail" not in path.parts:
                ends = includes(path)[0], path.read_text().split()[-1]
                self.assertEqual(ends, ("leomimo/core/hide_macros.inc", "<leomimo/core/restore_macros.inc>"), path)

    def test_only_the_version_is_a_macro(self):
        macros = [name for path in LIBRARY.rglob("*.*") for name in re.findall(r"#\s*define (\w+)", path.read_text())]
        self.assertEqual(sorted(macros), ["LEOMIMO_VERSION" + part for part in ("", "_MAJOR", "_MINOR", "_PATCH")])
