"""What each release offered still works, and what it stored still opens."""
import json
import shutil
import time
import unittest

from interfaces import interfaces_of
from record_release import FOR_EVER, NATS_FOR_EVER, RELEASES, endorse_apex
from replicas import start_nats
from stack import ROOT, Stack, eventually, free_port, run


def cut_to(old, new):
    """Returns `new` without the fields that `old` lacks, since a release may add some."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {name: cut_to(old[name], new[name]) for name in old if name in new}
    if isinstance(old, list) and isinstance(new, list):
        return [*map(cut_to, old, new), *new[len(old):]]
    return new


class Interfaces(unittest.TestCase):
    def test_no_flag_setting_route_or_chart_value_is_gone(self):
        current = interfaces_of(ROOT)
        for release in RELEASES:
            for kind, names in json.loads((release / "interfaces.json").read_text()).items():
                self.assertGreater(len(names), 10, kind)
                self.assertEqual(sorted(set(names) - set(current[kind])), [], (release.name, kind))

    def test_every_use_of_the_library_still_compiles(self):
        for release in RELEASES:
            calls = release / "library-calls.txt"
            self.assertGreater(calls.read_text().count("auto Use"), 300)
            run("c++", "-std=c++20", "-fsyntax-only", "-w", "-I", ROOT, "-x", "c++", calls)


class StoredData:
    """Each release has a subclass of this, which sets `release`."""
    maxDiff = None

    def setUp(self):
        self.stack = stack = Stack(self.addCleanup)
        self.expected = json.loads((self.release / "expected.json").read_text())
        shutil.copytree(self.release / "data", stack.folder, dirs_exist_ok=True)
        stack.env["DIME_TOKEN"] = self.expected["token"]
        stack.start_postgres()
        stack.run("psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-f", "database.sql", stack.database)
        stack.start_registry()
        stack.start_verifier("--database", stack.database, *FOR_EVER)

    def test_every_record_reads_as_it_did(self):
        now = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
        for registration in self.expected["answers"]["registration list"]["registrations"]:
            if registration["state"].endswith("ACTIVE") and registration["expire_time"] < now:
                registration["state"] = "REGISTRATION_STATE_EXPIRED"
        for command, old in self.expected["answers"].items():
            new = self.stack.dime(*command.split())
            # The log gains an entry for each registration that has expired since.
            for entry in new.get("audit_entries", [])[len(old.get("audit_entries", [])):]:
                self.assertEqual(entry["action"], "expire")
                new["audit_entries"].remove(entry)
            self.assertEqual(cut_to(old, new), old, command)
        for name, lines in self.expected["exports"].items():
            exported = self.stack.run("dime", "history", "export", name).stdout
            old, new = (list(map(json.loads, text.splitlines())) for text in (lines, exported))
            self.assertEqual(cut_to(old, new), old)

    def test_every_key_still_signs_and_the_audit_log_goes_on(self):
        stack = self.stack
        stack.start_powerdns()
        stack.dime("renew", self.expected["det"], "--key", "aircraft.key")
        stack.dime("authority", "create", "16000-2")
        stack.dime("authority", "roll-key", "0-0")
        endorse_apex(stack, 1)
        for det in (self.expected["det"], stack.register("new", "--hda", "16000-1")["det"]):
            found = stack.dime("lookup", det, "--anchors", "root/root.pem", "--dns",
                               f"127.0.0.1:{stack.dns_port}", "--dns-trust-anchor", "apex.ds")
            self.assertEqual((found["dns"]["secure"], found["chain"]["status"]),
                             (True, "CHAIN_STATUS_GOOD"), found["reasons"])
        self.assertIn("whole and signed",
                      stack.run("dime", "audit", "verify", "--checkpoint", "audit.json").stdout)

    def test_the_maker_of_each_token_is_known(self):
        for kind in ("access", "enrolment"):
            tokens = self.stack.dime(f"{kind}-token", "list")[f"{kind}_tokens"]
            self.assertEqual({bool(token["creator"]) for token in tokens}, {True})

    def test_the_spool_is_sent(self):
        sent = self.stack.dime("feed", "-", "--spool", "spool.jsonl", input="")
        self.assertEqual((sent["recorded"], sent["malformed"], sent["lost"]), (30, 0, 0))

    def test_what_was_only_in_nats_reaches_the_history(self):
        stack, port = self.stack, free_port()
        known = {seen["name"] for seen in stack.dime("history", "list")["observations"]}
        stack.verifier.stop()
        start_nats(stack, "nats", port)
        stack.start_verifier("--database", stack.database, "--nats", f"127.0.0.1:{port}",
                             "--set=close_after=30s", *FOR_EVER, *NATS_FOR_EVER)

        def new_observations():
            new = [seen for seen in stack.dime("history", "list")["observations"]
                   if seen["name"] not in known]
            return new if len(new) >= len(self.expected["in_nats"]) else None
        found = {}
        for seen in eventually(new_observations):
            exported = stack.run("dime", "history", "export", seen["name"]).stdout
            found[seen["sender"]["address"]] = [
                seen["sender"]["state"].removeprefix("TRUST_STATE_"), exported.count('"data":')]
        self.assertEqual(found, self.expected["in_nats"])


globals().update({
    f"StoredBy{release.name}": type(f"StoredBy{release.name}", (StoredData, unittest.TestCase),
                                    {"release": release}) for release in RELEASES})
