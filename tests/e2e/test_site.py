"""Zones, known aircraft and alerts, through the command line, the API and `dime forward`."""
import base64
import json
import os
import signal
import socket
import time
import unittest

from listeners import TakListener, WebhookListener
from replicas import start_nats
from rest import Rest
from sites import FRIEND, Site, basic_id, east_of, frame, write_tiles
from stack import ROOT, Stack, blocks_under, eventually, free_port, location

YARD = (47.1, 8.2)
GUIDE = "guides/guard-a-site.md"
SECRET = {"DIME_WEBHOOK_SECRET": "a secret of enough bytes"}
KML = """<?xml version="1.0"?><k:kml xmlns:k="http://www.opengis.net/kml/2.2"><k:Folder>
<k:Placemark><k:name>Hof
 Süd</k:name><k:Polygon><k:altitudeMode>relativeToGround</k:altitudeMode><k:outerBoundaryIs>
<k:LinearRing><k:coordinates>8,47,90 8.1,47,90
8.1, 47.1,90</k:coordinates></k:LinearRing></k:outerBoundaryIs></k:Polygon></k:Placemark>
<k:Placemark><k:name>Gate</k:name><k:Point/></k:Placemark></k:Folder></k:kml>"""


class ZoneFiles(unittest.TestCase):
    def setUp(self):
        self.stack = Stack(self.addCleanup)

    def read(self, path):
        result = self.stack.run("dime", "zone", "import", path, "--dry-run", "--json")
        return json.loads(result.stdout)["zones"], result.stderr

    def test_real_files_are_read_and_what_is_not_honoured_is_named(self):
        folder = ROOT.parent / "shared/zones"
        if not folder.exists() and not os.environ.get("DIME_REQUIRE_SHARED"):
            self.skipTest("there is no reference data")
        (layers, circle), warnings = self.read(folder / "ed318-collection.json")
        self.assertEqual([(one["min_height_m"], one["max_height_m"]) for one in layers["volumes"]],
                         [(50, 150), (0, 50)])
        self.assertEqual([(one["days"], one["daily_start"]) for one in layers["periods"]],
                         [([], "16:00:00"), (["sun"], "10:00:00")])
        self.assertEqual((circle["name"], circle["title"], circle["volumes"][0]["radius_m"]),
                         ("zones/abc1234", "Fictitious circle", 3500))
        self.assertRegex(warnings, r"(?s)features\[0\] \('LFPG-2'\): its conditions.*have ended")
        [swiss], _ = self.read(folder / "ed269-swiss.json")
        self.assertEqual((swiss["periods"], "max_height_m" in swiss["volumes"][0]), ([], False))
        self.assertIn("metadata.validFrom: not a date", self.stack.error_of(
            "dime", "zone", "import", folder / "ed318-invalid.json", "--dry-run"))

    def test_kml_is_the_same_in_any_encoding(self):
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "latin-1"):
            (self.stack.folder / "a.kml").write_text(KML, encoding, newline="\r\n")
            [zone], warnings = self.read("a.kml")
            self.assertEqual((zone["title"], zone["volumes"][0]["max_height_m"]), ("Hof Süd", 90))
            self.assertIn("placemark 2 ('Gate'): it has no polygon or circle", warnings)

    def test_feet_are_converted_and_sea_level_and_the_sun_are_named(self):
        (self.stack.folder / "a.json").write_text(json.dumps({"features": [{
            "properties": {"limitedApplicability": [{"schedule": [{"startEvent": "SS"}]}]},
            "geometry": {"type": "Point", "coordinates": [8, 47], "extent": {"radius": 10},
                         "layer": {"lower": 100, "lowerReference": "AGL", "upper": 900,
                                   "upperReference": "AMSL", "uom": "ft"}}}]}))
        [zone], warnings = self.read("a.json")
        self.assertEqual(zone["volumes"], [{"rings": [], "radius_m": 10, "min_height_m": 30.48,
                                            "centre": {"latitude": 47, "longitude": 8}}])
        self.assertRegex(warnings, "(?s)above sea level.*by the sun")

    def test_a_flag_changes_only_its_part_of_a_files_times(self):
        (self.stack.folder / "a.json").write_text(json.dumps({
            "properties": {"radius": 9, "hours": "22:00-06:00", "receivers": "north, south",
                           "max_height": 2},
            "type": "Feature", "geometry": {"type": "Point", "coordinates": [8, 47]}}))
        result = self.stack.run("dime", "zone", "import", "a.json", "--dry-run", "--days=sat",
                                "--time-zone=Europe/Zurich")
        self.assertRegex(result.stdout, "up to 2 m +sat 22:00-06:00 Europe/Zurich +north south")
        self.assertIn("under 10 m high", result.stderr)

    def test_a_bad_file_names_its_cause_and_its_place(self):
        def polygon(*corners):
            return json.dumps({"type": "Polygon", "coordinates": [corners]})
        for text, cause in (
                ("{", "not valid JSON"), ("[" * 99, "levels"), ("{}", "not GeoJSON"),
                ("<kml>\n<a></kml>", "line 2"), ("<a>" * 99 + "</a>" * 99, "nested"),
                ("PK\3\4", "KMZ"), (polygon([8, 47], [8, 48], [8, 47]), "three different"),
                (polygon([2600000, 1200000]), "coordinates[0][0]: not a longitude"),
                (polygon([179, 0], [-179, 0], [179, 1]), "antimeridian")):
            (self.stack.folder / "bad").write_text(text)
            self.assertIn(cause, self.stack.error_of("dime", "zone", "import", "bad", "--dry-run"))
        self.assertIn("not a time zone", self.stack.error_of(
            "dime", "zone", "add", "a", "--circle=1,2,3", "--time-zone=../../../etc/localtime"))


