"""The live map, in a real browser."""
import datetime
import http.server
import re
import threading
import time

from selenium.webdriver.common.keys import Keys

from browser import MapCase
from rpc import Client, as_request
from stack import as_lines, eventually, free_port, location, plain_frame, self_id, shared

GREEN = (0x15, 0x88, 0x3E)
RED = (0xD9, 0x26, 0x26)
OPERATOR = (0x0B, 0x6B, 0x78)


def as_rfc3339(seconds):
    return datetime.datetime.fromtimestamp(seconds, datetime.timezone.utc).isoformat()


class Map(MapCase):
    def open_with_fleet(self, *options):
        self.stack.start_verifier()
        self.stack.record("--second-radios=1", "--schedule=bursts", *options)
        self.stack.dime("feed", "flight.jsonl")
        self.stack.wait_for_blame(2)
        self.open()
        return self.browser.wait_for_rows(7)

    def test_one_row_for_each_aircraft_with_filters_and_search(self):
        browser = self.browser
        rows = self.open_with_fleet()
        self.assertEqual(
            browser.texts(".row .state"),
            ["Unverified"] * 2 + ["Verified"] * 4 + ["None"])
        self.assertEqual([sum(word in row for row in rows)
                         for word in ("impostor", "2 radios")], [2, 1])
        self.assertEqual(len(set(browser.texts(".row b"))), 7, "each has a name of its own")
        self.assertNotIn("token", browser.driver.current_url)
        browser.wait_for("#receivers", "1 receiver, all healthy")

        browser.click("#filters button", "Unverified")
        browser.wait_for_rows(2)
        eventually(lambda: browser.pixel_of_colour(*RED) and not browser.pixel_of_colour(*GREEN))
        browser.click("#filters button", "Unverified")
        det = self.stack.dime("senders", "c2:00:01:00:00:03")["det"]
        for query, shown in [(det[-9:].upper(), det), ("sim0c", "SIM0C")]:
            browser.find("#search").send_keys(Keys.CONTROL, "a", Keys.NULL, query)
            eventually(lambda: [shown in row for row in browser.texts(".row")] == [True])
        self.assertEqual(browser.errors(), [])

    def test_a_marker_explains_itself_and_takes_a_sighting(self):
        browser = self.browser
        self.open_with_fleet()
        browser.click_at(*eventually(lambda: browser.pixel_of_colour(*RED)))
        browser.wait_for("#details h2", "Unverified")
        self.assertRegex(browser.texts(".reasons .failure")[0], "signature does not match|a replay")
        self.assertEqual([step.split()[0] for step in browser.texts(".chain li")],
                         ["Apex", "RAA", "HDA", "Aircraft", "This"])
        self.assertRegex(browser.texts(".chain .broken")[0], "(?s)^This transmitter.*Breaks here")

        browser.click(".radios button", "proved it")
        browser.wait_for("#details h2", "Verified")
        self.assertEqual(browser.texts(".chain .broken"), [])
        browser.click("#pick")
        browser.click_at(600, 400)
        self.assertAlmostEqual(
            float(browser.find("#sighting-latitude").get_property("value")),
            47.1, 1)
        browser.find("#sighting-latitude").send_keys(Keys.CONTROL, "a", Keys.NULL, "48", Keys.ENTER)
        browser.wait_for("#sighting-result", "Reported")
        self.assertRegex(self.stack.verifier.log, "reported a sighting of c2:00:01")
        self.assertEqual(browser.errors(), [])

    def test_it_works_by_keyboard_at_phone_width(self):
        browser = self.browser
        browser.resize(360, 740)
        self.stack.start_verifier()
        self.stack.record()
        self.stack.dime("feed", "flight.jsonl")
        browser.driver.get(self.stack.env["DIME_HTTP"])
        browser.wait_for("#sign-in")
        browser.press("wrong", Keys.ENTER)
        browser.wait_for("#sign-in", "the token is not known")
        browser.press(self.stack.env["DIME_TOKEN"], Keys.ENTER)
        browser.wait_for(".row", "Unverified")

        def focus():
            return browser.script("return document.activeElement.id")
        eventually(lambda: browser.press(Keys.TAB) or focus() == "list")
        browser.press(Keys.END, Keys.ENTER)
        browser.wait_for("#details h2", "None")
        self.assertEqual(focus(), "details")
        self.assertEqual(browser.script("return document.documentElement.scrollWidth"), 360)
        self.assertGreater(browser.find("#map").size["height"], 250)
        browser.press(Keys.ESCAPE, Keys.ARROW_UP, Keys.ENTER)
        browser.wait_for("#details h2", "Verified")

    def test_text_from_the_air_stays_text(self):
        markup = b"<img src=x id=pwn>"
        self.stack.start_verifier()
        self.stack.dime("feed", "-", input=as_lines(
            plain_frame(1, data, receiver=markup.decode())
            for data in (self_id(markup), (b"\x02\x12" + markup).ljust(25, b"\0"), location(1, 2))))
        self.open()
        self.browser.click(".row", markup.decode())
        self.assertEqual(len(self.browser.wait_for("#details dd", markup.decode())), 3)
        self.browser.click("#receivers-summary", "1 receiver")
        self.browser.wait_for("#receiver-list", markup.decode())
        self.assertIsNone(self.browser.script("return document.getElementById('pwn')"))

    def test_a_dropped_capture_is_judged_apart_from_live_traffic(self):
        browser = self.browser
        self.open_with_fleet()
        drop = browser.drop
        drop(self.stack.credentials)
        browser.wait_for("#notice", "no known format")
        drop(shared("captures/drip_bench.anchors.txt"), shared("captures/drip_bench.pcap"))
        browser.wait_for("#status", "drip_bench.pcap, 7 frames")
        browser.click(".row", "2001:30:3ff8:405:d952:5618:fbc9:c3cf")
        browser.wait_for("#details h2", "Verified")
        browser.click("#back-to-live")
        browser.wait_for_rows(7)

    def test_a_silent_aircraft_shows_its_age(self):
        self.stack.start_verifier()
        frame = plain_frame(1, location(1, 2))
        frame["time"] -= 4
        self.stack.dime("feed", "-", input=as_lines([frame]))
        self.open()
        self.browser.wait_for(".row.silent", " s ago")

    def test_the_marker_follows_the_newest_signed_position_across_addresses_and_a_relay(self):
        browser, stack = self.browser, self.stack
        stack.start_verifier("--set", "max_clock_skew=10m")
        start = int(time.time()) - 240
        frames = stack.record("--aircraft=1", "--forgers=0", "--replayers=0", "--unsigned=0",
                              "--rotate-address=60s", seconds=200, start=start)

        def heard_at(frame):
            return datetime.datetime.fromisoformat(frame["time"]).timestamp()
        last = heard_at(frames[-1])
        # The relay is 14 s late, so it is heard last, and it names another operator.
        relayed = [frame | {"address": "02:00:00:00:00:01", "time": heard_at(frame) + 14}
                   for frame in frames if last - 30 < heard_at(frame) < last - 10]
        forged = frames[-1] | {"data": (b"\x52\x00FORGED").ljust(25, b"\0").hex()}
        batches = [{"frames": [as_request(frame) for frame in [*frames, forged]]},
                   {"frames": [as_request(frame | {"time": as_rfc3339(frame["time"])})
                               for frame in relayed]}]
        client = Client(self, "VerifierService", stack.env["DIME_VERIFIER"],
                        stack.env["DIME_TOKEN"])
        self.assertEqual([ack["accepted_count"] for ack in client.stream("StreamFrames", batches)],
                         [len(frames) + 1, len(relayed)])
        signed = stack.dime("verify", "flight.jsonl", "--anchors",
                            stack.anchors)["aircraft"][0]["authenticated_location"]

        earliest = time.time()
        self.open()
        row, = browser.wait_for(".row", "5 radios")
        self.assertEqual(browser.texts(".row .state"), ["Verified"])
        age = int(re.search(r"(\d+) s ago", row)[1])
        self.assertTrue(earliest - last - 2 <= age <= time.time() - last + 1, age)
        # The map has fitted itself to its only marker, so that is in the middle.
        box = browser.find("#map").rect
        browser.click_at(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        browser.wait_for("#details dd", f"{signed['latitude']:.5f}, {signed['longitude']:.5f}")
        browser.wait_for("#details dd", frames[-1]["address"])
        browser.wait_for("#details dd", "SIMULATED")
        browser.wait_for("#details dd", "FORGED differs from signed")
        self.assertIsNotNone(eventually(lambda: browser.pixel_of_colour(*OPERATOR, width=5)))
        self.assertEqual(browser.errors(), [])

    def test_a_forger_that_repeats_an_honest_pack_keeps_its_row(self):
        self.stack.start_verifier()
        frames = self.stack.record("--aircraft=1", "--replayers=0", "--unsigned=0")
        self.stack.dime("feed", "-", input=as_lines([*frames, *(
            frame | {"address": "c2:00:01:00:00:02"} for frame in frames)]))
        self.open()
        eventually(lambda: self.browser.texts(".row .state") == ["Questionable", "Verified"])

    def test_aircraft_that_share_an_address_have_a_row_each(self):
        self.stack.start_verifier()
        frames = self.stack.record("--aircraft=2", "--forgers=0", "--replayers=0", "--unsigned=0")
        self.stack.dime("feed", "-", input=as_lines(
            frame | {"address": frames[0]["address"]} for frame in frames))
        self.open()
        eventually(lambda: self.browser.texts(".row .state") == ["Verified"] * 2)
        for det in [aircraft["det"] for aircraft in self.stack.dime("aircraft")["aircraft"]]:
            self.browser.click(".row", det)
            self.browser.wait_for("#details h2 + p", det)

    def test_two_thousand_aircraft_need_only_a_few_elements(self):
        self.stack.start_verifier()
        self.stack.dime("feed", "-", input=as_lines(
            plain_frame(i, location(47 + i // 50 / 100, 8 + i % 50 / 100)) for i in range(2000)))
        self.open()
        self.browser.wait_for("#filters button", "2000")
        self.assertLess(self.browser.script("return document.querySelectorAll('*').length"), 600)
        self.browser.find("#list").send_keys(Keys.END)
        self.browser.wait_for(".row", "c2:ff:00:00:07:cf")

    def test_a_lost_connection_greys_the_verdicts_until_it_is_back(self):
        address = f"127.0.0.1:{free_port()}"
        self.stack.start_verifier(http=address)
        self.stack.dime("feed", "-", input=as_lines([plain_frame(1, location(1, 2))]))
        self.open()
        self.stack.verifier.stop()
        self.browser.wait_for("main.stale .row")
        self.stack.start_verifier(http=address)
        self.browser.wait_for("main:not(.stale) #empty", "No aircraft")

    def test_tiles_come_from_the_configured_source(self):
        asked = []

        class Tiles(http.server.BaseHTTPRequestHandler):
            def do_GET(self):
                asked.append(self.path)
                self.send_error(404)

            def log_message(self, *_):
                pass
        server = self.enterContext(http.server.ThreadingHTTPServer(("127.0.0.1", 0), Tiles))
        threading.Thread(target=server.serve_forever).start()
        self.addCleanup(server.shutdown)
        self.stack.start_verifier("--map-attribution", "<b>Ours</b>", "--map-tiles",
                                  f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png")
        self.open()
        self.assertRegex(eventually(lambda: asked)[0], r"^/2/\d/\d\.png$")
        self.browser.wait_for(".leaflet-control-attribution", "<b>Ours</b>")
