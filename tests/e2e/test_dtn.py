"""Node IDs over ACME, with bundles over UDP on loopback."""
import hashlib
import hmac
import itertools
import os
import socket
import struct
import unittest

from acme_client import Client, b64, problem_of, unb64
from stack import PATIENCE, Stack, eventually, free_port

SOURCES = ["dtn://acme/", "dtn://acme-2/", "ipn:1.0"]


def cbor(value):
    def head(major, number):
        return (bytes([major << 5 | number]) if number < 24 else
                bytes([major << 5 | 24, number]) if number < 256 else
                struct.pack(">BH", major << 5 | 25, number))
    if isinstance(value, int):
        return head(0, value) if value >= 0 else head(1, -1 - value)
    if isinstance(value, (bytes, str)):
        return head(2, len(value)) + value if isinstance(value, bytes) else (
            head(3, len(value)) + value.encode())
    items = itertools.chain(*value.items()) if isinstance(value, dict) else value
    return head(5 if isinstance(value, dict) else 4, len(value)) + b"".join(map(cbor, items))


def eid(text):
    return [1, text[4:]] if text.startswith("dtn") else [2, [*map(int, text[4:].split("."))]]


def response_bundle(source, destination, record, signer, key):
    """Written apart from the product's own encoder. Without a key it has no BIB."""
    primary = cbor([7, 2, 0, eid(destination), eid(source), [1, 0], [0, 0], 9000])
    payload = cbor([255, record])
    mac = hmac.digest(key, b"\x01" + primary + cbor(payload), "sha384")
    bib = b"".join(map(cbor, [[1], 1, 1, eid(signer), [[3, 1]], [[[1, mac]]]]))
    return (b"\x9f" + primary + (cbor([11, 2, 0, 0, bib]) if key else b"")
            + cbor([1, 1, 0, 0, payload]) + b"\xff")