class WithoutDatabase(unittest.TestCase):
    def test_the_guides_files_give_zones_and_names_and_are_reloaded(self):
        stack = Stack(self.addCleanup)
        blocks = (ROOT / "docs" / GUIDE).read_text().split("```")
        for name, kind in (("zones.json", "json"), ("known.toml", "toml")):
            text = next(block for block in blocks if block.startswith(kind))
            (stack.folder / name).write_text(text.removeprefix(kind))
        site = Site(stack, "--zones", "zones.json", "--known-aircraft", stack.folder / "known.toml")
        site.await_guard()
        site.send(frame(1, basic_id(b"1581F5FJD228400")), frame(1, location(*YARD)))
        alert = site.await_alert("ENTRY")
        self.assertIn("(unsigned, claims to be Farmer) entered Yard", alert["summary"])
        self.assertIn("Acknowledged by warden: ok", stack.run(
            "dime", "alerts", "--acknowledge", alert["number"], "--note", "ok").stdout)
        self.assertIn("no --database", stack.error_of("dime", "zone", "delete", "yard"))
        stack.reload(stack.folder / "known.toml", "")
        eventually(lambda: site.api.call("targets")["targets"][0]["claims_to_be"] == "")

    def test_tiles_are_served_from_the_south_up_and_only_to_observers(self):
        stack = Stack(self.addCleanup)
        write_tiles(stack.folder / "a.mbtiles", [(2, 1, 0, b"abc")])
        site = Site(stack, "--map-file", "a.mbtiles")
        tile = site.api.call("mapTile?zoom=2&x=1&y=3")
        self.assertEqual((tile["media_type"], base64.b64decode(tile["data"])[1:4]),
                         ("image/png", b"PNG"))
        self.assertEqual(site.api.call("mapTile?zoom=2&x=1&y=0")["data"], "")
        self.assertRegex(site.api.refusal("mapTile?zoom=31"), "^400 zoom")
        self.assertRegex(Rest(stack.http).refusal("mapTile?zoom=2&x=1&y=3"), "^401 ")
        self.assertIn("not a database", stack.error_of(
            "dime-verifier", "--credentials", stack.credentials, "--map-file", stack.credentials))


