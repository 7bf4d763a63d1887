"""PostgreSQL as it is deployed: other defaults, a pooler, and a failover."""
import concurrent.futures
import os
import signal
import unittest

import grpc

from containers import fetch
from rpc import Client, register_until_acknowledged
from stack import Stack, eventually


class Database(unittest.TestCase):
    def setUp(self):
        self.stack = Stack(self.addCleanup)
        self.stack.start_postgres()

    def start_registry(self, *options):
        self.stack.start_registry("--monitor", "127.0.0.1:0", *options)
        self.monitor = self.stack.registry.wait_for(r"metrics on ([\d.:]+)\n")[1]

    def register_at_once(self, count):
        stack = self.stack
        stack.dime("authority", "create", "16000-1", "--parents")
        client = Client.of_registry(self, stack)
        with concurrent.futures.ThreadPoolExecutor(count) as pool:
            requests = list(pool.map(stack.new_request, range(count)))
            return set(pool.map(
                lambda request: client.refusal("CreateRegistration", certificate_request=request),
                requests))

    def test_the_default_isolation_level_does_not_matter(self):
        self.stack.sql("ALTER ROLE dime SET default_transaction_isolation = 'repeatable read'")
        self.start_registry()
        self.assertEqual(self.register_at_once(24), {"OK"})

    def test_a_read_only_database_is_not_ready_until_it_is_writable_again(self):
        stack = self.stack
        self.start_registry()
        for value, expected in [("on", (503, "not ready: the database is read-only\n")),
                                ("off", (200, "ok\n"))]:
            stack.sql(f"ALTER SYSTEM SET default_transaction_read_only = {value}")
            stack.sql("SELECT pg_reload_conf()")
            eventually(lambda: fetch(self.monitor, "/readyz") == expected)
            created = stack.run("dime", "authority", "create", "0-0", check=False)
            self.assertEqual("database is read-only" in created.stderr, value == "on")

    def start_pgbouncer(self, mode):
        stack = self.stack
        folder = stack.folder / "postgres"
        (folder / "users.txt").write_text('"dime" ""\n')
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\npostgres = host={folder} port=5432\n[pgbouncer]\n"
            f"unix_socket_dir = {folder}\nlisten_port = 6432\nauth_type = trust\n"
            f"auth_file = {folder}/users.txt\npool_mode = {mode}\ndefault_pool_size = 40\n")
        as_owner = ["--user", "postgres"] if os.geteuid() == 0 else []
        stack.spawn("pgbouncer", *as_owner, folder / "pgbouncer.ini").wait_for("process up")
        stack.database += " port=6432"

    def test_it_works_through_pgbouncer_in_session_mode(self):
        self.start_pgbouncer("session")
        self.start_registry()
        self.assertEqual(self.register_at_once(24), {"OK"})

    def test_a_pooler_that_mixes_sessions_is_named(self):
        self.start_pgbouncer("transaction")
        migrate = [*self.stack.registry_command(), "--migrate-only"]
        self.stack.run(*migrate)
        again = self.stack.run(*migrate, check=False)
        # Later versions of PgBouncer keep track of prepared statements themselves.
        self.assertRegex(again.stderr, "^$|pool_mode = session")

    def test_old_request_ids_are_forgotten(self):
        stack = self.stack
        self.start_registry()
        stack.dime("authority", "create", "16000-1", "--parents")
        for name in ("old", "new"):
            stack.register(name, "--request-id", name)
        stack.sql("UPDATE registry.requests SET create_time = now() - interval '31 days' "
                  "WHERE request_id = 'old'")
        stack.registry.stop()
        self.start_registry()
        eventually(lambda: stack.sql("SELECT request_id FROM registry.requests") == "new")
        stack.dime("register", "--csr=new.csr", "--request-id=new")
        self.assertIn("already registered",
                      stack.error_of("dime", "register", "--csr=old.csr", "--request-id=old"))

    def test_a_failover_under_load_loses_nothing_acknowledged_and_doubles_nothing(self):
        stack = self.stack
        primary, standby = stack.folder / "postgres", stack.folder / "standby"
        only_standby = stack.start_standby()
        stack.sql("ALTER SYSTEM SET synchronous_standby_names = '*'")
        stack.sql("SELECT pg_reload_conf()")
        eventually(lambda: stack.sql("SELECT sync_state FROM pg_stat_replication") == "sync")
        stack.database = stack.database.replace(
            str(primary), f"{primary},{standby} target_session_attrs=read-write")
        self.start_registry()
        stack.start_powerdns()
        stack.create_authority("16000-1", "--parents")
        client = Client.of_registry(self, stack)
        acknowledged, failures = {}, set()

        def register(number):
            acknowledged[number] = register_until_acknowledged([client], requests, number, failures)

        with concurrent.futures.ThreadPoolExecutor(16) as pool:
            requests = list(pool.map(stack.new_request, range(500)))
            results = pool.map(register, range(500))
            eventually(lambda: len(acknowledged) > 50)
            # SIGQUIT is PostgreSQL's crash.
            stack.postgres.child.send_signal(signal.SIGQUIT)
            stack.postgres.wait()
            eventually(lambda: fetch(self.monitor, "/readyz")[0] == 503)
            self.assertLess(len(acknowledged), 500)
            stack.run("psql", "-Xc", "SELECT pg_promote()", only_standby)
            list(results)

        self.assertEqual(failures, {grpc.StatusCode.UNAVAILABLE})
        stored = stack.dime("registration", "list")["registrations"]
        self.assertCountEqual([item["certificate_pem"] for item in stored],
                              [item["certificate_pem"] for item in acknowledged.values()])
        self.assertEqual(stack.dime("audit", "verify")["last_sequence"], "503")
        eventually(lambda: fetch(self.monitor, "/readyz")[0] == 200)
        eventually(lambda: stack.rdata(acknowledged[499]["det"]))

    def test_the_doctor_names_a_synchronous_standby_that_is_missing(self):
        stack = self.stack
        self.start_registry()
        stack.sql("ALTER SYSTEM SET synchronous_standby_names = '*'")
        stack.sql("SELECT pg_reload_conf()")
        eventually(lambda: "waits for a synchronous standby"
                   in stack.run("dime", "doctor", check=False).stdout)
