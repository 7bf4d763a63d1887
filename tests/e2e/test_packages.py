"""DIME as it is installed, away from the checkout."""
import os
import re
import unittest

from stack import BIN, ENVIRONMENT, ROOT, Stack

CONSUMER = {
    "CMakeLists.txt": """cmake_minimum_required(VERSION 3.25)
        project(consumer CXX)
        find_package(DimeDrip 0.1 REQUIRED)
        add_executable(consumer main.cc)
        target_link_libraries(consumer dime::drip)""",
    "main.cc": """#include <iostream>
        #include <drip/certificate.h>
        #include <drip/records.h>
        #include <drip/transmitter.h>
        int main() {
          using namespace dime;
          const auto key = std::make_shared<drip::SoftwareKey>(drip::SoftwareKey::Generate());
          const drip::Det det = drip::Det::Derive({16000, 1}, key->public_key());
          std::cout << det.ToString();
          const Time now = FromUnixSeconds(1780000000);
          const drip::Location location;
          const std::vector links = {
              drip::Endorsement::Issue({now, now}, {det, key->public_key()}, {}, *key).value()};
          const auto send_at = [](Time, uint8_t, const drip::Bytes& data) {
            std::cout << " " << data.size();
          };
          #include "example.inc"
          return drip::DecodeBridRecord({}).ok() || drip::Certificate::Decode({}).ok();
        }""",
    "example.inc": re.search(r"(?s)```cpp(.*?)```",
                             (ROOT / "docs/guides/firmware.md").read_text())[1]}


def assert_main_job_runs(test, stack, prefix):
    # Nothing of the checkout's build may be found in place of what was installed.
    path = ENVIRONMENT["PATH"].replace(str(BIN), str(prefix / "bin"))
    test.assertIn("Chain: good", stack.follow_operators_guide(path))
    script = ("dime simulate --out flight.jsonl --anchors-out a.txt && "
              "dime verify flight.jsonl --anchors a.txt")
    test.assertIn(" Verified ", stack.run("bash", "-c", script, env={"PATH": path}).stdout)


class Packages(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.stack = stack = Stack(cls.addClassCleanup)
        stack.run("cpack", "--config", BIN.parent / "CPackConfig.cmake", "-B", "packages")
        for package in stack.folder.glob("packages/*.deb"):
            stack.run("dpkg-deb", "--extract", package,
                      "onboard" if "onboard" in package.name else "root")
        cls.prefix = stack.folder / "root/usr"

    def test_the_programs_of_the_deb_run_the_main_job(self):
        package = next(self.stack.folder.glob("packages/dime_*.deb"))
        depends = self.stack.run("dpkg-deb", "--field", package, "Depends").stdout
        self.assertRegex(depends, "libgrpc.*libpqxx.*libsodium")
        self.assertNotIn("-dev", depends)
        assert_main_job_runs(self, self.stack, self.prefix)

    def test_the_onboard_package_has_four_commands_and_no_library_of_the_others(self):
        stack, dime = self.stack, "onboard/usr/bin/dime"
        self.assertEqual(re.findall(r"(?m)^  ([a-z]+)  ", stack.run(dime, "--help").stdout),
                         ["keygen", "session", "transmit", "feed"])
        self.assertIn("Public key", stack.run(dime, "keygen", "--out", "onboard.key").stdout)
        self.assertNotRegex(stack.run("ldd", dime).stdout, "curl|ldns|unbound|libpq|httplib|libzip")
        units = (stack.folder / "onboard/usr/lib/systemd/system").iterdir()
        self.assertCountEqual([unit.name for unit in units],
                              ["dime-feed@.service", "dime-transmit.service"])

    def test_another_project_finds_and_links_the_library(self):
        for name, text in CONSUMER.items():
            (self.stack.folder / name).write_text(text)
        self.stack.run("cmake", "-B", "out", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={self.prefix}")
        self.stack.run("cmake", "--build", "out")
        self.assertRegex(self.stack.run("out/consumer").stdout, "^2001:3f:a000:105:\\S+ 228 178$")

    def test_the_manual_and_the_completion_know_every_command(self):
        page = self.stack.run("man", "--warnings", "-l", self.prefix / "share/man/man1/dime.1.gz")
        self.assertEqual(page.stderr, "")
        self.assertRegex(page.stdout, r"(?s)\ndime authority roll-dnssec\n.*--parent-ttl")
        script = (f". {self.prefix}/share/bash-completion/completions/dime; COMP_WORDS=(\"$@\");"
                  'COMP_CWORD=$(($# - 1)); _dime; echo "${COMPREPLY[*]}"')
        for words, expected in [("dime doc", "doctor"), ("dime authority im", "import"),
                                ("dime registration import f.csv --dr", "--dry-run"),
                                ("dime-registry --dns-o", "--dns-only")]:
            self.assertEqual(self.stack.run("bash", "-c", script, "-", *words.split()).stdout,
                             expected + "\n")

    def test_the_units_are_sound_and_hardened(self):
        units = sorted(self.prefix.glob("lib/systemd/system/*.service"))
        self.assertEqual(len(units), 5)
        for unit in units:
            copy = self.stack.folder / unit.name
            copy.write_text(unit.read_text().replace("ExecStart=dime", f"ExecStart={BIN}/dime"))
            verified = self.stack.run("systemd-analyze", "verify", "--man=no", copy)
            self.assertNotIn(unit.name, verified.stderr)
            # A receiver and a transmitter need raw sockets and serial ports.
            self.stack.run("systemd-analyze", "security", "--offline=yes", copy,
                           f"--threshold={27 if 'CAP_NET_RAW' in unit.read_text() else 20}")
            user = re.search(r"User=(.*)", unit.read_text())[1]
            self.assertIn(f"u {user} ", (self.prefix / "lib/sysusers.d/dime.conf").read_text())


@unittest.skipUnless(os.environ.get("TEST_FROM_GIT"), "it builds all again; set TEST_FROM_GIT=1")
class FromGit(unittest.TestCase):
    def test_a_clone_builds_installs_and_runs_the_main_job(self):
        stack = Stack(self.addCleanup)
        build = stack.spawn("bash", "-ec", """git clone "$0" clone
            clone/dev package
            cmake --install clone/build --prefix prefix
            rm -rf clone""", ROOT.as_uri())
        self.assertEqual(build.child.wait(3600), 0, build.log)
        assert_main_job_runs(self, stack, stack.folder / "prefix")
