"""What the tests of `dime transmit` have in common."""
import json
import unittest

from stack import Stack, eventually, free_port

FILES = ["--key", "aircraft.key", "--links", "aircraft/links.hex"]


def register(stack, *options):
    stack.run("dime", "keygen", "--out", "aircraft.key")
    return stack.dime("register", "--key", "aircraft.key", "--out", "aircraft", *options)["det"]


class TransmitCase(unittest.TestCase):
    """These share a registration, and judge what was sent without a server."""

    @classmethod
    def setUpClass(cls):
        cls.registry = Stack(cls.addClassCleanup)
        cls.registry.start_postgres()
        cls.registry.start_registry()
        cls.registry.dime("authority", "create", "16000-1", "--parents")
        cls.root = cls.registry.dime("authority", "get", "0-0")["certificate_pem"]
        cls.det = register(cls.registry)

    def setUp(self):
        self.stack = stack = Stack(self.addCleanup)
        stack.anchors.write_text(self.root)
        stack.run("cp", "-r", *self.registry.folder.glob("aircraft*"), ".")
        self.port = free_port()
        self.command = ["dime", "transmit", *FILES, "--mavlink", f"udp:127.0.0.1:{self.port}"]

    def judged(self, file="sent.jsonl", *options):
        result = self.stack.run("dime", "verify", file, "--anchors", self.stack.anchors, "--json",
                                *options, check=False)
        return (json.loads(result.stdout or "{}").get("senders") or [{}])[0]

    def await_verified(self, *arguments):
        def verified():
            sender = self.judged(*arguments)
            return sender.get("state") == "TRUST_STATE_VERIFIED" and sender
        return eventually(verified)

    def messages(self, kind):
        """Each message of this type that has been sent on Bluetooth 4."""
        path = self.stack.folder / "sent.jsonl"
        lines = path.read_text().splitlines(keepends=True) if path.exists() else []
        frames = [bytes.fromhex(json.loads(line)["data"]) for line in lines if line.endswith("\n")]
        return [data for data in frames if data[0] == kind << 4 | 2]

    def operator_latitudes(self):
        return [int.from_bytes(data[2:6], "little") / 1e7 for data in self.messages(4)]

    def locations(self):
        """The status and the latitude of each Location that has been sent on Bluetooth 4."""
        return [(data[1] >> 4, int.from_bytes(data[5:9], "little") / 1e7)
                for data in self.messages(1)]
