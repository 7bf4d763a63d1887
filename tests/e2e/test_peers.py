"""Two countries, each with its own apex, registry and DNS."""
import json
import re
import unittest

from bundles import Mirror, download
from containers import fetch
from countries import Country, await_sender, sources_of
from stack import (ROOT, Stack, blocks_under, eventually, free_port, loopback_network, reasons_of,
                   states_of)


class Guide(unittest.TestCase):
    def test_a_visitor_is_verified_under_its_countrys_name_until_it_is_revoked(self):
        stack = Stack(self.addCleanup)
        script = "\n".join(["trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT", 'cd "$0"',
                            *blocks_under("guides/operator-guide.md", "1. Prepare"),
                            *blocks_under("guides/peers.md", "Try it with two countries")])
        guide = stack.spawn(
            "bash", "-ec", script.replace("$PWD/build/bin:", "").replace("29470", str(free_port())),
            ROOT, env={"TRIAL_NET": loopback_network(), "TMPDIR": str(stack.folder)})
        self.assertEqual(guide.wait(), 0, guide.log)
        self.assertRegex(guide.log, r"(?s) Verified [^\n]* Switzerland.*Chain: good, under "
                         r"Switzerland.* Unverified .*Unverified.*revoked by the status list")


class Peers(unittest.TestCase):
    def setUp(self):
        self.stack = stack = Stack(self.addCleanup)
        stack.start_postgres()
        self.peers = stack.folder / "peers.toml"
        self.peers.write_text("")
        self.home = Country(stack, "Austria", 160, "--peers", self.peers)
        self.abroad = Country(stack, "Switzerland", 3024)

    def start_verifier(self, *entries, options=()):
        self.peers.write_text("".join(entries))
        self.stack.start_verifier("--peers", self.peers, "--dns-timeout", "10s", *options)

    def application_of(self, label):
        self.home.dime("authority", "create", label, "--external")
        path = self.stack.folder / "application.json"
        path.write_text(self.home.run("dime", "authority", "apply", label).stdout)
        return path

    def check_a_visit(self, source, **keys):
        stack, abroad = self.stack, self.abroad
        self.start_verifier(self.home.entry(**self.home.start_dns()), abroad.entry(**keys))
        local, det = self.home.fly(stack, "local"), abroad.fly(stack, "visitor")
        sender = await_sender(stack, det, "VERIFIED", lambda one: one["checks"]["revocation"])
        self.assertEqual((sender["peer"], sources_of(sender)), ("Switzerland", {source}))

        watch = stack.spawn("dime", "watch", "--json", "--det", det)
        watch.wait_for("VERIFIED")
        raa = abroad.dime("authority", "roll-key", "3024-0")["det"]
        abroad.dime("authority", "roll-key", "3024-1")
        abroad.dime("renew", det, "--out", "visitor")
        await_sender(stack, det, "VERIFIED", lambda one: one["checks"]["revocation"]
                     and one["chain"]["steps"][1]["det"] == raa)
        self.assertEqual(set(re.findall(r"TRUST_STATE_(\w+)", watch.log)) - {"UNSPECIFIED"},
                         {"VERIFIED"})

        abroad.dime("revoke", det, "--yes")
        self.assertIn("REVOKED", reasons_of(await_sender(stack, det, "UNVERIFIED")))
        await_sender(stack, local, "VERIFIED", lambda one: one["checks"]["revocation"])
        self.assertEqual({one["det"]: one["peer"] for one in stack.dime("aircraft")["aircraft"]},
                         {local: "Austria", det: "Switzerland"})

    def test_a_visitor_is_followed_by_its_countrys_bundle(self):
        self.check_a_visit("STATUS_LIST", bundle=self.abroad.bundle_url)

    def test_a_visitor_is_followed_in_its_countrys_dns(self):
        self.check_a_visit("DNS", **self.abroad.start_dns())

    def test_neither_apex_vouches_for_the_others_numbers(self):
        stack, countries = self.stack, (self.home, self.abroad)
        self.start_verifier(*(one.entry(bundle=one.bundle_url) for one in countries))
        for issuer, other in (countries, countries[::-1]):
            issuer.dime("authority", "create", f"{other.raa}-1", "--parents")
            sender = await_sender(
                stack, issuer.fly(stack, f"from-{issuer.name}", "--hda", f"{other.raa}-1"),
                "UNVERIFIABLE", lambda one: "ANCHOR_NOT_FOR_NUMBERS" in reasons_of(one))
            self.assertEqual(sender["peer"], "")
        self.assertEqual(stack.dime("aircraft")["aircraft"], [])

    def test_saved_bundles_give_the_same_verdicts_with_both_registries_stopped(self):
        stack, countries = self.stack, (self.home, self.abroad)
        self.start_verifier(*(one.entry(bundle=one.bundle_url) for one in countries),
                            options=["--database", stack.database])
        flights = [(country, name, country.fly(stack, f"{name}-{country.raa}"))
                   for country in countries for name in ("good", "stolen")]
        for country, name, det in flights:
            await_sender(stack, det, "VERIFIED")
            if name == "stolen":
                country.dime("revoke", det, "--yes")
                await_sender(stack, det, "UNVERIFIED")
        live = {one["address"]: (one["state"], one["peer"], one["checks"]["revocation"])
                for one in stack.dime("senders", "--explain")["senders"]}
        for country in countries:
            country.save_bundle(stack.folder / f"{country.name}.bundle")
            country.registry.stop()
        stack.verifier.stop()
        stack.start_verifier("--database", stack.database)
        self.peers.write_text("".join(one.entry(bundle=f"{one.name}.bundle") for one in countries))
        entries = stack.dime("history", "list")["observations"]
        evidence = "".join(stack.run("dime", "history", "export", entry["name"]).stdout
                           for entry in entries)
        frames = [line for line in evidence.splitlines() if "data" in json.loads(line)]
        offline = stack.dime("verify", "-", "--peers", self.peers, "--explain", input="\n".join(
            sorted(frames, key=lambda line: json.loads(line)["time"])))
        self.assertEqual({one["address"]: (one["state"], one["peer"], one["checks"]["revocation"])
                          for one in offline["senders"]}, live)

        # The evidence needs no bundle beside it.
        self.peers.write_text("".join(one.entry() for one in countries))
        for entry in entries:
            stack.run("dime", "history", "export", entry["name"], "--out", "evidence.jsonl")
            [one] = stack.dime("verify", "evidence.jsonl", "--peers", self.peers,
                               "--explain")["senders"]
            self.assertEqual((one["state"], one["peer"], one["checks"]["revocation"]),
                             live[one["address"]])

    def test_the_file_is_reloaded_and_a_silent_peer_holds_up_no_other(self):
        stack, abroad, monitor = self.stack, self.abroad, f"127.0.0.1:{free_port()}"
        (stack.folder / "damaged").write_text("no bundle")
        silent = self.home.entry(bundle=[Mirror(self.addCleanup).url, "damaged"],
                                 dns=f"127.0.0.1:{free_port()}")
        self.start_verifier(silent, options=["--monitor", monitor])
        det = abroad.fly(stack, "visitor")
        await_sender(stack, det, "UNVERIFIABLE")
        stack.reload(self.peers, silent + abroad.entry(bundle=abroad.bundle_url, trusted=True))
        await_sender(stack, det, "TRUSTED")

        stack.reload(self.peers, silent + abroad.entry(raas=[3024, 163]))
        stack.verifier.wait_for("line 7: raas: the peer at line 1 has 163 too")
        abroad.dime("suspend", det)
        await_sender(stack, det, "UNVERIFIED")
        abroad.dime("resume", det)
        await_sender(stack, det, "TRUSTED")
        for name in ("Austria", "Switzerland"):
            eventually(lambda: f'dime_status_list_age_seconds{{peer="{name}",source="url"}}'
                       in fetch(monitor, "/metrics")[1])
        self.assertIn('dime_keys_without_status_list{peer="Switzerland"} 0',
                      fetch(monitor, "/metrics")[1])
        abroad.dime("authority", "endorse", self.application_of("3024-2"))
        eventually(lambda: 'dime_keys_without_status_list{peer="Switzerland"} 1'
                   in fetch(monitor, "/metrics")[1])
        stack.reload(self.peers, silent)
        self.assertNotIn("TRUSTED", states_of(stack.dime("senders")).values())

    def test_rdap_redirects_to_a_peer_but_never_for_our_own_numbers(self):
        home, abroad = self.home, self.abroad
        det = abroad.register("visitor")["det"]
        self.assertEqual(download(home.rdap, f"/ip/{det}").status, 404)
        self.peers.write_text(home.entry(rdap="https://rdap.austria.example")
                              + abroad.entry(rdap=f"http://{abroad.rdap}/"))
        eventually(lambda: download(home.rdap, f"/ip/{det}").status == 302)
        self.assertEqual(download(home.rdap, f"/ip/{det}?reason=x").headers["Location"],
                         f"http://{abroad.rdap}/ip/{det}")
        self.assertEqual(json.loads(fetch(home.rdap, f"/ip/{det}")[1])["startAddress"], det)
        revoked = home.register("local")["det"]
        home.dime("revoke", revoked, "--yes")
        self.assertEqual(download(home.rdap, f"/ip/{revoked}").status, 404)

    def test_an_raa_that_began_with_its_own_apex_joins_a_shared_one(self):
        stack, apex, child = self.stack, self.home, self.abroad
        name = child.register("old", "--out", "old")["name"].split("/")[1]
        dns = child.start_dns()
        apply, endorse, finish = blocks_under("guides/registry.md", "Joining a shared apex")[:3]
        for where, commands in [(child, apply), (apex, endorse), (child, finish)]:
            stack.run("bash", "-ec", commands, env=where.env)
        renewed = stack.folder / "renewed" / name / "links.hex"

        def chain(links, *entries):
            self.peers.write_text("".join(entries))
            found = stack.dime("chain", links, "--peers", self.peers, check=False)
            return found["chain"]["status"].removeprefix("CHAIN_STATUS_"), reasons_of(found)

        shared = child.entry(anchor=apex.anchors.read_text(),
                             bundle=[apex.bundle_url, child.bundle_url])
        self.assertEqual(chain(renewed, shared), ("GOOD", []))
        self.assertEqual(chain(child.folder / "old/links.hex", child.entry(**dns)), ("GOOD", []))
        apex.dime("authority", "revoke", "3024-0", "--yes")
        self.assertEqual(chain(renewed, shared), ("BAD", ["REVOKED"]))
