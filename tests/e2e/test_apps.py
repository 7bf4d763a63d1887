"""Apps at a verifier: their role, pages of other origins, frames over HTTP and late uploads."""
import datetime
import itertools
import json
import threading
import time
import unittest

from browser import Browser
from bundles import Mirror, download
from listeners import WebhookListener
from replicas import start_nats
from rest import Rest
from rpc import Client, as_request
from stack import (Stack, as_lines, eventually, free_port, location, plain_frame, reasons_of,
                   states_of)

ONE = ("--aircraft=1", "--unsigned=0", "--replayers=0", "--forgers=0")
HONEST = "c2:00:01:00:00:01"
FAR = {"latitude": 10, "longitude": 10}
FETCH = """const [url, token, body, done] = arguments;
const headers = { Authorization: `Bearer ${token}`, "Content-Type": "application/json" };
fetch(url, { method: body ? "POST" : "GET", headers, body })
  .then((response) => done(response.status), () => done("blocked"));"""


def batch_of(frames, **fields):
    """The frames are heard now, by whoever sends them."""
    unset = {"time": None, "receiver": None, "receiver_position": None}
    return {"frames": [as_request({"transport": "bt5"} | frame) | unset for frame in frames],
            "include_senders": True, **fields}


def spoilt(frames):
    return [frame | {"data": frame["data"][:-60] + "55" * 4 + frame["data"][-52:]}
            for frame in frames]