class WithDatabase(unittest.TestCase):
    def setUp(self):
        self.stack = stack = Stack(self.addCleanup)
        stack.trust_recorded_anchor()
        stack.start_postgres()

    def start(self, *options):
        self.site = Site(self.stack, "--database", self.stack.database, *options)
        return self.site

    def guard_yard(self):
        self.stack.run("dime", "zone", "add", "Yard", "--circle", f"{YARD[0]},{YARD[1]},300")
        self.site.await_guard()

    def test_a_friend_is_quiet_and_named_and_its_copy_and_a_plain_drone_are_forwarded(self):
        stack, site = self.stack, self.start()
        tak, port = TakListener(self.addCleanup, socket.SOCK_STREAM), free_port()
        stack.start_mosquitto(port)
        mqtt = stack.spawn("stdbuf", "-oL", "mosquitto_sub", "-h", "127.0.0.1", "-p", port, "-d",
                           "-v", "-t", "dime/#")
        mqtt.wait_for("Subscribed")
        stack.spawn("dime", "forward", "--alerts", "--tak", f"tcp://127.0.0.1:{tak.port}",
                    "--mqtt", f"127.0.0.1:{port}").wait_for("watching the")
        follower = stack.spawn("dime", "alerts", "--follow")
        follower.wait_for("waiting")
        crossing = site.fly_friend_copy_and_drone()
        self.assertEqual((crossing["zone"], crossing["position_signed"]), ("zones/the-yard", False))
        self.assertNotIn(FRIEND, str([alert["target"]["senders"] for alert in site.alerts()]))
        follower.wait_for("claims to be Patrol <b>")
        mqtt.wait_for(f"dime/{crossing['name']} .*entered The yard")
        mqtt.wait_for('"known_as":"Patrol <b>"')
        eventually(lambda: crossing["summary"] in str(
            [event.findtext("detail/remarks") for event in tak.events()]))
        eventually(lambda: any(event.find("detail/contact[@callsign='Verified: Patrol <b>']")
                               is not None for event in tak.events()))
        exported = site.api.download("senders:export?format=csv", {"addresses": [FRIEND]})[1]
        self.assertIn(b"Patrol <b>,\r\n", exported)
        self.assertNotIn(b"c2:ff", exported)

    def test_only_a_site_admin_changes_its_own_tenants_site_and_that_is_logged(self):
        stack = self.stack
        watcher = stack.token("watcher", "--role=observer")
        other = stack.token("other", "--role=observer", "--role=site_admin", "--tenant=other")
        site = self.start()
        stack.run("bash", "-ec", "\n".join(blocks_under(GUIDE, "A first zone")[1:]))
        stack.verifier.wait_for("warden of tenant default set zones/yard")
        site.await_guard()
        # No target shows the position between these decoys.
        site.send(*(frame(1, location(*east_of(YARD, metres))) for metres in (9000, 0, 9000)))
        alert = site.await_alert("ENTRY")
        watcher, other = Rest(stack.http, watcher), Rest(stack.http, other)
        self.assertRegex(watcher.refusal("zones/yard", verb="DELETE"), "^403 .*site_admin")
        self.assertEqual((other.call("zones")["zones"], other.call("alerts")["alerts"]), ([], []))
        self.assertRegex(other.refusal(f"{alert['name']}:acknowledge", {}), "^404 ")
        for _ in range(2):
            watcher.call(f"{alert['name']}:acknowledge", {"note": "a bird"})
        self.assertRegex(site.api.refusal(f"{alert['name']}:acknowledge", {}), "^409 watcher has")
        self.assertNotIn(alert["uid"], str(stack.dime("alerts", "--unacknowledged")))
        self.assertIn("there is no zones/nowhere", stack.error_of(
            "dime", "known", "add", "x", "--hda=16000-2", "--zone=nowhere"))
        stack.run("dime", "zone", "delete", "yard")
        self.assertEqual({len(one["zones"]) for one in
                          stack.dime("known", "list")["known_aircraft"]}, {0})

    def test_an_alert_comes_once_through_a_takeover_and_a_webhook_resumes(self):
        stack, port, hook = self.stack, free_port(), WebhookListener(self.addCleanup, [500, 401])
        start_nats(stack, "nats", port)
        site = self.start("--nats", f"127.0.0.1:{port}", "--partitions", 2)
        first = stack.verifier
        self.guard_yard()
        site.start()

        def forward():
            process = stack.spawn("dime", "forward", "--alerts", "--state=trusted", "--webhook",
                                  hook.url, "--alert-cursor", "cursor", env=SECRET)
            eventually((stack.folder / "cursor").exists)
            return process

        def enter(number):
            def has_entered():
                # The first is heard all along, so a second alert for it would be due.
                return site.api.refusal("frames:send", {"frames": [
                    frame(n, location(*YARD)) for n in {1, number}]}) == "200" and [
                        one for one in site.alerts() if f"00:0{number}" in one["summary"]]
            return eventually(has_entered)[0]
        forwarder, alert = forward(), enter(1)
        eventually(lambda: int((stack.folder / "cursor").read_text()) >= int(alert["number"]))
        forwarder.stop()
        first.child.send_signal(signal.SIGKILL)
        later = enter(2)
        forward()
        eventually(lambda: later["uid"] in str(hook.posts))
        self.assertEqual(site.alerts(), [alert, later])
        posts = [json.loads(body)["data"] for _, _, body in hook.posts[2:]]
        self.assertEqual([one for one in posts if one["kind"] == "ALERT_KIND_ENTRY"],
                         [alert, later])

    def test_alerts_are_kept_through_an_outage_and_a_flood_is_folded(self):
        monitor = f"127.0.0.1:{free_port()}"
        stack, site = self.stack, self.start("--monitor", monitor)

        def metrics():
            return Rest(monitor).download("/metrics", verb="GET")[1].decode()
        self.guard_yard()
        site.send(frame(1, location(*YARD)))
        site.await_alert("ENTRY")
        stack.postgres.stop()
        site.send(*(frame(n, location(*YARD)) for n in range(2, 900)))
        eventually(lambda: 'dime_alerts_total{result="raised"} 1\n' not in metrics())
        stack.start_postgres()
        eventually(lambda: site.api.refusal("alerts") == "200" and sum(
            int(one["folded_count"]) or 1 for one in site.alerts()) == 899)
        self.assertLessEqual(len(site.alerts()), 12)
        silent = eventually(lambda: [one for one in site.api.call("alerts")["alerts"]
                                     if one["kind"] == "ALERT_KIND_RECEIVER"])
        self.assertEqual(silent[0]["summary"], 'Receiver "warden" is silent.')
        eventually(lambda: 'dime_receivers{health="silent"} 1' in metrics())

    def search(self, *options):
        return self.stack.dime("history", "list", *options)["observations"]

    def test_a_flight_is_found_by_its_track_and_its_ids_and_can_be_kept_or_erased(self):
        stack, site, start = self.stack, self.start(), time.time() - 3000
        for number, north in ((1, 0), (2, 0.01), (3, 0.02)):
            site.api.call("recordings:import", {"frames": [
                frame(number, basic_id(b"Serial-%d" % number), start),
                *(frame(number, location(*east_of((YARD[0] + north, YARD[1]), metres)), start + n)
                  for n, metres in enumerate((-900, -500, 500, 900)))]})
        stack.run("dime", "known", "add", "Old Friend", "--serial-number", "serial-1")
        yard = "--area=47.099,8.199,47.101,8.201"
        [crossed] = self.search(yard)
        for text in ("SERIAL-1", "old friend", "C2-FF-00-00-00-01"):
            self.assertEqual(self.search("--id", text), [crossed])
        # An earlier release has stored neither a track nor IDs.
        stack.sql("UPDATE history.observations SET track = NULL, bounds = NULL, ids = NULL")
        eventually(lambda: self.search(yard) == self.search("--id=serial1") == [crossed])

        stack.run("dime", "history", "keep", crossed["name"])
        self.assertIn("it is kept", stack.error_of("dime", "history", "erase", crossed["name"]))
        stack.run("dime", "history", "erase", self.search("--id=serial2")[0]["name"])
        self.assertEqual(stack.sql("SELECT count(DISTINCT id) FROM history.parts"), "2")
        stack.sql("UPDATE history.observations SET create_time = now() - interval '31 days'")
        stack.verifier.stop()
        site.start()
        eventually(lambda: stack.sql("SELECT count(DISTINCT id) FROM history.parts") == "1")
        self.assertEqual([one["kept"] for one in self.search()], [True])
        stack.run("dime", "history", "keep", "--release", crossed["name"])
        self.assertEqual(self.search(), [])

    def test_a_flight_in_the_air_is_found_exported_and_kept(self):
        stack, site = self.stack, self.start()
        yard = "--area=47.099,8.199,47.101,8.201"
        site.send(*(frame(1, location(*east_of(YARD, metres))) for metres in (-500, 500)))
        [flying] = eventually(lambda: self.search(yard, "--include-open"))
        self.assertEqual((flying["open"], self.search(yard)), (True, []))
        self.assertEqual(stack.run("dime", "history", "export", flying["name"]).stdout.count("\n"),
                         2)
        self.assertIn("still being", stack.error_of("dime", "history", "erase", flying["name"]))
        stack.run("dime", "history", "keep", flying["name"])
        stack.verifier.stop()
        site.start()
        self.assertEqual([(one["name"], one["kept"]) for one in self.search(yard)],
                         [(flying["name"], True)])
