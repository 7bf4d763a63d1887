"""The map of a guarded site, and the map on a bad connection or a small screen."""
import json
import os
import signal
import time

from selenium.webdriver.common.keys import Keys

from browser import MapCase
from rpc import as_request
from sites import Site, east_of, frame, system, write_tiles
from stack import as_lines, eventually, location, plain_frame

YARD = (47.1, 8.2)
COUNT_TONES = """window.tones = 0;
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (...all) { ++window.tones; start.apply(this, all); };"""
BOX = "return document.querySelector(arguments[0]).getBoundingClientRect().toJSON()"


class Story(MapCase):
    def shoot(self, name):
        """For a person to look at."""
        if folder := os.environ.get("DIME_SCREENSHOTS"):
            self.browser.driver.save_screenshot(f"{folder}/{type(self).__name__}-{name}.png")

    def test_a_friend_is_quiet_its_copy_and_a_drone_are_not_and_the_report_shows_the_crossing(self):
        stack, browser = self.stack, self.browser
        stack.start_postgres()
        site = Site(stack, "--database", stack.database)
        self.open()
        browser.script(COUNT_TONES)
        browser.click("#open-alerts")
        browser.wait_for("#alerts-status", "No alerts are being raised")
        crossing = site.fly_friend_copy_and_drone()
        browser.wait_for("#alert-list li", "claims to be Patrol <b>) has not proved")
        browser.wait_for("#alert-list li", '"PLAIN1" (unsigned) entered The yard')
        self.assertNotIn("Patrol <b> (", str(browser.texts("#alert-list li")))
        eventually(lambda: browser.script("return window.tones > 0 || "
                                          "new AudioContext().state !== 'running'"), "a sound")
        row = f"#alert-list li[data-name='{crossing['name']}'] button"
        browser.click(row, "Acknowledge")
        browser.find("#acknowledge-note").send_keys("Patrol sent <i>", Keys.ENTER)
        browser.wait_for("#alert-list li", ": Patrol sent <i>")
        browser.click("#close-alerts")
        self.assertRegex(browser.wait_for(".row", "known")[0], r"^Patrol <b>\s+Verified")
        browser.click("#open-alerts")
        browser.wait_for(".zone-label", "The yard")
        browser.click("#fit")
        self.shoot("alerts")

        eventually(lambda: site.api.call(
            "observations?include_open=true&id=plain1")["observations"])
        browser.click(row, "Report")
        report = browser.wait_for("#report", "SHA-256")[0]
        self.assertRegex(report, r"(?s)The yard.*only claimed.*Operator at.*Patrol sent <i>")
        self.assertEqual(browser.script("""
            const [zone, track] = [".zone", ".claimed"].map(
                (name) => document.querySelector(`#report ${name}`));
            return [0, 0.5, 1].map(
                (part) => zone.isPointInFill(track.getPointAtLength(part * track.getTotalLength())))
            """), [False, True, False])
        self.shoot("report")
        browser.click("#report button", "Keep the flight")
        browser.wait_for("#report button", "Kept")
        browser.resize(375, 667)
        self.shoot("phone-report")
        browser.click("#close-report")
        self.shoot("phone")
        browser.resize(667, 375)
        self.shoot("landscape")


