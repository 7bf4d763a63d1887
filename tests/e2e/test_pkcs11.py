"""Keys in a PKCS#11 token, which is SoftHSM."""
import concurrent.futures
import glob
import re
import shutil
import unittest

from bundles import download, entry_of, read_list
from containers import fetch
from stack import ROOT, Stack, eventually


class Pkcs11(unittest.TestCase):
    def setUp(self):
        self.stack = stack = Stack(self.addCleanup)
        (stack.folder / "softhsm.conf").write_text(
            f"directories.tokendir = {stack.folder}/tokens\n")
        (stack.folder / "pin").write_text("123456\n")
        (stack.folder / "wrong").write_text("111111\n")
        stack.env["SOFTHSM2_CONF"] = str(stack.folder / "softhsm.conf")
        self.make_token("123456")
        self.options = ["--pkcs11-module", glob.glob("/usr/lib/*/softhsm/libsofthsm2.so")[0],
                        "--pkcs11-token", "dime", "--pkcs11-pin-file"]

    def make_token(self, pin):
        (self.stack.folder / "tokens").mkdir()
        self.stack.run("softhsm2-util", "--init-token", "--free", "--label", "dime", "--pin", pin,
                       "--so-pin", "654321")

    def test_keys_move_into_a_pkcs11_token_by_rolling(self):
        stack = self.stack
        stack.start_whole_registry()
        before = stack.register("before")["det"]
        stack.registry.stop()
        files = set(stack.folder.glob("keys/*"))
        stack.start_registry(*self.options, "pin")
        hda = stack.dime("authority", "roll-key", "16000-1")["det"]
        stack.registry.stop()
        stack.start_registry(*self.options, "pin")
        with concurrent.futures.ThreadPoolExecutor(4) as pool:
            after = list(pool.map(stack.register, "abcd"))
        self.assertEqual({item["endorsements"][-1]["parent_det"] for item in after}, {hda})
        self.assertEqual(set(stack.folder.glob("keys/*")), files)
        eventually(lambda: all(stack.rdata(before) for _ in range(8)))
        for det in (before, after[0]["det"]):
            found = stack.dime("lookup", det, "--anchors", stack.anchors, *stack.dns_options)
            self.assertEqual(found["chain"]["status"], "CHAIN_STATUS_GOOD")
        stack.dime("revoke", after[0]["det"], "--yes")
        listed = read_list(download(stack.rdap, "/status-list/16000-1").body)
        self.assertEqual((listed.issuer, listed.entries), (hda, [entry_of(after[0]["det"])]))

    def test_a_wrong_pin_at_the_start_is_not_repeated_by_systemd(self):
        result = self.stack.run(*self.stack.registry_command(), "--listen", "127.0.0.1:0",
                                *self.options, "wrong", check=False)
        self.assertIn("the PIN is wrong", result.stderr)
        unit = (ROOT / "deploy/systemd/dime-registry.service").read_text()
        self.assertIn(f"\nRestartPreventExitStatus={result.returncode}\n", unit)
        self.assertIsNone(re.search("(?m)^(PrivateDevices|DevicePolicy)", unit))

    def test_a_pin_that_turns_wrong_is_tried_once_and_ends_readiness(self):
        stack, tokens = self.stack, self.stack.folder / "tokens"
        stack.start_postgres()
        stack.start_registry(*self.options, "pin", "--monitor", "127.0.0.1:0")
        monitor = stack.registry.wait_for(r"metrics on ([\d.:]+)\n")[1]
        stack.dime("authority", "create", "16000-1", "--parents")
        tokens.rename(stack.folder / "aside")
        self.make_token("999999")
        stack.new_request("a")
        self.assertIn("the PIN is wrong", stack.error_of("dime", "register", "--csr=a.csr"))
        eventually(lambda: fetch(monitor, "/readyz")[0] == 503)
        self.assertIn("the PIN is wrong", fetch(monitor, "/readyz")[1])
        # Another attempt would now succeed.
        shutil.rmtree(tokens)
        (stack.folder / "aside").rename(tokens)
        self.assertIn("the PIN is wrong", stack.error_of("dime", "register", "--csr=a.csr"))

    def test_the_offline_root_lives_in_a_token(self):
        stack = self.stack
        stack.start_postgres()
        stack.start_registry()
        stack.run("dime", "root", "create", "root", *self.options, "pin")
        self.assertCountEqual([path.name for path in stack.folder.glob("root/*")],
                              ["root.json", "root.pem"])
        stack.dime("authority", "create", "0-0", "--external")
        (stack.folder / "apex.json").write_text(
            stack.run("dime", "authority", "apply", "0-0").stdout)
        endorse = ["dime", "root", "endorse", "root", "apex.json", *self.options]
        (stack.folder / "grant.json").write_text(stack.run(*endorse, "pin").stdout)
        apex = stack.dime("authority", "import", "grant.json")
        self.assertEqual(apex["root_certificate_pem"], (stack.folder / "root/root.pem").read_text())
        self.assertIn("the PIN is wrong", stack.error_of(*endorse, "wrong"))
        shutil.rmtree(stack.folder / "tokens")
        self.make_token("123456")
        self.assertIn("does not hold the key", stack.error_of(*endorse, "pin"))
