"""The registry's status lists and trust bundle, and those who read them."""
import base64
import concurrent.futures
import re
import shutil
import signal
import unittest

from bundles import Mirror, download, entry_of, read_bundle, read_list
from countries import Country, await_sender, sources_of
from rest import Rest
from stack import ROOT, Stack, eventually, free_port, reasons_of, with_faked_clock


class BundleCase(unittest.TestCase):
    def setUp(self):
        self.stack = Stack(self.addCleanup)
        self.stack.start_postgres()
        self.country = Country(self.stack, "Austria", 160, "--http", "127.0.0.1:0")
        self.stack.anchors = self.country.anchors
        self.file = self.stack.folder / "saved.bundle"


class Serving(BundleCase):
    def test_a_reader_gets_the_whole_bundle_then_nothing_then_only_the_change(self):
        country = self.country
        dets = [country.register(f"a{number}")["det"] for number in range(20)]
        for det in dets[1:]:
            country.dime("suspend", det)
        whole = download(country.rdap, "/rdap/trust-bundle")
        self.assertEqual(whole.headers["Cache-Control"], "public, max-age=1")
        bundle = read_bundle(whole.body)
        self.assertEqual((len(bundle.links), len(bundle.certificates)), (3, 3))
        [held] = [one for one in map(read_list, bundle.lists) if one.entries]
        self.assertEqual((held.issuer, held.entries, held.life),
                         (country.hda["det"], sorted(map(entry_of, dets[1:])), 86400_000))

        def is_unchanged():
            tag = download(country.rdap, "/trust-bundle").headers["ETag"]
            return download(country.rdap, "/trust-bundle", If_None_Match=tag).status == 304
        eventually(is_unchanged)

        country.dime("revoke", dets[0], "--yes")
        country.dime("resume", dets[1])
        change = read_bundle(download(
            country.rdap, f"/trust-bundle?since={whole.headers['Dime-Bundle-Version']}").body)
        self.assertEqual(change.certificates, [])
        [now] = [read_list(one, held.entries) for one in change.lists if entry_of(dets[0]) in one]
        self.assertEqual((now.form, set(now.entries) ^ set(held.entries)),
                         ("changes", set(map(entry_of, dets[:2]))))
        self.assertEqual(len(read_bundle(
            download(country.rdap, "/trust-bundle?since=00").body).certificates), 3)

        api = Rest(country.registry.wait_for(r"HTTP on ([\d.:]+)\D")[1])
        for content in (download(country.rdap, "/status-list/160-1").body,
                        download(country.rdap, f"/status-list/{held.issuer}").body,
                        base64.b64decode(api.call("statusLists/160-1")["content"])):
            self.assertEqual(read_list(content).entries, now.entries)
        self.assertEqual(download(country.rdap, f"/status-list/{dets[0]}").status, 404)

    def test_a_crowd_of_callers_gets_one_signature_for_each_half_minute(self):
        with concurrent.futures.ThreadPoolExecutor(8) as pool:
            lists = list(pool.map(
                lambda _: read_list(download(self.country.rdap, "/status-list/160-1").body),
                range(200)))
        self.assertEqual(len({one.signature for one in lists}),
                         len({one.date // 30_000 for one in lists}))

    def test_no_list_is_signed_from_a_standby_or_by_a_clock_that_has_jumped(self):
        country, offset = self.country, self.stack.folder / "offset"
        offset.write_text("+0")
        country.registry.stop()
        country.start_registry(env=with_faked_clock(offset))
        self.assertEqual(download(country.rdap, "/trust-bundle").status, 200)
        offset.write_text("+2d")
        eventually(lambda: download(country.rdap, "/trust-bundle").status == 503)
        self.assertIn("clock", country.error_of("dime", "trust-bundle", "--out", self.file))
        self.assertFalse(self.file.exists())

        offset.write_text("+0")
        eventually(lambda: download(country.rdap, "/trust-bundle").status == 200)
        self.stack.postgres.stop()
        (self.stack.folder / "postgres/data/standby.signal").touch()
        self.stack.spawn(ROOT / "scripts/run-postgres", self.stack.folder / "postgres",
                         stop_signal=signal.SIGINT)
        eventually(lambda: b"standby" in download(country.rdap, "/trust-bundle").body)

    def test_a_saved_bundle_serves_look_ups_and_chains_under_the_right_anchor_only(self):
        country, stack = self.country, self.stack
        good, revoked = (country.register(name, "--out", name)["det"] for name in "ab")
        country.register("session", "--session-of", good, "--valid-for", "1h")
        country.dime("revoke", revoked, "--yes")
        save = ["dime", "trust-bundle", "--out", self.file, "--with-aircraft", "160-1"]
        self.assertIn("token", country.error_of(*save, env={"DIME_TOKEN": ""}))
        country.dime("authority", "create", "160-2")
        self.assertIn("scope", country.error_of(*save, env=country.access_token(
            "other", "--role=registrar", "--scope=160-2")))
        country.run(*save[:4], env={"DIME_TOKEN": ""})
        self.assertEqual(read_bundle(self.file.read_bytes()).aircraft_links, [])
        country.run(*save)
        self.assertIn("list-aircraft", country.run("dime", "audit", "list").stdout)
        country.registry.stop()
        self.assertRegex(stack.run("dime", "inspect", self.file).stdout,
                         r"(?si)Trust bundle.*withdrawn\W+1\n.*aircraft.links\W+1\n.*Status list")

        trust = ["--anchors", stack.anchors, "--trust-bundle", self.file]
        found = stack.dime("lookup", good, *trust)
        self.assertEqual((found["chain"]["status"], sources_of(found)),
                         ("CHAIN_STATUS_GOOD", {"STATUS_LIST"}))
        self.assertEqual(reasons_of(stack.dime("chain", country.folder / "b/links.hex", *trust,
                                               check=False)), ["REVOKED"])
        self.assertIn("nothing in it lies under the anchors", stack.run(
            "dime", "lookup", good, "--anchors", Country(stack, "Other", 160).anchors, *trust[2:],
            check=False).stderr)


class Following(BundleCase):
    def test_a_bad_bundle_is_refused_with_its_cause_and_the_last_good_one_stays(self):
        country, stack, mirror = self.country, self.stack, Mirror(self.addCleanup)
        mirror.content = older = country.save_bundle(self.file)
        options = ["--trust-bundle", mirror.url, "--database", stack.database]
        address = f"127.0.0.1:{free_port()}"
        stack.start_verifier(*options, listen=address)
        det = country.fly(stack, "stolen")
        await_sender(stack, det, "VERIFIED")
        country.dime("revoke", det, "--yes")
        mirror.content = good = country.save_bundle(self.file)
        await_sender(stack, det, "UNVERIFIED")

        for content, cause in [
                (older, "older than the one of"),
                (good.replace(entry_of(det), bytes(8)), "not those that its issuer signed"),
                (good[:-9] + bytes(8) + good[-1:], "its issuer did not sign it"),
                (good[:-70], "cut short"),
                (bytes(65 << 20), "larger than"),
                (Country(stack, "Rival", 160).save_bundle(self.file), "under the anchors"),
                (b"<html>", "not a trust bundle")]:
            mirror.content = content
            stack.verifier.wait_for(f"{cause}.*stay in force")
            self.assertEqual(stack.dime("senders")["senders"][0]["state"], "TRUST_STATE_UNVERIFIED")

        # It is saved both in a folder and in the database, and either is enough, also if the
        # URL has changed.
        mirror.content = older
        for kept in (["--trust-bundle", f"{mirror.url}?moved"], options):
            stack.verifier.stop()
            if "--database" in kept:
                shutil.rmtree(stack.env["XDG_STATE_HOME"])
            stack.start_verifier(*kept, listen=address)
            stack.verifier.wait_for("older than the one of")
            self.assertIn("REVOKED", reasons_of(await_sender(stack, det, "UNVERIFIED")))

    def test_a_file_is_followed_too_and_one_that_is_unusable_stops_the_start(self):
        country, stack = self.country, self.stack
        self.file.write_bytes(country.save_bundle(self.file)[:100])
        self.assertRegex(stack.run(
            "dime-verifier", "--listen=127.0.0.1:0", "--credentials", stack.credentials,
            "--anchors", stack.anchors, "--trust-bundle", self.file, check=False).stderr,
            "dime-verifier: .*saved.bundle: .*cut short")
        country.save_bundle(self.file)
        stack.start_verifier("--trust-bundle", self.file)
        det = country.fly(stack, "drone")
        await_sender(stack, det, "VERIFIED", lambda one: one["checks"]["revocation"])
        country.dime("authority", "revoke", "160-1", "--yes")
        country.save_bundle(self.file)
        await_sender(stack, det, "UNVERIFIED")


class Format(unittest.TestCase):
    def test_the_vectors_of_the_reference_are_as_it_says_and_as_dime_reads_them(self):
        stack = Stack(self.addCleanup)
        page = (ROOT / "docs/reference/trust-bundles.md").read_text().split("## Test vectors")[1]
        whole, changes, excerpt = map(bytes.fromhex, re.findall(r"(?s)```\n(.*?)```", page))
        entries = [bytes([15 * number]) * 8 for number in range(1, 18)]
        self.assertEqual(read_list(whole).entries, entries)
        self.assertEqual(read_list(changes, entries[1:] + [bytes(8)]).entries, entries)
        self.assertEqual(read_list(excerpt).entries, entries[:8])
        for content, count in [(whole, 17), (excerpt, 8)]:
            (stack.folder / "list").write_bytes(content)
            self.assertRegex(stack.run("dime", "inspect", "list").stdout,
                             rf"(?si)withdrawn\W+{count}\n.*signature\W+good")
