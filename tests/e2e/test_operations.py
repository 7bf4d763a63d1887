"""Keeping a registry running: crashes, replicas, backups, key stores and configuration."""
import concurrent.futures
import re
import unittest

import grpc

from rpc import Client, register_until_acknowledged
from stack import ROOT, Stack, eventually, free_port


class Operations(unittest.TestCase):
    def setUp(self):
        self.stack = Stack(self.addCleanup)

    def start_replica(self):
        return self.stack.spawn(*self.stack.registry_command(), "--listen", "127.0.0.1:0")

    def test_crashes_during_a_thousand_registrations_lose_none_and_double_none(self):
        stack = self.stack
        stack.start_postgres()
        # All three migrate the empty database at once.
        replicas = [self.start_replica() for _ in range(2)]
        address = f"127.0.0.1:{free_port()}"
        stack.start_registry(listen=address)
        stack.start_powerdns()
        stack.dime("authority", "create", "16000-1", "--parents")
        other = replicas[0].wait_for(r"gRPC on (\S+)\n")[1]
        replicas[1].wait_for("serving gRPC")
        clients = [Client(self, "RegistryService", place, stack.env["DIME_TOKEN"])
                   for place in (address, other)]
        acknowledged, failures = {}, set()

        def register(number):
            acknowledged[number] = register_until_acknowledged(clients, requests, number, failures)

        with concurrent.futures.ThreadPoolExecutor(32) as pool:
            requests = list(pool.map(stack.new_request, range(1000)))
            results = pool.map(register, range(1000))
            eventually(lambda: len(acknowledged) > 100)
            stack.registry.child.kill()
            stack.registry.wait()
            # SIGQUIT is PostgreSQL's crash: it must replay its log when it starts again.
            stack.postgres.child.send_signal(3)
            stack.postgres.wait()
            self.assertLess(len(acknowledged), 1000)
            stack.start_postgres()
            stack.start_registry(listen=address)
            list(results)

        self.assertIn(grpc.StatusCode.UNAVAILABLE, failures)
        self.assertNotIn(grpc.StatusCode.ALREADY_EXISTS, failures)
        stored = stack.dime("registration", "list")["registrations"]
        self.assertCountEqual([item["certificate_pem"] for item in stored],
                              [item["certificate_pem"] for item in acknowledged.values()])
        self.assertEqual(stack.dime("audit", "verify")["last_sequence"], "1003")
        (stack.folder / "queries").write_text("".join(
            f"{item['dns_name']} TYPE67 +short +nosplit +unknownformat\n" for item in stored))
        self.assertEqual(len(set(re.findall(r"(?m)^\\# .*", stack.dig("-f", "queries")))), 1000)

    def test_dns_runs_alone_under_a_role_that_reads_nothing_private(self):
        stack = self.stack
        stack.start_whole_registry()
        det = stack.register("alone")["det"]
        stack.registry.stop()
        stack.run("psql", "-Xv", "ON_ERROR_STOP=1", "-f",
                  ROOT / "deploy/dns-role.sql", stack.database)
        as_dns = stack.database.replace("user=dime", "user=dime_dns")
        stack.spawn("dime-registry", "--dns-only", "--database", as_dns,
                    "--dns-socket", stack.folder / "dns.sock").wait_for("serving PowerDNS")
        eventually(lambda: all(stack.rdata(det) for _ in range(8)))
        self.assertTrue(stack.dime("lookup", det, *stack.dns_options)["dns"]["secure"])
        self.assertEqual(stack.sql(
            "SELECT string_agg(table_name || ' ' || privilege_type, ',' ORDER BY table_name) FROM "
            "information_schema.table_privileges WHERE grantee IN ('dime_dns', 'PUBLIC') AND "
            "table_schema = 'registry'"),
            "migrations SELECT,published SELECT,zone_keys SELECT,zones SELECT")
        denied = stack.run("psql", "-Xc", "TABLE registry.private_details", as_dns, check=False)
        self.assertIn("permission denied", denied.stderr)

    def test_the_doctor_names_each_fault_with_its_remedy(self):
        stack = self.stack
        stack.start_whole_registry()
        stack.create_authority("16000-2", "--valid-for", "10d")
        stack.register("ending", "--hda", "16000-2")
        (stack.folder / "keys" / stack.sql(
            "SELECT substr(key_reference, 6) FROM registry.authorities ORDER BY authority LIMIT 1"
        )).unlink()
        stack.access_token("brief", "--role=auditor", "--valid-for=3d")
        ds = stack.folder / "apex.ds"
        ds.write_text(ds.read_text()[:-8] + "0" * 8)
        result = stack.run("dime", "doctor", *stack.dns_options, check=False)
        self.assertEqual(result.returncode, 1)
        for expected in (r"keys +fault +the key of 0-0 .*\n +Restore it",
                         r"expiry +warning +16000-2 ends at .*\n +Run `dime authority roll-key",
                         r"expiry +warning +registrations that end .*: 1",
                         r"expiry +warning +access tokens that end .*: 1",
                         r"delegation +warning +16000-2 has the name server localhost",
                         r"dnssec +fault +0-0 is in DNS, but does not validate.*\n +Compare"):
            self.assertRegex(result.stdout, expected)

    def test_the_doctor_names_a_record_form_that_powerdns_cannot_read(self):
        stack = self.stack
        stack.start_whole_registry()
        stack.powerdns.stop()
        fits = "record-form=base64" in (stack.folder / "powerdns/pdns.conf").read_text()
        stack.env["PDNS_RECORD_FORM"] = "generic" if fits else "base64"
        stack.start_powerdns()
        self.assertIn("SERVFAIL", stack.dig("-x", stack.hda["det"], "-t", "TYPE67"))
        self.assertRegex(stack.run("dime", "doctor", *stack.dns_options, check=False).stdout,
                         r"powerdns +fault +the name server of 16000-1 .*\n.*record-form=base64")

    def test_a_mistyped_variable_gets_a_warning_and_those_of_kubernetes_do_not(self):
        for program in ("registry", "verifier"):
            prefix = f"DIME_{program.upper()}_"
            links = {"PORT": "tcp://10.0.0.1:7441", "SERVICE_HOST": "10.0.0.1", "DRAIN": "1s",
                     "SERVICE_PORT_GRPC": "7441", "PORT_7441_TCP_ADDR": "10.0.0.1",
                     "HEADLESS_SERVICE_PORT": "1", "DATABSE": "password=secret"}
            result = self.stack.run(f"dime-{program}", check=False,
                                    env={prefix + name: value for name, value in links.items()})
            self.assertEqual(re.findall(r"(\w+) is not a setting", result.stderr),
                             [prefix + "DATABSE"])
            self.assertNotIn("secret", result.stderr)

    def test_a_toml_file_configures_a_server_and_the_environment_overrides_it(self):
        stack = self.stack
        ports = [free_port() for _ in range(3)]
        good = (f'credentials = "credentials.toml"\nlisten = "127.0.0.1:{ports[0]}"\n'
                'allow_plaintext = false\naccept = ["draft21"]\n')
        config = stack.folder / "server.toml"
        config.write_bytes((good + '[set]\npath_wait = "1m"\n').encode("utf-16"))
        variable = {"DIME_VERIFIER_LISTEN": f"127.0.0.1:{ports[1]}"}
        for port, env, options in [(ports[0], {}, []), (ports[1], variable, []),
                                   (ports[2], variable, ["--listen", f"127.0.0.1:{ports[2]}"])]:
            server = stack.spawn("dime-verifier", "--config", config, *options, env=env)
            self.assertEqual(server.wait_for(r"gRPC on \S+:(\d+)\n")[1], str(port))
        for program, text, expected in [
            ("dime-registry", 'database = "x"\nkey_dri = "k"\n', "line 2: key_dri: unknown key"),
            ("dime-registry", 'database = "x"\ndns_ttl = "soon"\n', "line 2: dns_ttl: 'soon'"),
            ("dime-verifier", good + "[set]\nnothing = 1\n", "line 5: set: .*nothing"),
            ("dime-verifier", "listen = \n", "line 1, column"),
        ]:
            config.write_text(text)
            self.assertRegex(
                stack.error_of(program, "--config", "server.toml"),
                f"server.toml: {expected}")
