"""Inputs in the shapes of real files, and what the tool says about its flags."""

import json
import os
import shutil

import numpy as np

from tool import CITIES, FRANKFURT, ROOT, SMALL, TOOL, ToolTest

FIELD = ROOT / "tests/data/field"
CLEAN = {
    "eu": ("50.11,8.68,1000", 43.16, [0.088132, -0.120112, 1013.089]),
    "uk": ("52,-0.5,1000", 42.87, [-0.058321, -0.142231, 1013.954]),
    "us": ("39,-80,1000", 43.05, [0.063722, 0.036402, 1003.130]),
}


class Places(ToolTest):
    def design(self, file, region, *flags):
        self.done = self.succeed(TOOL, "design", FIELD / file, "--satellite", CLEAN[region][0], *flags)
        rows = self.rows("result/allocation.csv")
        self.names = [row["name"] for row in rows]
        return np.array([[float(row[key]) for key in ("u", "v", "range_km", "rate_bps_hz")] for row in rows])

    def test_each_file_gives_what_its_clean_twin_does(self):
        clean = {region: self.design(f"clean_{region}.csv", region) for region in CLEAN}
        for region, (_, sum_rate, first) in CLEAN.items():
            self.assertAlmostEqual(clean[region][:, 3].sum(), sum_rate, 2)
            np.testing.assert_allclose(clean[region][0, :3], first, rtol=2e-5)
        for file, region, note, *flags in [
            ("split_dms.csv", "uk", ""),
            ("hemisphere_column.csv", "uk", ""),
            ("dms_plain.csv", "uk", ""),
            ("comment_with_comma.csv", "us", ""),
            ("west_header.csv", "us", ""),
            ("commented_row.csv", "eu", "line 5"),
            ("tab_quote.tsv", "eu", ""),
            ("tab_quote_swallows.tsv", "eu", ""),
            ("names.csv", "eu", ""),
            ("header_words.csv", "eu", ""),
            ("gis.csv", "eu", ""),
            ("geo.geojson", "eu", ""),
            ("footnote.csv", "eu", "Positions are on WGS-84"),
            ("no_header.txt", "eu", "", "--columns", "_,name,latitude,longitude"),
            ("spaces.txt", "eu", "", "--columns", "latitude,longitude"),
            ("no_position.csv", "eu", "skipped 1 row", "--skip-bad-rows"),
        ]:
            with self.subTest(file):
                np.testing.assert_allclose(self.design(file, region, *flags), clean[region], atol=1e-6)
                self.assertEqual(self.names[0].replace("-", " "), "" if file == "spaces.txt" else "Site A")
                self.assertIn(note, self.done.stderr)
                self.assertEqual(bool(note), bool(self.done.stderr))
        self.refuse("line 5", "design", FIELD / "no_position.csv", *FRANKFURT)
        self.refuse("--columns", "design", FIELD / "no_header.txt", *FRANKFURT)

    def test_heights_count_and_weights_are_not_called_a_rate(self):
        np.testing.assert_allclose(self.design("height.csv", "eu")[0, :3], [0.089238, -0.121619, 1002.256], rtol=1e-5)
        self.design("weights.csv", "eu")
        self.assertRegex(self.done.stdout, r"sum rate +41\.81 .*\nweighted .* 15479520\.6")

    def test_the_limit_on_antennas_times_users_counts_the_covered(self):
        users = self.write("users.csv", "lat,lon\n50,8\n" + "-30,150\n" * 3100)
        os.mkdir(self.folder / "result")
        os.symlink("/dev/null", self.folder / "result/precoder.npy")
        self.assertIn("1 covered", self.leomimo("design", users, *FRANKFURT, "--array", "256x256", "--method", "mrt"))

    def test_wrong_states_are_refused_by_their_mistake(self):
        command = ["pass", FIELD / "clean_eu.csv", "--states"]
        self.assertIn("peaks at 52.39", self.leomimo(*command, FIELD / "states_clean.csv"))
        self.assertAlmostEqual(float(self.rows("pass.csv")[0]["doppler_khz"]), 18.242, 3)
        self.refuse("no Coriolis term", *command, FIELD / "states_teme.csv")
        self.refuse("disagrees with the positions: it is in km/s", *command, FIELD / "states_kmps.csv")
        self.refuse("velocity is inertial", *command, FIELD / "states_inertial_velocity.csv")


