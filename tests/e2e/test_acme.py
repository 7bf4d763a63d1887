"""DETs over ACME, with Debian's own clients and with requests that must be refused."""
import datetime
import re
import unittest

import josepy
from acme import client, messages
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import rsa

from acme_client import Client, b64, jwk_of, jws, problem_of, unb64
from stack import Stack, free_port


class Acme(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.stack = stack = Stack(cls.addClassCleanup)
        cls.options = ["--acme", f"127.0.0.1:{free_port()}"]
        stack.start_whole_registry(*cls.options)
        cls.base = f"http://{cls.options[1]}"
        stack.env["DIME_ACME"] = f"{cls.base}/directory"

    def token(self, *options):
        return self.stack.dime("enrolment-token", "create", *options)

    def account(self, *options):
        account = Client(self.base)
        account.bind(self.token(*options))
        return account

    def request(self, name, hda="16000-1"):
        """Its DET, and the payload that finalises an order for it."""
        det = self.stack.dime("keygen", "--out", f"{name}.key", "--csr", f"{name}.csr",
                              "--hda", hda)["det"]
        pem = (self.stack.folder / f"{name}.csr").read_text()
        return det, {"csr": b64(unb64(pem.split("-----")[2]))}

    def issue(self, account, det, request):
        order = account.post(account.order("ip", det)["finalize"], request)
        return problem_of(order) or b64(unb64(
            account.post(order["certificate"]).decode().split("-----")[2]))

    def check_registered(self, det, chain):
        stack = self.stack
        stack.run("openssl", "verify", "-x509_strict", "-CAfile", stack.anchors, "-untrusted",
                  chain, chain)
        # Go, and so lego, refuses a certificate with an extension whose OID has a larger arc.
        for pem in re.findall(r"(?s)-----BEGIN.*?END CERTIFICATE-----",
                              (stack.folder / chain).read_text()):
            for extension in x509.load_pem_x509_certificate(pem.encode()).extensions:
                self.assertLess(max(map(int, extension.oid.dotted_string.split("."))), 2 ** 31)
        self.assertIn("Chain: good", stack.run("dime", "lookup", det, "--anchors", stack.anchors,
                                               *stack.dns_options).stdout)

    def test_uacme_registers_changes_its_key_revokes_and_deactivates(self):
        stack = self.stack
        det, _ = self.request("u")
        uacme = ["uacme", "-y", "-t", "EC", "-c", "uacme", "-a", stack.env["DIME_ACME"]]
        binding = stack.run("dime", "enrolment-token", "create", "--acme").stdout.strip()
        stack.run(*uacme, "-e", binding, "new", "ops@example.org")
        stack.run(*uacme, "issue", "u.csr")
        self.check_registered(det, "u-cert.pem")
        stack.run(*uacme, "newkey")
        stack.run(*uacme, "revoke", "u-cert.pem")
        self.assertEqual(stack.rdata(det), b"")
        stack.run(*uacme, "deactivate")
        self.assertNotEqual(stack.run(*uacme, "issue", "u.csr", check=False).returncode, 0)

    def test_python_acme_registers_and_renews_with_an_rsa_account(self):
        det, _ = self.request("p")
        key = josepy.JWKRSA(key=rsa.generate_private_key(65537, 2048))
        network = client.ClientNetwork(key)
        network.session.trust_env = False
        directory = client.ClientV2.get_directory(self.stack.env["DIME_ACME"], network)
        acme = client.ClientV2(directory, network)
        token = self.token()
        acme.new_account(messages.NewRegistration.from_data(
            external_account_binding=messages.ExternalAccountBinding.from_data(
                key.public_key(), token["name"].split("/")[1], token["acme_key"], directory)))
        chains = [acme.poll_and_finalize(
            acme.new_order((self.stack.folder / "p.csr").read_bytes()),
            datetime.datetime.now() + datetime.timedelta(minutes=2)).fullchain_pem for _ in "12"]
        self.assertNotEqual(*chains)
        (self.stack.folder / "p.pem").write_text(chains[1])
        self.check_registered(det, "p.pem")

    def test_dime_order_brings_the_links_and_renews_without_a_token(self):
        stack = self.stack
        (stack.folder / "acme.token").write_text(
            stack.run("dime", "enrolment-token", "create", "--acme").stdout)
        det = stack.dime("order", "--det", "--binding=acme.token", "-o", "d")["identifiers"][0]
        self.assertEqual(stack.dime("order", "--det", "-o", "d")["identifiers"], [det])
        stack.run("dime", "chain", "d/links.hex", "--anchors", stack.anchors)
        self.assertIn("externalAccountRequired", stack.error_of("dime", "order", "--det", "-o=e"))
        stack.dime("audit", "verify")

    def test_a_token_binds_one_account_and_bounds_what_it_registers(self):
        stack = self.stack
        token = self.token("--acme-registrations=2")
        self.assertEqual(problem_of(Client(self.base).bind(token | {"acme_key": "A" * 43})),
                         "unauthorized")
        account = Client(self.base)
        account.bind(token)
        self.assertEqual(problem_of(Client(self.base).bind(token)), "unauthorized")
        results = [self.issue(account, *self.request(f"t{i}")) for i in range(3)]
        self.assertEqual([result == "unauthorized" for result in results], [False, False, True])
        (stack.folder / "spent.token").write_text(token["secret"])
        self.assertIn("spent", stack.error_of("dime", "register", "--csr=t2.csr",
                                              "--enrolment-token-file=spent.token"))
        stack.dime("enrolment-token", "revoke", token["name"])
        self.assertEqual(problem_of(account.post(account.kid)), "unauthorized")

    def test_a_det_moves_to_a_new_account_and_the_old_one_is_revoked(self):
        stack = self.stack
        old, new = self.account(), self.account()
        det, request = self.request("moved")
        certificate = self.issue(old, det, request)
        self.assertEqual(self.issue(new, det, request), "unauthorized")
        self.assertEqual(stack.dime("acme-account", "bind", new.kid, det)["registration_count"], 1)
        self.assertEqual(self.issue(old, det, request), "unauthorized")
        self.assertEqual(problem_of(old.post("/revoke-cert", {"certificate": certificate})),
                         "unauthorized")
        self.assertNotIn(self.issue(new, det, request), ("unauthorized", certificate))

        name = stack.dime("acme-account", "revoke", old.kid, "--yes")["name"]
        self.assertEqual(problem_of(old.post(old.kid)), "unauthorized")
        listed = {one["name"]: one for one in stack.dime("acme-account", "list")["acme_accounts"]}
        self.assertEqual((listed[name]["status"], listed[name]["registration_count"]),
                         ("revoked", 0))
        self.assertIn("revoked", stack.error_of("dime", "acme-account", "bind", name, det))
        stack.dime("authority", "create", "16000-7")
        stranger = stack.access_token("stranger", "--role=registrar", "--scope=16000-7")
        self.assertEqual(stack.dime("acme-account", "list", env=stranger)["acme_accounts"], [])
        self.assertIn("no ACME account",
                      stack.error_of("dime", "acme-account", "revoke", new.kid, "-y", env=stranger))
        stack.dime("authority", "revoke", "16000-7", "--yes")

    def test_a_reused_nonce_and_a_malformed_request_are_refused(self):
        account = self.account()
        nonce = account.nonce()
        self.assertEqual(account.post(account.kid, nonce=nonce)["status"], "valid")
        for header, expected in (({"nonce": nonce}, "badNonce"),
                                 ({"url": self.base + "/new-order"}, "unauthorized"),
                                 ({"alg": "none"}, "badSignatureAlgorithm"),
                                 ({"kid": account.kid + "x"}, "accountDoesNotExist")):
            self.assertEqual(problem_of(account.post(account.kid, **header)), expected)
        self.assertEqual(problem_of(account.post(account.kid, {"contact": ["tel:1"]})),
                         "unsupportedContact")
        thief = Client(self.base)
        thief.kid = account.kid
        self.assertIn("signature", thief.post(account.kid)["detail"])
        for status, *request in ((405, "GET", account.kid), (413, "POST", "/x", " " * 66000),
                                 (415, "POST", "/x", "{}", "text/plain"), (400, "POST", "/x", "[")):
            account.http(*request)
            self.assertEqual(account.response.status, status)

    def test_anothers_order_and_a_mismatched_request_are_refused(self):
        account, other = self.account(), self.account()
        det, request = self.request("m")
        order = account.order("ip", det)
        for url, payload in ((order["location"], None), (order["finalize"], request),
                             (order["authorizations"][0], None), (account.kid, None)):
            self.assertEqual(problem_of(other.post(url, payload)), "unauthorized")
        self.assertEqual(self.issue(account, det, self.request("n")[1]), "badCSR")
        self.stack.run("openssl", "req", "-new", "-key", "n.key", "-subj", "/", "-outform", "DER",
                       "-addext", f"subjectAltName=IP:{det}", "-out", "n.der")
        self.assertEqual(self.issue(account, det, {
            "csr": b64((self.stack.folder / "n.der").read_bytes())}), "badCSR")
        for kind, value, expected in (("ip", self.request("o", "16000-2")[0], "rejectedIdentifier"),
                                      ("ip", "192.0.2.1", "rejectedIdentifier"),
                                      ("dns", "example.org", "unsupportedIdentifier"),
                                      ("bundleEID", "dtn://a/", "unsupportedIdentifier")):
            self.assertEqual(problem_of(account.order(kind, value)), expected)

        certificate = {"certificate": self.issue(account, det, request)}
        self.assertEqual(self.issue(other, det, request), "unauthorized")
        self.assertEqual(problem_of(other.post("/revoke-cert", certificate)), "unauthorized")
        holder = Client.with_key_file(self.base, self.stack.folder / "m.key")
        self.assertEqual(holder.post("/revoke-cert", certificate), b"")
        self.assertEqual(problem_of(holder.post("/revoke-cert", certificate)), "alreadyRevoked")
        self.assertEqual(self.issue(account, det, request), "unauthorized")

    def test_a_key_change_needs_both_keys_and_one_that_is_free(self):
        account, other = self.account(), self.account()

        def change_to(key, old):
            return account.post("/key-change", jws(
                {"alg": "EdDSA", "jwk": jwk_of(key), "url": self.base + "/key-change"},
                {"account": account.kid, "oldKey": jwk_of(old)}, key.sign))
        self.assertEqual(change_to(other.key, account.key)["location"], other.kid)
        self.assertEqual(account.response.status, 409)
        fresh = Client(self.base).key
        self.assertEqual(problem_of(change_to(fresh, other.key)), "malformed")
        self.assertEqual(change_to(fresh, account.key)["key"], jwk_of(fresh))
        self.assertEqual(problem_of(account.post(account.kid)), "malformed")

    def test_a_nonce_and_an_order_hold_at_another_replica(self):
        account = self.account()
        det, request = self.request("r")
        order, nonce = account.order("ip", det), account.nonce()
        account.address = f"127.0.0.1:{free_port()}"
        self.stack.spawn(*self.stack.registry_command(), "--listen=127.0.0.1:0", "--acme",
                         account.address, "--acme-url", self.base).wait_for("serving gRPC")
        self.assertEqual(account.post(order["finalize"], request, nonce=nonce)["status"], "valid")
        self.assertTrue(re.match("acmeAccounts/", self.stack.sql(
            "SELECT actor FROM registry.audit_log ORDER BY sequence DESC LIMIT 1")))
