"""`dime forward` to TAK, MQTT and a webhook."""
import base64
import datetime
import hmac
import json
import os
import re
import socket
import ssl
import tempfile
import time
import unittest
import zipfile

from devices import Controller, node
from listeners import OldBroker, TakListener, WebhookListener
from stack import ROOT, Stack, as_lines, eventually, free_port, location, plain_frame, self_id

ONE_AND_ITS_FORGER = ("--aircraft=1", "--unsigned=0", "--replayers=0")
HONEST, FORGER = "c2:00:01:00:00:01", "c2:00:01:00:00:02"
PLAIN = "DIME.MAC-c2:ff:00:00:00:01"
SECRET = "a secret of enough bytes"


def seconds_of(text):
    return datetime.datetime.fromisoformat(text).timestamp()


def place_of(event):
    return tuple(float(event.find("point").get(name)) for name in ("lat", "lon"))


class Forward(unittest.TestCase):
    def setUp(self):
        self.stack = Stack(self.addCleanup)
        self.stack.trust_recorded_anchor()
        self.verifier_address = f"127.0.0.1:{free_port()}"
        self.stack.start_verifier(listen=self.verifier_address)

    def forward(self, *options, **environment):
        process = self.stack.spawn("dime", "forward", "--json", *options,
                                   env={"DIME_WEBHOOK_SECRET": SECRET} | environment)
        process.wait_for("watching the verifier")
        return process

    def refusal(self, *options):
        result = self.stack.run("dime", "forward", *options, check=False)
        self.assertEqual(result.returncode, 1, result.stderr)
        return result.stderr

    def send(self, frames):
        self.stack.dime("feed", "-", input=as_lines(frames))

    def send_plain(self, number=1, latitude=47.1):
        self.send([plain_frame(number, location(latitude, 8.2))])

    def honest_uid(self):
        return "DIME." + eventually(lambda: self.stack.dime("aircraft")["aircraft"])[0]["det"]

    def assert_valid(self, listener):
        """Returns the events as node-cot understands them."""
        texts = list(listener.texts)
        known_types = (ROOT / "node_modules/@tak-ps/node-cot/lib/types/cot-types.xml").read_text()
        for text, event in zip(texts, listener.events()):
            self.stack.run("xmllint", "--noout", "--nonet", "-", input=text)
            kind = re.sub("^a-.", "a-.", event.get("type"))
            self.assertTrue(kind == "t-x-d-d" or f'cot="{kind}"' in known_types, kind)
            latitude, longitude = place_of(event)
            self.assertTrue(abs(latitude) <= 90 and abs(longitude) <= 180)
            start, now, stale = (seconds_of(event.get(name)) for name in ("start", "time", "stale"))
            self.assertTrue(start <= now < stale, text)
        return {feature["id"]: feature for feature in node("read_cot.mjs", texts)}

    def test_frames_from_a_bluetooth_controller_reach_tak_with_the_forger_as_suspect(self):
        tak = TakListener(self.addCleanup)
        self.forward("--tak", f"tcp://127.0.0.1:{tak.port}", "--tak-operators")
        controller = Controller(self.stack)
        self.stack.spawn("dime", "feed", "--bluetooth", controller.path).wait_for("scanning")
        for frame in self.stack.record(*ONE_AND_ITS_FORGER, start=int(time.time()) - 7):
            controller.hear(frame)
        uid = self.honest_uid()
        forger = tak.wait_for_marker(f"DIME.MAC-{FORGER}", "a-s-A")
        honest = tak.wait_for_marker(uid, "a-n-A")
        eventually(lambda: set(tak.markers()) == {
            name + suffix for name in (uid, f"DIME.MAC-{FORGER}") for suffix in ("", ".operator")})
        self.assertEqual(honest.find("detail/__drip").attrib, {
            "state": "Verified", "det": uid[5:], "det_proven": "true", "impostor": "false",
            "address": HONEST, "reasons": "EVIDENCE_PASSED REVOCATION_NOT_CHECKED",
            "known_as": "", "claims_to_be": ""})
        self.assertEqual(forger.find("detail/contact").get("callsign"), f"Unverified: {FORGER}")
        self.assertRegex(forger.find("detail/remarks").text, "only claimed.*does not match")

        def shows_signed_position():
            signed = self.stack.dime("aircraft")["aircraft"][0]["authenticated_location"]
            shown = place_of(tak.markers()[uid])
            return shown == (signed["latitude"], signed["longitude"]) and signed
        signed = eventually(shows_signed_position)
        feature = self.assert_valid(tak)[uid]
        self.assertEqual(feature["geometry"]["coordinates"][2], signed["geodetic_altitude_m"])
        self.assertEqual([feature["properties"][name] for name in ("callsign", "speed", "type")],
                         [f"Verified: {':'.join(uid.split(':')[-2:])}", signed["speed_mps"],
                          "a-n-A-M-H-Q"])
        self.assertEqual(float(honest.find("point").get("ce")), signed["horizontal_accuracy_m"])
        self.assertAlmostEqual(seconds_of(honest.get("stale")) - seconds_of(honest.get("start")),
                               30, delta=1)

    def test_no_forger_or_late_relay_moves_or_renames_an_honest_marker(self):
        tak = TakListener(self.addCleanup, socket.SOCK_DGRAM)
        frames = self.stack.record(*ONE_AND_ITS_FORGER, start=int(time.time()) - 7)
        honest = [frame for frame in frames if frame["address"] == HONEST]
        self.send(frame | {"time": time.time()} for frame in honest)
        self.forward("--tak", f"udp://127.0.0.1:{tak.port}")
        uid = self.honest_uid()
        before = tak.wait_for_marker(uid, "a-n-A")
        serial = (b"\x02\x11EVIL").ljust(25, b"\0")
        self.send([*(frame | {"time": time.time()}
                     for frame in frames if frame["address"] == FORGER),
                   *(frame | {"time": time.time(), "address": "02:00:00:00:00:01"}
                     for frame in honest[:6]),
                   *(plain_frame(0, data, address=HONEST) for data in (location(1, 2), serial))])
        tak.wait_for_marker(f"DIME.MAC-{FORGER}", "a-s-A")
        eventually(lambda: len(tak.events(uid)) > 1)
        self.assertEqual(
            {(place_of(event), event.get("type"), event.find("detail/contact").get("callsign"))
             for event in tak.events(uid)},
            {(place_of(before), before.get("type"), before.find("detail/contact").get("callsign"))})

    def test_repeating_an_honest_pack_does_not_hide_a_forger_or_a_plain_drone(self):
        tak = TakListener(self.addCleanup)
        self.forward("--tak", f"tcp://127.0.0.1:{tak.port}")
        frames = self.stack.record(*ONE_AND_ITS_FORGER)
        self.send([*frames, plain_frame(1, location(47.3, 8.2))])
        tak.wait_for_marker(PLAIN, "a-u-A")
        copies = [frame | {"address": address} for frame in frames if frame["address"] == HONEST
                  for address in (FORGER, "c2:ff:00:00:00:01")]
        self.send([*copies, plain_frame(1, location(47.31, 8.2), time=time.time() + 6)])

        def shown(uid):
            marker = tak.markers().get(uid)
            return marker is not None and (marker.find("detail/__drip").get("state"),
                                           place_of(marker)[0])
        eventually(lambda: shown(PLAIN) == ("Unverifiable", 47.31))
        eventually(lambda: (shown(f"DIME.MAC-{FORGER}") or [""])[0] == "Questionable")
        self.assertEqual(shown(self.honest_uid())[0], "Verified")

    def test_the_marker_of_an_address_goes_once_it_proves_its_det(self):
        tak = TakListener(self.addCleanup)
        self.forward("--tak", f"tcp://127.0.0.1:{tak.port}", "--tak-affiliation", "verified=f")
        self.send([plain_frame(0, location(47.1, 8.2), address=HONEST)])
        tak.wait_for_marker(f"DIME.MAC-{HONEST}", "a-u-A")
        self.send(self.stack.record(*ONE_AND_ITS_FORGER, "--forgers=0"))
        tak.wait_for_marker(self.honest_uid(), "a-f-A")
        eventually(lambda: len(tak.markers()) == 1)
        self.assert_valid(tak)

    def test_text_from_the_air_stays_text_and_unknowns_stay_unknown(self):
        tak = TakListener(self.addCleanup)
        self.forward("--tak", f"tcp://127.0.0.1:{tak.port}")
        self.send([plain_frame(2, self_id(b"no position")),
                   plain_frame(1, (b'\x02\x10</event>&"\x01\xff').ljust(25, b"\0")),
                   plain_frame(1, self_id(b"]]><a b='&amp;'/>\n")), plain_frame(1, location(1, 2))])
        event = tak.wait_for_marker(PLAIN, "a-u-A")
        self.assertEqual(self.assert_valid(tak)[PLAIN]["properties"]["callsign"],
                         'None: </event>&"\\x01\\xff')
        self.assertIn("]]><a b='&amp;'/>\\x0a", event.find("detail/remarks").text)
        self.assertEqual([event.find("point").get(name) for name in ("hae", "ce", "le")],
                         ["9999999.0"] * 3)
        self.assertEqual(list(tak.markers()), [PLAIN])

    def test_a_marker_that_gives_way_to_an_aircraft_is_removed(self):
        tak = TakListener(self.addCleanup)
        self.forward("--tak", f"tcp://127.0.0.1:{tak.port}", "--queue=1")
        self.send_plain()
        tak.wait_for_marker(PLAIN, "a-u-A")
        self.send(self.stack.record(*ONE_AND_ITS_FORGER, "--forgers=0"))
        tak.wait_for_marker(self.honest_uid(), "a-n-A")
        self.assertEqual(list(tak.markers()), [self.honest_uid()])

    def test_tak_catches_up_after_either_side_was_away_and_the_queue_is_bounded(self):
        port = free_port()
        forward = self.forward("--tak", f"tcp://127.0.0.1:{port}", "--queue=3")
        forward.wait_for("TAK at .* trying again")

        def fills_the_queue():
            # The drones fly on, because one that was left out comes back only when it changes.
            self.send(plain_frame(number, location(47.1, 8.2 + time.time() % 1000 / 1e5))
                      for number in range(1, 9))
            return len(tak.markers()) == 3
        self.send(self.stack.record(*ONE_AND_ITS_FORGER, "--forgers=0"))
        for is_last in (False, False, True):
            tak = TakListener(self.addCleanup, port=port)
            tak.wait_for_marker(self.honest_uid(), "a-n-A")
            eventually(fills_the_queue)
            if not is_last:
                tak.close()
        self.stack.verifier.stop()
        self.stack.start_verifier(listen=self.verifier_address)
        eventually(lambda: tak.markers() == {}, "what the new verifier lacks to be removed")
        self.send_plain()
        tak.wait_for_marker(PLAIN, "a-u-A")
        self.assertEqual(forward.stop(), 0)
        self.assertGreaterEqual(json.loads(forward.log.splitlines()[-1])["tak"]["dropped"], 5)

    def listen_with_tls(self, ca_password="for tests"):
        stack = self.stack
        for name in ("takserver", "client", "stranger"):
            stack.run("openssl", "req", "-x509", "-newkey", "rsa:2048", "-noenc", "-subj",
                      f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.pem")
        for password, options in [
                ("for tests", ["-inkey", "client.key", "-in", "client.pem", "-out", "client.p12"]),
                (ca_password, ["-nokeys", "-in", "takserver.pem", "-out", "trust.p12"])]:
            stack.run("openssl", "pkcs12", "-export", "-legacy", "-passout", "env:PASSWORD",
                      *options, env={"PASSWORD": password})
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH,
                                             cafile=stack.folder / "client.pem")
        context.verify_mode = ssl.CERT_REQUIRED
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        context.load_cert_chain(stack.folder / "takserver.pem", stack.folder / "takserver.key")
        return TakListener(self.addCleanup, tls=context)

    def test_the_trust_store_has_a_password_of_its_own(self):
        for password, environment in (("atakatak", {}), ("own", {"DIME_TAK_CA_PASSWORD": "own"})):
            tak = self.listen_with_tls(password)
            self.forward("--tak", f"tls://127.0.0.1:{tak.port}", "--tak-server-name", "takserver",
                         "--tak-cert", "client.p12", "--tak-ca", "trust.p12",
                         DIME_TAK_PASSWORD="for tests", **environment).wait_for("connected")

    def test_a_data_package_is_read_as_it_is_handed_out(self):
        folder, tak = self.stack.folder, self.listen_with_tls("of the store")
        entries = {"connectString0": f"127.0.0.1:{tak.port}:ssl", "caPassword": "of the store",
                   "caLocation": "/storage/emulated/0/atak/cert/Trust.p12",
                   "certificateLocation0": "cert/client.p12", "clientPassword0": "for tests"}
        with zipfile.ZipFile(folder / "inner.zip", "w", zipfile.ZIP_DEFLATED) as package:
            package.writestr("5c2b/preference.pref", "<preferences><preference>" + "".join(
                f'<entry key="{key}">{value}</entry>' for key, value in entries.items())
                + "</preference></preferences>")
            for name in ("trust.p12", "client.p12"):
                package.write(folder / name, f"5c2b/{name}")
        with zipfile.ZipFile(folder / "outer.zip", "w") as package:
            package.writestr("map.sqlite", bytes(5 << 20))
            package.writestr("icons.zip", "This is not what we need.")
            package.write(folder / "inner.zip", "80b8/dime.zip")
        with zipfile.ZipFile(folder / "bomb.zip", "w", zipfile.ZIP_DEFLATED) as package:
            package.writestr("a.p12", bytes(65 << 20))
        for name, cause in (("outer.zip", "it is for 'takserver'"), ("trust.p12", "not a ZIP"),
                            ("bomb.zip", "unpacks to over")):
            self.assertIn(cause, self.refusal("--tak-package", name))
        self.forward("--tak-package", "outer.zip", "--tak-server-name", "takserver")
        self.send_plain()
        tak.wait_for_marker(PLAIN, "a-u-A")

    def test_tcp_to_a_tls_port_is_named(self):
        self.assertIn("this port speaks TLS",
                      self.refusal("--tak", f"tcp://127.0.0.1:{self.listen_with_tls().port}"))

    def test_each_connection_begins_with_an_event_of_our_own(self):
        tak = TakListener(self.addCleanup)
        self.send_plain()
        self.forward("--tak", f"tcp://127.0.0.1:{tak.port}")
        tak.wait_for_marker(PLAIN, "a-u-A")
        tak.clients[0].shutdown(socket.SHUT_RDWR)
        eventually(lambda: len(tak.greetings) == 2)
        first, second = node("read_cot.mjs", tak.greetings)
        self.assertEqual((first["properties"]["takv"]["platform"], first["id"]),
                         ("DIME", second["id"]))
        self.assertEqual(first["properties"]["callsign"], first["id"])

    def test_events_do_not_wait_in_the_kernel_for_a_server_that_does_not_read(self):
        server = socket.create_server(("127.0.0.1", 0))
        self.addCleanup(server.close)
        server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        forward = self.forward("--tak", f"tcp://127.0.0.1:{server.getsockname()[1]}")
        self.send(plain_frame(0, location(47.1, 8.2), address=f"c2ff0000{number:04x}")
                  for number in range(500))
        forward.wait_for("stopped reading")
        server.close()
        self.assertEqual(forward.stop(), 0)
        self.assertLess(json.loads(forward.log.splitlines()[-1])["tak"]["sent"], 200)

    def test_what_a_broker_refuses_does_not_count_as_sent(self):
        port = free_port()
        rules = tempfile.NamedTemporaryFile("w")
        self.addCleanup(rules.close)
        os.chmod(rules.name, 0o644)
        print("topic read #", file=rules, flush=True)
        self.stack.start_mosquitto(port, f"acl_file {rules.name}\n")
        forward = self.forward("--mqtt", f"127.0.0.1:{port}")
        self.send_plain()
        forward.wait_for("refuses the message on dime/senders/c2ff00000001: Not authorized")
        self.assertEqual(forward.stop(), 0)
        counts = json.loads(forward.log.splitlines()[-1])["mqtt"]
        self.assertEqual((counts["sent"], counts["dropped"] > 0), (0, True))

    def test_a_message_that_is_too_large_for_the_broker_is_dropped(self):
        port = free_port()
        self.stack.start_mosquitto(port, "max_packet_size 200\n")
        forward = self.forward("--mqtt", f"127.0.0.1:{port}")
        self.send_plain()
        forward.wait_for("refuses the message")
        self.assertNotIn("trying again", forward.log)

    def test_a_broker_without_mqtt_5_gets_its_messages(self):
        for hangs_up in (False, True):
            broker = OldBroker(self.addCleanup, hangs_up)
            forward = self.forward("--mqtt", f"127.0.0.1:{broker.port}")
            self.send_plain()
            eventually(lambda: broker.published)
            self.assertNotIn("trying again", forward.log)

    def test_the_standard_webhooks_library_accepts_our_posts(self):
        self.stack.run("dime", "webhook-secret", "--out", "secret")
        made = (self.stack.folder / "secret").read_text().strip()
        self.send_plain()
        for ours, theirs in ((made, made),
                             (SECRET, "whsec_" + base64.b64encode(SECRET.encode()).decode())):
            hook = WebhookListener(self.addCleanup)
            forward = self.forward("--webhook", hook.url, DIME_WEBHOOK_SECRET=ours)
            _, headers, body = eventually(lambda: hook.posts)[0]
            event = node("verify_webhook.mjs",
                         {"secret": theirs, "headers": dict(headers), "body": body.decode()})
            self.assertEqual(event["type"], "state.changed")
            self.assertEqual("dime webhook-secret" in forward.log, ours == SECRET)

    def test_tls_checks_the_server_and_shows_a_client_certificate(self):
        tak = self.listen_with_tls()
        url = ["--tak", f"tls://127.0.0.1:{tak.port}"]
        pem = ["--tak-cert", "client.pem", "--tak-key", "client.key"]
        named = ["--tak-server-name", "takserver"]
        self.send_plain()
        for options, cause in [([*pem, *named, "--tak-ca", "stranger.pem"], "is not trusted"),
                               ([*pem, "--tak-ca", "takserver.pem"], "IP address mismatch"),
                               (["--tak-cert", "client.p12"], "DIME_TAK_PASSWORD")]:
            self.assertIn(cause, self.refusal(*url, *options))
        self.assertEqual(tak.texts, [])
        for options in ([*pem, "--tak-ca", "takserver.pem"],
                        ["--tak-cert", "client.p12", "--tak-ca", "trust.p12"]):
            forward = self.forward(*url, *named, *options, DIME_TAK_PASSWORD="for tests")
            self.send_plain()
            tak.wait_for_marker(PLAIN, "a-u-A")
            forward.stop()
            tak.texts.clear()

    def test_mqtt_gets_each_aircraft_also_after_the_broker_restarts(self):
        stack = self.stack
        port = free_port()

        def subscribe():
            subscriber = stack.spawn("stdbuf", "-oL", "mosquitto_sub", "-h", "127.0.0.1",
                                     "-p", port, "-t", "air/#", "-v", "-d")
            subscriber.wait_for("Subscribed")
            return lambda: {topic: json.loads(body) for topic, body
                            in re.findall(r"(?m)^(air/\S+) (.*\})\n", subscriber.log)}
        broker = stack.start_mosquitto(port)
        latest = subscribe()
        forward = self.forward("--mqtt", f"127.0.0.1:{port}", "--topic", "air")
        self.send(stack.record(*ONE_AND_ITS_FORGER))
        topic = "air/" + stack.dime("aircraft")["aircraft"][0]["name"]
        eventually(lambda: [latest().get(name, {}).get("state") for name
                            in (topic, "air/senders/c20001000002")]
                   == ["TRUST_STATE_VERIFIED", "TRUST_STATE_UNVERIFIED"])
        message = latest()[topic]
        self.assertEqual((message["det_proven"], message["address"], message["location"]),
                         (True, HONEST, message["aircraft"]["authenticated_location"]))

        broker.stop()
        forward.wait_for("trying again")
        stack.start_mosquitto(port)
        latest = subscribe()
        self.send([plain_frame(1, self_id(b'"}\n'))])
        message = eventually(lambda: latest().get("air/senders/c2ff00000001"))
        self.assertEqual(message["sender"]["claims"]["description"], '"}\\x0a')
        stack.verifier.stop()
        stack.start_verifier(listen=self.verifier_address)
        eventually(lambda: latest().get(topic, {}).get("removed"))

    def test_a_webhook_gets_matching_changes_signed_and_retried(self):
        hook = WebhookListener(self.addCleanup, [503, 500, 200])
        key = bytes(range(32))
        (self.stack.folder / "secret").write_text(
            f"\ufeffwhsec_{base64.b64encode(key).decode()}\r\n")
        forward = self.forward("--webhook", f"{hook.url}/hook?key=a%20b", "--webhook-secret-file",
                               "secret", "--state", "unverified")
        self.send_plain()
        self.send(self.stack.record(*ONE_AND_ITS_FORGER))
        forward.wait_for("the webhook is back")
        self.assertEqual(forward.stop(), 0)
        eventually(lambda: len(hook.posts) == 3)
        for path, headers, body in hook.posts:
            signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
            self.assertEqual(headers["webhook-signature"],
                             "v1," + base64.b64encode(hmac.digest(key, signed, "sha256")).decode())
            self.assertEqual((path, headers["webhook-id"], body),
                             ("/hook?key=a%20b", hook.posts[0][1]["webhook-id"], hook.posts[0][2]))
        event = json.loads(hook.posts[0][2])
        self.assertEqual((event["type"], event["data"]["address"], event["data"]["state"]),
                         ("state.changed", FORGER, "TRUST_STATE_UNVERIFIED"))
        self.assertNotIn("key=", forward.log)

    def test_a_webhook_that_is_away_keeps_its_alarms_through_a_flood(self):
        port = free_port()
        forward = self.forward("--webhook", f"http://127.0.0.1:{port}", "--queue=4")
        self.send_plain(100)
        forward.wait_for("cannot be reached")
        self.send(self.stack.record(*ONE_AND_ITS_FORGER))
        self.send(plain_frame(number, location(1, 2)) for number in range(50))
        forward.wait_for("queue is full")
        hook = WebhookListener(self.addCleanup, [404], port=port)
        eventually(lambda: any(b"TRUST_STATE_UNVERIFIED" in body for *_, body in hook.posts))
        self.assertIn("HTTP status 404; the event is dropped", forward.log)

    def test_there_is_no_default_destination_and_bad_settings_are_named(self):
        hook = ["--webhook", "http://127.0.0.1:1/"]
        for options, cause in [([], "give at least one of"),
                               (["--tak", "127.0.0.1:1"], "expected udp://"),
                               (["--tak", "tcp://127.0.0.1:1", "--tak-ca", "x"], "need a tls://"),
                               (["--mqtt", "127.0.0.1:1", "--topic", "a/#"], "not an MQTT topic"),
                               (hook, "needs --webhook-secret-file"),
                               ([*hook, "--webhook-secret-file", "anchors.tx"], "No such file"),
                               (["--webhook", "http://me:pw@127.0.0.1:1"], "without a password")]:
            self.assertIn(cause, self.stack.error_of("dime", "forward", *options))
        result = self.stack.run("dime", "forward", *hook, check=False, env={
            "DIME_TOKEN": "wrong", "DIME_WEBHOOK_SECRET": "whsec_" + "A" * 32})
        self.assertEqual((result.returncode, result.stderr), (1, "dime: the token is not known\n"))
