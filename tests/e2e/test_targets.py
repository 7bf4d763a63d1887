"""Targets: what an observer sees, listed and watched by many viewers."""
import http.client
import json
import resource
import socket
import time
import unittest
import zlib
from datetime import datetime

from rpc import Client
from stack import PATIENCE, Stack, as_lines, eventually, location, plain_frame, self_id

HONEST = "c2:00:01:00:00:01"
ONE = ("--aircraft=1", "--unsigned=0", "--replayers=0")


class Targets(unittest.TestCase):
    def setUp(self):
        self.stack = stack = Stack(self.addCleanup)
        self.others = [stack.token(f"viewer-{i}", "--role=observer") for i in range(2)]
        self.stranger = stack.token("stranger", "--role=observer", "--tenant=other")
        stack.trust_recorded_anchor()
        stack.start_verifier("--partitions", "4", "--rate-limit", "10000")

    def open(self, path, token=None, **headers):
        connection = http.client.HTTPConnection(self.stack.http, timeout=PATIENCE)
        self.addCleanup(connection.close)
        connection.request("GET", f"/v1/{path}", headers=headers | {
            "Authorization": f"Bearer {token or self.stack.env['DIME_TOKEN']}"})
        return self.enterContext(connection.getresponse())

    def listed(self, query="", **options):
        return json.load(self.open(f"targets?{query}", **options))["targets"]

    def watch(self, query="", interval="0.02s"):
        """Returns the updates that follow the first listing, and the targets of that listing."""
        events = self.open(f"targets:watch?min_interval={interval}&{query}")
        updates = (json.loads(line[6:]) for line in events if line.startswith(b"data: "))
        first = []
        for update in updates:
            first += update.get("targets", [])
            if update.get("caught_up"):
                return updates, first

    def send(self, frames):
        self.stack.dime("feed", "-", input=as_lines(frames))

    def next_change(self, updates):
        fields = ("targets", "movements", "removed_names")
        return next(change for update in updates
                    if (change := {name: update[name] for name in fields if update.get(name)}))

    def test_an_aircraft_is_one_target_and_its_forger_another(self):
        self.send(self.stack.record(*ONE))
        eventually(lambda: [target["state"] for target in self.listed()]
                   == ["TRUST_STATE_VERIFIED", "TRUST_STATE_UNVERIFIED"])
        aircraft, forger = self.listed()
        for target in (aircraft, forger):
            self.assertEqual(json.load(self.open(target["name"]))["det"], aircraft["det"])
        self.assertEqual([radio["address"] for radio in aircraft["senders"]], [HONEST])
        self.assertEqual((forger["det"], forger["impostor"], forger.get("det_proven", False)),
                         (aircraft["det"], True, False))
        self.assertEqual(forger["label"], forger["senders"][0]["address"])
        signed = self.stack.dime("aircraft")["aircraft"][0]["authenticated_location"]
        self.assertEqual(aircraft["movement"]["latitude"], signed["latitude"])

        client = Client(self, "VerifierService", self.stack.env["DIME_VERIFIER"],
                        self.stack.env["DIME_TOKEN"])
        self.assertEqual(client.refusal("ListTargets"), "OK")
        self.assertEqual(self.listed(token=self.stranger), [])
        self.assertEqual(self.listed("filter.states=unverified"), [forger])
        self.assertEqual(self.listed("filter.receiver=sim-1"), [aircraft, forger])
        self.assertEqual(self.listed("filter.receiver=nobody"), [])
        page = json.load(self.open("targets?page_size=1"))
        self.assertEqual(page["targets"], [aircraft])
        self.assertEqual(self.listed(f"page_size=1&page_token={page['next_page_token']}"), [forger])
        self.assertIn("reasons", self.listed("include_verdicts=true")[1]["sender"])

    def test_frames_under_an_aircrafts_address_neither_move_it_nor_stay_hidden(self):
        frames = self.stack.record(*ONE, "--forgers=0",
                                   start=int(time.time()) - 7)
        self.send(frame | {"time": time.time()} for frame in frames)
        eventually(lambda: [target["state"] for target in self.listed()]
                   == ["TRUST_STATE_VERIFIED"])
        [before] = self.listed()
        self.send([plain_frame(0, location(1, 2), address=HONEST)])
        eventually(lambda: len(self.listed()) == 2)
        aircraft, address = self.listed()
        self.assertEqual((aircraft["state"], aircraft["movement"]),
                         (before["state"], before["movement"]))
        self.assertEqual(address["movement"]["latitude"], 1)
        self.assertNotIn(address["state"], ("TRUST_STATE_VERIFIED", "TRUST_STATE_TRUSTED"))

    def test_a_watch_sends_a_target_whole_and_then_only_its_movement(self):
        self.send([plain_frame(1, location(1, 2)), plain_frame(2, location(40, 2))])
        updates, [first] = self.watch("filter.area.north=2&filter.area.east=3")
        self.assertEqual(first["name"], "senders/c2ff00000001")

        self.send([plain_frame(2, location(40.0001, 2)), plain_frame(1, location(1.0001, 2))])
        change = self.next_change(updates)
        self.assertEqual(list(change), ["movements"])
        self.assertEqual([(one["number"], one["latitude"]) for one in change["movements"]],
                         [(first["movement"]["number"], 1.0001)])

        self.send([plain_frame(1, (b"\x02\x11SERIAL").ljust(25, b"\0")),
                   plain_frame(1, self_id(b"survey"))])
        self.assertEqual(self.next_change(updates)["targets"][0]["label"], "SERIAL")

        self.send([plain_frame(1, location(5, 2))])
        self.assertEqual(next(update for update in updates if update.get("removed_names"))
                         ["removed_names"], [first["name"]])

    def test_a_removal_waits_for_the_interval_as_the_other_changes_do(self):
        self.send([plain_frame(1, location(1, 2)), plain_frame(2, location(40, 2))])
        updates, _ = self.watch("filter.area.north=2&filter.area.east=3", interval="5s")
        self.send([plain_frame(1, location(1.0001, 2))])
        self.next_change(updates)
        self.send([plain_frame(1, location(5, 2)), plain_frame(2, location(1, 2))])
        removal = next(update for update in updates if update.get("removed_names"))
        addition = next(update for update in updates if update.get("targets"))
        apart = (datetime.fromisoformat(addition["server_time"])
                 - datetime.fromisoformat(removal["server_time"]))
        self.assertLess(apart.total_seconds(), 2.5)

    def test_a_watch_is_compressed_for_a_client_that_asks(self):
        self.send(plain_frame(number, location(1, 2)) for number in range(50))
        events = self.open("targets:watch", **{"Accept-Encoding": "gzip"})
        self.assertEqual(events.headers["Content-Encoding"], "gzip")
        unpacker, text, size = zlib.decompressobj(31), b"", 0
        while b'"caught_up":true' not in text or not text.endswith(b"\n\n"):
            packed = events.read1()
            size += len(packed)
            text += unpacker.decompress(packed)
        self.assertEqual(text.count(b'"name":"senders/'), 50)
        self.assertLess(size, len(text) / 4)

    def test_a_tenant_has_2000_watches_and_one_credential_half_of_them(self):
        _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
        host, port = self.stack.http.split(":")

        def watch(token):
            connection = self.enterContext(socket.create_connection((host, int(port)), PATIENCE))
            connection.sendall(f"GET /v1/targets:watch HTTP/1.1\r\nHost: {host}\r\n"
                               f"Authorization: Bearer {token}\r\n\r\n".encode())
            return connection, connection.recv(4096).decode()

        def refusal(token):
            return json.load(self.open("targets:watch", token))["error"]["message"]

        watches = []
        for token in self.others:
            watches += [watch(token) for _ in range(1000)]
            if token == self.others[0]:
                self.assertEqual(refusal(token),
                                 "one credential may have 1000 watches open at once")
        self.assertEqual({answer.split()[1] for _, answer in watches}, {"200"})
        self.assertEqual(refusal(None), "a tenant may have 2000 watches open at once")
        self.assertEqual(self.open("targets:watch", self.stranger).status, 200)

        self.send([plain_frame(7, location(1, 2))])
        for connection, text in watches:
            while "c2:ff:00:00:00:07" not in text:
                text += connection.recv(4096).decode()
        watches[0][0].close()
        eventually(lambda: self.open("targets:watch").status == 200)
