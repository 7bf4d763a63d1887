"""The console's pages, in a real browser."""
import json
import re
import subprocess

from selenium.webdriver.common.keys import Keys

from console import ConsoleCase
from stack import eventually

MARKUP = "<img src=x id=pwn>"


class Console(ConsoleCase):
    def setUp(self):
        super().setUp()
        self.stack.start_postgres()
        self.stack.start_registry(http="127.0.0.1:0")
        self.stack.dime("authority", "create", "16000-1", "--parents", "--name", MARKUP)

    def tearDown(self):
        self.assertEqual(
            [error for error in self.browser.errors() if "Failed to load" not in error], [])

    def test_the_overview_has_findings_ends_keys_and_delegations(self):
        stack, browser = self.stack, self.browser
        soon = stack.register("soon", "--valid-for", "3d")["det"]
        stack.register("flight", "--session-of", soon, "--valid-for", "1h")
        stack.dime("authority", "roll-key", "16000-1")
        stack.dime("authority", "create", "16000-2", "--external")
        self.open()
        browser.wait_for(".findings li", "16000-2 has a key that waits")
        self.assertRegex(browser.texts(".findings li")[0], "^Fault")
        self.assertRegex(self.wait_for_rows(1)[0], f"(?s){soon}.*in 3 days")
        browser.wait_for(".tile", "1\nEnd within 14 days")
        self.assertRegex(browser.wait_for(".tree li li li", "16000-2")[0],
                         "(?s)Awaiting endorsement.*Parent elsewhere")
        browser.click(".tree li li li summary", MARKUP)
        self.assertEqual(sum("Current" in row for row in self.wait_for_rows(2, ".tree")), 1)
        browser.wait_for(".zones", "DS ")

        self.open(stack.access_token("desk", "--role", "registrar", "--scope", "16000-1")
                  ["DIME_TOKEN"])
        self.assertEqual(len(browser.wait_for(".tree summary")), 1)
        self.assertEqual(browser.texts(".findings"), [])

    def test_a_fleet_is_previewed_imported_and_then_searched_and_paged(self):
        stack, browser = self.stack, self.browser
        rows = [f"{stack.new_request(f'r{n}')};{MARKUP};S{n};;" for n in range(29)]
        stack.new_request("own")
        rows += [";Zürich;S-file;;own.csr", f"{stack.new_request('bad')};;;many;", ";;;;own.key"]
        sheet = stack.folder / "fleet.csv"
        sheet.write_text("\r\n".join(["csr;operator_name;serial_number;aircraft_type;csr_file",
                                      *rows]), "utf-16")
        self.open()
        self.go("#/import", "Import a fleet")
        browser.click("main button", "Preview")
        browser.wait_for(".error", "Fleet file and requests: give one file")
        browser.drop(sheet)
        (stack.folder / "README.txt").write_text("A note.")
        browser.drop(*(stack.folder / name for name in ("own.csr", "own.key", "README.txt")))
        browser.click("main button", "Preview")
        browser.wait_for(".notice", "30 rows ready, 2 refused")
        first, second, third, *_ = self.wait_for_rows(32)
        self.assertRegex(first, "(?s)^32.*aircraft_type: 'many'")
        self.assertRegex(second, "(?s)^33.*'own.key' is not among")
        self.assertIn(MARKUP, third)
        self.assertEqual(stack.dime("registration", "list")["registrations"], [])
        self.act("Register 30 rows")
        browser.wait_for(".notice", "30 rows registered")
        saved = self.save("Save certificates", "registrations.jsonl").read_text().splitlines()
        made = stack.dime("registration", "list")["registrations"]
        self.assertCountEqual(map(json.loads, saved), made)
        browser.click("main button", "Preview")
        browser.wait_for(".notice", "0 rows ready, 30 registered before")

        stack.run("dime", "suspend", made[3]["det"])
        self.go("#/registrations", "Registrations")
        browser.wait_for(".pager", "1 to 25 of 30")
        browser.click(".pager button", "Next")
        self.wait_for_rows(5)
        browser.click("tbody a", made[-1]["det"])
        browser.wait_for(".identity", made[-1]["det"])
        browser.driver.back()
        browser.wait_for(".pager", "26 to 30 of 30")
        for search, expected in [
                ({"state": "SUSPENDED"}, made[3]["det"]),
                ({"state": "", "det_part": f" {made[7]['det'][-9:].upper()} "}, made[7]["det"]),
                ({"det_part": "", "days": "30"}, "No registration matches"),
                ({"days": "", "serial_number": "S-file"}, made[0]["det"][:12])]:
            self.fill(**search)
            browser.click("main button", "Search")
            eventually(lambda: expected in browser.texts(".results")[0]
                       and len(browser.texts("tbody tr")) <= 1, expected)
        self.assertNotIn("S-file", browser.driver.current_url)
        self.fill(det_part="drone")
        browser.click("main button", "Search")
        browser.wait_for(".error", "DET, or part of one: 'drone'")

    def test_two_requests_of_one_name_are_never_guessed_between(self):
        stack, browser = self.stack, self.browser
        (stack.folder / "fleet.txt").write_text("csr_file\tcontact\n1.csr\tnorth\n", "utf-16")
        self.open()
        self.go("#/import", "Import a fleet")
        browser.drop(stack.folder / "fleet.txt")
        for folder, expected in [("north", "Ready"), ("south", "several files have this name")]:
            (stack.folder / folder).mkdir()
            stack.new_request(f"{folder}/1")
            for _ in range(2):
                browser.drop(stack.folder / folder / "1.csr")
            browser.click("main button", "Preview")
            browser.wait_for("tbody tr", expected)

    def test_a_call_under_way_cannot_seem_to_be_cancelled(self):
        stack, browser = self.stack, self.browser
        made = stack.register("a")
        self.open()
        self.go(f"#/{made['name']}", "Registration")
        holder = stack.spawn("psql", stack.database, stdin=subprocess.PIPE)
        holder.child.stdin.write(b"BEGIN; SELECT FROM registry.audit_head FOR UPDATE;\n")
        holder.child.stdin.flush()
        holder.wait_for("1 row")
        self.act("Suspend", reason="unpaid")
        browser.press(Keys.ESCAPE, Keys.ESCAPE)
        browser.click("dialog button", "Cancel")
        self.assertEqual(len(browser.texts("dialog[open]")), 1)
        holder.stop()
        browser.wait_for(".identity", "Suspended")

    def test_errors_stand_at_their_field_and_a_private_key_is_never_sent(self):
        stack, browser = self.stack, self.browser
        stack.new_request("a")
        key, request = ((stack.folder / f"a.{kind}").read_text() for kind in ("key", "csr"))
        (stack.folder / "both.pem").write_text((key + request).replace("\n", "\r\n"), "utf-16")
        (stack.folder / "two.pem").write_text(request * 2)
        stack.run("openssl", "req", "-in", "a.csr", "-outform", "der", "-out", "a.der")
        stack.run("openssl", "pkey", "-in", "a.key", "-outform", "der", "-out", "key.der")
        self.open()
        browser.script("const own = fetch; window.sent = []; window.fetch = (url, options) => {"
                       "sent.push(options?.body ?? ''); return own(url, options); }")
        self.go("#/register", "Register an aircraft")
        for file, values, field, expected in [
                ("a.key", {}, "certificate_request", "a.key is a private key"),
                ("two.pem", {}, "certificate_request", "two.pem holds no PKCS#10 request, or sev"),
                ("key.der", {}, "certificate_request", "holds no PKCS#10 request"),
                ("a.der", {"ttl": "1.5"}, "term.ttl", "Days of validity: “1.5”"),
                ("a.der", {"ttl": "9000"}, "term.ttl", "Days of validity: "),
                ("a.der", {"ttl": "", "operator_id": "é"}, "broadcast.operator_id", "Operator ID"),
                ("a.der", {"operator_id": "", "contact": "x" * 201}, "private_details.contact",
                 "Contact: at most 200")]:
            browser.drop(stack.folder / file)
            self.fill(**values)
            browser.click("main button", "Register")
            browser.wait_for(".error", expected)
            self.assertEqual(browser.script("return document.activeElement.name"), field)
        self.fill(contact="", other_ids=f"Ö{MARKUP}")
        browser.drop(stack.folder / "both.pem")
        browser.click("main button", "Register")
        browser.wait_for("dd", f"Ö{MARKUP}")
        self.assertEqual(browser.script(
            "return atob(JSON.parse(sent.findLast(Boolean)).requests[0].certificate_request)"
        ).split(),
            request.split())

    def test_the_life_cycle_works_by_keyboard_at_phone_width(self):
        stack, browser = self.stack, self.browser
        made = stack.register("a", "--operator-name", "x" * 200, "--operator-id", "W" * 20)
        browser.resize(360, 700)
        browser.driver.get(f"http://{stack.console}/")
        browser.wait_for("#sign-in")
        browser.press(stack.env["DIME_TOKEN"], Keys.ENTER)

        def choose(text):
            eventually(lambda: browser.press(Keys.TAB) or browser.script(
                "return document.activeElement.innerText") == text, text)
            browser.press(Keys.ENTER)
        browser.wait_for("main h2", "Overview")
        choose("Registrations")
        choose(made["det"])
        choose("Revoke")
        browser.press(Keys.ENTER)
        browser.wait_for("dialog .error", "Reason: it is required")
        browser.press(Keys.ESCAPE)
        for verb, reason, state in [("Renew", "paid", "Active"), ("Suspend", MARKUP, "Suspended"),
                                    ("Hold", "case 7", "On hold"), ("Release", "over", "Suspended"),
                                    ("Resume", "paid", "Active"), ("Revoke", "y" * 200, "Revoked")]:
            choose(verb)
            browser.press(reason, Keys.ENTER)
            newest = "[aria-label='Audit trail'] tbody tr:first-child"
            self.assertIn(reason, browser.wait_for(newest, verb.lower())[0])
            self.assertEqual(browser.texts(".identity .tag"), [state])
        for address, title in [("overview", "Overview"), ("registrations", "Registrations"),
                               (made["name"], "Registration"), ("register", "Register"),
                               ("import", "Import"), ("look-up", "Public"), ("tokens", "Tokens"),
                               ("audit", "Audit")]:
            self.go(f"#/{address}", title)
            eventually(lambda: not browser.texts("[aria-busy=true]"))
            self.assertLessEqual(browser.script("return document.documentElement.scrollWidth"), 360)
            self.assertEqual(browser.script(
                "return [...document.querySelectorAll('#pwn, input, select')]"
                ".filter((one) => !one.labels?.length).length"), 0, "each field has a label")

    def test_an_officer_learns_who_is_behind_a_det_only_with_a_reason(self):
        stack, browser = self.stack, self.browser
        owner = stack.register("a", "--operator-name", MARKUP)["det"]
        session = stack.register("b", "--session-of", owner, "--valid-for", "1h")["det"]
        self.open(stack.access_token("officer", "--role", "public_safety")["DIME_TOKEN"])
        self.assertEqual(browser.texts("nav a"), ["Overview", "Registrations", "Public safety"])
        self.go("#/look-up", "Public safety")
        browser.script("window.timers = []; window.setTimeout = (act) => timers.push(act)")
        for det, reason, expected in [
                (session, " ", "Reason: it is required"), ("../caller", "r", "DET: “../caller”"),
                ("2001:db8::1", "r", "DET: "), ("2001:3f:a000:105::1", "r", "DET: there is no"),
                (f" {session.upper()} ", "Case 7 & 8", MARKUP)]:
            self.fill(name=det, reason=reason)
            browser.click("main button", "Look up")
            browser.wait_for("main", expected)
        browser.wait_for("dd", owner)
        self.assertEqual(stack.sql("SELECT actor, detail FROM registry.audit_log "
                                   "WHERE action = 'read-private'"),
                         "accessTokens/officer|over HTTP: Case 7 & 8")
        browser.script("timers.forEach((act) => act())")
        self.assertNotIn(MARKUP, browser.wait_for("main", "taken off the screen")[0])

        stack.run("dime", "access-token", "revoke", "officer")
        browser.click("main button", "Look up")
        browser.wait_for("#sign-in", "the token is not known")
        self.assertEqual(browser.script("return document.querySelector('main').textContent"), "")
        browser.fill("#token", "x" * 9000)
        browser.click("#sign-in button", "Sign in")
        browser.wait_for("#sign-in", "may have 8000 bytes")

    def test_an_owner_never_stands_under_another_det(self):
        stack, browser = self.stack, self.browser
        first, second = (stack.register(name, "--operator-name", f"Owner {name}")["det"]
                         for name in "AB")
        self.open()
        self.go(f"#/look-up/{first}", "Public safety")
        self.fill(name=second, reason="Case 9")
        browser.click("main button", "Look up")
        browser.wait_for("dd", "Owner B")
        # This is what the map's link does when it is pressed again.
        browser.script("location.hash = arguments[0]", f"#/look-up/{first}")
        eventually(lambda: browser.script("return document.querySelector('main input').value")
                   == first and not browser.texts("dd"))
        self.fill(reason="Case 9")
        browser.click("main button", "Look up")
        browser.wait_for("dd", "Owner A")
        browser.find("main [name=name]").send_keys("0")
        self.assertEqual(browser.texts("dd"), [])

    def test_tokens_are_made_shown_once_and_revoked(self):
        stack, browser = self.stack, self.browser
        self.open()
        self.go("#/tokens", "Tokens")
        self.act("New enrolment token")
        (stack.folder / "enrol.token").write_text(browser.wait_for(".secret code")[0])
        browser.click("dialog button", "Done")
        det = stack.register("a", "--enrolment-token-file", "enrol.token")["det"]

        self.act("New access token", access_token_id="Desk", roles="registrar",
                 scope="authorities/16000-1")
        browser.wait_for("dialog .error", "ID: 'Desk'")
        self.fill(access_token_id="desk")
        browser.click("dialog button", "Create")
        desk = {"DIME_TOKEN": browser.wait_for(".secret code")[0]}
        browser.click("dialog button", "Done")
        stack.run("dime", "enrolment-token", "create", env=desk)
        self.assertRegex(browser.wait_for("tr", "desk")[0], "(?s)Registrar.*16000-1")
        self.assertNotIn(desk["DIME_TOKEN"], browser.driver.page_source)
        browser.click("[aria-label='Revoke desk']")
        self.fill(cascade="yes")
        browser.click("dialog button", "Revoke")
        browser.wait_for("tr", "Revoked")
        self.assertIn("not known", stack.error_of("dime", "authority", "list", env=desk))
        browser.click("nav a", "Tokens")
        browser.wait_for("tr", det)
        self.assertIn("Revoked", browser.wait_for("tr", "accessTokens/desk")[0])

    def test_the_audit_log_is_searched_and_verified_against_a_checkpoint(self):
        stack, browser = self.stack, self.browser
        det = stack.register("a")["det"]
        self.open()
        self.go("#/audit", "Audit log")
        self.assertIn(det, self.wait_for_rows(4)[0])
        self.fill(resource="16000-0", actor="everything")
        browser.click("main button", "Search")
        self.wait_for_rows(3)
        self.fill(start_time="2020-01-02", end_time="2020-01-01")
        browser.click("main button", "Search")
        browser.wait_for(".error", "To (UTC): it is before")

        browser.click("main button", "Verify")
        browser.wait_for(".notice", "whole and signed, up to entry 4")
        checkpoint = self.save("Save the new checkpoint", "audit.json")
        stack.register("b")
        self.assertIn("entry 4 is still in it",
                      stack.run("dime", "audit", "verify", "--checkpoint", checkpoint).stdout)
        browser.drop(checkpoint)
        browser.click("main button", "Verify")
        browser.wait_for(".notice", "holds your checkpoint at entry 5")
        stack.sql("DELETE FROM registry.audit_log WHERE sequence = 2")
        browser.click("main button", "Verify")
        browser.wait_for(".notice.bad", "Entry 2 is missing")

    def test_the_policy_allows_no_markup_and_an_outage_is_named(self):
        stack, browser = self.stack, self.browser
        headers = stack.run("curl", "-sSI", f"http://{stack.console}/").stdout
        policy = re.search("Content-Security-Policy: (.*)", headers)[1]
        sources = {source for rule in policy.split(";") for source in rule.split()[1:]}
        self.assertEqual(sources, {"'none'", "'self'", "'script'"})
        self.open()
        self.assertEqual(browser.script(
            "try { document.body.innerHTML = 'x'; } catch (error) { return error.name; }"),
            "TypeError")
        browser.errors()
        stack.postgres.stop()
        browser.click("nav a", "Registrations")
        browser.wait_for(".notice", "cannot reach its database")
        stack.start_postgres()
        browser.click("main button", "Try again")
        browser.wait_for("main", "No registration matches")
