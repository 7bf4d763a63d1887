"""A bare ACME client, for the requests that a well-behaved one would not send."""
import base64
import hashlib
import hmac
import http.client
import json
import urllib.parse

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey


def b64(data):
    data = json.dumps(data).encode() if isinstance(data, dict) else data
    return base64.urlsafe_b64encode(data).rstrip(b"=").decode()


def unb64(text):
    return base64.urlsafe_b64decode(text + "==")


def jws(header, payload, sign):
    parts = {"protected": b64(header), "payload": "" if payload is None else b64(payload)}
    return parts | {"signature": b64(sign(".".join(parts.values()).encode()))}


def jwk_of(key):
    raw = key.public_key().public_bytes(serialization.Encoding.Raw, serialization.PublicFormat.Raw)
    return {"crv": "Ed25519", "kty": "OKP", "x": b64(raw)}


def problem_of(reply):
    return reply.get("type", "").removeprefix("urn:ietf:params:acme:error:")


class Client:
    def __init__(self, base, key=None):
        self.base = base
        self.address = urllib.parse.urlsplit(base).netloc
        self.key = key or Ed25519PrivateKey.generate()
        self.kid = None

    @classmethod
    def with_key_file(cls, base, path):
        return cls(base, serialization.load_pem_private_key(path.read_bytes(), None))

    def http(self, method, url, body=None, content_type="application/jose+json"):
        connection = http.client.HTTPConnection(self.address)
        try:
            connection.request(method, url.removeprefix(self.base), body,
                               {"Content-Type": content_type})
            self.response = connection.getresponse()
            return self.response.read()
        finally:
            connection.close()

    def nonce(self):
        self.http("HEAD", "/new-nonce")
        return self.response.getheader("Replay-Nonce")

    def post(self, target, payload=None, **header):
        """Returns the JSON of the answer, with its Location as `location`; or else its bytes."""
        target = self.base + target.removeprefix(self.base)
        own = {"kid": self.kid} if self.kid else {"jwk": jwk_of(self.key)}
        header = {"alg": "EdDSA", "url": target, "nonce": self.nonce(), **own} | header
        body = self.http("POST", target, json.dumps(jws(header, payload, self.key.sign)))
        if not body.startswith(b"{"):
            return body
        return json.loads(body) | {"location": self.response.getheader("Location")}

    def bind(self, token):
        binding = jws({"alg": "HS256", "kid": token["name"].split("/")[1],
                       "url": self.base + "/new-account"}, jwk_of(self.key),
                      lambda text: hmac.digest(unb64(token["acme_key"]), text, "sha256"))
        account = self.post("/new-account", {"externalAccountBinding": binding})
        self.kid = account["location"]
        return account

    def order(self, kind, value):
        return self.post("/new-order", {"identifiers": [{"type": kind, "value": value}]})

    def thumbprint(self):
        text = json.dumps(jwk_of(self.key), separators=(",", ":"))
        return b64(hashlib.sha256(text.encode()).digest())
