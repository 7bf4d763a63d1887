"""Countries that each have their own apex, registry and DNS, and aircraft that fly from them."""
import json

from stack import ROOT, Stack, eventually, free_port


class Country(Stack):
    """Its HDA is number 1 of its first RAA. It keeps its database on the server of `host`."""

    def __init__(self, host, name, raa, *options):
        super().__init__(host.add_cleanup)
        self.name, self.raa = name, raa
        self.database = host.new_database(name.lower())
        self.start_registry(*options)
        self.hda = self.dime("authority", "create", f"{raa}-1", "--parents")
        self.anchors.write_text(self.run("dime", "authority", "get", "0-0", "--root").stdout)
        self.bundle_url = f"http://{self.rdap}/trust-bundle"

    def start_dns(self):
        """Returns the keys that a peer's entry needs for it."""
        self.start_powerdns()
        eventually(lambda: self.rdata(self.hda["det"]))
        return {"dns": f"127.0.0.1:{self.dns_port}",
                "ds": self.run("dime", "authority", "get", "0-0", "--ds").stdout}

    def save_bundle(self, path):
        self.run("dime", "trust-bundle", "--out", path)
        return path.read_bytes()

    def entry(self, **keys):
        """Its part of a file of peers."""
        keys = {"name": self.name, "anchor": self.anchors.read_text(),
                "raas": f"{self.raa}-{self.raa + 3}"} | keys
        return "[[peer]]\n" + "".join(f"{key} = {json.dumps(value)}\n"
                                      for key, value in keys.items())

    def transmit(self, name, out):
        port = free_port()
        self.spawn("python3", ROOT / "docs/examples/pretend-gpsd.py", port)
        return self.spawn("dime", "transmit", "--key", f"{name}.key", "--links",
                          f"{name}/links.hex", "--gpsd", f"127.0.0.1:{port}", "--out", out)

    def fly(self, observer, name, *options):
        """Registers an aircraft, which flies past the observer's verifier. Returns its DET."""
        det = self.register(name, "--out", name, *options)["det"]
        pipe = self.folder / f"{name}.pipe"
        self.run("mkfifo", pipe)
        observer.spawn("dime", "feed", pipe, "--receiver", name)
        self.transmit(name, pipe)
        return det


def await_sender(stack, det, state, condition=lambda sender: True):
    """Returns the verdict of the sender with this DET, once it has the state."""
    def found():
        return [sender for sender in stack.dime("senders", "--det", det, "--explain")["senders"]
                if sender["state"] == f"TRUST_STATE_{state}" and condition(sender)]
    return eventually(found, f"{det} to be {state}")[0]


def sources_of(verdict):
    """Who says whether each key below the anchor is revoked."""
    return {step["revocation_source"].removeprefix("REVOCATION_SOURCE_")
            for step in verdict["chain"]["steps"][1:]}
