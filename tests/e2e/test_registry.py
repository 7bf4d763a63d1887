"""The registry on PostgreSQL, with PowerDNS in front, checked by dig, delv and openssl."""
import base64
import concurrent.futures
import ipaddress
import re
import time
import unittest

from rpc import Client
from stack import TTL, Stack, eventually


def delv(stack, det, record_type):
    zone, _, _, tag, algorithm, digest_type, digest = stack.apex["zones"][0]["ds_records"][0].split(
    )
    (stack.folder / "delv.conf").write_text(
        f'trust-anchors {{ "{zone}" static-ds {tag} {algorithm} {digest_type} "{digest}"; }};')
    result = stack.run("delv", "@127.0.0.1", "-p", stack.dns_port, "-a", "delv.conf",
                       f"+root={zone}", "-x", det, "-t", record_type)
    return result.stdout + result.stderr


class Registry(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.stack = Stack(cls.addClassCleanup)
        cls.observer = cls.stack.token("observer", "--role=observer")
        cls.stack.start_whole_registry()
        cls.stack.create_authority("16000-2")

    def client(self, token=None):
        return Client.of_registry(self, self.stack, token)

    def register(self, name, *options):
        return self.stack.register(name, "--hda", "16000-1", *options)

    def test_openssl_accepts_the_certificate_and_the_links_form_a_chain(self):
        stack = self.stack
        registration = self.register("chain", "--out", "chain")
        verified = stack.run("openssl", "verify", "-x509_strict", "-CAfile", stack.anchors,
                             "-untrusted", "chain/issuers.pem", "chain/certificate.pem")
        self.assertEqual(verified.stdout, "chain/certificate.pem: OK\n")
        self.assertEqual(stack.run("openssl", "pkey", "-in", "chain.key", "-pubout").stdout,
                         stack.run("openssl", "x509", "-in", "chain/certificate.pem", "-noout",
                                   "-pubkey").stdout)
        chain = stack.dime("chain", "chain/links.hex", "--anchors", stack.anchors)
        self.assertEqual(chain["det"], registration["det"])
        self.assertEqual([step["hda"] for step in chain["chain"]["steps"]], [0, 0, 1, 1])

    def test_dns_answers_at_once_and_delv_validates_it(self):
        stack = self.stack
        registration = self.register("dns")
        det = registration["det"]
        for record_type in ("TYPE67", "TYPE68"):
            self.assertIn("; fully validated", delv(stack, det, record_type))
        hhit, brid = stack.rdata(det, "TYPE67"), stack.rdata(det, "TYPE68")
        certificate = base64.b64decode("".join(registration["certificate_pem"].split("\n")[1:-2]))
        self.assertTrue(hhit.startswith(b"\x83\x10\x693E80 0001") and hhit.endswith(certificate))
        for endorsement in registration["endorsements"]:
            self.assertIn(base64.b64decode(endorsement["link"]), brid)
        self.assertEqual(stack.dime("private", "get", det)["serial_number"], "SERIAL-dns")
        self.assertNotIn(b"SERIAL", hhit + brid + stack.registry.log.encode())

        shown = stack.dime("inspect", "-", input=stack.dig("-x", det, "-t", "TYPE68", "+short"))
        self.assertEqual([item.get("signature") for item in shown["items"]], [None] + ["good"] * 4)
        found = stack.dime("lookup", det, "--anchors", stack.anchors, *stack.dns_options)
        self.assertTrue(found["dns"]["secure"])
        self.assertEqual(found["dns"]["private_registry_uri"],
                         f"https://registry.example/rdap/ip/{det}")
        self.assertEqual(found["chain"]["status"], "CHAIN_STATUS_GOOD")

    def test_each_zone_is_delegated_with_its_ds(self):
        authorities = self.stack.dime("authority", "list")["authorities"]
        self.assertEqual([len(authority["zones"]) for authority in authorities], [1, 4, 1, 1])
        for authority in authorities:
            self.assertIn("; fully validated", delv(self.stack, authority["det"], "TYPE67"))
            for zone in authority["zones"] if authority["raa"] else []:
                served = self.stack.dig(zone["dns_name"], "DS", "+short", "+nosplit")
                self.assertEqual(served.lower().split(), zone["ds_records"][0].split()[3:])
                self.assertEqual(self.stack.dig(zone["dns_name"], "NS", "+short"), "localhost.\n")

    def test_names_above_a_det_exist_and_betray_no_det(self):
        name = self.register("above")["dns_name"]
        for labels in range(1, 25):
            parent = name.split(".", labels)[-1]
            unused = ("0" if parent[0] != "0" else "1") + parent[1:]
            for asked in (parent, unused):
                self.assertIn("status: NOERROR", self.stack.dig(asked, "A"), asked)

    def test_revoking_gives_a_signed_denial_for_good(self):
        stack = self.stack
        det = self.register("revoked")["det"]
        self.assertIn("add --yes", stack.error_of("dime", "revoke", det))
        revoked = stack.dime("revoke", det, "--yes", "--reason", "'; DROP TABLE x; --")
        self.assertEqual(revoked["state"], "REGISTRATION_STATE_REVOKED")
        self.assertEqual(revoked["reason"], "'; DROP TABLE x; --")
        self.assertEqual(stack.dime("revoke", det, "--yes"), revoked)
        self.assertRegex(stack.dig("-x", det, "-t", "TYPE67"), rf"(?s)NXDOMAIN.*\s{TTL}\s+IN\s+SOA")
        self.assertIn("negative response, fully validated", delv(stack, det, "TYPE67"))
        self.assertIn("is not in DNS", stack.error_of("dime", "lookup", det, *stack.dns_options))
        self.assertIn("has been revoked", stack.error_of(
            "dime", "register", "--csr", "revoked.csr", "--hda", "16000-1"))
        self.assertIn("no registration", stack.error_of("dime", "revoke", stack.hda["det"], "-y"))
        self.assertTrue(stack.rdata(stack.hda["det"], "TYPE67"))

    def test_dns_has_a_det_only_within_its_validity(self):
        later = self.register("later", "--start-time", int(time.time()) + 3600)
        self.assertEqual(later["state"], "REGISTRATION_STATE_PENDING")
        self.assertFalse(self.stack.rdata(later["det"], "TYPE67"))
        brief = self.register("brief", "--valid-for", "5s")["det"]
        eventually(lambda: not self.stack.rdata(brief, "TYPE67"))
        listed = self.stack.dime("registration", "list", "--state", "expired")["registrations"]
        self.assertEqual([registration["det"] for registration in listed], [brief])

    def test_retries_even_at_once_get_the_first_result(self):
        client = self.client()
        request = {"certificate_request": self.stack.new_request("retry"), "request_id": "one",
                   "registration": {"authority": "authorities/16000-1"}}
        with concurrent.futures.ThreadPoolExecutor(8) as pool:
            results = list(pool.map(lambda _: client.call(
                "CreateRegistration", **request), range(8)))
        self.assertEqual(results, results[:1] * 8)
        self.assertRegex(client.refusal("CreateRegistration", **request | {"request_id": "two"}),
                         "^ALREADY_EXISTS")
        request["certificate_request"] = self.stack.new_request("other")
        self.assertRegex(client.refusal("CreateRegistration", **request),
                         "^INVALID_ARGUMENT: request_id")

    def test_a_det_that_another_key_has_is_refused(self):
        stack = self.stack
        det = self.register("collides")["det"]
        # Nobody can find a real collision, so the stored key is changed under its DET.
        stack.sql("UPDATE registry.entities SET public_key = sha256(public_key) WHERE det = "
                  f"'\\x{ipaddress.ip_address(det).packed.hex()}'")
        self.assertIn("taken by another key", stack.error_of(
            "dime", "register", "--csr", "collides.csr", "--hda", "16000-1"))

    def test_pages_list_each_registration_once(self):
        client = self.client()
        dets = {self.stack.register(f"page{i}", "--hda", "16000-2")["det"] for i in range(5)}
        query = {"authority": "authorities/16000-2", "page_size": 2}
        pages = [client.call("ListRegistrations", **query)]
        while token := pages[-1]["next_page_token"]:
            pages.append(client.call("ListRegistrations", page_token=token, **query))
        self.assertEqual([len(page["registrations"]) for page in pages], [2, 2, 1])
        self.assertEqual({item["det"] for page in pages for item in page["registrations"]}, dets)
        self.assertRegex(
            client.refusal("ListRegistrations", page_token=pages[0]["next_page_token"]),
            "^INVALID_ARGUMENT: page_token")

    def test_a_bad_request_gets_its_code_and_names_the_field(self):
        stack = self.stack
        good = stack.new_request("fields")
        der = bytearray(base64.b64decode(
            "".join(base64.b64decode(good).decode().split("\n")[1:-2])))
        der[-1] ^= 1
        stack.run("openssl", "req", "-new", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
                  "-noenc", "-keyout", "ec.key", "-subj", "/CN=x", "-out", "ec.csr")

        def registration(request=good, term=None, **fields):
            return "CreateRegistration", {
                "certificate_request": request, "term": term,
                "registration": {"authority": "authorities/16000-1", **fields}}

        def authority(label, **fields):
            return "CreateAuthority", {"authority_id": label, "authority": fields}

        for (method, request), expected in [
            (registration(""), "INVALID_ARGUMENT: certificate_request: missing"),
            (registration(base64.b64encode(der).decode()), "INVALID_ARGUMENT: .*not signed by"),
            (registration(base64.b64encode((stack.folder / "ec.csr").read_bytes()).decode()),
             "INVALID_ARGUMENT: certificate_request: .*not Ed25519"),
            (registration(broadcast={"aircraft_type": -1}),
             "INVALID_ARGUMENT: broadcast.aircraft_type"),
            (registration(broadcast={"other_ids": [{"id_type": 1, "id": "QQ=="}]}),
             "INVALID_ARGUMENT: broadcast.other_ids: .*private"),
            (registration(entity_type=13), "INVALID_ARGUMENT: entity_type"),
            (registration(authority=""), "INVALID_ARGUMENT: authority: there are several"),
            (registration(authority="authorities/16000-0"), "INVALID_ARGUMENT: authority"),
            (registration(authority="authorities/16000-9"), "NOT_FOUND: there is no authority"),
            (registration(term={"expire_time": "2150-01-01T00:00:00Z"}),
             "INVALID_ARGUMENT: term.expire_time"),
            (registration(term={"ttl": "0s"}), "INVALID_ARGUMENT: term.ttl"),
            (authority(""), "INVALID_ARGUMENT: authority_id"),
            (authority("5000-0"), "INVALID_ARGUMENT: authority_id: .*reserved"),
            (authority("16001-1"), "FAILED_PRECONDITION: create the RAA 16001-0 first"),
            (authority("16000-1"), "ALREADY_EXISTS"),
            (authority("16001-0", name_servers=["a b"]), "INVALID_ARGUMENT: name_servers"),
            (("GetRegistration", {"name": "registrations/x"}), "INVALID_ARGUMENT: name"),
            (("GetRegistration", {"name": "registrations/2001:30::1"}), "NOT_FOUND"),
            (("ListAuthorities", {"page_size": -1}),
             "INVALID_ARGUMENT: page_size"),
        ]:
            self.assertRegex(self.client().refusal(method, **request), f"^{expected}")

    def test_every_method_needs_a_credential_or_its_own_proof(self):
        open_to_all = {"Enrol": "INVALID_ARG", "RenewOwnRegistration": "INVALID_ARG",
                       "SignOut": "OK", "GetTrustBundle": "OK", "GetStatusList": "INVALID_ARG"}
        open_to_all |= dict.fromkeys(["GetOwnRegistration", "CreateOwnSession", "ListOwnSessions",
                                      "RevokeOwnRegistration", "ReportLost"], "INVALID_ARG")
        for token, code in [("", "UNAUTHENTICATED"), ("dime_wrong", "UNAUTHENTICATED"),
                            (self.observer, "PERMISSION_DENIED")]:
            client = self.client(token)
            for method in client.service.methods_by_name:
                self.assertRegex(client.refusal(method), f"^{open_to_all.get(method, code)}",
                                 method)
        self.assertTrue(self.client("").is_serving())
        self.assertTrue(self.client("").reflects())

    def test_secrets_stay_out_of_logs_and_other_users_reach(self):
        stack = self.stack
        self.assertNotIn(
            stack.env["DIME_TOKEN"],
            stack.registry.log + stack.credentials.read_text())
        self.assertEqual(
            {key.stat().st_mode & 0o777 for key in stack.folder.glob("keys/*")},
            {0o600})
        for key in stack.folder.glob("keys/*"):
            self.assertIn("BEGIN ENCRYPTED PRIVATE KEY", key.read_text())
            stack.run("openssl", "pkey", "-in", key, "-passin", "file:passphrase", "-noout")
        self.assertEqual((stack.folder / "dns.sock").stat().st_mode & 0o007, 0)

    def test_trouble_at_the_start_is_one_clear_line(self):
        stack = self.stack
        command = stack.registry_command()
        anywhere = ["--listen", "127.0.0.1:0"]
        self.assertIn("Address already in use",
                      stack.error_of(*command, "--listen", stack.env["DIME_REGISTRY"]))
        self.assertIn("Address already in use", stack.error_of(
            *command, *anywhere, "--dns-socket", stack.folder / "dns.sock"))
        self.assertIn("needs --tls-cert", stack.error_of(*command, "--listen", "0.0.0.0:0"))
        for index, value, expected in [(2, "none.toml", "none.toml: No such file"),
                                       (4, "hots=localhost", 'option "hots"'),
                                       (6, "mistyped", "not the keys of this database"),
                                       (8, "apex.ds", "the passphrase is wrong"),
                                       (4, "host=/none password=hunter2", "PGPASSWORD")]:
            line = stack.error_of(*command[:index], value, *command[index + 1:], *anywhere)
            self.assertIn(expected, line)
            self.assertNotIn("hunter2", line)


class Outages(unittest.TestCase):
    def setUp(self):
        self.stack = Stack(self.addCleanup)
        self.stack.start_whole_registry()
        self.det = self.stack.register("first")["det"]

    def status_in_dns(self):
        return re.search(r"status: (\w+)", self.stack.dig("-x", self.det, "-t", "TYPE67"))[1]

    def test_a_database_outage_is_never_served_as_a_denial(self):
        stack = self.stack
        self.assertEqual(self.status_in_dns(), "NOERROR")
        stack.postgres.stop()
        self.assertEqual({self.status_in_dns() for _ in range(8)}, {"SERVFAIL"})
        self.assertIn("cannot reach its database", stack.error_of("dime", "registration", "list"))
        self.assertIn("Start PostgreSQL", stack.run("dime", "doctor", check=False).stdout)
        client = Client.of_registry(self, stack)
        eventually(lambda: not client.is_serving())
        stack.start_postgres()
        eventually(client.is_serving)
        self.assertEqual(stack.register("second")["state"], "REGISTRATION_STATE_ACTIVE")
        eventually(lambda: self.status_in_dns() == "NOERROR")

    def test_what_was_acknowledged_survives_a_kill_and_sigterm_stops_cleanly(self):
        stack = self.stack
        stack.registry.child.kill()
        stack.registry.wait()
        self.assertEqual(self.status_in_dns(), "SERVFAIL")
        stack.start_registry()
        self.assertEqual(stack.dime("registration", "get", self.det)["det"], self.det)
        eventually(lambda: "; fully validated" in delv(stack, self.det, "TYPE68"))
        self.assertEqual(stack.registry.stop(), 0)
        self.assertFalse((stack.folder / "dns.sock").exists())

        stack.sql("INSERT INTO registry.migrations (version, name) VALUES (999, 'future')")
        self.assertIn("run a newer release",
                      stack.error_of(*stack.registry_command(), "--listen", "127.0.0.1:0"))
