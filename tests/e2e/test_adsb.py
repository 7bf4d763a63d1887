"""ADS-B from the registry through DNS to the verifier, and from a real dump1090."""
import base64
import json
import re
import shutil
import socket
import time
import unittest
from concurrent.futures import ThreadPoolExecutor

from stack import ROOT, Stack, eventually, free_port, reasons_of, shared, states_of


class Addresses(unittest.TestCase):
    def setUp(self):
        self.stack = stack = Stack(self.addCleanup)
        stack.start_whole_registry()
        stack.dime("address", "allot", "16000-1", "f00000", "f00003")
        stack.dime("address", "allot", "16000-1", "F01000", "F01003", "--private")

    def refusal(self, name, *options):
        self.stack.new_request(name)
        return self.stack.error_of("dime", "register", "--csr", f"{name}.csr", *options)

    def test_an_address_is_bound_once_and_only_within_the_issuers_range(self):
        stack = self.stack
        first = stack.register("a", "--aircraft-address=f00001", "--out=a")
        token = (stack.folder / "a/token.cbor").read_bytes()
        self.assertEqual(token, base64.b64decode(first["adsb"]["token"]))
        self.assertIn(bytes.fromhex("43f00001"), token)
        stack.run("openssl", "verify", "-CAfile", "a/issuers.pem", "a/certificate.pem")
        self.assertIn("another aircraft's", self.refusal("b", "--aircraft-address=f00001"))
        self.assertIn("no range", self.refusal("c", "--aircraft-address=f01000"))
        self.assertIn("three years", self.refusal("d", "--aircraft-address=any",
                                                  "--valid-for=1100d"))
        self.assertNotEqual(stack.dime("renew", first["det"], "--valid-for=500d")["adsb"]["token"],
                            first["adsb"]["token"])
        self.assertIn("in use", stack.error_of("dime", "address", "withdraw", "f00000"))
        stack.dime("revoke", first["det"], "--yes")
        again = stack.register("e", "--aircraft-address=f00001")
        self.assertEqual(stack.dime("address", "resolve", "f00001")["registration"], again["name"])

    def test_only_a_scope_above_an_hda_allots_and_ranges_do_not_overlap(self):
        stack = self.stack
        stack.create_authority("16000-2")
        allot = ["dime", "address", "allot", "16000-2"]
        self.assertIn("overlaps", stack.error_of(*allot, "f00003", "f00009"))
        own = stack.access_token("hda", "--role=admin", "--scope=16000-2")
        self.assertIn("scope", stack.error_of(*allot, "a00000", "a00001", env=own))
        stack.run(*allot, "a00000", "a00001",
                  env=stack.access_token("raa", "--role=admin", "--scope=16000-0"))
        self.assertEqual(len(stack.dime("address", "list", env=own)["address_ranges"]), 1)
        stack.dime("address", "withdraw", "a00000")
        self.assertEqual(stack.dime("address", "list", env=own)["address_ranges"], [])

    def test_an_hdas_certificate_follows_its_ranges(self):
        stack = self.stack

        def ranges():
            pem = stack.dime("authority", "get", "16000-1")["certificate_pem"]
            return re.search(r"(?i)address.ranges +(.*)",
                             stack.run("dime", "inspect", "-", input=pem).stdout)[1]
        self.assertEqual(ranges(), "f00000 to f00003, f01000 to f01003")
        stack.dime("address", "withdraw", "f01000")
        self.assertEqual(ranges(), "f00000 to f00003")
        # The RAA's earlier key is gone, so only a new key of the HDA can carry a new range.
        stack.dime("authority", "roll-key", "16000-0")
        stack.dime("address", "allot", "16000-1", "a00000", "a00001")
        self.assertEqual(ranges(), "a00000 to a00001, f00000 to f00003")
        stack.register("plane", "--aircraft-address=a00001", "--out=plane")
        stack.run("openssl", "verify", "-x509_strict", "-CAfile", "plane/issuers.pem",
                  "plane/certificate.pem")

    def test_private_addresses_are_unique_and_only_an_authorised_role_resolves_them(self):
        stack = self.stack
        owners = [stack.register(f"owner{i}", "--aircraft-address=any") for i in range(4)]
        private = ["--aircraft-address=private", "--valid-for=2h"]
        with ThreadPoolExecutor() as pool:
            flights = list(pool.map(lambda i: stack.register(
                f"flight{i}", *private, "--session-of", owners[i]["det"]), range(4)))
        addresses = [flight["adsb"]["address"] for flight in flights]
        self.assertEqual(sorted(addresses), [f"f0100{i}" for i in range(4)])
        self.assertIn("none is free", self.refusal("f", *private, "--session-of", owners[0]["det"]))
        self.assertIn("session_of", self.refusal("g", *private))
        stack.register("later", *private, "--session-of", owners[0]["det"],
                       "--start-time", int(time.time()) + 3 * 86400)

        registrar = stack.access_token("registrar", "--role=registrar")
        self.assertIn("public_safety",
                      stack.error_of("dime", "address", "resolve", addresses[2], env=registrar))
        police = stack.access_token("police", "--role=public_safety")
        details = stack.dime("address", "resolve", addresses[2], env=police)["private_details"]
        self.assertEqual((details["session_of"], details["serial_number"]),
                         (owners[2]["name"], "SERIAL-owner2"))
        self.assertEqual(stack.sql("SELECT actor FROM registry.audit_log "
                                   "WHERE action = 'read-private'"), "accessTokens/police")

    def test_a_flight_is_verified_through_dns_and_revoked(self):
        stack = self.stack
        stack.start_verifier(*stack.dns_options)
        _, senders = stack.start_fleet("--aircraft=1", "--airliners=2", "--forgers=0",
                                       "--replayers=0", "--loss=0")
        airliner = senders["airliner"]
        self.assertRegex(airliner["name"], "^senders/f0000[0-3]$")
        self.assertEqual(airliner["adsb"]["flight_authorisation"], "FLIGHT_AUTHORISATION_CURRENT")
        self.assertTrue(airliner["checks"]["address_range"])
        self.assertEqual(len(airliner["chain"]["steps"]), 4)
        self.assertEqual(len(stack.dime("aircraft")["aircraft"]), 3)

        stack.dime("revoke", airliner["det"], "--yes")
        eventually(lambda: any("REVOKED" in reasons_of(sender)
                               for sender in stack.dime("senders")["senders"]))


