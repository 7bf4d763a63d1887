"""Owners: session IDs from a key alone, sales, thefts, and one person's details."""
import json
import re
import time
import unittest

from acme_client import Client as AcmeClient, b64, unb64
from aircraft import Autopilot
from stack import Stack, eventually, free_port

NO_TOKEN = {"DIME_TOKEN": ""}


def flights_in(path):
    """The DETs in hex that each radio address has claimed."""
    flights = {}
    for line in path.read_text().splitlines() if path.exists() else []:
        if line.endswith("}"):
            frame = json.loads(line)
            dets = re.findall("^02420?1?(2001003[0-9a-f]{25})", frame["data"])
            flights.setdefault(frame["address"], set()).update(dets)
    return {address: dets for address, dets in flights.items() if dets}


class Owners(unittest.TestCase):
    def setUp(self):
        self.stack = stack = Stack(self.addCleanup)
        self.acme = f"127.0.0.1:{free_port()}"
        stack.start_whole_registry("--acme", self.acme)

    def enrol(self, name, *options, serial="1596F1", check=True):
        stack = self.stack
        token = stack.dime("enrolment-token", "create", "--hda", "16000-1")["secret"]
        (stack.folder / "enrol.token").write_text(token)
        stack.run("dime", "keygen", "--out", f"{name}.key", "--csr", f"{name}.csr",
                  "--serial", serial)
        return stack.run("dime", "register", "--csr", f"{name}.csr", "--enrolment-token-file",
                         "enrol.token", "--out", name, "--json", *options, env=NO_TOKEN,
                         check=check)

    def enrolled(self, name, *options, **more):
        return json.loads(self.enrol(name, *options, **more).stdout)["det"]

    def session(self, det, key, out):
        return self.stack.dime("session", det, "--key", key, "--valid-for", "2h", "--out", out,
                               env=NO_TOKEN)

    def fly(self, *options):
        port = free_port()
        autopilot = Autopilot(self.stack, port, landed=True)
        return autopilot, self.stack.spawn("dime", "transmit", "--mavlink",
                                           f"udp:127.0.0.1:{port}", *options, env=NO_TOKEN)

    def test_an_owner_flies_two_sessions_and_sells_and_each_flight_names_its_person(self):
        stack = self.stack
        det = self.enrolled("seller", "--operator-name", "Sam Seller", "--caa-id", "HB-1",
                            "--operator-id", "CHE-SAM")
        stack.start_verifier(*stack.dns_options)

        def flown(session, folder):
            (stack.folder / f"{folder}.jsonl").touch()
            feed = stack.spawn("dime", "feed", "--follow", f"{folder}.jsonl", "--receiver", folder)
            _, transmit = self.fly("--key", f"{folder}/session.key", "--links",
                                   f"{folder}/links.hex", "--out", f"{folder}.jsonl")
            [sender] = eventually(lambda: stack.dime(
                "senders", "--det", session["det"], "--state", "verified")["senders"])
            transmit.stop()
            feed.stop()
            return sender

        sessions = [self.session(det, "seller.key", name) for name in ("one", "two")]
        flights = [flown(session, name) for session, name in zip(sessions, ("one", "two"))]
        self.assertNotEqual(flights[0]["address"], flights[1]["address"])

        # Nothing that a stranger or an auditor can read has the aircraft or the other flight in it.
        owner = stack.dime("registration", "get", det)
        log = stack.dime("audit", "list")["audit_entries"]
        for session, other, folder in [(*sessions, "one"), (*reversed(sessions), "two")]:
            public = "".join([
                stack.rdata(session["det"]).hex(), stack.rdata(session["det"], "TYPE68").hex(),
                stack.run("curl", "-sf", f"http://{stack.rdap}/ip/{session['det']}").stdout,
                (stack.folder / f"{folder}.jsonl").read_text(),
                *(json.dumps(entry) for entry in log if entry["resource"] == session["name"])])
            self.assertIn(session["name"][-16:], public)
            for tie in (owner["name"][-16:], other["name"][-16:], det, other["det"],
                        b"HB-1".hex(), b"CHE-SAM".hex(), b"1596F1".hex()):
                self.assertNotIn(tie, public)
        listed = stack.dime("own", "sessions", det, "--key", "seller.key", env=NO_TOKEN)["sessions"]
        self.assertCountEqual(listed, sessions)

        stack.run("dime", "keygen", "--out", "buyer.key", "--csr", "buyer.csr")
        sale = ["transfer", det, "--csr", "buyer.csr", "--operator-name", "Bea Buyer"]
        desk = stack.access_token("desk", "--role", "registrar")
        bought = stack.dime(*sale, env=desk)
        self.assertEqual(stack.dime(*sale, env=desk), bought, "a retry is no second sale")
        self.assertEqual(bought["broadcast"]["other_ids"], owner["broadcast"]["other_ids"])
        self.assertNotIn("operator_id", bought["broadcast"])
        self.assertIn("only an active", stack.error_of("dime", "renew", det, "--key", "seller.key"))
        flights.append(flown(self.session(bought["det"], "buyer.key", "three"), "three"))

        officer = stack.access_token("officer", "--role", "public_safety")
        for flight, name in zip(flights, ["Sam Seller", "Sam Seller", "Bea Buyer"], strict=True):
            details = stack.dime("private", "get", flight["det"], env=officer)
            self.assertEqual((details["operator_name"], details["serial_number"]), (name, "1596F1"))
            self.assertIn(name, stack.run(
                "curl", "-sf", "-H", f"Authorization: Bearer {officer['DIME_TOKEN']}",
                f"http://{stack.rdap}/ip/{flight['det']}?time={flight['last_seen_time']}").stdout)

    def test_each_flight_has_a_new_session_and_address_also_without_a_network(self):
        stack = self.stack
        det = self.enrolled("aircraft")
        own = stack.dime("registration", "get", det)["name"][-32:]
        options = ["--key", "aircraft.key", "--links", "aircraft/links.hex", "--sessions", "stock",
                   "--spare-sessions", 3, "--registry", stack.env["DIME_REGISTRY"]]
        autopilot, transmit = self.fly(*options, "--out", "first.jsonl")
        eventually(lambda: len(list(stack.folder.glob("stock/*/links.hex"))) == 4, "a full stock")
        stack.registry.stop()
        transmit.wait_for("signing")
        autopilot.set(armed=True)
        heartbeats = len(autopilot.heard("HEARTBEAT"))
        eventually(lambda: len(autopilot.heard("HEARTBEAT")) > heartbeats + 2)
        self.assertEqual(len(flights_in(stack.folder / "first.jsonl")), 1)
        autopilot.set(armed=False)
        eventually(lambda: len(flights_in(stack.folder / "first.jsonl")) == 2)
        transmit.stop()
        _, transmit = self.fly(*options, "--out", "second.jsonl")
        eventually(lambda: flights_in(stack.folder / "second.jsonl"))
        flights = flights_in(stack.folder / "first.jsonl") | flights_in(
            stack.folder / "second.jsonl")
        self.assertEqual([len(dets) for dets in flights.values()], [1, 1, 1])
        self.assertEqual(len(set.union(*flights.values()) - {own}), 3)

        transmit.stop()
        for used in stack.folder.glob("stock/*/links.hex"):
            (used.parent / "used").touch()
        self.fly(*options, "--out", "third.jsonl")[1].wait_for("the last is used again")

    def test_the_transmitter_does_not_say_renewed_when_the_end_has_not_moved(self):
        stack = self.stack
        stack.dime("authority", "create", "16000-2", "--valid-for", "2d")
        stack.register("a", "--hda", "16000-2", "--out", "a")
        _, transmit = self.fly("--key", "a.key", "--links", "a/links.hex", "--out", "sent.jsonl",
                               "--registry", stack.env["DIME_REGISTRY"])
        transmit.wait_for("renewed the|(?s:has not extended.*no longer than its HDA's key)")
        self.assertNotIn("renewed", transmit.log)

    def test_a_lost_aircraft_is_caught_under_a_new_key_and_the_thief_is_not_told(self):
        stack = self.stack
        det = self.enrolled("lost", "--lost-code-file", "lost.code")
        stack.run("dime", "own", "report-lost", "--code-file", "lost.code", "--yes", env=NO_TOKEN)
        seen = stack.dime("own", "show", det, "--key", "lost.key", env=NO_TOKEN)
        self.assertEqual((seen["state"], seen["reason"], seen.get("hold")),
                         ("REGISTRATION_STATE_REVOKED", "", None))

        answer = self.enrol("thief", serial="1596 f1")
        self.assertNotRegex(answer.stdout + answer.stderr, "SUSPICION|stolen")
        [suspect] = stack.dime("registration", "list", "--suspect")["registrations"]
        self.assertEqual(suspect["det"], json.loads(answer.stdout)["det"])
        self.assertIn("may be stolen: 1", stack.run("dime", "doctor", check=False).stdout)
        self.assertIn("suspect", stack.run("dime", "registration", "changes").stdout)

        stack.dime("authority", "update", "16000-1", "--stolen", "refuse")
        refusal = self.enrol("again", check=False).stderr
        self.assertIn("does not accept", refusal)
        self.assertNotIn(det, refusal)
        self.assertIn("does not accept", stack.error_of(
            "dime", "renew", suspect["det"], "--key", "thief.key"))
        stack.dime("release", suspect["det"], "--suspicion", "--reason", "the owner found it")
        stack.dime("renew", suspect["det"], "--key", "thief.key")

    def test_a_revoked_key_is_caught_under_other_hdas_as_each_has_chosen(self):
        stack = self.stack
        first = stack.register("a")["det"]
        twins = []
        for hda, choice in (("16000-2", "warn"), ("16000-3", "refuse")):
            stack.dime("authority", "create", hda)
            stack.dime("authority", "update", hda, "--stolen", choice)
            twins.append(stack.dime("register", "--csr", "a.csr", "--hda", hda)["det"])
        stack.dime("hold", first, "--reason", "unpaid fee")
        stack.dime("release", twins[0], "--suspicion")
        stack.dime("release", first)
        desk = stack.access_token("desk", "--role", "registrar", "--scope", "16000-1")
        self.assertEqual(stack.dime("revoke", first, "--yes", "--reason", "stolen",
                                    env=desk)["warnings"], [], "the others are not its business")
        found = [stack.dime("registration", "get", det) for det in twins]
        self.assertEqual([(one["state"], one["suspicions"]) for one in found],
                         [("REGISTRATION_STATE_ACTIVE", ["SUSPICION_KEY"]),
                          ("REGISTRATION_STATE_SUSPENDED", ["SUSPICION_KEY"])])

    def test_a_person_is_found_exported_and_erased_with_what_came_over_acme(self):
        stack = self.stack
        det = self.enrolled("a", "--operator-name", "Ada Zürcher", "--operator-id", "CHE-ADA")
        flight = self.session(det, "a.key", "flight")
        other = self.enrolled("b", "--operator-name", "Bob", serial="1596F2")
        account = AcmeClient(f"http://{self.acme}")
        bound = account.bind(stack.dime("enrolment-token", "create", "--label", "for Zürcher",
                                        "--operator-name", "Ada Zürcher"))
        self.assertEqual(bound.get("status"), "valid", bound)
        account.post(account.kid, {"contact": ["mailto:ada@example.org"]})
        by_acme = stack.dime("keygen", "--out", "c.key", "--csr", "c.csr", "--hda",
                             "16000-1")["det"]
        request = b64(unb64((stack.folder / "c.csr").read_text().split("-----")[2]))
        account.post(account.order("ip", by_acme)["finalize"], {"csr": request})
        details = stack.dime("private", "get", by_acme)
        self.assertEqual((details["operator_name"], details["contact"]),
                         ("Ada Zürcher", "ada@example.org"))

        self.assertIn("nothing is held", stack.error_of(
            "dime", "person", "erase", "--operator-name", "Other", "--contact", "ada@example.org",
            "--yes"))
        ada = ["--operator-name", "ADA ZÜRCHER"]
        stack.run("dime", "person", "export", *ada, "--out", "ada.json")
        exported = json.loads((stack.folder / "ada.json").read_text())
        periods = {period["registration"]["det"]: period for period in exported["periods"]}
        self.assertCountEqual(periods, [det, by_acme])
        self.assertEqual(periods[det]["sessions"], [flight])
        self.assertEqual(periods[det]["audit_entries"][0]["action"], "register")
        self.assertEqual(len(exported["enrolments"]), 2)

        self.assertEqual(len(stack.dime("person", "erase", *ada, "--yes")["erased"]), 4)
        self.assertNotRegex(stack.run("pg_dump", "--data-only", stack.database).stdout,
                            f"(?i)Zürcher|ada@|che-ada|{b'CHE-ADA'.hex()}")
        self.assertEqual(stack.dime("private", "get", other)["operator_name"], "Bob")
        self.assertIn("nothing is held", stack.error_of("dime", "person", "erase", *ada, "--yes"))

    def test_a_follower_gets_an_expiry_once_across_a_restart(self):
        stack = self.stack
        cursor = json.loads(stack.run("dime", "registration", "changes", "--json")
                            .stdout.splitlines()[-1])["cursor"]
        follower = stack.spawn("dime", "registration", "changes", "--follow", "--after", cursor)
        det = stack.register("a", "--expire-time", int(time.time()) + 8)["det"]
        follower.wait_for("register")
        sold = stack.register("b")["det"]
        session = stack.dime("session", sold, "--key", "b.key", "--expire-time",
                             int(time.time()) + 8, "--out", "flight")["det"]
        stack.dime("revoke", sold, "--yes")
        stack.registry.stop()
        stack.start_registry(listen=stack.env["DIME_REGISTRY"])
        follower.wait_for(f"expire  {det}")
        follower.wait_for(f"expire  {session}")
        stack.dime("renew", det, "--valid-for", "1d")
        follower.wait_for("renew")
        self.assertEqual(re.findall(rf"(\w+)  {det}", follower.log),
                         ["register", "expire", "renew"])

    def stock_options(self, name):
        return ["--key", f"{name}.key", "--links", f"{name}/links.hex", "--sessions", "stock",
                "--out", f"{name}.jsonl"]

    def test_a_buyer_does_not_fly_under_the_sellers_stock(self):
        stack = self.stack
        det = self.enrolled("seller", "--operator-name", "Sam")
        self.session(det, "seller.key", "stock/ready")
        # This is what a call leaves whose answer was lost.
        self.session(det, "seller.key", "stock/unanswered")
        (stack.folder / "stock/unanswered/links.hex").unlink()
        stack.run("dime", "keygen", "--out", "buyer.key")
        stack.dime("transfer", det, "--key", "buyer.key", "--operator-name", "Bea",
                   "--out", "buyer")
        _, transmit = self.fly(*self.stock_options("buyer"), "--registry",
                               stack.env["DIME_REGISTRY"])
        flown = transmit.wait_for(r"transmitting as the session ID (\S+)\n")[1]
        self.assertEqual(stack.dime("private", "get", flown)["operator_name"], "Bea")

    def test_a_key_that_the_registry_no_longer_ties_to_us_does_not_block_the_stock(self):
        det = self.enrolled("a")
        self.session(det, "a.key", "stock/unanswered")
        (self.stack.folder / "stock/unanswered/links.hex").unlink()
        self.stack.dime("private", "erase", det, "--yes")
        self.fly(*self.stock_options("a"), "--registry", self.stack.env["DIME_REGISTRY"])
        eventually(lambda: list(self.stack.folder.glob("stock/*/links.hex")))

    def test_a_session_that_proves_not_to_have_begun_gives_way_to_the_last(self):
        stack = self.stack
        det = self.enrolled("a")
        self.session(det, "a.key", "stock/last")
        (stack.folder / "stock/last/used").touch()
        stack.dime("session", det, "--key", "a.key", "--start-time", int(time.time()) + 3600,
                   "--valid-for", "2h", "--out", "stock/later")
        _, transmit = self.fly(*self.stock_options("a"))
        transmit.wait_for("signing")
        self.assertIn("the last is used again", transmit.log)
        self.assertNotIn(det, transmit.log)

    def test_a_session_is_not_given_twice(self):
        det = self.enrolled("a")
        self.session(det, "a.key", "flight")
        (self.stack.folder / "flight/certificate.pem").unlink()
        self.assertIn("each flight needs a folder of its own", self.stack.error_of(
            "dime", "session", det, "--key", "a.key", "--valid-for", "2h", "--out", "flight"))

    def test_a_look_up_says_when_the_det_was_not_that_persons(self):
        stack = self.stack
        det = self.enrolled("a", "--contact", "first@example.org")
        first = stack.dime("registration", "get", det)["create_time"]
        flight = self.session(det, "a.key", "flight")["det"]
        stack.dime("private", "set", det, "--operator-name", "Second")
        self.assertEqual(stack.dime("private", "get", det, "--time", first)["operator_name"], "")
        stack.dime("private", "set", det, "--contact", "")
        stack.dime("person", "erase", "--contact", "first@example.org", "--yes")
        self.assertEqual(stack.dime("private", "get", flight, "--time", int(time.time()) + 60)
                         ["operator_name"], "Second", "it was still valid in the second period")
        self.assertIn(flight, stack.run("dime", "person", "export", "--operator-name", "Second",
                                        "--out", "-").stdout)

        stack.run("dime", "keygen", "--out", "b.key")
        sale = ["transfer", det, "--key", "b.key", "--operator-name", "Bea"]
        bought = stack.dime(*sale)["det"]
        self.assertIn(bought, stack.error_of("dime", *sale, env=stack.access_token(
            "colleague", "--role", "registrar")))
        self.assertRegex(stack.run("dime", "private", "get", det).stdout, f"sold at .*{bought}")
        self.assertIn("registered only at", stack.run(
            "dime", "private", "get", bought, "--time", "2020-01-01T00:00:00Z").stdout)
        self.assertEqual(stack.dime("private", "get", det, "--time", first)["caveat"], "")
        stack.dime("person", "erase", "--operator-name", "Second", "--yes")
        self.assertEqual(stack.dime("private", "get", flight)["session_of"], "")

    def test_a_stranger_who_enrols_and_reports_a_copy_does_not_ground_the_aircraft(self):
        stack = self.stack
        stack.dime("authority", "create", "16000-2")
        stack.dime("authority", "update", "16000-2", "--stolen", "refuse")
        victim = stack.register("a", "--hda", "16000-2")["det"]
        token = stack.dime("enrolment-token", "create", "--hda", "16000-1")["secret"]
        (stack.folder / "enrol.token").write_text(token)
        stack.run("dime", "register", "--csr", "a.csr", "--enrolment-token-file", "enrol.token",
                  "--lost-code-file", "lost.code", env=NO_TOKEN)
        stack.run("dime", "own", "report-lost", "--code-file", "lost.code", "--yes", env=NO_TOKEN)
        self.session(victim, "a.key", "flight")
        stack.run("dime", "keygen", "--out", "b.key")
        bought = stack.dime("transfer", victim, "--key", "b.key", "--operator-name", "Bea")
        self.assertEqual(bought["suspicions"], [])
        [copy] = stack.dime("registration", "list", "--hda", "16000-1")["registrations"]
        stack.dime("hold", copy["det"], "--reason", "the report is true")
        self.assertTrue(stack.dime("registration", "get", bought["det"])["suspicions"])

    def test_a_suspicion_outlasts_another_hold_and_returns_with_a_new_theft(self):
        stack = self.stack
        stolen, other = self.enrolled("a"), self.enrolled("b", serial="1596F2")
        stack.dime("hold", stolen, "--reason", "stolen")
        stack.dime("authority", "update", "16000-1", "--stolen", "refuse")
        stack.dime("private", "set", other, "--serial-number", "1596F1")
        self.assertTrue(stack.dime("audit", "list", "--action", "suspect")["audit_entries"])
        stack.dime("hold", other, "--reason", "unpaid fee")
        for _ in range(2):
            self.assertEqual(stack.dime("release", other)["suspicions"],
                             ["SUSPICION_SERIAL_NUMBER"])
        self.assertEqual(stack.dime("release", other, "--suspicion")["suspicions"], [])
        stack.dime("release", stolen)
        stack.dime("hold", stolen, "--reason", "stolen again")
        self.assertEqual(stack.dime("registration", "get", other)["suspicions"],
                         ["SUSPICION_SERIAL_NUMBER"])

    def test_a_report_of_a_loss_says_when_nothing_is_watched(self):
        stack = self.stack
        det = self.enrolled("a", "--lost-code-file", "lost.code")
        stack.dime("private", "erase", det, "--yes")
        report = ["dime", "own", "report-lost", "--code-file", "lost.code", "--yes"]
        self.assertIn("has no serial number", stack.run(*report).stderr)
        stack.dime("release", det)
        self.assertIn("has released", stack.error_of(*report))
