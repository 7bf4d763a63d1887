"""The arm64 package dime-onboard flies under qemu-user. `./dev qemu` builds it, and runs this."""
import unittest

from aircraft import Advertiser, Autopilot
from devices import Controller
from stack import ROOT, Stack, eventually, free_port


class OnArm64(unittest.TestCase):
    def test_a_flight_from_the_package_is_verified_by_this_machines_verifier(self):
        stack = Stack(self.addCleanup)
        version = stack.run(ROOT / "dev", "version").stdout.strip()
        package = ROOT / f"build/packages/dime-onboard_{version}_arm64.deb"
        self.assertRegex(stack.run("dpkg-deb", "--field", package, "Depends").stdout,
                         "libc6.*libgrpc.*libsodium")
        stack.run("dpkg-deb", "--extract", package, "root")
        self.assertIn("aarch64", stack.run("file", "root/usr/bin/dime").stdout)
        dime = ["qemu-aarch64", "-L", ROOT / "build/sysroot-arm64", "root/usr/bin/dime"]
        stack.start_whole_registry()
        stack.start_verifier(*stack.dns_options)

        stack.run(*dime, "keygen", "--out", "aircraft.key", "--csr", "aircraft.csr")
        det = stack.dime("register", "--csr", "aircraft.csr")["det"]
        stack.run(*dime, "session", det, "--key", "aircraft.key", "--valid-for", "1h",
                  "--out", "flight")
        [session] = stack.dime("own", "sessions", det, "--key", "aircraft.key")["sessions"]
        advertiser, scanner, port = Advertiser(stack), Controller(stack), free_port()
        advertiser.listeners.append(scanner)
        stack.spawn(*dime, "feed", "--bluetooth", scanner.path)
        Autopilot(stack, port)
        stack.spawn(*dime, "transmit", "--key", "flight/session.key", "--links", "flight/links.hex",
                    "--mavlink", f"udp:127.0.0.1:{port}", "--bluetooth", advertiser.path)
        [sender] = eventually(lambda: stack.dime(
            "senders", "--det", session["det"], "--state", "verified")["senders"])
        place = sender["authenticated_location"]
        self.assertEqual((place["latitude"], place["climb_mps"]), (47.1, -1.5))
