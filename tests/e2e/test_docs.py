"""The docs say what the programs do."""
import re
import unittest

from stack import ROOT, Stack

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]


def commands_under(page, text):
    return re.search(rf"(?s){text}.*?```sh\n(.*?)```", (ROOT / page).read_text())[1]


class Docs(unittest.TestCase):
    def setUp(self):
        self.stack = Stack(self.addCleanup)

    def test_every_link_leads_somewhere(self):
        for page in PAGES:
            for path, heading in re.findall(r"\]\(([^)#:]*)#?([\w-]*)\)", page.read_text()):
                target = page.parent / path if path else page
                self.assertTrue(target.exists(), f"{page.name}: {path}")
                if heading:
                    self.assertRegex(target.read_text(), f"(?im)^#+ {heading.replace('-', ' ')}$")

    def test_every_setting_is_listed(self):
        limits = (ROOT / "docs/reference/limits.md").read_text()
        for setting in self.stack.dime("settings")["settings"]:
            self.assertIn("| `{name}` | {value} | {meaning} |".format(**setting), limits)

    def test_every_trust_rule_has_one_number_in_the_code_the_page_and_the_tests(self):
        code = "".join(path.read_text() for path in ROOT.glob("verifier/*/*.cc"))
        in_code = re.findall(r"// Rule (\d+\.\d+):", code)
        self.assertCountEqual(
            re.findall(r"(?m)^\| (\d+\.\d+) \|", (ROOT / "docs/design/trust.md").read_text()),
            set(in_code))
        cases = (ROOT / "tests/verifier/rules_test.cc").read_text()
        cases += (ROOT / "tests/verifier/bundle_test.cc").read_text()
        self.assertEqual(set(re.findall(r'(?:"|[Rr]ule )(\d+\.\d+)', cases)), set(in_code))

    def test_the_api_page_lists_every_method(self):
        protos = "".join(path.read_text() for path in ROOT.glob("proto/dime/v1/*.proto"))
        methods = set(re.findall(r"\brpc (\w+)", protos))
        rows = re.findall(r"(?m)^\|.*", (ROOT / "docs/reference/api.md").read_text())
        self.assertEqual(set(re.findall(r"`([A-Z][a-z]\w+)`", "".join(rows))), methods)

    def test_every_source_file_that_is_named_exists(self):
        for page in PAGES:
            for path in re.findall(r"`(\w+/[\w/]+\.(?:cc|h|proto))`", page.read_text()):
                self.assertTrue((ROOT / path).exists(), f"{page.name}: {path}")

    def test_the_readmes_capture_is_judged(self):
        output = self.stack.run(
            "bash", "-ec", commands_under("README.md", "needs no server")).stdout
        self.assertEqual((output.count(" Verified "), output.count(" Unverified ")), (4, 2))

    def test_an_aircraft_is_registered_as_the_guide_says(self):
        self.stack.start_whole_registry()
        output = self.stack.run(
            "bash", "-ec", commands_under("docs/reference/cli.md", "## Register an aircraft"),
            env={"DIME_ANCHORS": str(self.stack.anchors)}).stdout
        self.assertIn("Chain: good", output)
        self.assertIn("certificate.pem: OK", output)

    def test_the_operators_guide_leads_to_an_aircraft_that_resolves(self):
        output = self.stack.follow_operators_guide()
        for expected in ("found, validated by DNSSEC", "Chain: good", '"ip network"', "1596F0001",
                         "every active authority validates", "whole and signed"):
            self.assertIn(expected, output)
