"""Probes, metrics, alerts, logs, the drain, and new TLS certificates."""
import json
import re
import ssl
import unittest

from containers import fetch
from replicas import start_nats
from stack import ROOT, Stack, eventually, free_port

ALERTS = ROOT / "deploy/monitoring/alerts.yaml"
OPTIONS = ["--monitor", "127.0.0.1:0", "--log-format", "json"]


def monitor_of(process):
    return process.wait_for(r"metrics on ([\d.:]+)")[1]


class Monitoring(unittest.TestCase):
    def setUp(self):
        self.stack = Stack(self.addCleanup)

    def test_the_metrics_are_those_that_the_docs_the_alerts_and_the_dashboard_use(self):
        stack = self.stack
        # Some metrics exist only with dynamic updates, NATS or a trust bundle.
        (stack.folder / "update.toml").write_text("primary = []")
        stack.start_whole_registry(*OPTIONS, "--dns-update", "update.toml")
        port = free_port()
        start_nats(stack, "nats", port)
        stack.start_verifier(*OPTIONS, *stack.dns_options, "--database", stack.database,
                             "--nats", f"127.0.0.1:{port}", "--partitions", 1,
                             "--trust-bundle", f"http://127.0.0.1:{free_port()}/trust-bundle")
        stack.start_fleet("--aircraft", 2)
        eventually(lambda: 'dime_senders{proven="true"} 2'
                   in fetch(monitor_of(stack.verifier), "/metrics")[1])
        texts = [fetch(monitor_of(server), "/metrics")[1]
                 for server in (stack.registry, stack.verifier)]
        for text in texts:
            stack.run("promtool", "check", "metrics", input=text)
        self.assertIn('dime_calls_total{code="OK",method="CreateAuthority"} 3\n', texts[0])
        self.assertRegex(texts[1], r'dime_dns_lookups_total{outcome="found"} [1-9]')
        served = set(re.findall(r"# TYPE (\w+)", "".join(texts)))
        page = (ROOT / "docs/reference/monitoring.md").read_text()
        self.assertEqual(set(re.findall(r"(?m)^\| `(dime_\w+)`", page)), served)

        dashboard = json.loads((ROOT / "deploy/monitoring/dashboard.json").read_text())
        queries = [panel["targets"][0]["expr"].replace("$__rate_interval", "1m")
                   for panel in dashboard["panels"]]
        rules = [{"record": f"panel{i}", "expr": query} for i, query in enumerate(queries)]
        (stack.folder / "panels.yaml").write_text(
            json.dumps({"groups": [{"name": "panels", "rules": rules}]}))
        stack.run("promtool", "check", "rules", ALERTS, "panels.yaml")
        used = re.findall(r"dime_\w+", ALERTS.read_text() + " ".join(queries))
        self.assertLessEqual({name.removesuffix("_bucket") for name in used}, served)
        self.assertEqual(ALERTS.read_text().count("- alert:"), ALERTS.read_text().count("action:"))

    def test_readiness_follows_the_database_and_a_failure_is_found_by_its_request_id(self):
        stack = self.stack
        stack.start_postgres()
        stack.start_registry(*OPTIONS)
        monitor = monitor_of(stack.registry)
        self.assertEqual(fetch(monitor, "/readyz")[0], 200)
        stack.postgres.stop()
        eventually(lambda: fetch(monitor, "/readyz")[0] == 503)
        self.assertEqual(fetch(monitor, "/healthz")[0], 200)
        for offered, is_kept in [("trace-42", True), ('a"b\\', False)]:
            answer = stack.run("curl", "-si", "-H", f"X-Request-Id: {offered}",
                               f"http://{stack.rdap}/ip/2001:30::1").stdout
            given = re.search(r"x-request-id: (\S+)", answer)[1]
            self.assertEqual(given == offered, is_kept)
            lines = [json.loads(line) for line in stack.registry.log.splitlines()]
            self.assertEqual([line["level"] for line in lines if line.get("request_id") == given],
                             ["error"])
        given = re.search(r"error (\w+) in its", stack.error_of("dime", "authority", "list"))[1]
        self.assertIn(f'"request_id":"{given}"', stack.registry.log)
        stack.start_postgres()
        eventually(lambda: fetch(monitor, "/readyz")[0] == 200)

    def test_what_ends_soon_is_counted_and_alerts(self):
        stack = self.stack
        stack.start_postgres()
        stack.token("leaving", "--role=auditor", "--valid-for=2d")
        stack.start_registry()
        stack.dime("authority", "create", "16000-1", "--parents", "--valid-for=60d")
        for name, life in [("soon", "3d"), ("later", "30d")]:
            stack.register(name, "--valid-for", life)
            stack.access_token(name, "--role=auditor", "--valid-for", life)
        stack.registry.stop()
        stack.start_registry(*OPTIONS)
        monitor = monitor_of(stack.registry)
        eventually(lambda: "dime_issuer_revoked_registrations 0" in fetch(monitor, "/metrics")[1])
        series = re.findall(r"(?m)^(dime_\w*ending_soon\S*) (\d+)", fetch(monitor, "/metrics")[1])
        self.assertEqual([value for _, value in series], ["1"] * 4, series)

        firing = [{"labels": '{alertname="%s"}' % name, "value": count} for name, count in [
            ("DimeAuthorityEndsSoon", 1), ("DimeRegistrationsEndSoon", 1),
            ("DimeTokensEndSoon", 2)]]
        (stack.folder / "test.yaml").write_text(json.dumps({"rule_files": [str(ALERTS)], "tests": [{
            "interval": "1m",
            "input_series": [{"series": name, "values": f"{value}x5"} for name, value in series],
            "promql_expr_test": [{"expr": "count by (alertname) (ALERTS)", "eval_time": "2m",
                                  "exp_samples": firing}]}]}))
        stack.run("promtool", "test", "rules", "test.yaml")

    def test_a_draining_server_is_not_ready_but_still_answers(self):
        stack = self.stack
        stack.start_verifier(*OPTIONS, "--drain", "1h", "--drain-minimum", "1h")
        stack.verifier.child.terminate()
        eventually(lambda: fetch(monitor_of(stack.verifier), "/readyz")[0] == 503)
        self.assertEqual(stack.dime("senders")["senders"], [])
        self.assertEqual(stack.verifier.stop(), 0)

    def test_a_new_certificate_is_served_without_a_restart_and_a_broken_one_is_not(self):
        stack = self.stack

        def install(name, *parts):
            for part in parts:
                stack.run("cp", f"{name}.{part}", f"tls.{part}")

        def assert_serves(name):
            stack.dime("senders", "--tls-ca", f"{name}.crt")
            host, port = stack.http.split(":")
            self.assertEqual(ssl.get_server_certificate((host, int(port))),
                             (stack.folder / f"{name}.crt").read_text())

        for name in ("old", "new"):
            stack.run("openssl", "req", "-x509", "-newkey", "rsa:2048", "-noenc", "-subj",
                      f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.crt",
                      "-addext", "subjectAltName=IP:127.0.0.1")
        install("old", "crt", "key")
        stack.start_verifier("--tls-cert", "tls.crt", "--tls-key", "tls.key")
        install("new", "crt")
        stack.verifier.wait_for("stays in force")
        assert_serves("old")
        install("new", "key")
        stack.verifier.wait_for("reloaded tls.key")
        assert_serves("new")
