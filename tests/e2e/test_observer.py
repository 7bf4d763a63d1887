"""The observer library for C and Java, from its Debian packages and away from the checkout."""
import json
import shutil
import unittest

from observer_scenarios import as_text, check_scenarios, merged, steps_of
from stack import BIN, ROOT, Stack, blocks_under

GUIDE = "guides/on-the-device.md"
PROJECT = """cmake_minimum_required(VERSION 3.25)
project(app C)
find_package(DimeObserver 0.3 REQUIRED COMPONENTS Static)
add_executable(shared judge.c)
target_link_libraries(shared dime::observer)
add_executable(static judge.c)
target_link_libraries(static dime::observer_static)
"""


class Observer(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.stack = stack = Stack(cls.addClassCleanup)
        stack.run("cpack", "--config", BIN.parent / "CPackConfig.cmake", "-B", "packages",
                  "-D", "CPACK_COMPONENTS_ALL=observer;observer_dev;java")
        for package in stack.folder.glob("packages/libdime-observer*.deb"):
            stack.run("dpkg-deb", "--extract", package, "root")
        cls.prefix = stack.folder / "root/usr"
        [cls.library] = cls.prefix.glob("lib/**/libdime-observer.so.0")
        stack.env |= {"PKG_CONFIG_PATH": str(cls.library.parent / "pkgconfig"),
                      "LD_LIBRARY_PATH": f"{cls.library.parent}:{cls.prefix}/lib/jni"}
        for source in (*ROOT.glob("tests/observer/?udge.*"), *ROOT.glob("docs/examples/?erify.*")):
            shutil.copy(source, stack.folder)
        (stack.folder / "CMakeLists.txt").write_text(PROJECT)
        stack.run("cmake", "-B", "out", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={cls.prefix}",
                  "-DCMAKE_C_FLAGS=-std=c99 -pedantic -Wall -Wextra -Werror")
        stack.run("cmake", "--build", "out")
        jar = cls.prefix / "share/java/dime-observer.jar"
        stack.run("javac", "-cp", jar, "Judge.java")
        cls.java = ["java", "-Xcheck:jni", "-XX:TieredStopAtLevel=1", "-cp", f"{jar}:.", "Judge"]

    def judge(self, steps, *command):
        output = self.stack.run(*command, input=as_text(steps)).stdout
        return [json.loads(line) for line in output.splitlines()]

    def flight(self):
        lines = self.stack.record("--airliners", 1, seconds=70, schedule="legacy")
        return steps_of((self.stack.folder / "recorded-anchors.txt").read_text(), lines)

    def test_c_gives_the_right_states_in_every_scenario(self):
        check_scenarios(self.stack, lambda steps: self.judge(steps, "out/shared"))

    def test_java_gives_the_right_states_in_every_scenario(self):
        check_scenarios(self.stack, lambda steps: self.judge(steps, *self.java))

    def test_both_forms_give_the_json_that_the_api_does(self):
        steps = self.flight()
        expected = self.stack.dime("verify", "flight.jsonl", "--anchors", "recorded-anchors.txt")
        senders = [{name: value for name, value in sender.items() if name != "rssi_dbm"}
                   | {"closed": False} for sender in expected["senders"]]
        for program in ("out/shared", "out/static"):
            self.assertEqual(merged(self.judge(steps, program)),
                             {"senders": senders, "aircraft": expected["aircraft"]})

    def test_java_reaches_every_function_and_refuses_without_a_crash(self):
        steps = self.flight()
        first, second = self.judge(steps, *self.java)[0]["aircraft"][:2]
        *_, changes, lookups, sighted, revoked, missing, bundle, certificate, closed = self.judge(
            [*steps, ("position", "\x2f\x08"), ("changes", "-"), ("lookups", "-"),
             ("sighting", first["name"]), ("get", first["name"]),
             ("revocation", second["det"]), ("get", second["name"]),
             ("get", "senders/000000000000"), ("bundle", "00"), ("certificate", "\0"),
             ("close", "-"), ("close", "-"), ("finish", "-")], *self.java)
        self.assertIn(first["name"], [target["name"] for target in changes[0]["targets"]])
        self.assertIn(first["det"], [lookup["det"] for lookup in lookups])
        self.assertEqual((sighted["state"], revoked["state"]),
                         ("TRUST_STATE_QUESTIONABLE", "TRUST_STATE_UNVERIFIED"))
        self.assertEqual((missing, bundle, certificate, closed),
                         (None, "INVALID", "INVALID", "the observer is closed"))

    def test_the_library_exports_only_its_interface_and_needs_no_server_or_system_call(self):
        def symbols(which):
            return self.stack.run("nm", "-D", f"--{which}-only", "-j", self.library).stdout
        self.assertRegex(symbols("defined"), r"^(dime_observer_\w+\n)+$")
        self.assertNotRegex(symbols("undefined"), r"(?m)^(pthread_create|f?open(64)?|socket|read|"
                            r"write|time|clock_gettime|gettimeofday)(@|$)|_clock")
        self.assertNotRegex(self.stack.run("ldd", self.library).stdout, "grpc|proto|unbound|pcap")

    def test_pkg_config_links_the_static_form(self):
        self.stack.run("bash", "-ec", f"cc judge.c {self.library.parent}/libdime-observer.a "
                       "-o alone -Wl,--as-needed "
                       "$(pkg-config --static --cflags --libs dime-observer)")
        self.assertNotIn("dime", self.stack.run("ldd", "alone").stdout)

    def test_the_guides_examples_reach_a_verdict(self):
        self.stack.run("bash", "-ec", blocks_under(GUIDE, "A recording to try")[0])
        for heading in ("C", "Java and Kotlin"):
            script = blocks_under(GUIDE, heading)[-1].replace("/usr/", f"{self.prefix}/")
            output = self.stack.run("bash", "-ec", script.replace("docs/examples/", ""))
            self.assertIn("TRUST_STATE_VERIFIED", output.stdout)
            self.assertEqual(output.stderr, "")
