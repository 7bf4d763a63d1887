"""One of two registries freezes while it holds locks, and wakes later."""
import concurrent.futures
import os
import signal
import subprocess
import unittest

from rest import Rest
from rpc import Client
from stack import Stack, eventually


class FrozenRegistry(unittest.TestCase):
    def setUp(self):
        self.stack = stack = Stack(self.addCleanup)
        stack.start_postgres()
        stack.start_registry(http="127.0.0.1:0")
        stack.dime("authority", "create", "16000-1", "--parents")
        self.first, self.first_client = stack.registry, Client.of_registry(self, stack)
        self.first_rest = Rest(stack.console, stack.env["DIME_TOKEN"])
        self.addCleanup(self.first.child.send_signal, signal.SIGCONT)
        stack.start_registry(socket="second.sock")
        self.pool = self.enterContext(concurrent.futures.ThreadPoolExecutor(8))

    def count_sessions(self, condition):
        return int(self.stack.sql(f"SELECT count(*) FROM pg_stat_activity WHERE {condition}"))

    def test_it_holds_the_others_up_only_briefly_and_undoes_nothing_when_it_wakes(self):
        stack = self.stack
        names = [stack.register(name)["name"] for name in "abcd"]
        # The calls wait for the audit log's lock, and get it once their registry is frozen.
        holder = stack.spawn("psql", "-X", stack.database, stdin=subprocess.PIPE)
        holder.child.stdin.write(b"BEGIN; SELECT 1 FROM registry.audit_head FOR UPDATE;\n")
        holder.child.stdin.flush()
        holder.wait_for("1 row")
        stuck = [self.pool.submit(self.first_client.refusal, "SuspendRegistration", name=name)
                 for name in names[:2]]
        # A registry's own upkeep may wait for that lock too.
        eventually(lambda: self.count_sessions(
            "wait_event_type = 'Lock' AND pid IN (SELECT pid FROM pg_locks WHERE "
            "relation = 'registry.registrations'::regclass AND mode <> 'AccessShareLock')") == 2)
        self.first.child.send_signal(signal.SIGSTOP)
        # On a busy machine its threads run on for a while after the signal.
        os.waitpid(self.first.child.pid, os.WUNTRACED)
        holder.stop()
        # These two are not even read until it wakes, and their callers leave before that.
        unread = self.first_client.stream("SuspendRegistration", [{"name": names[2]}])
        left = self.first_rest.connect()
        left.request("POST", f"/v1/{names[3]}:suspend", "{}",
                     {"Authorization": f"Bearer {self.first_rest.token}"})

        second = Client.of_registry(self, stack)
        for name in names:
            eventually(lambda: second.refusal("SuspendRegistration", name=name) == "OK")
            second.call("ResumeRegistration", name=name)
        unread.cancel()
        left.close()
        self.first.child.send_signal(signal.SIGCONT)
        for call in stuck:
            self.assertRegex(call.result(), "^UNAVAILABLE")
        self.first_client.call("RenewRegistration", name=names[0])
        self.first.stop()
        stored = second.call("ListRegistrations")["registrations"]
        self.assertEqual({one["state"] for one in stored}, {"REGISTRATION_STATE_ACTIVE"})
        stack.dime("audit", "verify")

    def test_one_that_leaves_a_large_answer_unread_loses_its_locks(self):
        holder = self.stack.spawn("psql", "-X", self.stack.database, stdin=subprocess.PIPE)
        self.addCleanup(holder.child.kill)
        holder.child.stdin.write(b"BEGIN; SELECT pg_advisory_xact_lock(1);\n"
                                 b"SELECT repeat('x', 10000000) FROM pg_sleep(3);\n")
        holder.child.stdin.flush()
        eventually(lambda: self.count_sessions("wait_event = 'PgSleep'"))
        holder.child.send_signal(signal.SIGSTOP)
        eventually(lambda: self.stack.sql("SELECT pg_try_advisory_lock(1)") == "t")

    def test_bulk_renewals_that_overlap_all_succeed(self):
        stack = self.stack
        requests = [{"certificate_request": stack.new_request(number)} for number in range(40)]
        names = [result["registration"]["name"] for result in self.first_client.call(
            "BatchCreateRegistrations", requests=requests)["results"]]
        clients = [self.first_client, Client.of_registry(self, stack)]

        def renew(turn):
            order = (names[turn * 5:] + names[:turn * 5])[::-1 if turn % 2 else 1]
            results = clients[turn % 2].call("BatchRenewRegistrations", names=order)["results"]
            self.assertEqual([result["registration"]["name"] for result in results], order)
        list(self.pool.map(renew, range(8)))
        self.assertNotIn("deadlock", stack.postgres.log)
