"""Both servers take the tokens of an OpenID Connect provider."""
import base64
import contextlib
import hmac
import json
import re
import time
import unittest

from cryptography.hazmat.primitives import serialization

from identity_provider import GRANTS, IdentityProvider, Key, encoded
from rest import Rest
from rpc import Client
from stack import ROOT, Stack, as_lines, eventually, location, plain_frame

API = "https://dime.example/api"
MORE_GRANTS = [
    {"value": "second-desk", "roles": ["registrar"], "scope": ["16000-2"]},
    {"value": "second-police", "roles": ["public_safety"], "scope": ["16000-2"]},
    {"value": "airport", "roles": ["observer", "receiver"], "tenant": "airport",
     "receivers": ["*"]},
    {"value": "public", "roles": ["app"], "tenant": "town"},
    {"claim": "realm_access.roles", "value": "audit", "roles": ["auditor"]},
    {"claim": "https://caa.example/roles", "value": "audit", "roles": ["auditor"]},
    {"claim": "email", "value": "chief@caa.example", "roles": ["admin"]}]


class Tokens(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.stack = stack = Stack(cls.addClassCleanup)
        cls.provider = provider = IdentityProvider(stack)
        provider.trust(grants=GRANTS + MORE_GRANTS)
        provider.trust(grants=GRANTS + MORE_GRANTS, name="api", audience=API, name_claim="sub")
        provider.start()
        stack.start_postgres()
        stack.start_registry(http="127.0.0.1:0")
        stack.start_verifier()
        stack.dime("authority", "create", "16000-1", "--parents")
        stack.dime("authority", "create", "16000-2")

    def at_registry(self, login="desk", **changes):
        return Rest(self.stack.console, self.provider.token(login, **changes))

    def test_the_registry_refuses_a_signed_out_token_however_its_signature_is_written(self):
        stack, curve = self.stack, self.provider.keys[1]
        claims = self.provider.claims("officer", jti="signed out")
        token, twin = (curve.sign(claims, alg="ES256") for _ in range(2))
        stranger = Rest(stack.console)
        forged = token[:-8] + "A" * 8
        for harmless in (forged, "", stack.env["DIME_TOKEN"]):
            stranger.call("caller:signOut", {"token": harmless})
        self.assertEqual(Rest(stack.console, token).refusal("caller"), "200")
        for _ in range(2):
            stranger.call("caller:signOut", {"token": token})
        refusal = "the token has been signed out"
        self.assertEqual(Rest(stack.console, twin).refusal("caller"), f"401 {refusal}")
        self.assertIn(refusal, stack.error_of("dime", "authority", "list",
                                              env={"DIME_TOKEN": token}))
        self.assertEqual(Rest(stack.rdap, token).exchange("GET", "/help")[0], 401)
        self.assertEqual(self.at_registry("officer").refusal("caller"), "200")
        stack.dime("authority", "list")

    def test_the_providers_own_tokens_work_everywhere_and_the_log_names_the_person(self):
        stack = self.stack
        token = self.provider.sign_in("desk")["id_token"]
        stack.new_request("own")
        made = stack.dime("register", "--csr", "own.csr", env={"DIME_TOKEN": token})
        self.assertEqual(made["authority"], "authorities/16000-1", "this scope has one HDA")
        self.assertEqual(stack.dime("senders", env={"DIME_TOKEN": token})["senders"], [])
        self.assertEqual(Rest(stack.http, token).refusal("senders"), "200")
        access = self.provider.sign_in("officer", resource=API)["access_token"]
        self.assertIn("active", Rest(stack.rdap, access).call(f"/ip/{made['det']}")["status"])
        self.assertEqual(
            [entry["actor"] for entry in
             stack.dime("audit", "list", "--about", made["det"])["audit_entries"]],
            ["staff:desk@caa.example", "api:officer"])
        self.assertIn(made["name"], str(stack.dime("audit", "list", "--actor", "desk@caa.example")))
        self.assertNotIn(token.split(".")[2], stack.registry.log + stack.verifier.log)

    def test_each_fault_of_a_token_is_refused_by_both_with_its_cause(self):
        provider, now = self.provider, int(time.time())
        first, curve = provider.keys
        claims = provider.claims()
        public = first.key.public_key().public_bytes(
            serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo)
        with_mac = f"{encoded({'alg': 'HS256', 'kid': 'first'})}.{encoded(claims)}"
        header, _, signature = provider.token().split(".")
        for token, expected in [
                (first.sign(claims, alg="PS256"), "200"),
                (curve.sign(claims, alg="ES256"), "200"),
                (first.sign(claims, kid=None, typ="at+JWT"), "200"),
                (provider.token(aud=["other", "dime"], azp="dime", nbf=now + 30), "200"),
                (provider.token(aud=API, azp="a-program"), "200"),
                (provider.token(aud=["other", "dime"], azp="other"), "401 .*another client"),
                (provider.token(iss=provider.url + "/"), "401 .*issuer .* is not known"),
                (provider.token(aud="other"), "401 .*audience"),
                (provider.token(aud={"dime": 1}), "401 .*audience"),
                (provider.token(aud=None), "401 .*audience"),
                (provider.token(exp=now), "401 the token expired"),
                (provider.token(exp=None), "401 .*no expiry"),
                (provider.token(exp="never"), "401 .*no expiry"),
                (provider.token(nbf=now + 3600), "401 .*not valid before"),
                (f"{encoded({'alg': 'none'})}.{encoded(claims)}.", "401 "),
                (f"{with_mac}.{encoded(hmac.digest(public, with_mac.encode(), 'sha256'))}",
                 "401 .*algorithm is 'HS256'"),
                (first.sign(claims, alg="RS512"), "401 .*algorithm is 'RS512'"),
                (f"{header}.{encoded(provider.claims('admin'))}.{signature}", "401 .*not signed"),
                (first.sign(claims, typ="logout+jwt"), "401 .*neither an ID token"),
                (first.sign(claims, crit=["exp"]), "401 .*critical"),
                (provider.token(cnf={"jkt": "x"}), "401 .*bound to a key"),
                (provider.token(email=None), "401 .*no claim 'email'"),
                (provider.token(email="a\nb"), "401 .*no claim 'email'"),
                (provider.token(email_verified=False), "401 .*not verified"),
                (provider.token("nobody"), "403 nobody@caa.example .*no grant"),
                (provider.token(groups=None), "403 .*has no claim 'groups' .*at all; have the"),
                (provider.token(groups=None, _claim_names={"groups": "a"}), "403 .*fewer groups"),
                (provider.token(deep=json.loads("[" * 40 + "]" * 40)), "401 .*32 levels"),
                (provider.token("nobody", aud=API, email="chief@caa.example",
                                email_verified="false"), "403 .*no grant"),
                (first.sign([]), "401 "), ("..", "401 "), ("a.b.c", "401 "), ("e30.e30.", "401 ")]:
            self.assertRegex(Rest(self.stack.console, token).refusal("caller"), expected)
            self.assertRegex(Rest(self.stack.http, token).refusal("senders"), expected)
        self.assertRegex(
            Client.of_registry(self, self.stack, provider.token(aud="x")).refusal("GetCaller"),
            "UNAUTHENTICATED.*audience")

    def test_claims_may_be_nested_and_of_any_shape(self):
        for claims in [{"groups": "auditors"}, {"groups": {"auditors": {}}},
                       {"realm_access": {"roles": ["x", "audit"]}},
                       {"https://caa.example/roles": ["audit"]}]:
            self.assertEqual(self.at_registry("nobody", **claims).call("caller")["roles"],
                             [{"name": "auditor", "scope": []}], claims)

    def test_each_role_holds_only_within_the_scope_of_its_own_grant(self):
        stack = self.stack
        first, second = (stack.register(f"scoped-{hda}", "--hda", hda)["name"]
                         for hda in ("16000-1", "16000-2"))
        mixed = self.at_registry(groups=["registrars", "second-police", "auditors"])
        self.assertEqual([mixed.refusal(path, body)[:3] for path, body in [
            (f"{first}:suspend", {}), (f"{second}:suspend", {}), (f"{first}/privateDetails", None),
            (f"{second}/privateDetails", None), (second, None),
            ("registrations?serial_number=SERIAL-scoped-16000-1", None)]],
            ["200", "403", "403", "200", "200", "403"])
        self.assertEqual(Rest(stack.rdap, mixed.token).exchange("GET", f"/ip/{first[14:]}")[0], 404)
        both = self.at_registry(groups=["registrars", "second-desk"])
        for name in (first, second):
            both.call(f"{name}:revoke", {})

    def test_a_grant_gives_a_tenant_and_nothing_in_another(self):
        airport = self.provider.token(groups=["airport"])
        self.stack.dime("feed", "-", input=as_lines([plain_frame(1, location(1, 2), receiver="a")]),
                        env={"DIME_TOKEN": airport})
        self.assertEqual(len(Rest(self.stack.http, airport).call("senders")["senders"]), 1)
        both = self.provider.token(groups=["registrars", "airport"])
        self.assertEqual(Rest(self.stack.http, both).call("senders")["senders"], [])
        self.assertIn("PERMISSION_DENIED", Client(
            self, "VerifierService", self.stack.env["DIME_VERIFIER"], both).refusal("StreamFrames"))

    def test_each_person_who_signs_in_as_an_app_has_senders_of_their_own(self):
        ann, bob = (Rest(self.stack.http, self.provider.token(groups=["public"], email=email))
                    for email in ("ann" * 30 + "@example.org", "bob@example.org"))
        frame = {"address": "c20000000001", "data": base64.b64encode(location(1, 2)).decode()}
        ann.call("frames:send", {"frames": [frame]})
        self.assertEqual([len(one.call("senders")["senders"]) for one in (ann, bob)], [1, 0])
        self.assertEqual(ann.call("credential")["tenant"], "town")

    def test_a_watch_ends_when_its_token_expires(self):
        token = self.provider.token(exp=int(time.time()) + 3)
        with contextlib.closing(Rest(self.stack.http).connect()) as connection:
            connection.request("GET", "/v1/senders:watch",
                               headers={"Authorization": f"Bearer {token}"})
            self.assertIn(b"the token expired", connection.getresponse().read())


class Providers(unittest.TestCase):
    def setUp(self):
        self.stack = Stack(self.addCleanup)

    def ask(self, token):
        return Rest(self.stack.http, token).refusal("senders")

    def test_keys_are_followed_through_a_rotation_and_an_outage(self):
        stack = self.stack
        provider = IdentityProvider(stack)
        provider.trust(key_refresh="5s")
        stack.start_verifier("--monitor", "127.0.0.1:0")
        old = provider.token()
        self.assertRegex(self.ask(old), "503 .*cannot get the keys")
        self.assertEqual(self.ask(stack.env["DIME_TOKEN"]), "200")
        provider.start()
        self.assertEqual(self.ask(old), "200")

        provider.process.stop()
        monitor = "http://" + stack.verifier.wait_for(r"(?i)(?:probes|metrics).* on ([\d.:]+)\D")[1]
        eventually(lambda: 'up{dependency="identity_provider"} 0'
                   in stack.run("curl", "-sS", f"{monitor}/metrics").stdout)
        stack.run("curl", "-fsS", f"{monitor}/readyz")
        stack.new_token_in_force("later", "--role=observer")
        self.assertEqual(self.ask(old), "200", "its keys outlast an outage and a reload")

        provider.keys.insert(0, Key("second"))
        provider.start()
        new = provider.sign_in("desk")["id_token"]
        self.assertEqual([self.ask(new), self.ask(old)], ["200", "200"])
        provider.process.stop()
        del provider.keys[1]
        provider.start()
        eventually(lambda: "not signed by a key" in self.ask(old))
        self.assertEqual(self.ask(new), "200")

        stack.reload(stack.credentials, stack.credentials.read_text().replace("registrars", "x"))
        self.assertRegex(self.ask(new), "403 .*no grant")

    def test_a_provider_must_prove_its_name(self):
        stack = self.stack
        stack.run("openssl", "req", "-x509", "-newkey", "ed25519", "-noenc", "-keyout", "tls.key",
                  "-out", "tls.pem", "-subj", "/CN=idp", "-addext", "subjectAltName=IP:127.0.0.1")
        provider = IdentityProvider(stack, cert="tls.pem", key="tls.key")
        provider.start()
        others = stack.credentials.read_text()
        provider.trust()
        stack.start_verifier()
        stack.verifier.wait_for("issuer staff: .*certificate")
        self.assertRegex(self.ask(provider.token()), "^503")
        stack.reload(stack.credentials,
                     others + provider.issuer_table(ca_file="tls.pem", url=provider.url + "/"))
        stack.verifier.wait_for(f"calls itself '{provider.url}'")
        stack.reload(stack.credentials, others + provider.issuer_table(ca_file="tls.pem"))
        self.assertEqual(self.ask(provider.token()), "200")

    def test_a_wrong_issuer_is_refused_with_its_line_and_key(self):
        stack = self.stack
        provider = IdentityProvider(stack)
        check = ["dime-verifier", "--listen", "127.0.0.1:0", "--credentials", "given.toml",
                 "--check-config"]
        for text, expected in [
                (provider.issuer_table(url="http://login.example"), r"line \d+: url: not an https"),
                (provider.issuer_table(url="https://a:secret@login.example"), "url: not an https"),
                (provider.issuer_table(url="https://a;b"), "url: not an https"),
                (provider.issuer_table(algorithms=["HS256"]), "algorithms: 'HS256' is not one of"),
                (provider.issuer_table(client_secret="secret"), "client_secret: unknown key"),
                (provider.issuer_table(name="A:b"), "name: not up to 24"),
                (provider.issuer_table(key_refresh="1s"), "key_refresh: it must be from"),
                (provider.issuer_table(ca_file="none.pem"), "ca_file: none.pem"),
                (provider.issuer_table(grants=[]), "needs name, url"),
                (provider.issuer_table(grants=[{"roles": ["admin"]}]), "needs claim, value"),
                (provider.issuer_table(grants=[{"value": "a", "roles": ["king"]}]), "roles: 'king"),
                (provider.issuer_table() * 2, "an earlier issuer")]:
            (stack.folder / "given.toml").write_text(text)
            self.assertRegex(stack.error_of(*check), expected)
        page = (ROOT / "docs/guides/sign-in.md").read_text()
        for example in re.findall(r"(?s)```toml\n(.*?)```", page):
            (stack.folder / "given.toml").write_text(example)
            stack.run("dime", "token", "more", "--role=admin", "--credentials", "given.toml")
            stack.run(*check)
