"""Delegation to and from software that is not DIME, and a country's /40."""
import datetime
import ipaddress
import struct
import unittest

from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from stack import Stack, eventually, shared

PEM, RAW = serialization.Encoding.PEM, serialization.Encoding.Raw
F3411_EPOCH = datetime.datetime(2019, 1, 1)
DAY = datetime.timedelta(days=1)


def named(text):
    return x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, text)])


def endorse(key, issuer, child_key, child, days=400):
    """Returns a certificate and an endorsement with the working group's habits.

    The names do not chain, and the certificate begins a minute later and ends a day later.
    """
    start = datetime.datetime.utcnow().replace(hour=0, minute=0, second=0, microsecond=0) - DAY
    end = start + days * DAY
    signed = (struct.pack("<II", *(int((time - F3411_EPOCH).total_seconds())
                                   for time in (start, end)))
              + child.packed + child_key.public_bytes(RAW, serialization.PublicFormat.Raw)
              + issuer.packed)
    certificate = x509.CertificateBuilder(
        named(issuer.packed.hex()), named("DRIP-A"), child_key, 7,
        start + datetime.timedelta(minutes=1), end + DAY).add_extension(
            x509.BasicConstraints(True, None), True).add_extension(
            x509.SubjectAlternativeName([x509.IPAddress(child)]), True).sign(key, None)
    return certificate.public_bytes(PEM), (signed + key.sign(signed)).hex()


