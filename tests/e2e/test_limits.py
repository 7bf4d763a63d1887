"""Rates of calls, and the bounds of every HTTP listener."""
import json
import resource
import select
import signal
import socket
import unittest
import urllib.error
import urllib.request

import grpc

from containers import DIRECT, fetch
from rpc import Client
from stack import PATIENCE, Stack, eventually, free_port


class Limits(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.stack = stack = Stack(cls.addClassCleanup)
        cls.busy = stack.token("busy", "--role=observer", "--role=receiver")
        with open(stack.credentials, "a") as credentials:
            credentials.write("rate_limit = 1\n")
        monitor, acme = (f"127.0.0.1:{free_port()}" for _ in range(2))
        stack.start_postgres()
        stack.start_registry("--acme", acme)
        stack.start_verifier("--monitor", monitor)
        cls.listeners = [stack.http, stack.rdap, acme, monitor]
        cls.without_body = ("POST /v1/frames:verify HTTP/1.1\r\nContent-Length: 100000\r\n"
                            f"Authorization: Bearer {stack.env['DIME_TOKEN']}\r\n\r\n").encode()

    def connect(self, address, sent):
        host, port = address.split(":")
        connection = self.enterContext(socket.create_connection((host, int(port)), PATIENCE))
        connection.sendall(sent)
        return connection

    def status_of(self, connection):
        return int(connection.recv(4096).split()[1])

    def test_a_caller_over_its_rate_is_refused_and_no_other(self):
        stack = self.stack
        busy = Client(self, "VerifierService", stack.env["DIME_VERIFIER"], self.busy)
        eventually(lambda: busy.refusal("ListSenders").startswith("RESOURCE_EXHAUSTED"))
        self.assertEqual(stack.dime("senders")["senders"], [])

        def refusal():
            try:
                DIRECT.open(urllib.request.Request(f"http://{stack.http}/v1/senders", headers={
                    "Authorization": f"Bearer {self.busy}"})).close()
            except urllib.error.HTTPError as error:
                return (error.code, error.headers["Retry-After"],
                        json.load(error)["error"]["message"])
        self.assertEqual(eventually(refusal),
                         (429, "1", "the limit is 1 calls a second; try again shortly"))

        # A stream of frames is slowed instead, so that it loses none.
        eventually(lambda: busy.refusal("ListSenders") == "OK")

        def all_acknowledged():
            try:
                return len(list(busy.stream("StreamFrames", [{}] * 30))) == 30
            except grpc.RpcError as error:
                self.assertIn("calls a second", str(error))
        eventually(all_acknowledged)

    def test_too_many_or_too_long_headers_are_refused(self):
        for address in self.listeners:
            for headers in (b"a: b\r\n" * 200, b"a: b\r\n" * 101 + b"\r\n", b"a: " + b"b" * 20000):
                connection = self.connect(address, b"GET / HTTP/1.1\r\n" + headers)
                self.assertEqual(self.status_of(connection), 431, address)
            within = self.connect(address, b"GET / HTTP/1.1\r\n" + b"a: b\r\n" * 100 + b"\r\n")
            self.assertNotEqual(self.status_of(within), 431, address)

    def test_a_client_that_trickles_is_refused(self):
        slow = [self.connect(address, b"GET / HTTP/1.1\r\na: ") for address in self.listeners]
        slow.append(self.connect(self.stack.http, self.without_body))

        def all_answered():
            answered = select.select(slow, [], [], 0.2)[0]
            for connection in set(slow) - set(answered):
                connection.send(b" ")
            return len(answered) == len(slow)
        eventually(all_answered)
        self.assertEqual([self.status_of(connection) for connection in slow[:-1]], [408] * 4)

    def test_one_address_cannot_hold_every_connection(self):
        idle = []

        def refused():
            idle.append(self.connect(self.stack.http, self.without_body if len(idle) % 2 else b"G"))
            return select.select(idle, [], [], 0)[0]
        self.assertEqual(self.status_of(eventually(refused)[0]), 429)
        self.assertGreater(len(idle), 64)
        host, port = self.stack.http.split(":")
        other = self.enterContext(
            socket.create_connection((host, int(port)), PATIENCE, ("127.0.0.2", 0)))
        other.sendall(b"GET / HTTP/1.1\r\n\r\n")
        self.assertEqual(self.status_of(other), 200)
        for connection in idle:
            connection.close()
        eventually(lambda: fetch(self.stack.http, "/")[0] == 200)

    def burst(self, request):
        """Returns 100 connections, on all of which the server finds the request at once."""
        kept = []
        for _ in range(100):
            kept.append(self.connect(self.stack.http, b"HEAD / HTTP/1.1\r\n\r\n"))
            self.assertEqual(self.status_of(kept[-1]), 200)
        self.stack.verifier.child.send_signal(signal.SIGSTOP)
        for connection in kept:
            connection.sendall(request)
        self.stack.verifier.child.send_signal(signal.SIGCONT)
        return kept

    def test_a_burst_of_whole_requests_is_served(self):
        head = self.without_body.replace(b"100000", b"20000").replace(
            b"frames:verify", b"senders/c20000000099:reportSighting")
        statuses = {self.status_of(connection) for connection in self.burst(head + b"{" * 20000)}
        self.assertEqual(statuses, {400})

    def test_a_burst_of_unfinished_bodies_is_held_to_the_same_limit(self):
        kept = self.burst(self.without_body)
        eventually(lambda: len(select.select(kept, [], [], 0)[0]) >= 36)
        refused = select.select(kept, [], [], 0)[0]
        self.assertEqual({self.status_of(connection) for connection in refused}, {429})
        for connection in kept:
            connection.close()
        eventually(lambda: fetch(self.stack.http, "/")[0] == 200)

    def test_clients_that_do_not_read_their_answers_make_room_for_others(self):
        _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
        host, port = self.stack.http.split(":")
        statuses = set()
        for _ in range(1100):
            connection = self.enterContext(socket.socket())
            connection.settimeout(PATIENCE)
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, 536)
            connection.connect((host, int(port)))
            connection.sendall(b"GET /openapi.json HTTP/1.1\r\n\r\n" * 4)
            statuses.add(connection.recv(12))
        self.assertEqual(statuses, {b"HTTP/1.1 200"})
