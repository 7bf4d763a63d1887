"""A denial in DNS revokes an aircraft only if it is newer than the registration."""
import socket
import socketserver
import threading
import time
import unittest

from containers import fetch
from stack import Stack, eventually, free_port, reasons_of

NXDOMAIN, HHIT, BRID = 3, 67, 68


def forward(query, address):
    with socket.socket(type=socket.SOCK_DGRAM) as upstream:
        upstream.settimeout(10)
        upstream.sendto(query, address)
        return upstream.recv(65535)


class Counter(socketserver.BaseRequestHandler):
    """A resolver that forwards each query, and notes its type."""

    def handle(self):
        query, client = self.request
        self.server.types.append(query[query.index(b"\0", 12) + 2])
        client.sendto(forward(query, self.server.upstream), self.client_address)


class StaleCache(socketserver.BaseRequestHandler):
    """A resolver that forwards each query, but never forgets a denial."""

    def handle(self):
        query, client = self.request
        answer = self.server.denials.get(query[12:].lower())
        if answer is None:
            answer = forward(query, self.server.upstream)
        if answer[3] & 0x0F == NXDOMAIN:
            self.server.denials[query[12:].lower()] = answer
        client.sendto(query[:2] + answer[2:], self.client_address)


class Denials(unittest.TestCase):
    def setUp(self):
        self.stack = Stack(self.addCleanup)
        self.stack.start_whole_registry()

    def serial(self):
        zone = self.stack.hda["zones"][0]["ds_records"][0].split()[0]
        fields = self.stack.dig(zone, "SOA", "+short").split()
        return int(fields[2]) if fields else None

    def test_a_denial_cached_from_before_the_registration_is_no_revocation(self):
        stack = self.stack
        cache = self.enterContext(socketserver.ThreadingUDPServer(("127.0.0.1", 0), StaleCache))
        cache.denials, cache.upstream = {}, ("127.0.0.1", stack.dns_port)
        threading.Thread(target=cache.serve_forever).start()
        self.addCleanup(cache.shutdown)
        stale = ["--dns", f"127.0.0.1:{cache.server_address[1]}", "--dns-trust-anchor", "apex.ds"]

        det = stack.dime("keygen", "--out=a.key", "--csr=a.csr", "--hda=16000-1")["det"]
        stack.run("dime", "lookup", det, *stale, check=False)
        denied_at = self.serial()
        eventually(lambda: self.serial() > denied_at)
        stack.dime("register", "--csr=a.csr", "--out=a")

        def reasons(dns):
            return reasons_of(stack.dime("chain", "a/links.hex", "--anchors", stack.anchors, *dns,
                                         check=False))
        self.assertEqual(reasons(stale), ["DENIAL_TOO_OLD"])
        self.assertEqual(reasons(stack.dns_options), [])
        stack.dime("revoke", det, "--yes")
        self.assertEqual(reasons(stack.dns_options), ["REVOKED"])

    def test_the_serial_is_the_present_and_on_a_standby_the_last_change_that_reached_it(self):
        stack = self.stack
        before = int(time.time())
        self.assertTrue(before <= self.serial() <= time.time())

        stack.start_standby()
        before = int(time.time())
        stack.register("last")
        stack.registry.stop()
        stack.postgres.stop()
        stopped = time.time()
        stack.spawn("dime-registry", "--dns-only", "--dns-socket", stack.folder / "dns.sock",
                    "--database", stack.database.replace("/postgres ", "/standby "))
        eventually(lambda: time.time() > stopped + 1)
        self.assertLessEqual(eventually(lambda: (serial := self.serial()) and serial >= before
                                        and serial), stopped)

    def test_a_name_server_on_a_stalled_standby_fails_and_says_why(self):
        stack = self.stack
        det = stack.register("a")["det"]
        standby = stack.start_standby()
        monitor = f"127.0.0.1:{free_port()}"
        stack.spawn("dime-registry", "--dns-only", "--dns-socket", stack.folder / "standby.sock",
                    "--database", standby, "--dns-max-lag", "6s", "--monitor", monitor)
        eventually(lambda: fetch(monitor, "/readyz")[0] == 200)
        stack.powerdns.stop()
        stack.start_powerdns(socket="standby.sock")

        # With no change at all, the registry's heartbeat keeps the standby current past the bound.
        start = self.serial()
        eventually(lambda: self.serial() > start + 7)
        self.assertTrue(stack.rdata(det))

        stack.run("psql", "-Xc", "SELECT pg_wal_replay_pause()", standby)
        stack.dime("revoke", det, "--yes")
        eventually(lambda: "SERVFAIL" in stack.dig("-x", det, "-t", "TYPE67"))
        eventually(lambda: fetch(monitor, "/readyz")[0] == 503)
        self.assertIn("its replication has stopped", fetch(monitor, "/readyz")[1])
        results = stack.dime("doctor", *stack.dns_options, check=False)["results"]
        faults = {r["topic"] for r in results if r["severity"] == "CHECK_SEVERITY_FAULT"}
        self.assertEqual(faults, {"replication"}, results)

        stack.run("psql", "-Xc", "SELECT pg_wal_replay_resume()", standby)
        eventually(lambda: "NXDOMAIN" in stack.dig("-x", det, "-t", "TYPE67"))
        eventually(lambda: fetch(monitor, "/readyz")[0] == 200)

    def test_a_verifier_renews_only_the_hhit_of_a_det(self):
        stack = self.stack
        counter = self.enterContext(socketserver.ThreadingUDPServer(("127.0.0.1", 0), Counter))
        counter.types, counter.upstream = [], ("127.0.0.1", stack.dns_port)
        threading.Thread(target=counter.serve_forever).start()
        self.addCleanup(counter.shutdown)
        stack.start_verifier("--dns", f"127.0.0.1:{counter.server_address[1]}",
                             "--dns-trust-anchor", "apex.ds")
        stack.start_fleet("--aircraft", 0, "--without-links", 1, "--forgers", 0, "--replayers", 0,
                          "--unsigned", 0)
        counter.types.clear()
        eventually(lambda: counter.types.count(HHIT) > 12)
        self.assertNotIn(BRID, counter.types)
