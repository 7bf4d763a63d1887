"""The registry's API over HTTP, and both servers' OpenAPI documents."""
import base64
import ipaddress
import json
import socket
import ssl
import unittest

from rest import Rest
from rpc import POOL, Client
from stack import ROOT, Stack, run

JSON_TYPES = {"string": str, "integer": int, "number": int | float, "boolean": bool, "array": list,
              "object": dict}


def in_base64(data):
    return base64.b64encode(data).decode()


def operations_of(document):
    return {operation["operationId"]: (verb.upper(), path, operation)
            for path, verbs in document["paths"].items() for verb, operation in verbs.items()}


class RegistryHttp(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.stack = stack = Stack(cls.addClassCleanup)
        stack.start_whole_registry(http="127.0.0.1:0")
        stack.start_verifier()
        cls.admin = Rest(stack.console, stack.env["DIME_TOKEN"])

    def holder_of(self, name, *options):
        return Rest(self.stack.console, self.stack.access_token(name, *options)["DIME_TOKEN"])

    def register(self, name, **fields):
        return self.admin.call(
            "registrations", {"certificate_request": self.stack.new_request(name), **fields})

    def assert_fits(self, value, schema, document):
        if "$ref" in schema:
            schema = document["components"]["schemas"][schema["$ref"].rsplit("/", 1)[1]]
        self.assertIsInstance(value, JSON_TYPES[schema["type"]])
        self.assertIn(value, schema.get("enum", [value]))
        if isinstance(value, dict):
            for name, member in value.items():
                self.assert_fits(member, schema["properties"][name], document)
        for item in value if isinstance(value, list) else []:
            self.assert_fits(item, schema["items"], document)

    def test_a_validator_accepts_both_documents_and_they_have_every_method(self):
        validate = ["node", ROOT / "tests/e2e/validate_openapi.mjs"]
        for address, service in [(self.stack.console, "RegistryService"),
                                 (self.stack.http, "VerifierService")]:
            document = Rest(address).call("/openapi.json")
            run(*validate, input=json.dumps(document))
            methods = set(POOL.FindServiceByName(f"dime.v1.{service}").methods_by_name)
            self.assertEqual({name.split("AsFile")[0] for name in operations_of(document)}, methods)
            self.assertEqual(len(operations_of(document)),
                             sum(map(len, document["paths"].values())), "no ID comes twice")
        self.assertIn("One page", json.dumps(document), "the protos' comments are in it")
        del document["info"]
        self.assertIn("info", run(*validate, input=json.dumps(document), check=False).stderr)

    def test_answers_fit_the_document_and_are_those_of_grpc(self):
        made = self.register("same")
        document = self.admin.call("/openapi.json")
        ids = {"authorities": "16000-1", "statusLists": "16000-1", "registrations": made["det"]}
        for name, (verb, path, operation) in operations_of(document).items():
            if verb == "GET":
                answer = self.admin.call(path.replace("{id}", ids.get(path.split("/")[2], "")))
                self.assert_fits(
                    answer, operation["responses"]["200"]["content"]["application/json"]["schema"],
                    document)
        grpc = Client.of_registry(self, self.stack)
        self.assertEqual(self.admin.call(made["name"]), made)
        self.assertEqual(grpc.call("GetRegistration", name=made["name"]), made)

    def test_every_route_admits_just_those_whom_grpc_admits(self):
        operations = operations_of(self.admin.call("/openapi.json"))
        open_to_all = {"Enrol", "RenewOwnRegistration", "SignOut", "GetTrustBundle",
                       "GetStatusList", "GetOwnRegistration", "CreateOwnSession", "ListOwnSessions",
                       "RevokeOwnRegistration", "ReportLost"}
        for role in ("registrar", "auditor", "public_safety"):
            holder = self.holder_of(f"only-{role.replace('_', '-')}", "--role", role)
            grpc = Client.of_registry(self, self.stack, holder.token)
            allowed = {right["name"] for right in holder.call("caller")["methods"]} | open_to_all
            for name, (verb, path, _) in operations.items():
                # The wrong parameter keeps a call that is admitted from changing anything.
                refusal = holder.refusal(path.replace("{id}", "x") + "?wrong=1", verb=verb)
                self.assertEqual(refusal[:3], "400" if name in allowed else "403", (role, name))
                if name not in allowed:
                    self.assertIn("PERMISSION_DENIED", grpc.refusal(name))
        for name, (verb, path, _) in operations.items():
            refusal = Rest(self.stack.console).refusal(path.replace("{id}", "x"), verb=verb)
            self.assertEqual(refusal[:3] == "401", name not in open_to_all, name)

    def test_one_rate_covers_both_protocols(self):
        slow = self.holder_of("slow", "--role", "auditor", "--rate-limit", 1)
        grpc = Client.of_registry(self, self.stack, slow.token)
        self.assertTrue(any(grpc.refusal("GetCaller").startswith("RESOURCE_EXHAUSTED")
                            and slow.refusal("caller").startswith("429") for _ in range(200)))

    def test_changes_and_readings_are_audited_with_their_reasons(self):
        name = self.register("audited", private_details={"operator_name": "Zürich Air"})["name"]
        details = f"{name}/privateDetails"
        officer = self.holder_of("officer", "--role", "public_safety")
        self.assertEqual(officer.call(f"{details}?reason=case+7")["operator_name"], "Zürich Air")
        self.admin.call(details, {"private_details": {"contact": "c"}, "update_mask": "contact"},
                        "PATCH")
        self.assertEqual(self.stack.dime("private", "get", name[14:], "--reason", "case 8")
                         ["contact"], "c")
        self.admin.call(details, verb="DELETE")
        self.admin.call(f"{name}:renew", {"reason": "paid"})
        self.admin.call(f"{name}:suspend", {"reason": "unpaid"})
        # This is what `curl -X POST` sends: no body, and no length.
        with socket.create_connection(self.stack.console.split(":")) as bare:
            bare.sendall(f"POST /v1/{name}:resume HTTP/1.1\r\n"
                         f"Authorization: Bearer {self.admin.token}\r\n\r\n".encode())
            self.assertIn(b"200 OK", bare.recv(100))

        first = self.admin.call(f"auditEntries?resource={name}&newest_first=true&page_size=5")
        rest = self.admin.call(f"auditEntries?resource={name}&newest_first=true"
                               f"&page_token={first['next_page_token']}")
        entries = first["audit_entries"] + rest["audit_entries"]
        self.assertEqual([(entry["action"], entry["detail"].split("Z")[-1]) for entry in entries], [
            ("resume", ""), ("suspend", "unpaid"), ("renew", ": paid"), ("erase-private", ""),
            ("read-private", "over gRPC: case 8"), ("update-private", ""),
            ("read-private", "over HTTP: case 7"), ("register", "")])
        self.assertEqual(entries[-2]["actor"], "accessTokens/officer")

    def test_errors_name_the_field(self):
        name = self.register("errors")["name"]
        for path, body, expected in [
                ("registrations?page_size=many", None, "400 page_size: 'many'"),
                ("registrations?det_part=12", None, "400 det_part: "),
                ("registrations?det_part=%25%25%25%25", None, "400 det_part: "),
                ("registrations", {}, "400 certificate_request: missing"),
                ("registrations", {"colour": 1}, "400 the body: .*colour"),
                (f"{name}:revoke", {"reason": "x" * 201}, "400 reason: at most 200"),
                (f"{name}:renew", {"reason": "a\nb"}, "400 reason: control"),
                (f"{name}/privateDetails?reason=a%00", None, "400 reason: control"),
                (f"{name}:revoke", None, "400 name: "),
                ("auditEntries:verify", {"page_token": "AAAA"}, "400 page_token: "),
                ("registrations/2001:3f:a000:105::1", None, "404 there is no registration")]:
            self.assertRegex(self.admin.refusal(path, body), expected)
        self.assertIn("larger than 12 MiB", self.admin.refusal(
            "registrations", "", headers={"Content-Length": str(13 << 20)}))
        self.assertEqual(self.admin.call("authorities/16000-1", {
            "authority": {"display_name": "New"}, "update_mask": "displayName"}, "PATCH")
            ["display_name"], "New")

    def test_any_piece_of_a_det_finds_it_in_either_form(self):
        made = [self.register(f"piece-{number}") for number in range(12)]
        for one in made:
            for form in (one["det"], ipaddress.IPv6Address(one["det"]).exploded, one["name"][14:]):
                for piece in (form, form[-9:].upper(), form[-12:-2], form[:-6]):
                    found = self.admin.call(f"registrations?det_part={piece}")["registrations"]
                    self.assertEqual([item["det"] for item in found], [one["det"]], piece)

    def test_the_records_are_those_in_dns_and_the_keys_show_a_roll(self):
        made = self.register("published")
        records = self.admin.call(f"{made['name']}/dnsRecords")["records"]
        self.assertEqual({record["type"]: base64.b64decode(record["data"]) for record in records}, {
            "HHIT": self.stack.rdata(made["det"]), "BRID": self.stack.rdata(made["det"], "TYPE68")})
        self.admin.call(f"{made['name']}:suspend", {})
        self.assertEqual(self.admin.call(f"{made['name']}/dnsRecords")["records"], [])

        old = self.admin.call("authorities", {"authority_id": "16001-0"})["det"]
        new = self.admin.call("authorities/16001-0:rollKey", {})["det"]
        self.admin.call("authorities/16001-0:revoke", {"earlier_det": old})
        self.assertEqual(
            {key["det"]: (key["state"], key["issuer_det"])
             for key in self.admin.call("authorities/16001-0/keys")["keys"]},
            {new: ("AUTHORITY_STATE_ACTIVE", self.stack.apex["det"]),
             old: ("AUTHORITY_STATE_REVOKED", self.stack.apex["det"])})
        self.assertRegex(self.holder_of("narrow", "--role", "auditor", "--scope", "16000-1")
                         .refusal("authorities/16001-0/keys"), "^403")

    def test_a_fleet_names_only_the_files_that_came_with_it(self):
        files = [{"name": f"{name}.csr", "content": self.stack.new_request(name)}
                 for name in ("one", "two", "twin", "far")]
        own = self.stack.folder / "not-sent.csr"
        self.stack.new_request("not-sent")
        sheet = (f"CSR file;operator_name\r\nin\\ONE.csr;Zürich Air\r\n\r\n{own}\r\n"
                 "two.csr\r\ntwo.csr\r\nnorth/far.csr\r\nsouth/far.csr\r\ntwin.csr\r\n")
        rows = self.admin.call("registrations:parseFleet", {
            "csv": in_base64(sheet.encode("utf-16")), "files": files + files[2:3]})["rows"]
        self.assertEqual([row["number"] for row in rows], [2, 4, 5, 6, 7, 8, 9])
        for row, expected in zip(rows, ["^$", "not among", "as row 6", "same key as row 5",
                                        "another folder", "another folder", "several files"]):
            self.assertRegex(row["error"], expected)
        self.assertEqual(rows[0]["request"]["private_details"]["operator_name"], "Zürich Air")
        self.assertIn("csv: more than 10000 rows", self.admin.refusal(
            "registrations:parseFleet", {"csv": in_base64(b"csr\n" + b"x\n" * 10001)}))


class OwnRegistry(unittest.TestCase):
    def setUp(self):
        self.stack = Stack(self.addCleanup)
        self.stack.start_postgres()

    def test_the_log_is_verified_page_by_page_across_a_new_key(self):
        stack = self.stack
        stack.start_registry(http="127.0.0.1:0")
        admin = Rest(stack.console, stack.env["DIME_TOKEN"])

        def verify(size=2, **request):
            page = {"next_page_token": ""}
            while True:
                page = admin.call("auditEntries:verify", request | {
                    "page_size": size, "page_token": page["next_page_token"]})
                if not page["next_page_token"]:
                    self.assertNotEqual("checkpoint" in page, bool(page["problem"]))
                    return page.get("checkpoint") or page["problem"]
        self.assertEqual(verify()["last_sequence"], "0")
        stack.dime("authority", "create", "16000-1", "--parents")
        earlier = verify()
        stack.dime("audit", "roll-key")
        for name in "abc":
            stack.register(name)
        latest = admin.call("auditCheckpoint")
        for size in (1, 2, 3, 1000):
            self.assertEqual(verify(size, earlier_checkpoint=earlier), latest)
        self.assertIn("missing from the end",
                      verify(earlier_checkpoint=latest | {"last_sequence": "99"}))
        self.assertIn("not the one that a checkpoint saw",
                      verify(earlier_checkpoint=earlier | {"hash": latest["hash"]}))
        stack.sql("UPDATE registry.audit_log SET actor = 'another' WHERE sequence = 6")
        self.assertEqual(verify(), "entry 6 has been changed")

    def test_a_client_certificate_works_but_not_for_another_sites_page(self):
        stack = self.stack
        for name, names in [("server", "IP:127.0.0.1"), ("desk", "DNS:desk")]:
            stack.run("openssl", "req", "-x509", "-newkey", "ed25519", "-noenc", "-keyout",
                      f"{name}.key", "-out", f"{name}.pem", "-subj", f"/CN={name}", "-addext",
                      f"subjectAltName={names}")
        with stack.credentials.open("a") as file:
            file.write('[[credential]]\nname = "desk"\nroles = ["admin"]\n'
                       'certificate_name = "desk"\n')
        stack.start_registry("--tls-cert", "server.pem", "--tls-key", "server.key",
                             "--tls-client-ca", "desk.pem", http="127.0.0.1:0")
        context = ssl.create_default_context(cafile=stack.folder / "server.pem")
        context.load_cert_chain(stack.folder / "desk.pem", stack.folder / "desk.key")
        desk = Rest(stack.console, context=context)
        self.assertEqual(desk.call("caller")["actor"], "desk")
        for headers, expected in [({"Sec-Fetch-Site": "same-origin"}, "200"),
                                  ({"Origin": f"https://{stack.console}"}, "200"),
                                  ({"Sec-Fetch-Site": "cross-site"}, "403"),
                                  ({"Sec-Fetch-Site": "same-site"}, "403"),
                                  ({"Origin": "https://elsewhere.example"}, "403")]:
            self.assertEqual(desk.refusal("auditKey:roll", {}, headers=headers)[:3], expected)
        self.assertIn("--allow-plaintext",
                      stack.error_of(*stack.registry_command(), "--listen", "127.0.0.1:0", "--http",
                                     "0.0.0.0:0", "--check-config"))
