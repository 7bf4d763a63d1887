"""Revocation lists, as `openssl verify` sees them."""
import ipaddress
import unittest
import urllib.error
import urllib.request

from cryptography import x509

from stack import Stack, free_port


class RevocationLists(unittest.TestCase):
    def setUp(self):
        self.stack = stack = Stack(self.addCleanup)
        stack.start_postgres()
        self.base = f"http://127.0.0.1:{free_port()}/rdap"
        stack.registry = stack.spawn(*stack.registry_command(), "--listen", "127.0.0.1:0",
                                     "--rdap", self.base.split("/")[2],
                                     "--anonymous-rate-limit", 10000)
        stack.env["DIME_REGISTRY"] = stack.registry.wait_for(r"gRPC on (\S+)\n")[1]
        for label in ("0-0", "16000-0", "16000-1"):
            self.hda = stack.dime("authority", "create", label, "--uri", self.base)

    def download(self, url):
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as answer:
            self.assertEqual(answer.headers["Content-Type"], "application/pkix-crl")
            return answer.read()

    def is_revoked(self, issued):
        """Asks OpenSSL, which follows each certificate of the chain to its list."""
        (self.stack.folder / "own.pem").write_text(issued["certificate_pem"])
        (self.stack.folder / "issuers.pem").write_text(issued["issuer_certificates_pem"])
        result = self.stack.run("openssl", "verify", "-crl_check", "-crl_download", "-CAfile",
                                "issuers.pem", "own.pem", check=False)
        self.assertEqual("certificate revoked" in result.stderr, result.returncode != 0, result)
        return result.returncode != 0

    def test_every_certificate_of_a_withdrawn_registration_is_listed_under_its_key(self):
        stack = self.stack
        first, other = stack.register("a"), stack.register("other")
        det = first["det"]
        second = stack.dime("renew", det)
        stack.dime("authority", "roll-key", "16000-1")
        issued = [first, second, stack.dime("renew", det)]
        for command, expected in [(["resume"], False), (["suspend"], True), (["resume"], False),
                                  (["revoke", "--yes"], True)]:
            stack.dime(*command, det)
            self.assertEqual([self.is_revoked(one) for one in issued], [expected] * 3, command)
        self.assertFalse(self.is_revoked(other))

        stack.dime("authority", "revoke", "16000-1", "--earlier-key", self.hda["det"], "--yes")
        self.assertTrue(self.is_revoked(other))
        self.assertTrue(self.is_revoked(self.hda))
        self.assertFalse(self.is_revoked(stack.dime("renew", other["det"])))

    def test_no_date_ties_session_ids_to_their_owner(self):
        stack = self.stack
        owner = stack.register("owner")
        sessions = [stack.register(name, "--session-of", owner["det"], "--valid-for", "1h")
                    for name in "ab"]
        stack.dime("suspend", owner["det"])
        entries = x509.load_der_x509_crl(self.download(f"{self.base}/crl/16000-1"))
        self.assertEqual(len(entries), 3)
        for session in sessions:
            certificate = x509.load_pem_x509_certificate(session["certificate_pem"].encode())
            entry = entries.get_revoked_certificate_by_serial_number(certificate.serial_number)
            self.assertEqual(entry.revocation_date, certificate.not_valid_before)
            self.assertEqual(entry.extensions[0].value.reason, x509.ReasonFlags.certificate_hold)

    def test_a_list_is_signed_once_and_only_for_an_issuing_key(self):
        url = f"{self.base}/crl/{ipaddress.ip_address(self.hda['det']).packed.hex()}"
        before = self.download(url)
        det = self.stack.register("new")["det"]
        self.assertEqual(self.download(url), before)
        for name in (det, "2001:30::1", "16000-2"):
            with self.assertRaisesRegex(urllib.error.HTTPError, "404"):
                self.download(f"{self.base}/crl/{name}")
