"""The map's history, playback, exports, airliners and RDAP link, in a real browser."""
import datetime
import json
import time

from selenium.webdriver.common.keys import Keys

from browser import MapCase
from stack import as_lines, eventually, location, plain_frame, self_id, states_of

ONE_AND_ITS_FORGER = ("--aircraft=1", "--unsigned=0", "--replayers=0")
HONEST = "c2:00:01:00:00:01"


def local(seconds):
    return datetime.datetime.fromtimestamp(seconds).strftime("%Y-%m-%dT%H:%M")


class MapHistory(MapCase):
    def search(self, count, **fields):
        for name in ("from", "to", "det", "state"):
            self.browser.fill(f"#history-{name}", fields.get(name, ""))
        self.browser.click("#history-form button")
        eventually(lambda: self.browser.texts("#history-status") != ["Searching…"])
        found = self.browser.texts("#history-results li")
        self.assertEqual(len(found), count, self.browser.texts("#history-status"))
        return found

    def assert_plays_back(self, track):
        """The chosen aircraft is at each point of its track at that time."""
        browser = self.browser
        for second in (10, 40):
            browser.fill("#playback-time", second)
            passed = [point for point in track if point["offset"] <= second]
            browser.wait_for("#details dd",
                             f"{passed[-1]['latitude']:.5f}, {passed[-1]['longitude']:.5f}")
        browser.click("#play")
        eventually(lambda: browser.texts("#play") == ["Play"])
        slider = browser.find("#playback-time")
        self.assertEqual(slider.get_property("value"), slider.get_property("max"))

    def track_in(self, path):
        """The honest aircraft's, with each point's seconds from the first frame in the file."""
        def seconds(text):
            return datetime.datetime.fromisoformat(text).timestamp()
        features = json.loads(self.stack.run("dime", "verify", path, "--export=geojson",
                                             "--anchors", self.stack.anchors).stdout)["features"]
        start = min(seconds(feature["properties"]["first_seen_time"]) for feature in features)
        [signed] = [feature for feature in features if feature["properties"]["authenticated"]]
        return [{"offset": seconds(when) - start, "longitude": place[0],
                 "latitude": place[1]} for when, place
                in zip(signed["properties"]["times"], signed["geometry"]["coordinates"])]

    def test_a_flight_is_found_played_back_and_its_evidence_exported(self):
        browser, stack = self.browser, self.stack
        stack.start_postgres()
        stack.start_verifier("--database", stack.database)
        now = int(time.time())
        for hours in (5, 2):
            stack.record(*ONE_AND_ITS_FORGER, seconds=60, start=now - hours * 3600)
            stack.dime("feed", "flight.jsonl")
        det = stack.dime("verify", "flight.jsonl")["senders"][0]["det"]
        self.open()
        browser.click("#open-history")
        browser.wait_for("#history-status", "4 flights")
        self.search(2, **{"from": local(now - 3 * 3600)})
        self.search(2, to=local(now - 3 * 3600))
        self.assertIn("DET claimed", self.search(2, state="TRUST_STATE_UNVERIFIED")[0])
        self.search(2, det=HONEST.upper())
        self.search(0, det="<b>" * 99)
        browser.wait_for("#history-status", "Not searched: id")
        self.search(1, det=det, state="TRUST_STATE_VERIFIED", **{"from": local(now - 3 * 3600)})

        browser.click("#history-results button", "Verified")
        browser.wait_for("#status", "History: 1 flight")
        evidence = browser.export("Evidence", stack.folder, "dime-c20001000001-*.jsonl")
        self.assertEqual(states_of(stack.dime("verify", evidence, "--anchors", stack.anchors)),
                         {HONEST: "VERIFIED"})
        browser.click(".row", det)
        self.assert_plays_back(self.track_in(evidence))

        browser.click("#open-history")
        browser.find("#history-in-view").click()
        self.search(2, det=HONEST)
        browser.click("#history-play-all")
        browser.wait_for("#status", "History: 2 flights")
        for _ in range(8):
            browser.find("#map").send_keys(Keys.SHIFT, Keys.ARROW_UP)
            eventually(lambda: not browser.texts(".leaflet-pan-anim"))
        browser.click("#open-history")
        self.search(0, det=HONEST)
        self.assertEqual([error for error in browser.errors() if "status of 400" not in error], [])

    def test_a_dropped_capture_is_played_back_and_exported_at_phone_width(self):
        browser, stack = self.browser, self.stack
        browser.resize(360, 740)
        stack.start_verifier()
        stack.record(*ONE_AND_ITS_FORGER, seconds=60, start=1780315200)
        self.open()
        browser.click("#open-history")
        browser.wait_for("#history-status", "keeps no history")
        browser.drop(stack.folder / "flight.jsonl")
        browser.wait_for_rows(2)
        self.assertEqual(browser.script("return document.documentElement.scrollWidth"), 360)
        self.assertEqual(
            browser.export("CSV", stack.folder, "flight-verdicts.csv").read_text(),
            stack.run("dime", "verify", "flight.jsonl", "--anchors", stack.anchors,
                      "--export=csv").stdout)
        browser.click(".row", "copied")
        self.assert_plays_back(self.track_in("flight.jsonl"))

    def test_a_late_relay_does_not_move_an_aircraft_back_in_playback(self):
        stack = self.stack
        stack.start_verifier()
        frames = stack.record(*ONE_AND_ITS_FORGER, "--forgers=0", seconds=60, start=1780315200)
        relayed = [frame | {"address": "02:00:00:00:00:01", "time": 12
                            + datetime.datetime.fromisoformat(frame["time"]).timestamp()}
                   for frame in frames]
        first = plain_frame(0, self_id(b"early"), address="02:00:00:00:00:01",
                            time=frames[0]["time"])
        (stack.folder / "relay.jsonl").write_text(as_lines([first, *frames, *relayed]))
        self.open()
        self.browser.drop(stack.folder / "relay.jsonl")
        self.browser.click(".row", "2 radios")
        self.assert_plays_back(self.track_in("flight.jsonl"))

    def test_a_copied_pack_neither_hides_a_plain_drone_in_playback_nor_turns_it_green(self):
        browser, stack = self.browser, self.stack
        stack.start_verifier()
        frames = stack.record(*ONE_AND_ITS_FORGER, "--forgers=0", seconds=60, start=1780315200)
        plain = [plain_frame(1, location(47.2, 8.2 + second / 1e4), time=1780315200 + second)
                 for second in range(50)]
        copies = [frame | {"address": plain[0]["address"]} for frame in frames[-4:]]
        after = plain_frame(1, location(47.2, 8.3), time=1780315260)
        for name, last in (("ends-with-copy.jsonl", []), ("ends-with-claim.jsonl", [after])):
            (stack.folder / name).write_text(as_lines([*frames, *plain, *copies, *last]))
        self.open()
        browser.drop(stack.folder / "ends-with-copy.jsonl")
        browser.wait_for(".row", "2 radios")
        browser.fill("#playback-time", 20)
        eventually(lambda: browser.texts(".row .state") == ["Unverifiable", "Verified"])

        browser.drop(stack.folder / "ends-with-claim.jsonl")
        browser.wait_for("#status", "ends-with-claim")
        browser.click(".row", "Unverifiable")
        browser.click(".radios button", "c2:ff:00:00:00:01")
        browser.wait_for(".reasons", "only claims")
        self.assertEqual((browser.texts("#details h2"), browser.texts(".reasons .pass")),
                         (["Unverifiable"], []))

    def test_an_airliner_shows_its_callsign_and_its_own_symbol(self):
        stack = self.stack
        stack.start_verifier()
        stack.record(*ONE_AND_ITS_FORGER, "--airliners=1", seconds=60, start=1780315200)
        self.open()
        self.browser.drop(stack.folder / "flight.jsonl")
        callsigns = {sender["adsb"]["callsign"] for sender
                     in stack.dime("verify", "flight.jsonl")["senders"] if "adsb" in sender}
        self.assertTrue(callsigns & set(self.browser.wait_for(".row:has(.airliner) b")))
        self.assertEqual(len(self.browser.texts(".row:not(:has(.airliner))")), 2)

    def test_a_public_safety_token_shows_who_is_behind_a_verified_aircraft(self):
        browser, stack = self.browser, self.stack
        observer = stack.token("map", "--role=observer")
        stack.start_whole_registry()
        stack.start_verifier("--map-rdap", f"http://{stack.rdap}/")
        stack.start_fleet("--aircraft=1", "--unsigned=0", "--replayers=0")
        det = stack.dime("aircraft")["aircraft"][0]["det"]
        stack.dime("private", "set", det, "--operator-name", "<b>Ada</b> Surveys")
        self.open(observer)
        browser.click(".row", "impostor")
        browser.wait_for("#details h2", "Unverified")
        self.assertEqual(browser.texts("#owner"), [], "a forger's DET is not its own")

        browser.click(".radios button", "proved it")
        browser.wait_for("#owner-form")
        browser.fill("#owner-reason", "Case 6")
        browser.find("#owner-token").send_keys("wrong", Keys.ENTER)
        browser.wait_for("#owner-answer", "the token is not known")
        token = stack.access_token("police", "--role=public_safety")["DIME_TOKEN"]
        self.assertEqual(browser.find("#owner-reason").get_property("value"), "Case 6")
        browser.find("#owner-reason").clear()
        browser.find("#owner-token").send_keys(token, Keys.ENTER)
        self.assertFalse(browser.script("return document.forms['owner-form'].checkValidity()"))
        browser.script("const wait = setTimeout; window.setTimeout = (act, ms) =>"
                       " ms > 60000 ? window.later = act : wait(act, ms)")
        browser.find("#owner-reason").send_keys("Case 7 & 8", Keys.ENTER)
        browser.wait_for("#owner-answer dd", "<b>Ada</b> Surveys")
        self.assertEqual(stack.sql("SELECT actor, detail FROM registry.audit_log "
                                   "WHERE action = 'read-private'"),
                         "accessTokens/police|over RDAP: Case 7 & 8")
        browser.script("later()")
        self.assertNotIn("Ada", browser.wait_for("#owner-answer", "taken off the screen")[0])

        # The next person gets neither the map nor the officer's token.
        self.assertEqual(browser.texts("#holder"), ["map"])
        stack.reload(stack.credentials, stack.credentials.read_text().replace(
            "'map'", "'map'\nexpire_time = 2020-01-01T00:00:00Z"))
        browser.wait_for("#sign-in", "expired")
        self.assertEqual(browser.texts(".row, #owner, #details h2"), [])
        browser.fill("#token", stack.env["DIME_TOKEN"])
        browser.click("#sign-in button", "Sign in")
        browser.click(".row", "Verified")
        browser.wait_for("#owner-token-field")
        self.assertNotIn(token, browser.script("return JSON.stringify(sessionStorage)"))
        browser.click("#sign-out")
        browser.wait_for("#sign-in", "Ask the operator")
        self.assertEqual(browser.texts(".row"), [])
        self.assertIn("--map-rdap: not an https", stack.run(
            "dime-verifier", "--listen=127.0.0.1:0", "--http=127.0.0.1:0", "--credentials",
            stack.credentials, "--map-rdap=http://rdap.example", check=False).stderr)