class Apps(unittest.TestCase):
    def options(self):
        return []

    def setUp(self):
        self.stack = stack = Stack(self.addCleanup)
        stack.trust_recorded_anchor()
        with stack.credentials.open("a") as file:
            self.tokens = {}
            for name in ("ann", "bob"):
                self.tokens[name] = stack.token(name, "--role=app")
                file.write("rate_limit = 1000\n")
                file.flush()
        stack.start_verifier(*self.options())
        self.site = Rest(stack.http, stack.env["DIME_TOKEN"])
        self.ann, self.bob = (Rest(stack.http, token) for token in self.tokens.values())
        eventually(lambda: self.site.refusal("senders") == "200")

    def flight(self, *options):
        return self.stack.record(*ONE, *options, start=int(time.time()) - 7)

    def targets(self):
        return {target["name"].split("/")[0]: (target["state"][12:], target["only_apps"])
                for target in self.site.call("targets")["targets"]}

    def test_an_app_gets_its_verdicts_and_what_only_it_has_heard_is_marked_and_not_forwarded(self):
        plain, asking = WebhookListener(self.addCleanup), WebhookListener(self.addCleanup)
        for hook, options in ((plain, []), (asking, ["--include-apps"])):
            self.stack.spawn("dime", "forward", "--webhook", hook.url, *options, env={
                "DIME_WEBHOOK_SECRET": "a secret of enough bytes"}).wait_for("watching the")
        frames = self.flight()
        [sender] = self.ann.call("frames:send", batch_of(frames))["senders"]
        name = self.ann.call("credential")["app_receiver"]
        self.assertEqual((sender["state"], sender["only_apps"], sender["receivers"]),
                         ("TRUST_STATE_VERIFIED", True, [name]))
        eventually(lambda: self.targets() == {"aircraft": ("VERIFIED", True)})
        self.assertIn("(apps only)", self.stack.run("dime", "senders").stdout)
        self.assertEqual(self.site.call("receivers")["receivers"], [])
        eventually(lambda: any(b'"only_apps":true' in post[2] for post in asking.posts))

        self.assertEqual(states_of(self.site.call("frames:send", batch_of(frames))),
                         {HONEST: "VERIFIED"})
        eventually(lambda: self.targets() == {"aircraft": ("VERIFIED", False)})
        eventually(lambda: plain.posts)
        self.assertFalse([post for post in plain.posts if b'"only_apps":true' in post[2]])

    def test_nothing_that_an_app_sends_changes_what_fixed_receivers_have_found(self):
        frames = self.flight()
        drone = plain_frame(1, location(47.1, 8.2))
        self.site.call("frames:send", batch_of([*frames, drone]))
        before = self.site.call("senders"), self.site.call("aircraft")

        relayed = [frame | {"address": drone["address"]} for frame in frames]
        moved = [plain_frame(1, location(48, n), address=address)
                 for n in range(5) for address in (HONEST, drone["address"])]
        self.ann.call("frames:send", batch_of(spoilt(frames) + moved, receiver_position=FAR))
        self.bob.call("frames:send", batch_of(frames, receiver_position=FAR))
        self.bob.call("frames:send", batch_of(relayed))
        seen = self.ann.call(f"senders/{HONEST}:reportSighting",
                             {"sighting": {"position": FAR, "radius_m": 10}})
        self.assertEqual((seen["state"], seen["sightings"][0]["outcome"]),
                         ("TRUST_STATE_VERIFIED", "SIGHTING_OUTCOME_CONTRADICTS"))
        after = self.site.call("senders"), self.site.call("aircraft")
        for listed in (before, after):
            del listed[1]["aircraft"][0]["last_seen_time"]
            del listed[1]["aircraft"][0]["authenticated_location"]["receive_time"]
        self.assertEqual(after, before)

    def test_among_apps_a_wrong_position_or_a_forgery_blames_nobody(self):
        frames = self.flight()
        self.ann.call("frames:send", batch_of(frames, receiver_position=FAR))
        eventually(lambda: "FAILURE_NOT_COUNTED" in reasons_of(self.site.call(f"senders/{HONEST}")))
        self.assertEqual(states_of(self.site.call("senders")), {HONEST: "UNVERIFIABLE"})
        self.bob.call("frames:send", batch_of(frames))
        self.assertEqual(states_of(self.ann.call("frames:send", batch_of(spoilt(frames)))),
                         {HONEST: "VERIFIED"})

    def test_an_app_reads_only_what_it_has_heard_and_each_page_has_every_sender_once(self):
        def send(client, numbers):
            client.call("frames:send", batch_of(plain_frame(n, location(1, 2)) for n in numbers))

        def listed(client):
            found, token = [], ""
            while True:
                page = client.call(f"senders?page_size=3&page_token={token}")
                found += [(int(one["address"][-2:], 16), one["only_apps"])
                          for one in page["senders"]]
                if not (token := page["next_page_token"]):
                    return found
        send(self.site, range(0, 20, 2))
        send(self.ann, range(0, 20, 3))
        send(self.bob, [1])
        self.assertEqual(listed(self.site), [(n, n % 2 == 1) for n in range(20)
                                             if n % 2 == 0 or n % 3 == 0 or n == 1])
        self.assertEqual(listed(self.ann), [(n, True) for n in range(0, 20, 3)])
        for unheard in ("c2ff00000001", "c2ff00000002"):
            self.assertRegex(self.ann.refusal(f"senders/{unheard}"), "^404 ")
        for path in ("observations", "targets", "aircraft", "receivers", "senders:watch"):
            self.assertRegex(self.ann.refusal(path), "^403 ")
        for path in ("recordings:import", "frames:verify"):
            self.assertRegex(self.ann.refusal(path, {}), "^403 ")
        exported = self.bob.download("senders:export?format=csv", verb="GET")[1].decode()
        self.assertEqual(exported.count("c2:ff:00:00:00:"), exported.count("c2:ff:00:00:00:01"))

    def test_a_plain_frame_at_a_fixed_receiver_hides_no_aircraft_that_an_app_hears(self):
        frames = self.flight()
        self.ann.call("frames:send", batch_of(frames[:-4]))
        self.site.call("frames:send", batch_of([plain_frame(1, location(1, 2), address=HONEST)]))
        expected = {"aircraft": ("VERIFIED", True), "senders": ("NONE", False)}
        eventually(lambda: self.targets() == expected)
        self.ann.call("frames:send", batch_of(frames[-4:]))
        newest = self.site.call("aircraft")["aircraft"][0]["authenticated_location"]["time"]
        eventually(lambda: newest in json.dumps(self.site.call("targets")))
        self.assertNotIn("everything", self.site.call("targets")["targets"][0]["receivers"])

    def test_apps_do_not_move_an_aircraft_that_fixed_receivers_hear(self):
        frames = self.flight()
        self.site.call("frames:send", batch_of(frames[:-6]))
        [before] = self.site.call("aircraft")["aircraft"]
        self.ann.call("frames:send", batch_of(f | {"address": "c2ff00000009"} for f in frames))
        self.assertEqual(self.site.call("aircraft")["aircraft"], [before])

    def test_an_app_gets_the_fixed_verdict_but_nothing_that_was_heard_before(self):
        self.site.call("frames:send", batch_of(self.flight()))
        own = plain_frame(1, location(1, 2), address=HONEST)
        [sender] = self.ann.call("frames:send", batch_of([own], view="SENDER_VIEW_FULL"))["senders"]
        self.assertEqual((sender["state"], sender["only_apps"], sender["frames"], sender["track"]),
                         ("TRUST_STATE_VERIFIED", False, 1, []))
        self.assertIn("operator_position", json.dumps(self.site.call(f"senders/{HONEST}")))
        self.assertNotIn("operator_position", json.dumps(sender))

    def test_an_observers_sighting_counts_for_what_only_apps_hear(self):
        self.ann.call("frames:send", batch_of(self.flight()))
        [aircraft] = self.site.call("aircraft")["aircraft"]
        for name in (aircraft["name"], f"senders/{HONEST}"):
            seen = self.site.call(f"{name}:reportSighting",
                                  {"sighting": {"position": FAR, "radius_m": 10}})
            self.assertEqual([one["outcome"] for one in seen["sightings"]],
                             ["SIGHTING_OUTCOME_CONTRADICTS"])
            self.assertNotEqual(seen["state"], "TRUST_STATE_VERIFIED")

    def test_an_app_has_only_so_many_senders(self):
        answer = self.ann.call("frames:send", batch_of(
            [plain_frame(n, location(1, 2)) for n in [*range(501), 0]], include_senders=False))
        self.assertEqual(answer["accepted_count"], 501)
        self.assertIn("address: an app may send 500", answer["problems"][0]["cause"])

    def test_one_app_uses_up_only_its_own_share(self):
        flood = batch_of([plain_frame(n % 100, location(1, 2)) for n in range(1000)])
        eventually(lambda: "429 an app may send 500" in self.ann.refusal("frames:send", flood))
        client = Client(self, "VerifierService", self.stack.env["DIME_VERIFIER"],
                        self.tokens["ann"])
        ended = threading.Event()
        self.addCleanup(ended.set)
        streams = [client.stream("StreamFrames", itertools.chain([{}], iter(ended.wait, True)))
                   for _ in range(4)]
        for stream in streams:
            next(stream)
        chain = {"det": "2001:3f:a000:105::1"}
        self.assertIn("429 an app may have 4", self.ann.refusal("chains:validate", chain))
        for other in (self.bob, self.site):
            self.assertEqual(other.call("frames:send", flood)["accepted_count"], 1000)
            self.assertEqual(other.refusal("chains:validate", chain), "200")
        self.assertRegex(self.bob.refusal("chains:validate", chain | {"trust": {}}), "^403 an app")

    def test_a_feed_with_an_apps_token_goes_on_past_a_frame_that_is_too_old(self):
        frames = [plain_frame(1, location(1, 2), time=time.time() - 60),
                  plain_frame(2, location(1, 2))]
        fed = self.stack.run("dime", "feed", "-", input=as_lines(frames), check=False,
                             env={"DIME_TOKEN": self.tokens["ann"]})
        self.assertIn("no history for this credential", fed.stderr)
        self.assertEqual(list(states_of(self.ann.call("senders"))), ["c2:ff:00:00:00:02"])

    def test_an_app_cannot_send_adsb_or_speak_as_a_receiver(self):
        frames = self.stack.record("--aircraft=0", *ONE[1:], "--airliners=1")
        answer = self.ann.call("frames:send", batch_of([f for f in frames if "data" in f][:5]))
        self.assertEqual((answer["accepted_count"], answer["problems"][0]["cause"]),
                         (0, "transport: an app may not send ADS-B"))
        self.assertRegex(self.ann.refusal("frames:send", {"receiver": "everything"}), "^403 ")