class Dtn(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.stack = stack = Stack(cls.addClassCleanup)
        cls.ports = {name: free_port() for name in ("registry", "node", "gateway", "tap", "acme")}
        cls.keys = {name: os.urandom(32) for name in ("acme", "node", "gateway", "local")}
        for name, key in cls.keys.items():
            (stack.folder / f"{name}.hex").write_text(key.hex())
        cls.write_network(
            "registry", f"perspectives = {SOURCES}\nlongest_wait = '30s'",
            {"dtn://node/": "node", "ipn:7.0": "node", "dtn://tap-*": "tap",
             "dtn://in-*": "gateway"},
            ("dtn://node/", "node"), ("ipn:7.0", "node"),
            ("dtn://gateway/", "gateway", "dtn://in-*", "dtn://tap-*"))
        cls.write_network("node", "", {"*": "registry"}, ("dtn://node/", "node"),
                          ("ipn:7.0", "node"))
        cls.options = ["--acme", f"127.0.0.1:{cls.ports['acme']}", "--acme-network=registry.toml"]
        stack.start_whole_registry(*cls.options)
        cls.base = f"http://{cls.options[1]}"
        stack.env["DIME_ACME"] = f"{cls.base}/directory"

    @classmethod
    def write_network(cls, name, settings, routes, *keys, port=None):
        text = f"listen = '127.0.0.1:{cls.ports[port or name]}'\n{settings}\n"
        for source, key, *attests in [*((source, "acme") for source in SOURCES), *keys]:
            text += f"[[key]]\nsource = '{source}'\nfile = '{key}.hex'\nattests = {attests}\n"
        for pattern, hop in routes.items():
            text += f"[[route]]\nto = '{pattern}'\nvia = '127.0.0.1:{cls.ports[hop]}'\n"
        (cls.stack.folder / f"{name}.toml").write_text(text)

    def setUp(self):
        self.account = Client(self.base)
        self.account.bind(self.stack.dime("enrolment-token", "create"))
        self.tap = self.enterContext(socket.socket(type=socket.SOCK_DGRAM))
        self.tap.bind(("127.0.0.1", self.ports["tap"]))
        self.tap.settimeout(PATIENCE)

    def order(self, out, *options, network="node.toml", run=None):
        """Returns the certificate as text."""
        stack = self.stack
        (stack.folder / "acme.token").write_text(
            stack.run("dime", "enrolment-token", "create", "--acme").stdout)
        command = ["dime", "order", "--binding=acme.token", "--network", network, "-o", out]
        if run:
            return run(*command, *options)
        stack.run(*command, *options)
        stack.run("openssl", "verify", "-x509_strict", "-CAfile", stack.anchors, "-untrusted",
                  f"{out}/issuers.pem", f"{out}/certificate.pem")
        return stack.run("openssl", "x509", "-noout", "-text", "-in",
                         f"{out}/certificate.pem").stdout

    def start(self, node, rtt=60):
        """Pre-authorises, and returns the challenge and its bundles in the order of SOURCES."""
        authorization = self.account.post(
            "/new-authz", {"identifier": {"type": "bundleEID", "value": node}})
        challenge = self.account.post(authorization["challenges"][0]["url"], {"rtt": rtt})
        self.assertEqual(challenge["status"], "processing")
        return challenge, [self.tap.recv(4096) for _ in SOURCES]

    def response(self, challenge, bundle, node, perspective, key="gateway",
                 signer="dtn://gateway/"):
        token = bundle.split(unb64(challenge["id-chal"]))[1][2:18]
        text = f"{b64(token)}{challenge['token-chal']}.{self.account.thumbprint()}"
        record = {1: unb64(challenge["id-chal"]), 2: token,
                  3: [-16, hashlib.sha256(text.encode()).digest()]}
        return response_bundle(node, SOURCES[perspective], record, signer, self.keys.get(key, b""))

    def send(self, *bundles):
        for bundle in bundles:
            self.tap.sendto(bundle, ("127.0.0.1", self.ports["registry"]))

    def faults_of(self, challenge):
        """Empty once it is valid."""
        final = eventually(lambda: (now := self.account.post(challenge["url"]))["status"]
                           != "processing" and now)
        if final["status"] == "valid":
            return []
        self.assertEqual(problem_of(final["error"]), "incorrectResponse")
        return [problem["detail"] for problem in final["error"]["subproblems"]]

    def test_both_schemes_and_both_challenges_bring_the_certificate_profile(self):
        signing = self.order("a", "--node-id=DTN://Node/", "--node-id=ipn:07.0", "--use=signing")
        self.assertRegex(signing, r"(?s)dtn://node/.*ipn:7\.0.*(\.7\.3\.35|undle)")
        self.assertRegex(signing, r"Key Usage: critical\s+Digital Signature\n")
        encrypting = self.order("b", "--node-id=ipn:7.0", "--draft", "--use=encryption")
        self.assertRegex(encrypting, r"Key Usage: critical\s+Key Agreement\n")
        (self.stack.folder / "c").mkdir()
        self.stack.run("openssl", "genpkey", "-algorithm", "RSA", "-out", "c/key.pem")
        self.assertIn("Digital Signature, Key Encipherment", self.order("c", "--node-id=ipn:7.0"))

    def test_one_order_holds_a_det_and_a_node_id(self):
        text = self.order("both", "--det", "--node-id=dtn://node/")
        det = text.split("IP Address:")[1].split(",")[0]
        eventually(lambda: b"dtn://node/" in self.stack.rdata(det))
        self.assertIn("Chain: good", self.stack.run(
            "dime", "lookup", det, "--anchors", self.stack.anchors, *self.stack.dns_options).stdout)

    def test_a_gateway_vouches_for_a_node_without_a_key_or_a_clock(self):
        self.write_network("gateway", "neighbour = [{source = 'dtn://in-1/', host = '127.0.0.1'}, "
                           "{source = 'dtn://in-*'}]", {"dtn://in-*": "node", "*": "registry"},
                           ("dtn://gateway/", "gateway"), ("dtn://in-2/", "local"))
        self.write_network("inside", "has_clock = false", {"*": "gateway"},
                           ("dtn://in-2/", "local"), port="node")
        self.stack.spawn("dime", "gateway", "--node-id=dtn://gateway/",
                         "--network=gateway.toml").wait_for("serving bundles")
        for node in ("in-1", "in-2"):
            self.assertIn(node, self.order(node, f"--node-id=dtn://{node}/", network="inside.toml"))
        self.assertRegex(self.order("in-3", "--node-id=dtn://in-3/", "--rtt=0s",
                                    network="inside.toml", run=self.stack.error_of),
                         "incorrectResponse.*none came in time")

    def test_each_improper_response_fails_with_its_own_subproblem(self):
        node = "dtn://tap-1/"
        for expected, changes in (("no BIB", {"key": None}), ("does not match", {"key": "node"}),
                                  ("not trusted", {"key": "node", "signer": "dtn://node/"}),
                                  ("its source is", {"node": "dtn://tap-2/"})):
            challenge, bundles = self.start(node)
            self.send(self.response(challenge, bundles[0], **{"node": node} | changes,
                                    perspective=0),
                      *(self.response(challenge, bundles[i], node, i) for i in (0, 1, 2)))
            [fault] = self.faults_of(challenge)
            self.assertIn(expected, fault)
        challenge, bundles = self.start(node)
        self.send(*(self.response(challenge | {"token-chal": "x"}, bundles[i], node, i)
                    for i in range(3)))
        self.assertIn("digest is wrong", self.faults_of(challenge)[2])

    def test_a_late_and_a_replayed_response_fail(self):
        node = "dtn://tap-3/"
        challenge, bundles = self.start(node, rtt=0)
        eventually(lambda: self.stack.sql(
            "SELECT bool_and(deadline < now()) FROM registry.acme_probes WHERE authorization_id = "
            f"'{challenge['url'].split('/')[-2]}'") == "t")
        responses = [self.response(challenge, bundles[i], node, i) for i in range(3)]
        self.send(*responses)
        eventually(lambda: self.stack.sql("SELECT count(*) FROM registry.acme_probes "
                                          "WHERE fault LIKE '%late'") == "3")
        self.assertIn("it came late", self.faults_of(challenge)[0])
        challenge, _ = self.start(node, rtt=0)
        self.send(*responses)
        self.assertIn("none came in time", self.faults_of(challenge)[0])

    def test_one_secondary_perspective_may_fail_and_a_challenge_outlives_a_restart(self):
        for node, failing, faults in (("dtn://tap-4/", {1, 2}, 2), ("dtn://tap-5/", {2}, 0)):
            challenge, bundles = self.start(node)
            self.stack.registry.stop()
            self.stack.start_registry(*self.options)
            self.send(*(self.response(challenge, bundles[i], node, i,
                                      None if i in failing else "gateway") for i in range(3)))
            self.assertEqual(len(self.faults_of(challenge)), faults)
        self.assertEqual(self.account.order("bundleEID", "dtn://tap-5/")["status"], "ready")
        pending = self.account.order("bundleEID", "dtn://tap-4/")
        self.assertEqual(problem_of(self.account.post(pending["finalize"], {"csr": "AA"})),
                         "orderNotReady")

    def test_a_key_in_an_unusual_encoding_is_certified_in_the_usual_one(self):
        stack, node = self.stack, "dtn://tap-7/"
        challenge, bundles = self.start(node)
        self.send(*(self.response(challenge, bundles[i], node, i) for i in range(3)))
        self.assertEqual(self.faults_of(challenge), [])
        stack.run("openssl", "ecparam", "-genkey", "-name", "prime256v1", "-param_enc", "explicit",
                  "-conv_form", "compressed", "-noout", "-out", "odd.key")
        stack.run("openssl", "req", "-new", "-key", "odd.key", "-subj", "/", "-outform", "DER",
                  "-addext", f"subjectAltName=otherName:1.3.6.1.5.5.7.8.11;IA5:{node}",
                  "-out", "odd.der")
        order = self.account.post(self.account.order("bundleEID", node)["finalize"],
                                  {"csr": b64((stack.folder / "odd.der").read_bytes())})
        (stack.folder / "odd.pem").write_bytes(self.account.post(order["certificate"]))
        self.assertRegex(stack.run("openssl", "x509", "-text", "-in", "odd.pem").stdout,
                         r"(?s)pub:\s+04:.*prime256v1")

    def test_bundles_go_only_along_routes_and_the_wait_is_bounded(self):
        for node in ("dtn://127.0.0.1/", "ipn:8.0", SOURCES[0]):
            self.assertEqual(problem_of(self.account.order("bundleEID", node)),
                             "rejectedIdentifier")
        _, bundles = self.start("dtn://tap-6/", rtt=1e300)
        packets = b"".join(
            struct.pack("<IIII", 0, 0, 28 + len(bundle), 28 + len(bundle))
            + struct.pack(">BBHIBBH", 0x45, 0, 28 + len(bundle), 0, 64, 17, 0)
            + b"\x7f\0\0\x01" * 2 + struct.pack(">HHHH", 4556, 4556, 8 + len(bundle), 0) + bundle
            for bundle in bundles)
        (self.stack.folder / "b.pcap").write_bytes(
            struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 101) + packets)
        rows = self.stack.run(
            "tshark", "-nr", "b.pcap", "-Tfields", "-ebpv7.primary.src_uri", "-ebpv7.crc_status",
            "-ebpv7.primary.lifetime", "-ebpv7.canonical.type_code").stdout.splitlines()
        self.assertEqual(rows, [f"{source}\t1,1\t30000\t11,7,1" for source in SOURCES])

    def test_a_revoked_node_certificate_is_on_the_revocation_list(self):
        stack = self.stack
        self.order("gone", "--node-id=dtn://node/")
        der = unb64((stack.folder / "gone/certificate.pem").read_text().split("-----")[2])
        self.assertEqual(problem_of(self.account.post("/revoke-cert", {"certificate": b64(der)})),
                         "unauthorized")
        owner = Client.with_key_file(self.base, stack.folder / "gone/key.pem")
        self.assertEqual(owner.post("/revoke-cert", {"certificate": b64(der), "reason": 1}), b"")
        self.assertTrue(self.is_revoked("gone"))

    def test_node_certificates_go_with_their_issuing_key(self):
        stack = self.stack
        self.order("under-old", "--node-id=dtn://node/")
        old = stack.dime("authority", "get", "16000-1")["det"]
        stack.dime("authority", "roll-key", "16000-1")
        stack.dime("authority", "revoke", "16000-1", "--earlier-key", old, "--yes")
        listed = stack.dime("node-certificate", "list")["node_certificates"]
        self.assertEqual({"revoke_time" in one for one in listed}, {True})

    def is_revoked(self, folder):
        stack = self.stack
        (stack.folder / "list.der").write_bytes(self.account.http("GET", "/crl/16000-1"))
        stack.run("openssl", "crl", "-inform", "DER", "-in", "list.der", "-out", "list.pem")
        return "certificate revoked" in stack.run(
            "openssl", "verify", "-crl_check", "-CRLfile", "list.pem", "-CAfile",
            f"{folder}/issuers.pem", f"{folder}/certificate.pem", check=False).stderr

    def test_an_operator_revokes_node_certificates_and_a_det_in_one_stays_registered(self):
        stack = self.stack
        self.order("alone", "--node-id=dtn://node/")
        self.order("joint", "--node-id=dtn://node/", "--det")
        listed = {one["certificate_pem"]: one
                  for one in stack.dime("node-certificate", "list")["node_certificates"]}
        alone, both = (listed[(stack.folder / name / "certificate.pem").read_text()]
                       for name in ("alone", "joint"))
        self.assertEqual(alone["node_ids"], ["dtn://node/"])
        stack.dime("node-certificate", "revoke", alone["name"], "--yes")
        self.assertEqual((self.is_revoked("alone"), self.is_revoked("joint")), (True, False))
        stack.dime("acme-account", "revoke", both["acme_account"], "--certificates", "--yes")
        self.assertTrue(self.is_revoked("joint"))
        kept = stack.dime("registration", "get", both["registration"].split("/")[1], "-o", "kept")
        self.assertEqual((kept["state"], kept["expire_time"], self.is_revoked("kept")),
                         ("REGISTRATION_STATE_ACTIVE", both["expire_time"], False))
