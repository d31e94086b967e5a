"""Element sets, states and protected sites in the shapes of real files."""

import datetime
import json

import numpy as np

from tool import FRANKFURT, ROOT, TOOL, ToolTest

FIELD = ROOT / "tests/data/field"
USERS = [FIELD / "users.csv", "--array", "4x4"]
TIME = ["--time", "2026-04-27T14:00Z"]


class Orbits(ToolTest):
    def orbit(self, *flags):
        self.warned = self.succeed(TOOL, "orbit", *flags).stderr
        return np.array([[float(row[f"{axis}_m"]) for axis in "xyz"] for row in self.rows("states.csv")])

    def test_a_history_uses_the_set_nearest_to_each_instant(self):
        found = self.orbit(FIELD / "history.tle", "--time", "2026-04-27T12:00Z", "--start-s", 864000)
        np.testing.assert_allclose(found, [[1801367, 5651137, 3425480]], atol=2)  # By python-sgp4.
        self.assertEqual(self.warned, "")

    def test_each_file_gives_what_its_clean_twin_does(self):
        for name, twin, note, *flags in [
            ("same_number.tle", "same_number_clean.tle", "renumbered 3 satellites"),
            ("decay_date.json", "decay_date_clean.json", "1 decayed", "--start-s", 5 * 86400),
            ("checksum.tle", "sets_clean.tle", "", "--ignore-checksums"),
            *((name, "sets_clean.tle", "") for name in ("count_line.tle", "nbsp.tle", "tle_in_json.json")),
            *((name, "sets_clean.tle", "") for name in ("joined.csv", "float_id.json")),
        ]:
            with self.subTest(name):
                clean = self.orbit(FIELD / twin, *TIME, *flags)
                np.testing.assert_allclose(self.orbit(FIELD / name, *TIME, *flags), clean, atol=0.01)
                self.assertTrue(note in self.warned and bool(note) == bool(self.warned), self.warned)
        self.refuse("--ignore-checksums", "orbit", FIELD / "checksum.tle", *TIME)

    def test_a_star_has_its_nodes_in_half_a_turn_and_shells_number_on(self):
        star = self.orbit("--walker", "86.4,12,6,2,780,star")
        twin = self.orbit(FIELD / "star_clean.csv", "--time", "2026-04-27T12:00Z")
        np.testing.assert_allclose(star @ star.T / 7158e3**2, twin @ twin.T / 7158e3**2, atol=0.015)  # But for a turn.
        both = self.orbit("--walker", "53,6,3,1,550", "--walker", "86.4,12,6,2,780,star")
        np.testing.assert_array_equal(both[6:], star)
        self.assertEqual([row["satellite"] for row in self.rows("states.csv")], [str(i) for i in range(1, 19)])
        self.assertEqual(json.loads((self.folder / "states.json").read_text())["walker"][1][-1], "star")

    def ranges(self, *flags):
        self.warned = self.succeed(TOOL, "pass", *USERS, "--max-nadir-deg", 55, "--states", *flags).stderr
        return np.array([[float(row[key]) for key in ("time_s", "range_km")] for row in self.rows("pass.csv")])

    def test_satellites_on_different_clocks_are_resampled(self):
        def sum_rates(name):
            self.ranges(FIELD / name)
            rows = self.rows("pass.csv")
            return np.bincount([int(row["time_s"]) for row in rows], [float(row["rate_bps_hz"]) for row in rows])

        clean, found = sum_rates("clocks_clean.csv"), sum_rates("clocks.csv")
        self.assertIn("resampled onto 3 instants", self.warned)
        np.testing.assert_allclose(found[1:], clean[1:], rtol=0.02)

    def test_an_earth_fixed_oem_is_read_as_states(self):
        clean = self.ranges(FIELD / "clocks_clean.csv")
        text, last = "CCSDS_OEM_VERS = 2.0\n", None
        for row in self.rows(FIELD / "clocks_clean.csv"):
            name, time_s, *values = row.values()
            if name != last:
                text += f"META_START\nOBJECT_NAME = S\nOBJECT_ID = {name}\nCENTER_NAME = EARTH\nREF_FRAME = ITRF2000\n"
                text += "TIME_SYSTEM = UTC\nMETA_STOP\nCOMMENT made up\n"
            epoch, last = datetime.datetime(2026, 4, 27, 14, 1, int(time_s)), name
            text += " ".join([epoch.isoformat(), *(str(float(value) / 1e3) for value in values)]) + "\n"
        np.testing.assert_allclose(self.ranges(self.write("a.oem", text)), clean)
        np.testing.assert_allclose(self.ranges("a.oem", *TIME), clean + [60, 0])
        inertial = self.write("b.oem", text.replace("ITRF2000", "EME2000"))
        self.refuse('OEM in the frame "EME2000"', "pass", *USERS, "--states", inertial)


class Sites(ToolTest):
    def total_flux_db(self, unit, limit, bandwidth_mhz):
        """Over the whole signal, at a site that is also the only user."""
        sites = self.write("sites.csv", f"lat,lon,flux_limit_db\ndeg,deg,{unit}\n52.3,13.1,{limit}\n")
        self.leomimo("design", sites, *FRANKFURT, "--protect", sites, "--bandwidth-mhz", bandwidth_mhz)
        (row,) = self.rows("result/site_flux.csv")
        self.assertAlmostEqual(float(row["margin_db"]), 0, 1)
        return float(row["flux_db"]) + 10 * np.log10(max(bandwidth_mhz, 1))

    def test_a_limit_holds_in_its_own_bandwidth_for_wide_and_narrow_signals(self):
        for unit, limit, bandwidth_mhz, total_db in [
            ("dBm/m2/MHz", -120, 10, -140),
            ("dBW/m²/Hz", -200, 10, -130),
            ("dB(W/(m2 4 kHz))", -160, 0.4, -140),
            ("dBW/m2 in 40 kHz", -150, 0.01, -150),
            ("dBW/m2/MHz", -150, 0.18, -150),
        ]:
            self.assertAlmostEqual(self.total_flux_db(unit, limit, bandwidth_mhz), total_db, 1, unit)

    def test_below_1_mhz_the_flux_is_the_whole_signals(self):
        peaks = [self.leomimo("design", *USERS, *FRANKFURT, "--method", "mrt", "--bandwidth-mhz", width)
                 for width in (0.18, 1)]
        self.assertEqual(*(printed.split("peak flux")[1].split()[0] for printed in peaks))