class AppsOverNats(Apps):
    def options(self):
        port = free_port()
        start_nats(self.stack, "nats", port)
        return ["--nats", f"127.0.0.1:{port}", "--partitions", 4]


class Origins(unittest.TestCase):
    def test_only_a_page_of_a_named_origin_can_call_either_server(self):
        stack, browser = Stack(self.addCleanup), Browser(self.addCleanup)
        named, other = (Mirror(self.addCleanup, b"<p>An app").url for _ in range(2))
        option = ("--allow-origin", named.removesuffix("trust-bundle").upper())
        stack.start_postgres()
        stack.start_registry(*option, http="127.0.0.1:0")
        stack.start_verifier(*option, "--allow-origin", "https://app.example:443")

        def answers(page, token):
            browser.driver.get(page)
            return [browser.driver.execute_async_script(FETCH, url, token, body)
                    for url, body in ((f"http://{stack.http}/v1/frames:send", "{}"),
                                      (f"http://{stack.console}/v1/authorities", None))]
        self.assertEqual(answers(named, stack.env["DIME_TOKEN"]), [200, 200])
        self.assertEqual(answers(named, "wrong"), [401, 401])
        self.assertEqual(answers(other, stack.env["DIME_TOKEN"]), ["blocked", "blocked"])
        headers = download(stack.http, "/v1/senders", Origin="https://app.example").headers
        self.assertEqual((headers["Access-Control-Allow-Origin"], headers["Vary"],
                          headers["Access-Control-Allow-Credentials"]),
                         ("https://app.example", "Origin", None))
        for wrong in ("app.example", "https://app.example/page", "null", "https://*.example"):
            self.assertIn("not an origin", stack.error_of("dime-verifier", "--allow-origin", wrong))


