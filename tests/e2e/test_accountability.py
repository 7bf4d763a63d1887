"""Who may see and do what at a registry, and the record of it."""
import http.client
import ipaddress
import json
import unittest

from rpc import Client
from stack import Stack, eventually

PRIVATE = ["SERIAL-", "Ada Operator", "ada@example.org"]
DETAILS = ["--operator-name", PRIVATE[1], "--contact", PRIVATE[2]]


class Accountability(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.stack = stack = Stack(cls.addClassCleanup)
        stack.start_whole_registry()
        stack.create_authority("16000-2")
        cls.holders = {role: stack.access_token(role.replace("_", "-"), "--role", role,
                                                "--scope", "16000-1")
                       for role in ("admin", "registrar", "auditor", "public_safety")}

    def register(self, name, hda="16000-1"):
        return self.stack.register(name, "--hda", hda, *DETAILS)["det"]

    def rdap(self, path, holder=None):
        connection = http.client.HTTPConnection(self.stack.rdap)
        self.addCleanup(connection.close)
        headers = {"Authorization": f"Bearer {holder['DIME_TOKEN']}"} if holder else {}
        connection.request("GET", f"/rdap/{path}", headers=headers)
        response = connection.getresponse()
        self.assertEqual(response.headers["Content-Type"], "application/rdap+json")
        text = response.read().decode()
        self.assertEqual(json.loads(text)["rdapConformance"], ["rdap_level_0"])
        return response.status, text

    def test_rdap_shows_the_private_part_only_to_its_role_and_audits_that(self):
        stack, police = self.stack, self.holders["public_safety"]
        det, elsewhere = self.register("rdap"), self.register("elsewhere", "16000-2")
        for asked, holder, is_private in [(det, None, False), (det, self.holders["auditor"], False),
                                          (elsewhere, police, False), (det, police, True)]:
            status, text = self.rdap(f"ip/{asked}", holder)
            self.assertEqual((status, json.loads(text)["startAddress"]), (200, asked))
            self.assertEqual([secret in text for secret in PRIVATE], [is_private] * 3)
        entries = stack.dime("audit", "list", "--about", det)["audit_entries"]
        self.assertEqual([(entry["actor"], entry["action"]) for entry in entries], [
                         ("everything", "register"),
                         ("accessTokens/public-safety", "read-private")])
        stack.dime("suspend", det)
        self.assertEqual(self.rdap(f"ip/{det}"), self.rdap("ip/2001:30::1"))
        self.assertIn("inactive", self.rdap(f"ip/{det}/128", police)[1])
        for path, status in [("help", 200), (f"ip/{stack.hda['det']}", 200), ("ip/2001:30::1", 404),
                             ("ip/192.0.2.1", 400), ("domain/example.org", 501)]:
            self.assertEqual(self.rdap(path)[0], status, path)
        self.assertEqual(self.rdap(f"ip/{det}", {"DIME_TOKEN": "wrong"})[0], 401)

    def test_rdap_links_a_det_to_its_hda_and_tells_public_safety_why_it_is_withdrawn(self):
        stack, police = self.stack, self.holders["public_safety"]
        det = self.register("linked")
        links = {link["rel"]: link["href"].removeprefix("https://registry.example/rdap/")
                 for link in json.loads(self.rdap(f"ip/{det}")[1])["links"]}
        self.assertEqual(links, {"self": f"ip/{det}", "up": "ip/2001:3f:a000:100::/56"})
        for asked in (links["up"], f"ip/{det}/64"):
            hda = json.loads(self.rdap(asked)[1])
            self.assertEqual((hda["endAddress"], hda["entities"][0]["handle"]),
                             ("2001:3f:a000:1ff:ffff:ffff:ffff:ffff", "16000-1"))
        raa = json.loads(self.rdap("ip/2001:3f:a000:900::/56")[1])
        self.assertEqual((raa["handle"], raa["startAddress"]), ("2001003fa00", "2001:3f:a000::"))
        without_uri = json.loads(self.rdap("ip/2001:3f:a000:200::/56")[1])
        self.assertEqual(without_uri["links"][0]["href"],
                         f"http://{stack.rdap}/rdap/ip/2001:3f:a000:200::/56")
        self.assertEqual([self.rdap(f"ip/{det}/{bits}")[0] for bits in (32, 129, "x")],
                         [404, 400, 400])

        session = stack.register("linked-flight", "--session-of", det, "--valid-for=1h")["det"]
        for command, state, field in [(["suspend"], "suspended", "suspend_time"),
                                      (["revoke", "-y"], "revoked", "revoke_time")]:
            time = stack.dime(*command, det, "--reason", f"so {state}")[field]
            for asked in (det, session):
                remarks = {remark["title"]: remark["description"][0]
                           for remark in json.loads(self.rdap(f"ip/{asked}", police)[1])["remarks"]}
                self.assertEqual(remarks["Reason"], f"so {state}")
                self.assertRegex(remarks["State"], f"^{state} since {time[:19]}")

    def test_the_audit_log_is_filtered_by_time_actor_and_resource(self):
        stack = self.stack
        det = self.register("filtered")
        stack.dime("suspend", det, env=self.holders["registrar"])
        stack.dime("resume", det)

        def actions(*options):
            entries = stack.dime("audit", "list", "--resource", det, *options)["audit_entries"]
            return {entry["action"]: entry["time"] for entry in entries}

        middle = actions()["suspend"]
        for actor in ("accessTokens/registrar", "registrar"):
            self.assertCountEqual(actions("--actor", actor), ["suspend"])
        self.assertCountEqual(actions("--since", middle), ["suspend", "resume"])
        self.assertCountEqual(actions("--until", middle, "--actor=everything"), ["register"])

    def test_nothing_public_holds_private_details_or_ties_session_ids_together(self):
        stack = self.stack
        owner = self.register("owner")
        sessions = [stack.register(f"flight{i}", "--session-of", owner, "--valid-for", "1h")["det"]
                    for i in range(2)]
        for det in sessions:
            entries = stack.dime("audit", "list", "--about", det)
            public = stack.rdata(det) + stack.rdata(det, "TYPE68") + (
                self.rdap(f"ip/{det}")[1] + stack.registry.log
                + json.dumps([stack.dime("registration", "get", det), entries])).encode()
            for other in {owner, *sessions} - {det}:
                packed = ipaddress.ip_address(other).packed
                for secret in (other.encode(), packed, packed.hex().encode(),
                               *(text.encode() for text in PRIVATE)):
                    self.assertNotIn(secret, public)
            self.assertEqual(stack.dime("private", "get", det)["serial_number"], "SERIAL-owner")
        search = ["registration", "list", "--session-of", owner]
        self.assertCountEqual([item["det"]
                              for item in stack.dime(*search)["registrations"]], sessions)
        self.assertIn("reads private", stack.error_of(
            "dime", *search, env=self.holders["registrar"]))

        stack.dime("private", "set", owner, "--contact", "new@example.org")
        self.assertEqual(stack.dime("private", "get", owner)["operator_name"], PRIVATE[1])
        stack.dime("private", "erase", owner, "--yes")
        self.assertNotRegex(stack.run("pg_dump", stack.database).stdout, "SERIAL-owner|new@example")
        self.assertEqual(set(stack.dime("private", "get", sessions[0]).values()), {""})
        self.assertTrue(stack.rdata(sessions[0]))

    def test_each_role_does_its_own_work_and_only_in_its_scope(self):
        stack = self.stack
        dets = self.register("ours"), self.register("theirs", "16000-2")
        for command, roles in [("registration get", set(self.holders)),
                               ("renew", {"admin", "registrar"}),
                               ("private get", {"admin", "public_safety"})]:
            for role, holder in self.holders.items():
                results = [stack.run("dime", *command.split(), det, env=holder, check=False)
                           for det in dets]
                self.assertEqual([result.returncode == 0 for result in results],
                                 [role in roles, False], (command, role))
        admin = self.holders["admin"]
        for command in ("authority create 16000-9", "authority revoke 16000-2 -y", "audit verify",
                        "authority roll-key 16000-1", "access-token create more --role admin",
                        "enrolment-token create --hda 16000-2", "audit roll-key"):
            self.assertIn("scope", stack.error_of("dime", *command.split(), env=admin))
        for command, key, field in [("registration", "registrations", "authority"),
                                    ("authority", "authorities", "name"),
                                    ("audit", "audit_entries", "authority_id")]:
            seen = {item[field][-7:] for item in stack.dime(command, "list", env=admin)[key]}
            self.assertEqual(seen, {"16000-1"})

    def test_only_the_scope_that_placed_a_hold_or_a_wider_one_lifts_it(self):
        stack, hda = self.stack, self.holders["registrar"]
        raa = stack.access_token("raa", "--role=registrar", "--scope=16000-0")
        det = self.register("held")
        session = stack.register("held-flight", "--session-of", det, "--valid-for=1h")["det"]
        stack.dime("hold", det, env=hda)
        stack.dime("hold", det, "--reason", "mistyped", env=raa)
        held = stack.dime("hold", det, "--reason", "inquiry", env=raa)
        self.assertEqual((held["state"], held["hold"]["scope"], held["hold"]["reason"]),
                         ("REGISTRATION_STATE_SUSPENDED", "authorities/16000-0", "inquiry"))
        for command in (["resume", det], ["release", det], ["hold", det],
                        ["private", "erase", det, "-y"], ["private", "erase", session, "-y"],
                        ["private", "set", det, "--contact", "nobody"]):
            self.assertIn("hold", stack.error_of("dime", *command, env=hda))
        self.assertEqual(stack.dime("private", "get", session)["contact"], PRIVATE[2])

        stack.dime("hold", session)
        self.assertNotIn("hold", stack.dime("release", det, env=raa))
        self.assertIn("without a scope", stack.error_of("dime", "release", session, env=raa))
        self.assertEqual(stack.dime("resume", det, env=hda)["state"], "REGISTRATION_STATE_ACTIVE")
        self.assertEqual(stack.rdata(session), b"")
        self.assertIn("hold", stack.error_of("dime", "private", "erase", det, "-y", env=hda))
        stack.dime("release", session)
        stack.dime("private", "erase", det, "-y", env=hda)

    def test_an_admin_with_a_scope_gives_out_no_more_than_it_has(self):
        stack = self.stack
        boss = stack.access_token("boss", "--role=admin", "--scope=16000-2", "--valid-for=9d",
                                  "--rate-limit=500")
        create = ["access-token", "create", "desk", "--role=registrar"]
        for options, field in [([], "scope"), (["--scope=16000-0"], "scope"),
                               (["--scope=16000-2", "--scope=16000-1"], "scope"),
                               (["--scope=16000-2", "--valid-for=10d"], "ttl"),
                               (["--scope=16000-2", "--rate-limit=501"], "rate_limit")]:
            self.assertIn(f"{field}:", stack.error_of("dime", *create, *options, env=boss))
        stack.dime(*create, "--scope=16000-2", env=boss)
        desk, own = stack.dime("access-token", "list", env=boss)["access_tokens"]
        self.assertEqual((desk["creator"], desk["expire_time"], desk["rate_limit"]),
                         (own["name"], own["expire_time"], 500))
        self.assertIn("no access token",
                      stack.error_of("dime", "access-token", "revoke", "admin", env=boss))
        self.assertIn("revoke_time", stack.dime("access-token", "revoke", "desk", env=boss))

    def test_a_cascade_revokes_all_that_a_token_made(self):
        stack = self.stack
        leaked = stack.access_token("leaked", "--role=admin", "--scope=16000-1")
        second = {"DIME_TOKEN": stack.dime("access-token", "create", "second", "--role=registrar",
                                           "--scope=16000-1", env=leaked)["secret"]}
        names = [stack.dime("enrolment-token", "create", env=maker)["name"]
                 for maker in (leaked, second, self.holders["registrar"])]
        for options, expected in [([], [False] * 3), (["--cascade"], [True, True, False])]:
            stack.dime("access-token", "revoke", "leaked", *options)
            revoked = {token["name"]: "revoke_time" in token
                       for token in stack.dime("enrolment-token", "list")["enrolment_tokens"]}
            self.assertEqual([revoked[name] for name in names], expected)
        self.assertIn("not known", stack.error_of("dime", "authority", "list", env=second))

    def test_what_a_credential_of_the_file_made_is_revoked(self):
        stack = self.stack
        before = stack.registry.log.count("reloaded")
        maker = {"DIME_TOKEN": stack.token("filed", "--role=admin")}
        eventually(lambda: stack.registry.log.count("reloaded") > before)
        stack.dime("access-token", "create", "by-filed", "--role=auditor", env=maker)
        stack.dime("enrolment-token", "create", "--hda=16000-1", env=maker)
        for count in (2, 0):
            answer = stack.dime("access-token", "revoke-made-by", "filed")
            self.assertEqual(answer["revoked"], count)
        for kind in ("access", "enrolment"):
            tokens = stack.dime(f"{kind}-token", "list")[f"{kind}_tokens"]
            self.assertEqual(["revoke_time" in token for token in tokens
                              if token["creator"] == "filed"], [True])
        stack.dime("authority", "list", env=self.holders["auditor"])

    def test_a_token_is_kept_as_a_hash_and_ends_by_expiry_or_revocation(self):
        stack = self.stack
        holder = stack.access_token("ending", "--role=auditor")
        self.assertNotIn(holder["DIME_TOKEN"], stack.run("pg_dump", stack.database).stdout)
        stack.dime("audit", "verify", env=holder)
        stack.dime("access-token", "revoke", "ending")
        self.assertIn("not known", stack.error_of("dime", "audit", "verify", env=holder))
        brief = stack.access_token("brief", "--role=auditor", "--valid-for=1s")
        eventually(lambda: "expired" in stack.run("dime", "audit", "list", env=brief,
                                                  check=False).stderr)

    def test_a_caller_over_its_rate_is_refused_and_others_are_not(self):
        token = self.stack.access_token("slow", "--role=auditor", "--rate-limit=1")["DIME_TOKEN"]
        slow = Client.of_registry(self, self.stack, token)
        eventually(lambda: slow.refusal("ListAuthorities").startswith("RESOURCE_EXHAUSTED"))
        self.assertEqual(Client.of_registry(self, self.stack).refusal("ListAuthorities"), "OK")
        eventually(lambda: slow.refusal("ListAuthorities") == "OK")


class AuditLog(unittest.TestCase):
    def setUp(self):
        self.stack = Stack(self.addCleanup)
        self.stack.start_postgres()
        self.stack.start_registry()
        self.stack.dime("authority", "create", "16000-1", "--parents")
        self.stack.register("first")

    def test_an_edited_or_deleted_row_is_named(self):
        stack = self.stack
        stack.sql("CREATE TABLE head AS TABLE registry.audit_head")
        stack.register("second")
        self.assertEqual(stack.dime("audit", "verify", "--checkpoint",
                         "kept.json")["last_sequence"], "5")
        stack.sql("CREATE TABLE log AS TABLE registry.audit_log")
        log = "registry.audit_log"
        for statement, expected in [
            (f"UPDATE {log} SET actor = 'x' WHERE sequence = 2", "entry 2 has been changed"),
            (f"UPDATE {log} SET time = time + '1 us' WHERE sequence = 4", "entry 4 has been"),
            (f"DELETE FROM {log} WHERE sequence = 3", "entry 3 is missing"),
            (f"DELETE FROM {log} WHERE sequence > 3", "entries 4 to 5 are missing from the end"),
            (f"UPDATE {log} SET checkpoint_signature = hash WHERE sequence = 1",
             "entry 1 is not what"),
            (f"DELETE FROM {log} WHERE sequence = 5; DELETE FROM registry.audit_head; "
             "INSERT INTO registry.audit_head TABLE head", "entry 5 is missing from the end"),
        ]:
            stack.sql(f"DELETE FROM {log}; INSERT INTO {log} TABLE log; {statement}")
            self.assertIn(expected, stack.error_of(
                "dime", "audit", "verify", "--checkpoint", "kept.json"))

    def test_a_head_that_is_behind_corrupt_or_missing_is_named_as_tampering(self):
        stack, head = self.stack, "registry.audit_head"
        stack.sql(f"CREATE TABLE earlier AS TABLE {head}")
        det = stack.register("second")["det"]
        stack.sql(f"CREATE TABLE latest AS TABLE {head}")
        client = Client.of_registry(self, stack)
        change = f"INSERT INTO {head} TABLE latest; UPDATE {head} SET"
        not_signed = "its head, at entry 5, is not what the registry signed"
        for statement, expected in [
            (f"INSERT INTO {head} TABLE earlier", "entry 5 is beyond its signed head"),
            (f"{change} signature = hash || hash", not_signed),
            (f"{change} first_sequence = 1", not_signed),
            (f"{change} last_sequence = -1", "entries 0 to 5 are beyond its signed head"),
            (f"{change} key_reference = 'x'", "its head names a key that the registry cannot open, "
             "unless the key store has lost that"),
            ("SELECT", "its signed head has been deleted"),
            (f"{change} last_sequence = 0, hash = ''; SET session_replication_role = replica; "
             "DELETE FROM registry.audit_log", "all of its entries are missing"),
        ]:
            stack.sql(f"DELETE FROM {head}; {statement}")
            error = f"the audit log has been tampered with: {expected}"
            # A change comes first, since its signature would erase the trace.
            self.assertIn(error, stack.error_of("dime", "suspend", det))
            self.assertIn(error, stack.error_of("dime", "audit", "verify"))
            self.assertIn(error, stack.run("dime", "doctor", check=False).stdout)
            answer = client.call("VerifyAuditLog")
            self.assertEqual((answer["problem"], answer.get("checkpoint")), (expected, None))

    def test_direction_marks_do_not_reach_a_terminal(self):
        det = self.stack.register("second")["det"]
        marks = "\u202e\u2066\u200f\u061c\u2028"
        self.stack.dime("suspend", det, "--reason", f"caf\u00e9{marks}nelots")
        for command in (["audit", "list"], ["registration", "get", det]):
            shown = self.stack.run("dime", *command).stdout
            self.assertIn("caf\u00e9\\xe2\\x80\\xae", shown)
            self.assertFalse(set(marks) & set(shown))
        self.assertFalse(set(marks) & set(self.stack.error_of("dime", "verify", f"a{marks}")))
        self.assertIn(marks, self.stack.run("dime", "registration", "export").stdout)
        on_terminal = self.stack.run("script", "-qec", "dime registration export", "/dev/null")
        self.assertIn("caf\u00e9\\xe2\\x80\\xae", on_terminal.stdout)

    def test_a_change_whose_entry_cannot_be_written_does_not_happen(self):
        stack = self.stack
        det = stack.register("kept")["det"]
        stack.sql("ALTER TABLE registry.audit_log ADD CHECK (action <> 'revoke')")
        self.assertIn("the server failed", stack.error_of("dime", "revoke", det, "--yes"))
        self.assertEqual(stack.dime("registration", "get", det)
                         ["state"], "REGISTRATION_STATE_ACTIVE")