class Inputs(unittest.TestCase):
    def setUp(self):
        self.stack = Stack(self.addCleanup)

    def test_a_recorded_airliner_verifies_and_pages_in_order_among_drones(self):
        stack = self.stack
        stack.record("--airliners=2", seconds=20, start=1780315200)
        states = states_of(stack.dime("verify", "flight.jsonl", "--anchors=recorded-anchors.txt"))
        self.assertEqual([states["f00001"], states["f00002"]], ["VERIFIED"] * 2)
        self.assertIn("3-Pack", stack.run("dime", "inspect", "flight.jsonl").stdout)

        stack.start_verifier()
        stack.record("--airliners=2")
        stack.dime("feed", "flight.jsonl")
        listed, token = [], ""
        while not listed or token:
            page = json.loads(stack.run(
                "curl", "-sf", "-H", "@-", f"{stack.env['DIME_HTTP']}/v1/senders?page_size=1"
                f"&page_token={token}", input=f"Authorization: Bearer {stack.env['DIME_TOKEN']}"
            ).stdout)
            listed += [sender["address"] for sender in page["senders"]]
            token = page["next_page_token"]
        self.assertEqual(listed, ["f00001", "f00002"] + sorted(set(states) - {"f00001", "f00002"}))

    def test_an_airliner_is_kept_in_the_history_and_its_export_verifies_again(self):
        stack = self.stack
        stack.trust_recorded_anchor()
        stack.record("--airliners=1", seconds=20, start=int(time.time()) - 600)
        stack.start_postgres()
        stack.start_verifier("--database", stack.database)
        stack.dime("feed", "flight.jsonl")
        [kept] = eventually(
            lambda: stack.dime("history", "list", "--address=F00001")["observations"])
        self.assertEqual(kept["sender"]["state"], "TRUST_STATE_VERIFIED")
        exported = stack.run("dime", "history", "export", kept["name"]).stdout
        self.assertEqual(states_of(stack.dime("verify", "-", "--anchors", stack.anchors,
                                              input=exported)), {"f00001": "VERIFIED"})

    def test_both_commands_read_both_ports_of_dump1090(self):
        stack = self.stack
        lines = shared("vectors/adsb-feeds/first200.avr").read_bytes()
        raw_in, avr, beast = free_port(), free_port(), free_port()
        stack.start_verifier()
        feeds = [stack.spawn("dime", "feed", f"tcp://127.0.0.1:{port}", f"--receiver={name}")
                 for name, port in (("avr", avr), ("beast", beast))]
        feeds[0].wait_for("trying again")
        # Debian 13 has readsb, a descendant of dump1090, in its place.
        decoder = (["dump1090-mutability", "--net-http-port", 0]
                   if shutil.which("dump1090-mutability") else ["readsb"])
        stack.spawn(*decoder, "--net-only", "--net-bind-address", "127.0.0.1", "--quiet",
                    "--net-ri-port", raw_in, "--net-ro-port", avr, "--net-bo-port", beast,
                    "--net-bi-port", 0, "--net-sbs-port", 0)
        for feed in feeds:
            feed.wait_for("connected")
        radio = self.enterContext(socket.create_connection(("127.0.0.1", raw_in)))

        def heard_by_both():
            radio.sendall(lines)
            return [sender for sender in stack.dime("senders")["senders"]
                    if sender["receivers"] == ["avr", "beast"]]
        [sender] = eventually(heard_by_both)
        self.assertEqual((sender["address"], sender["state"], sender["adsb"]["callsign"]),
                         ("406b90", "TRUST_STATE_NONE", "EZY85MH"))
        self.assertAlmostEqual(sender["claims"]["location"]["latitude"], 51.2, delta=0.1)

        for port in (avr, beast):
            verify = stack.spawn("dime", "verify", f"tcp://127.0.0.1:{port}", "--duration=3s")
            eventually(lambda: radio.sendall(lines) or verify.child.poll() is not None)
            self.assertRegex(verify.log, r"406b90\s+State +None")