class StationsAndDemands(ToolTest):
    def result(self, *flags):
        self.done = self.succeed(TOOL, "design", *flags)
        return np.array([[float(row[key]) for key in ("u", "v", "rate_bps_hz", "throughput_mbps")]
                         + [float(row.get("demand_mbps", 0))] for row in self.rows("result/allocation.csv")])

    def test_each_file_of_stations_gives_what_its_clean_twin_does_or_names_its_fault(self):
        folder = FIELD / "stations"
        flags = [folder / "users.csv", "--satellite", "45,5,550", "--frequency-ghz", 11.7, "--array", "8x8"]
        flags += ["--spacing", 0.5, "--element-exponent", 1, "--max-nadir-deg", 50, "--protect"]
        for name in ("side_column", "station_spelling"):
            clean = self.result(*flags, folder / f"{name}_clean.csv")
            np.testing.assert_allclose(self.result(*flags, folder / f"{name}.csv"), clean, rtol=1e-6)
        self.assertRegex(self.done.stdout, 'columns +station_spelling.csv: used .*"dish_in" as dish_m in inches')
        self.refuse('"max_epfd_db" is not read', "design", *flags, folder / "limit_name.csv")
        self.assertIn("60 m on line 2", self.succeed(TOOL, "design", *flags, folder / "dish_cm.csv").stderr)

    def test_each_file_of_demands_gives_what_its_clean_twin_does(self):
        people = ["--total-demand-mbps", 300, "--skip-bad-rows"]
        for file, column, twin, *flags in [
            ("unit_inside.csv", "demand_kbps_dl", "dl_demand_kbps"),
            ("unit_column.csv", "demand", "demand"),
            ("volume.csv", "traffic_gb_per_month", "traffic_mbps"),
            ("rate_spelling.csv", "Demand (Mb/s)", "Demand (Mbit/s)"),
            ("latency.csv", "down_kbps", "down_kbps"),
            ("xyz.csv", "Z", "people", *people),
            ("no_data.csv", "people", "people", *people),
            ("thousands.csv", "people", "people", *people),
            ("polygons.geojson", "people", "people", *people),
        ]:
            flags += ["--satellite", "50,8,1000", "--demand"]
            clean = self.result(FIELD / "demands" / file.replace(".", "_clean."), *flags, twin)
            found = self.result(FIELD / "demands" / file, *flags, column)
            np.testing.assert_allclose(found, clean, 1e-6, 1e-12, err_msg=file)
        self.refuse("H3", "design", FIELD / "demands/cells.csv", *FRANKFURT)


class Flags(ToolTest):
    def test_a_flag_that_is_ignored_or_doubtful_is_named_and_the_run_goes_on(self):
        self.assertEqual(self.succeed(TOOL, "design", CITIES, *FRANKFURT).stderr, "")
        for flag, *flags in [
            ("--extra-loss-db", "--extra-loss-db", 3, "--environment", "urban"),
            ("--environment", "--environment", "urban", "--propagation", "clear-sky"),
            ("--state", "--state", "nlos", "--propagation", "clear-sky"),
            ("--seed", "--seed", 4),
            ("--samples", "--samples", 4),
            ("--mlp", "--mlp", "absent"),
            ("--network", "--network", "absent"),
            ("--iterations", "--iterations", 4),
            ("--iterations", "--iterations", 0, "--objective", "min-power", "--target-bps-hz", 0.3),
            ("--frequency-ghz has", "--frequency-ghz", 4e9),
        ]:
            self.assertIn(f"warning: {flag}", self.succeed(TOOL, "design", CITIES, *FRANKFURT, *flags).stderr)
        self.assertIn("read in km", self.succeed(TOOL, "design", CITIES, "--satellite", "50,8,1000000").stderr)
        self.assertIn("never covers", self.succeed(TOOL, "pass", CITIES, "--satellite", "0,99,1000").stderr)

    def test_aslnr_is_held_to_what_the_design_is(self):
        for flags in (["--antenna-limit-w", 0.1], ["--objective", "min-power", "--target-bps-hz", 0.1]):
            printed = self.leomimo("design", CITIES, *FRANKFURT, *flags)
            self.assertLess(float(printed.split("against ")[1].split()[0]), 60)

    def test_a_pass_at_time_zero_sees_what_design_does(self):
        flags = [CITIES, *FRANKFURT, "--heading-deg", 40]
        self.leomimo("design", *flags)
        self.leomimo("pass", *flags, "--duration-s", 0)
        still, moving = ([float(row["u"]) for row in self.rows(name)] for name in ("result/allocation.csv", "pass.csv"))
        np.testing.assert_allclose(moving, still, atol=1e-12)

    def test_no_command_overwrites_its_input_and_a_bad_path_is_found_first(self):
        for name in ("in.csv", "allocation.csv", "in.json"):
            shutil.copy(CITIES, self.folder / name)
        before = self.contents()
        self.refuse("overwrite", "pass", "in.csv", *FRANKFURT, "--out", "./in.csv")
        self.refuse("overwrite", "pass", "in.json", *FRANKFURT, "--out", "in.csv")
        self.refuse("overwrite", "design", "allocation.csv", *FRANKFURT, "--out", ".")
        self.refuse("not a folder", "pass", "absent.csv", *FRANKFURT, "--out", "in.csv/pass.csv")
        self.assertEqual(self.contents(), before)

    def test_every_result_records_its_settings_under_the_flags_names(self):
        version = self.leomimo("--version").strip()
        for record, expected, *command in [
            ("result/settings.json", {"satellite": [50.11, 8.68, 1000], "max-nadir-deg": 30},
             "design", CITIES, *FRANKFURT),
            ("pass.json", {"method": "fast", "duration-s": 2}, "pass", CITIES, *FRANKFURT, "--duration-s", 2),
            ("sweep.json", {"methods": ["mrt"], "drops": 2}, "sweep", *SMALL, "--drops", 2, "--methods", "mrt"),
            ("dataset/settings.json", {"array": "4x4", "samples": 3}, "dataset", *SMALL, "--samples", 3),
        ]:
            self.leomimo(*command)
            settings = json.loads((self.folder / record).read_text())
            expected.update(format=1, version=version, command=command[0])
            self.assertEqual({key: settings[key] for key in expected}, expected)