class OtherRegistries(unittest.TestCase):
    def setUp(self):
        self.stack = Stack(self.addCleanup)

    def start_without_authorities(self, stack):
        stack.start_postgres()
        stack.start_registry()
        stack.start_powerdns()

    def test_a_foreign_raa_is_our_parent(self):
        stack, folder = self.stack, self.stack.folder
        self.start_without_authorities(stack)
        stack.create_authority("16000-1", "--external", "--name-server", "ns.child.example")
        text = stack.run("dime", "authority", "apply", "16000-1", "--csr").stdout
        self.assertRegex(text, r"^\S+ip6.arpa. IN NS ns.child.example.\n\S+ IN DS \d+ 15 2 ")
        request = x509.load_pem_x509_csr(text.encode())
        self.assertTrue(request.is_signature_valid)
        self.assertTrue(request.subject.get_attributes_for_oid(x509.NameOID.SERIAL_NUMBER))
        hda = request.extensions[0].value.get_values_for_type(x509.IPAddress)[0]

        raa = ipaddress.ip_address(stack.dime("keygen", "--hda=16000-0", "--out=raa.key")["det"])
        key = serialization.load_pem_private_key((folder / "raa.key").read_bytes(), None)
        (folder / "raa.pem").write_bytes(endorse(key, raa, key.public_key(), raa)[0])
        certificate, link = endorse(key, raa, request.public_key(), hda)
        (folder / "hda.pem").write_bytes(certificate)
        (folder / "hda.eds").write_bytes(f"\r\n{link.upper()}\r\n".encode("utf-16"))
        forged = endorse(Ed25519PrivateKey.generate(), raa, request.public_key(), hda)[1]
        (folder / "forged.eds").write_text(forged)
        for files, expected in [("hda.pem hda.eds", f"no certificate of {raa}"),
                                ("hda.pem raa.pem", f"no Link from {raa}"),
                                ("hda.pem raa.pem forged.eds", "endorsement is not signed")]:
            self.assertIn(expected, stack.error_of("dime", "authority", "import", *files.split()))
        stack.dime("authority", "import", "hda.eds", "raa.pem", "hda.pem")

        det = stack.register("drone", "--out", "drone")["det"]
        stack.run("dime", "chain", "drone/links.hex", "--anchors", "raa.pem")
        found = stack.dime("lookup", det, "--anchors=raa.pem", f"--dns=127.0.0.1:{stack.dns_port}")
        self.assertEqual(found["chain"]["status"], "CHAIN_STATUS_GOOD")

        # Such a parent renews itself and its child without a change of keys.
        before = stack.dime("authority", "get", "16000-1")["expire_time"]
        (folder / "raa2.pem").write_bytes(endorse(key, raa, key.public_key(), raa, 800)[0])
        certificate, link = endorse(key, raa, request.public_key(), hda, 800)
        (folder / "hda2.pem").write_bytes(certificate)
        (folder / "hda2.eds").write_text(link)
        renewed = stack.dime("authority", "import", "hda2.eds", "raa2.pem", "hda2.pem")
        self.assertGreater(renewed["expire_time"], before)
        stack.dime("renew", det, "--valid-for", "700d")
        self.assertIn("ends no later", stack.error_of("dime", "authority", "import", "hda.eds",
                                                      "raa.pem", "hda.pem"))

    def test_the_working_groups_own_files_make_a_grant(self):
        folder = shared("vectors/dki-2026")
        self.stack.start_postgres()
        self.stack.start_registry()
        # Every signature has been checked by the time that the registry looks for the authority.
        self.assertIn("2001:3f:fe3f:f805:a8f:96a9:d752:5c19: there is no authority 16376-16376",
                      self.stack.error_of("dime", "authority", "import", folder / "links.hex",
                                          *folder.glob("[hr]*.pem")))

    def test_a_foreign_hda_is_our_child_with_or_without_a_ds_record(self):
        stack = self.stack
        stack.start_whole_registry()
        stack.run("openssl", "req", "-new", "-newkey", "ed25519", "-noenc", "-keyout", "hda.key",
                  "-subj", "/serialNumber=x", "-out", "hda.csr")
        endorse = ["dime", "authority", "endorse", "hda.csr"]
        self.assertIn("--authority", stack.error_of(*endorse))
        endorse += ["--authority", "16000-5"]
        self.assertIn("--name-server", stack.error_of(*endorse))
        endorse += ["--name-server", "NS.Child.Example"]
        self.assertIn("has no DS record", stack.run(*endorse, "--out", "child").stderr)
        stack.run("openssl", "verify", "-CAfile", stack.anchors, "-untrusted", "child/issuers.pem",
                  "child/certificate.pem")
        stack.run("dime", "chain", "child/links.hex", "--anchors", stack.anchors)
        zone = stack.dime("authority", "get", "16000-5")["zones"][0]["dns_name"]
        referral = stack.dig(zone, "NS", "+dnssec")
        self.assertRegex(referral, r"(?s)NS\s+ns.child.example\..*NSEC3")

        (stack.folder / "child.ds").write_text(
            f"; from the signer\n{zone} 60 IN DS 7 13 4 {'AB' * 48}\n"
            f"{zone.upper()}\tIN DS 7 13 2 {'AB' * 28} {'AB' * 4}\n")
        self.assertIn("--replace", stack.error_of(*endorse, "--ds", "child.ds"))
        stack.run(*endorse, "--ds", "child.ds", "--replace")
        self.assertEqual(stack.dig(zone, "DS", "+short", "+nosplit"), f"7 13 2 {'AB' * 32}\n")
        self.assertIn("keeps its end", stack.run(*endorse, "--replace", "--valid-for=9d").stderr)
        (stack.folder / "other.ds").write_text(f"0.{zone} IN DS 7 13 2 {'AB' * 32}\n")
        self.assertIn("is not a zone", stack.error_of(*endorse, "--ds", "other.ds", "--replace"))

    def test_a_country_is_delegated_one_zone_for_its_four_raas(self):
        apex, country = self.stack, Stack(self.addCleanup)
        apex.start_whole_registry()
        self.start_without_authorities(country)

        def delegate(label, *form):
            request = apex.folder / "request"
            request.write_text(country.run("dime", "authority", "apply", label, *form).stdout)
            apex.run("dime", "authority", "endorse", request, "--replace", "--out", label)
            country.dime("authority", "import", *apex.folder.glob(f"{label}/*"))

        # ISO 3166 leaves the number 999 to its users.
        first = country.create_authority("3996-0", "--external", "--country-zone",
                                         "--name-server=ns.country.example")
        zone = first["zones"][0]
        self.assertEqual(zone["dns_name"], "7.e.3.3.0.0.1.0.0.2.ip6.arpa.")
        country.create_authority("3997-0", "--external")
        self.assertIn("held by 3996-0",
                      country.error_of("dime", "authority", "update", "3997-0", "--country-zone"))
        delegate("3996-0", "--csr")
        delegate("3997-0")
        self.assertIn("delegated to 3996-0", apex.error_of("dime", "authority", "create", "3998-0"))
        country.create_authority("3997-1")
        det = country.register("drone")["det"]

        self.assertRegex(apex.dig("-x", det, "-t", "TYPE67"),
                         zone["dns_name"] + r"\s+\d+\s+IN\s+NS\s+ns.country.example")
        self.assertEqual(apex.dig(zone["dns_name"], "DS", "+short", "+nosplit").lower().strip(),
                         zone["ds_records"][0].split(" DS ")[1])
        (country.folder / "country.ds").write_text(zone["ds_records"][0])
        options = ["--dns", f"127.0.0.1:{country.dns_port}", "--dns-trust-anchor", "country.ds"]
        self.assertTrue(country.dime("lookup", det, *options)["dns"]["secure"])
        self.assertIn("every active authority validates",
                      country.run("dime", "doctor", *options).stdout)

    def test_an_raa_takes_on_its_countrys_zone_later(self):
        stack = self.stack
        stack.start_whole_registry()
        stack.dime("authority", "create", "3996-0")
        stack.create_authority("3996-1")
        det = stack.register("drone", "--hda", "3996-1")["det"]
        zone = stack.dime("authority", "update", "3996-0", "--country-zone")["zones"][0]
        eventually(lambda: stack.dig(zone["dns_name"], "SOA", "+short"))
        found = stack.dime("lookup", det, "--anchors", stack.anchors, *stack.dns_options)
        self.assertEqual((found["dns"]["secure"], found["chain"]["status"]),
                         (True, "CHAIN_STATUS_GOOD"))
        self.assertIn("countries",
                      stack.error_of("dime", "authority", "update", "16000-0", "--country-zone"))