class Upgrade(unittest.TestCase):
    def test_a_database_of_the_first_schema_keeps_its_registrations(self):
        stack = Stack(self.addCleanup)
        stack.start_postgres()
        stack.start_registry()
        stack.dime("authority", "create", "16000-1", "--parents")
        before = stack.register("old")
        stack.registry.stop()
        # Later versions only add tables, views, columns and functions, and change one view.
        first = stack.new_database("first")
        stack.run("psql", "-Xq", "-c", "CREATE SCHEMA registry", "-f",
                  ROOT / "registry/store/migrations/0001_create_registry.sql", first)
        functions = "SELECT proname FROM pg_proc WHERE pronamespace = 'registry'::regnamespace"
        old = stack.run("psql", "-XAtc", functions, first).stdout.split()
        for function in set(stack.sql(functions).split()) - {*old}:
            stack.sql(f"DROP FUNCTION registry.{function} CASCADE")
        view = stack.run("psql", "-XAtc", "SELECT pg_get_viewdef('registry.published')", first)
        stack.sql(f"CREATE OR REPLACE VIEW registry.published AS {view.stdout}")
        views = "SELECT viewname FROM pg_views WHERE schemaname = 'registry'"
        old = stack.run("psql", "-XAtc", views, first).stdout.split()
        for name in set(stack.sql(views).split()) - {*old}:
            stack.sql(f"DROP VIEW IF EXISTS registry.{name} CASCADE")
        listing = ("SELECT table_name || '.' || column_name FROM information_schema.columns "
                   "WHERE table_schema = 'registry' AND table_name <> 'migrations'")
        old = stack.run("psql", "-XAtc", listing, first).stdout.split()
        for table, column in (name.split(".") for name in set(stack.sql(listing).split()) - {*old}):
            stack.sql(f"ALTER TABLE registry.{table} DROP {column}"
                      if any(name.startswith(f"{table}.") for name in old)
                      else f"DROP TABLE IF EXISTS registry.{table} CASCADE")
        stack.sql("DELETE FROM registry.migrations WHERE version > 1")
        stack.start_registry()
        self.assertEqual(stack.dime("registration", "get", before["det"]), before)
        stack.dime("address", "allot", "16000-1", "f00000", "f00003")
        stack.dime("audit", "verify")
