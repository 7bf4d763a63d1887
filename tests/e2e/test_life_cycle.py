"""Registrations from enrolment to revocation, one by one and by the fleet."""
import base64
import concurrent.futures
import csv
import io
import json
import time
import unittest

from rpc import Client
from stack import Stack, eventually

NO_TOKEN = {"DIME_TOKEN": ""}


class LifeCycle(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.stack = Stack(cls.addClassCleanup)
        cls.stack.start_whole_registry()
        cls.stack.create_authority("16000-2")

    def register(self, name, *options):
        return self.stack.register(name, "--hda", "16000-1", *options)

    def chain_status(self, det):
        stack = self.stack
        found = stack.dime("lookup", det, "--anchors", stack.anchors, *stack.dns_options)
        return found["chain"]["status"].removeprefix("CHAIN_STATUS_")

    def test_every_entity_type_is_published_and_only_transmitters_have_a_brid(self):
        for entity_type in (1, *range(16, 28)):
            det = self.register(f"type{entity_type}", "--entity-type", entity_type)["det"]
            cbor = bytes([entity_type] if entity_type < 24 else [24, entity_type])
            self.assertTrue(self.stack.rdata(det).startswith(b"\x83" + cbor))
            self.assertEqual(bool(self.stack.rdata(det, "TYPE68")), entity_type in (16, 18, 19))
        pilots = self.stack.dime("registration", "list", "--entity-type", "Pilot")["registrations"]
        self.assertEqual([pilot["entity_type"] for pilot in pilots], [20])

    def test_every_brid_field_reaches_dns_and_outlasts_a_renewal(self):
        made = self.register(
            "brid", "--aircraft-type", 2, "--caa-id", "N12345", "--self-id", "Survey",
            "--utm-id", "00112233-4455-6677-8899-aabbccddeeff", "--operator-id", "FIN87astrdge12k8",
            "--area", "3,500,10,120", "--classification", "1,2,3", "--valid-for", "1h")
        broadcast = made["broadcast"]
        self.assertEqual(broadcast["area"],
                         {"aircraft_count": 3, "radius_m": 500, "floor_m": 10, "ceiling_m": 120})
        self.assertEqual(broadcast["classification"],
                         {"classification_type": 1, "eu_category": 2, "eu_class": 3})
        renewed = self.stack.dime("renew", made["det"], "--valid-for", "30d")
        self.assertEqual((renewed["broadcast"], renewed["det"]), (broadcast, made["det"]))
        self.assertGreater(renewed["expire_time"], made["expire_time"])
        brid = self.stack.rdata(made["det"], "TYPE68")
        for part in (b"N12345", b"Survey", b"FIN87astrdge12k8", bytes(range(0, 256, 17)),
                     base64.b64decode(renewed["endorsements"][-1]["link"])):
            self.assertIn(part, brid)
        self.assertEqual(self.chain_status(made["det"]), "GOOD")

    def test_a_session_id_is_in_dns_for_its_flight_and_follows_its_registration(self):
        stack = self.stack
        owner = self.register("owner")["det"]
        brief = stack.register("brief", "--session-of", owner, "--valid-for", "2s")["det"]
        later = stack.register("later", "--session-of", owner, "--valid-for", "1h",
                               "--start-time", int(time.time()) + 3600)["det"]
        self.assertFalse(stack.rdata(later))
        eventually(lambda: not stack.rdata(brief))

        session = stack.register("session", "--session-of", owner, "--valid-for", "1h")["det"]
        for command, is_published in [("suspend", False), ("resume", True), ("revoke -y", False)]:
            stack.dime(*command.split(), owner)
            self.assertEqual([bool(stack.rdata(det)) for det in (owner, session)],
                             [is_published] * 2, command)
        self.assertIn("cannot be undone", stack.error_of("dime", "resume", owner))
        self.assertIn("is revoked", stack.error_of("dime", "renew", owner))
        self.assertIn("has been revoked", stack.error_of(
            "dime", "register", "--key", "owner.key", "--hda", "16000-2"))

    def test_a_session_id_stays_within_its_registration_and_betrays_no_owner(self):
        stack = self.stack
        owner = self.register("holder")["det"]
        past, flying = (stack.register(name, "--session-of", owner, "--valid-for", life)["det"]
                        for name, life in [("past", "2s"), ("flying", "6d")])
        self.assertIn("ends later", stack.error_of("dime", "renew", owner, "--valid-for", "1d"))
        stack.dime("suspend", owner)
        stack.dime("suspend", flying)
        stack.dime("resume", owner)
        self.assertFalse(stack.rdata(flying))
        eventually(lambda: not stack.rdata(past))
        stack.dime("revoke", owner, "--yes")
        shown = [stack.dime("registration", "get", det) for det in (past, flying)]
        self.assertEqual([item["state"][19:] for item in shown], ["EXPIRED", "REVOKED"])
        self.assertFalse({"suspend_time", "revoke_time"} & set(shown[1]))

    def test_no_renewal_or_roll_takes_a_valid_aircraft_out_of_dns_or_past_a_fixed_end(self):
        stack, tomorrow = self.stack, int(time.time()) + 86400
        det = self.register("fixed", "--expire-time", tomorrow)["det"]
        self.assertIn("fixed its end", stack.error_of("dime", "renew", det, "--key", "fixed.key"))
        for command in (["renew", det], ["authority", "roll-key", "16000-1"]):
            self.assertIn("term.start_time",
                          stack.error_of("dime", *command, "--start-time", tomorrow))
        self.assertIn("needs a unit", stack.error_of("dime", "renew", det, "--valid-for", "30"))

    def test_a_stream_of_registrations_cannot_hold_off_a_revocation(self):
        stack, client = self.stack, Client.of_registry(self, self.stack)
        stack.dime("authority", "create", "16001-1", "--parents")
        answers = []

        def keep_busy(number):
            requests = [{"certificate_request": stack.new_request(f"busy{number}"),
                         "registration": {"authority": "authorities/16001-1"}}] * (20 + 7 * number)
            while "is revoked" not in "".join(answers[-1:]) and len(answers) < 2000:
                batch = client.call("BatchCreateRegistrations", requests=requests,
                                    validate_only=True)
                answers.append(batch["results"][0]["message"])

        with concurrent.futures.ThreadPoolExecutor(4) as pool:
            results = pool.map(keep_busy, range(4))
            eventually(lambda: len(answers) > 8)
            stack.dime("authority", "revoke", "16001-0", "--yes")
            list(results)
        self.assertIn("is revoked", answers[-1])
        self.assertIn("16001-0 is revoked",
                      stack.error_of("dime", "authority", "create", "16001-2", "--external"))

    def test_an_authority_made_by_mistake_and_never_endorsed_makes_way(self):
        stack = self.stack
        stack.dime("authority", "create", "16002-1", "--external")
        self.assertIn("external parent", stack.error_of("dime", "authority", "create", "16002-0"))
        stack.dime("authority", "revoke", "16002-1", "--yes")
        det = stack.create_authority("16002-1", "--parents")["det"]
        self.assertTrue(stack.rdata(det))

    def test_revoking_an_hda_takes_all_of_it_and_nothing_else_out_of_dns(self):
        stack = self.stack
        hda = stack.create_authority("16000-3")["det"]
        stack.create_authority("16000-4")
        inside = stack.register("inside", "--hda", "16000-3")["det"]
        others = [stack.register(f"beside{i}", "--hda", f"16000-{i}")["det"] for i in (2, 4)]
        stack.dime("authority", "revoke", "16000-3", "--reason", "closed", "--yes")
        self.assertEqual([bool(stack.rdata(det)) for det in (hda, inside, *others)],
                         [False, False, True, True])
        stack.new_request("late")
        self.assertIn("16000-3 is revoked", stack.error_of(
            "dime", "register", "--csr", "late.csr", "--hda", "16000-3"))

    def test_an_earlier_key_can_be_revoked_once_its_aircraft_are_renewed(self):
        stack = self.stack
        old = stack.create_authority("16000-5")["det"]
        moved, left = (stack.register(name, "--hda", "16000-5")
                       ["det"] for name in ("moved", "left"))
        stack.dime("authority", "roll-key", "16000-5")
        stack.dime("authority", "roll-dnssec", "16000-5")
        stack.dime("renew", moved)
        self.assertEqual(self.chain_status(left), "GOOD")
        stack.dime("authority", "revoke", "16000-5", "--earlier-key", old, "--yes")
        self.assertEqual(self.chain_status(moved), "GOOD")
        self.assertNotEqual(self.chain_status(left), "GOOD")

    def test_an_enrolment_token_is_spent_once_however_many_try(self):
        stack = self.stack
        token = stack.dime("enrolment-token", "create", "--hda", "16000-2")
        client = Client.of_registry(self, stack, "")

        def enrol(request, secret=token["secret"]):
            return client.refusal("Enrol", enrolment_token=secret, certificate_request=request)

        self.assertRegex(enrol("QQ=="), "^INVALID_ARGUMENT")
        requests = [stack.new_request(f"racer{i}") for i in range(8)]
        with concurrent.futures.ThreadPoolExecutor(8) as pool:
            results = list(pool.map(enrol, requests))
        self.assertCountEqual(results,
                              ["OK"] + ["UNAUTHENTICATED: the enrolment token has been spent"] * 7)
        self.assertEqual(enrol(requests[results.index("OK")]), "OK")
        self.assertNotIn(token["secret"], stack.run("pg_dump", stack.database).stdout)

        revoked, expired = (stack.dime("enrolment-token", "create", "--hda", "16000-2",
                                       "--valid-for", life) for life in ("1h", "1s"))
        stack.dime("enrolment-token", "revoke", revoked["name"])
        self.assertRegex(enrol("QQ==", revoked["secret"]), "^UNAUTHENTICATED")
        eventually(lambda: enrol("QQ==", expired["secret"]).startswith("UNAUTHENTICATED"))

    def test_an_aircraft_renews_with_its_own_key_and_nobody_else_can(self):
        stack = self.stack
        made = self.register("own", "--valid-for", "1h")
        det = made["det"]
        renewed = stack.dime("renew", det, "--key", "own.key", env=NO_TOKEN)
        self.assertNotEqual(renewed["certificate_pem"], made["certificate_pem"])
        self.assertRegex(Client.of_registry(self, stack, "").refusal(
            "RenewOwnRegistration", name=made["name"], time=made["create_time"],
            signature=base64.b64encode(bytes(64)).decode()), "^UNAUTHENTICATED")
        stack.dime("suspend", det)
        self.assertIn("only an active", stack.error_of("dime", "renew", det, "--key", "own.key"))

    def test_a_fleet_is_imported_with_errors_by_row_and_exported(self):
        stack = self.stack
        stack.create_authority("16000-6")
        for name in "abcd":
            stack.new_request(name)
        text = (f'CSR file,csr,Operator name,self_id,valid_for\na.csr,,"Müller, A",=1+1\n\n'
                f',"{(stack.folder / "b.csr").read_text()}"\n'
                'none.csr\nd.csr,,,,soon\nc.csr,,,,9000d\n')

        def outcome(data, *options):
            (stack.folder / "fleet.csv").write_bytes(data)
            result = stack.run("dime", "registration", "import", "fleet.csv", "--hda", "16000-6",
                               "--json", *options, check=False)
            self.assertIn("3 of 5 rows", result.stderr)
            return json.loads(result.stdout)["rows"]

        def exported():
            output = stack.run("dime", "registration", "export", "--hda", "16000-6").stdout
            return {row["det"]: row for row in csv.DictReader(io.StringIO(output))}

        trial = outcome(text.encode(), "--dry-run")
        self.assertEqual(exported(), {})
        self.assertEqual([row["row"] for row in trial], [2, 4, 5, 6, 7])
        for row, error in zip(trial, ["^$", "^$", "csr_file: .*No such file", "valid_for: 'soon'",
                                      "term.ttl: .*ends sooner"]):
            self.assertRegex(row["error"], error)
        for data in (text.encode(), text.encode("utf-8-sig"),
                     text.replace("\n", "\r\n").encode("utf-16")):
            rows = outcome(data, "--out", "fleet")
            self.assertEqual([(row["row"], row["det"], row["error"]) for row in rows],
                             [(row["row"], row["det"], row["error"]) for row in trial])
        stack.dime("revoke", trial[1]["det"], "--yes")
        self.assertEqual([(row["is_repeat"], row["state"]) for row in outcome(data)[:2]],
                         [(True, "active"), (True, "revoked")])
        self.assertCountEqual(exported(), [row["det"] for row in trial[:2]])
        self.assertEqual(exported()[trial[0]["det"]]["self_id"], "'=1+1")
        self.assertEqual(stack.dime("private", "get", trial[0]["det"])[
                         "operator_name"], "Müller, A")
        self.assertEqual(len(list(stack.folder.glob("fleet/*/links.hex"))), 2)
        for data, error in [("request,colour\na.csr,red\n", "row 1: there is no column csr"),
                            ('csr_file\na.csr\n"b.csr\n', "row 3: a quotation mark")]:
            self.assertIn(error, stack.error_of("dime", "registration", "import", "-", input=data))

    def test_slips_on_the_command_line_lose_nothing(self):
        stack = self.stack
        first = self.register("first", "--out", "out", "--valid-for", "1d", "--request-id", "r")
        again = ["register", "--hda", "16000-1", "--out", "out", "--valid-for", "1d", "--csr"]
        self.assertEqual(stack.dime(*again, "first.csr", "--request-id", "r"), first)
        stack.new_request("second")
        self.assertIn("it is another's", stack.error_of("dime", *again, "second.csr"))
        self.assertIn("reason: it is not UTF-8",
                      stack.error_of("dime", "suspend", first["det"], "--reason", "\udcff"))
