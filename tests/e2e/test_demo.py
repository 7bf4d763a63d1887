"""The demo, as `./dev demo` runs it once it has built."""
import re
import signal
import subprocess
import unittest
from pathlib import Path

from browser import Browser
from stack import ROOT, Stack, eventually, free_port


def children_of(pid):
    def parent_of(status):
        try:
            return int(re.search(r"PPid:\s+(\d+)", status.read_text())[1])
        except OSError:
            return None
    return [status.parent.name for status in Path("/proc").glob("[0-9]*/status")
            if parent_of(status) == pid]


class Demo(unittest.TestCase):
    def setUp(self):
        self.stack = Stack(self.addCleanup)
        # So that a demo that is running from this checkout is left alone.
        self.out = self.stack.folder / "build/demo"
        self.env = {"DEMO_DIRECTORY": str(self.out)}

    def test_once_succeeds_and_leaves_nothing(self):
        output = self.stack.run(ROOT / "scripts/demo", "--once", env=self.env).stdout
        for line in ("honest +Verified", "no Links +Verified", "forger +Unverified",
                     "replayer +Unverified", "airliner +Verified", "Every sender reached"):
            self.assertRegex(output, line)
        self.assertFalse((self.out / "env").exists())

    def test_the_tutorial_leads_to_an_aircraft_that_is_verified_and_then_revoked(self):
        stack = self.stack
        start, *steps = re.findall(r"(?s)```sh\n(.*?)```", (ROOT / "docs/tutorial.md").read_text())
        self.assertEqual(start, "./dev demo\n")
        stack.spawn("env", "--default-signal=INT", ROOT / "scripts/demo", env=self.env,
                    stop_signal=signal.SIGINT).wait_for("Ctrl-C stops")
        eventually((self.out / "env").exists)
        (stack.folder / "docs").symlink_to(ROOT / "docs")
        # A reader's shell has a terminal, and so has job control.
        (stack.folder / "steps").write_text(
            "".join(steps).replace("29470", str(free_port())) + "wait\n")
        reader = stack.spawn("script", "-qec", "bash -em steps", "/dev/null", stdin=subprocess.PIPE,
                             env={"NO_COLOR": "1", "TMPDIR": str(stack.folder)})
        self.assertEqual(reader.wait(), 0, reader.log)
        self.assertRegex(reader.log, r"(?s)found, validated by DNSSEC.*Chain: good.*\bVerified\b.*"
                                     r"\bUnverified\b.*signed DNS zone.* not registered")

    def test_its_commands_and_its_map_work_and_ctrl_c_stops_everything(self):
        stack = self.stack
        demo = stack.spawn("env", "--default-signal=INT", ROOT / "scripts/demo", env=self.env,
                           stop_signal=signal.SIGINT)
        link = demo.wait_for(r"The live map: (\S+)\n")[1]
        eventually((self.out / "env").exists)

        browser = Browser(self.addCleanup)
        browser.driver.get(link)
        browser.wait_for_rows(9)
        self.assertEqual(browser.texts(".row .state"),
                         ["Unverified"] * 2 + ["Verified"] * 6 + ["None"])
        browser.click(".row", "2 radios")
        first = browser.wait_for("#details dd", " m up")
        eventually(lambda: browser.wait_for("#details dd", " m up")
                   != first, "the aircraft to move")

        commands = re.search(r"(?s)another terminal:\n(.*?)\n\n", demo.log)[1]
        output = stack.run("bash", "-ec", commands).stdout
        for expected in ("validated by DNSSEC", "RRSIG", "State +revoked"):
            self.assertRegex(output, expected)
        eventually(lambda: browser.texts(".row .state").count("Verified") == 5)

        browser.driver.get(demo.wait_for(r"The console: +(\S+)\n")[1])
        browser.wait_for(".tile", "1\nRevoked")
        browser.wait_for(".tree", "Demo HDA")

        for page in ("guides/acme", "experimental/acme-dtn", "experimental/adsb"):
            blocks = re.findall(r"(?s)```sh\n(.*?)```", (ROOT / f"docs/{page}.md").read_text())
            output += stack.run("bash", "-ec", "\n".join([". build/demo/env", *blocks])).stdout
        for expected in ("aircraft/certificate.pem: OK", "node/certificate.pem: OK",
                         "f00002 +Verified", "private, flight authorised"):
            self.assertRegex(output, expected)

        started = children_of(demo.child.pid)
        self.assertEqual(len(started), 5)
        self.assertEqual(demo.stop(), 0)
        self.assertEqual([pid for pid in started if Path(f"/proc/{pid}").exists()], [])
        self.assertFalse((self.out / "env").exists())