class Map(MapCase):
    def test_an_administrator_draws_a_zone_over_the_verifiers_own_tiles(self):
        stack, browser = self.stack, self.browser
        stack.start_postgres()
        write_tiles(stack.folder / "a.mbtiles", [(2, 2, 2, b"\xee\xee\xdd")])
        site = Site(stack, "--database", stack.database, "--map-file", "a.mbtiles")
        site.send(frame(1, location(*YARD)))
        self.open()
        eventually(lambda: browser.script(
            "return [...document.querySelectorAll('img.leaflet-tile')].some(i => i.naturalWidth)"))
        browser.wait_for(".leaflet-control-attribution", "© Streets")
        for selector in ("#open-alerts", "#zones-summary", "#zone-draw"):
            browser.click(selector)
        box = browser.script(BOX, "#map")
        for x, y in ((-90, -90), (90, -90), (0, 90)):
            browser.click_at(box["x"] + box["width"] / 2 + x, box["y"] + box["height"] / 2 + y)
        browser.fill("#zone-highest", 120)
        browser.find("#zone-title").send_keys("North <wing>", Keys.ENTER)
        browser.wait_for("#zone-list li", "North <wing>")
        [zone] = site.api.call("zones")["zones"]
        self.assertEqual((zone["name"], zone["volumes"][0]["max_height_m"]),
                         ("zones/north-wing", 120))
        site.send(frame(1, location(*YARD)))
        browser.wait_for("#alert-banner", "entered North <wing>")

    def test_a_stalled_verifier_is_not_live_and_its_receivers_are_not_healthy(self):
        browser, site = self.browser, Site(self.stack)
        site.send(frame(1, location(*YARD)))
        self.open()
        browser.click(".row")
        browser.wait_for("#receivers-summary", "1 receiver")
        self.stack.verifier.child.send_signal(signal.SIGSTOP)
        try:
            browser.wait_for("#status", "Not live")
            browser.wait_for("#details-body", "not answered in time")
            self.assertEqual(browser.texts("#receivers-summary"), ["Receivers: not known"])
        finally:
            self.stack.verifier.child.send_signal(signal.SIGCONT)
        browser.wait_for("#status.live")

    def test_a_double_tap_files_one_sighting_which_counts_for_an_aircraft_with_two_radios(self):
        browser, site = self.browser, Site(self.stack)
        self.open()
        frames = self.stack.record("--aircraft=1", "--second-radios=1", "--unsigned=0",
                                   "--replayers=0", "--forgers=0", start=int(time.time()) - 7)
        site.send(*(as_request(one) | {"time": None} for one in frames))
        browser.click(".row", "2 radios")
        browser.fill("#sighting-latitude", 10)
        browser.fill("#sighting-longitude", 10)
        browser.script("for (const _ of [1, 2]) document.forms.sighting.requestSubmit()")
        browser.wait_for("#sighting-result", "contradicts")
        browser.wait_for(".row", "Questionable")
        self.assertEqual(len(site.api.call("aircraft")["aircraft"][0]["sightings"]), 1)

    def test_playback_has_the_operator_and_the_speed_of_its_moment_and_earlier_flights(self):
        browser, start = self.browser, int(time.time()) - 2000
        Site(self.stack)
        path = self.stack.folder / "two.jsonl"
        path.write_text(as_lines(
            plain_frame(1, message, time=start + second) for second in (0, 20, 1000, 1020)
            for message in (location(*east_of(YARD, second)), system(47 + second / 1e4, 8))))
        self.open()
        browser.drop(path)
        browser.wait_for("#notice", "c2:ff:00:00:00:01 was also heard earlier")
        browser.wait_for("#trust-used", "its own anchors")
        browser.fill("#playback-time", 10)
        browser.click(".row", "10 m/s")
        browser.wait_for("#details dd", "47.00000, 8.00000")

    def test_an_export_has_what_the_search_shows_and_the_history_is_searched_anew(self):
        stack, browser = self.stack, self.browser
        stack.start_postgres()
        site = Site(stack, "--database", stack.database)
        site.send(frame(1, location(*YARD)), frame(2, location(*YARD)))
        self.open()
        browser.fill("#search", "c2ff00000002")
        browser.wait_for_rows(1)
        exported = json.loads(browser.export("GeoJSON", stack.folder, "*.geojson").read_text())
        self.assertEqual([one["properties"]["address"] for one in exported["features"]],
                         ["c2:ff:00:00:00:02"])
        for number in (3, 4):
            site.api.call("recordings:import",
                          {"frames": [frame(number, location(*YARD), time.time() - 900)]})
            browser.click("#open-history")
            browser.wait_for("#history-results li", f"00:00:0{number}")
            browser.click("#close-history")

    def test_a_click_on_a_changing_row_counts_and_a_phone_on_its_side_has_a_list(self):
        browser, site = self.browser, Site(self.stack)
        site.send(frame(1, location(*YARD)))
        browser.resize(667, 375)
        self.open()
        browser.wait_for_rows(1)
        self.assertGreater(browser.script(BOX, "#list")["height"], 3 * 56)
        self.assertEqual(browser.texts("#legend li"), [])
        box = browser.script(BOX, ".row b")
        press = {"x": box["x"] + 5, "y": box["y"] + 5, "button": "left", "clickCount": 1}
        browser.driver.execute_cdp_cmd("Input.dispatchMouseEvent", press | {"type": "mousePressed"})
        site.send(frame(1, b"\x02\x12RENAMED".ljust(25, b"\0")))
        browser.wait_for(".row", "RENAMED")
        browser.driver.execute_cdp_cmd("Input.dispatchMouseEvent",
                                       press | {"type": "mouseReleased"})
        browser.wait_for("#details-body", "RENAMED")