class LateUploads(unittest.TestCase):
    def setUp(self):
        self.stack = stack = Stack(self.addCleanup)
        stack.trust_recorded_anchor()
        stack.start_postgres()

    def start(self, *options):
        self.stack.start_verifier("--database", self.stack.database, *options)
        self.api = Rest(self.stack.http, self.stack.env["DIME_TOKEN"])

    def upload(self, frames, **fields):
        return self.api.call("recordings:import", {
            "frames": [as_request(frame) for frame in frames],
            "include_observations": True, **fields})

    def stored(self):
        return self.api.call("observations")["observations"]

    def test_an_upload_closes_the_gap_in_a_flight_whatever_the_order_and_the_repeats(self):
        self.start()
        frames = self.stack.record(*ONE, seconds=500, start=int(time.time()) - 1000)
        [first] = self.upload(frames[:40])["observations"]
        [last] = self.upload(frames[-40:])["observations"]
        self.assertEqual(len(self.stored()), 2)
        [flight] = self.upload(frames[30:-40])["observations"]
        self.assertEqual((flight["sender"]["state"], flight["sender"]["frames"]),
                         ("TRUST_STATE_VERIFIED", len(frames)))
        self.assertEqual(self.upload(frames[30:-40])["observations"], [flight])
        self.upload(frames[:40], include_observations=False)
        self.assertEqual(self.stored(), [flight])
        for part in (first, last):
            self.assertEqual(self.api.call(part["name"]), flight)
        exported = self.api.download(f"{first['name']}:export", verb="GET")[1].decode()
        judged = self.stack.dime("verify", "-", "--anchors", self.stack.anchors, input=exported)
        self.assertEqual((states_of(judged), judged["earlier_observations"]),
                         ({HONEST: "VERIFIED"}, []))
        self.assertEqual(judged["senders"][0]["last_seen_time"], last["sender"]["last_seen_time"])
        self.assertEqual(judged["senders"][0]["frames"], len(frames))
        at = first["sender"]["authenticated_location"]
        area = "&".join(f"filter.area.{side}={at[axis] + step}" for side, axis, step in (
            ("south", "latitude", -1e-6), ("north", "latitude", 1e-6),
            ("west", "longitude", -1e-6), ("east", "longitude", 1e-6)))
        self.assertEqual(self.api.call(f"observations?{area}")["observations"], [flight])

    def test_an_upload_joins_a_flight_that_was_still_in_the_air(self):
        self.start("--set", "close_after=20s")
        frames = self.stack.record(*ONE, seconds=30, start=int(time.time()) - 30)
        self.api.call("frames:send", batch_of(frames[-16:]))
        self.upload(frames[:-16])
        app = Rest(self.stack.http, self.stack.new_token_in_force("ann", "--role=app"))
        app.call("frames:send", batch_of([plain_frame(1, location(1, 2))]))
        eventually(lambda: [one["sender"]["frames"] for one in self.stored()] == [len(frames)])
        self.stack.verifier.stop()
        self.assertEqual(self.stack.sql("SELECT DISTINCT address FROM history.observations"),
                         HONEST)

    def test_an_upload_with_a_wrong_clock_does_not_spoil_a_stored_flight(self):
        self.start()
        frames = self.stack.record(*ONE, seconds=200, start=int(time.time()) - 1000)
        [flight] = self.upload(frames[:40])["observations"]
        good = [dict(frame) for frame in frames]
        for frame in frames:
            heard = datetime.datetime.fromisoformat(frame["time"])
            frame["time"] = (heard + datetime.timedelta(seconds=40)).isoformat()
        self.upload(frames[200:])
        self.assertIn(flight, self.stored())
        self.assertEqual(json.dumps(self.stored()).count("TRUST_STATE_UNVERIFIED"), 1)
        # The good parts still join each other.
        self.upload(good[40:60])
        self.assertEqual(sorted(one["sender"]["frames"] for one in self.stored()),
                         [60, len(frames) - 200])

    def test_late_unsigned_frames_leave_a_flight_verified(self):
        self.start()
        start = int(time.time()) - 1000
        [flight] = self.upload(self.stack.record(*ONE, start=start))["observations"]
        later = datetime.datetime.fromtimestamp(start + 60, datetime.UTC).isoformat()
        self.upload([plain_frame(1, location(47.1, 8.2 + n / 1e5), address=HONEST, time=later,
                                 transport="bt5") for n in range(5)])
        self.assertEqual(self.api.call(flight["name"])["sender"]["state"], "TRUST_STATE_VERIFIED")

    def test_any_number_of_parts_end_as_one_flight(self):
        self.start()
        frames = self.stack.record(*ONE, seconds=70, start=int(time.time()) - 1000)[:120]
        for frame in frames:
            self.upload([frame], include_observations=False)
        eventually(lambda: [one["sender"]["frames"] for one in self.stored()] == [len(frames)])
