"""What a registrar meets at the desk: searches, imports, and answers that say what happened."""
import json
import time
import zipfile

from console import ConsoleCase
from stack import eventually, free_port

# After `lose(path)`, the registry carries out the next such call, but the page gets no answer.
LOSE_ANSWERS = """
    const own = fetch;
    window.lose = (path, skip = 0) => { window.lost = {path, skip}; };
    window.fetch = async (url, options) => {
      const response = await own(url, options);
      if (!options?.body || !window.lost || !url.includes(lost.path) || lost.skip-- > 0)
        return response;
      window.lost = undefined;
      throw new TypeError("Failed to fetch");
    };"""


class FrontDesk(ConsoleCase):
    def setUp(self):
        super().setUp()
        stack = self.stack
        stack.start_postgres()
        stack.start_registry(http="127.0.0.1:0")
        stack.dime("authority", "create", "16000-1", "--parents")
        self.desk = stack.access_token("desk", "--role", "registrar")

    def open(self, token=None):
        super().open(token)
        self.browser.script(LOSE_ANSWERS)

    def search(self, count, **values):
        self.browser.script("document.querySelector('main form.filters').querySelectorAll('input')"
                            ".forEach((input) => { input.value = ''; });"
                            "document.querySelector('.results').replaceChildren()")
        self.fill(**values)
        self.browser.click("main button", "Search")
        self.browser.wait_for(".results > *")
        return self.wait_for_rows(count, ".results")

    def preview(self, *files):
        self.go("#/import", "Import a fleet")
        self.browser.drop(*(self.stack.folder / name for name in files))
        self.browser.click("main button", "Preview")
        return self.browser.wait_for(".notice", "Nothing has been changed")[0]

    def test_a_registrar_finds_a_callers_aircraft_and_corrects_its_details(self):
        stack = self.stack
        made = stack.register("a", "--operator-id", "FIN87astrdge12k8-xyz", "--caa-id", "OH 12",
                              "--operator-name", "Tipo")
        self.assertEqual(made["broadcast"]["operator_id"]["text"], "FIN87astrdge12k8")
        stack.register("b")
        self.open(self.desk["DIME_TOKEN"])
        self.go("#/registrations", "Registrations")
        for search in ({"serial_number": "serial -A"}, {"caa_id": "oh12"},
                       {"operator_id": "fin 87ASTRDGE12K8"},
                       {"operator_id": "FIN87astrdge12k8-xyz"}):
            self.assertIn(made["det"], self.search(1, **search)[0])
        self.assertNotIn("Tipo", self.browser.driver.page_source)
        self.assertEqual([entry["detail"] for entry in stack.dime(
            "audit", "list", "--actor", "desk")["audit_entries"]],
            ["by serial number", "by CAA ID", "by operator ID", "by operator ID"])
        self.assertIn("needs the role", stack.error_of(
            "dime", "registration", "list", "--serial-number", "SERIAL-a",
            env=stack.access_token("auditor", "--role", "auditor")))

        self.go(f"#/{made['name']}", "Registration")
        self.act("Change private details", operator_name="Typo", kind="correction")
        self.browser.wait_for(".notice", "are saved")
        details = stack.dime("private", "get", made["det"], "--time", made["create_time"])
        self.assertEqual((details["operator_name"], details["serial_number"]), ("Typo", "SERIAL-a"))

    def test_what_an_earlier_release_stored_is_found_and_loses_its_secret(self):
        stack = self.stack
        det = stack.register("a", "--operator-id", "FIN87astrdge12k8_-_x")["det"]
        stack.sql("DELETE FROM registry.public_ids; UPDATE registry.registrations SET "
                  "has_indexed_ids = false; UPDATE registry.entities SET brid = decode(replace("
                  f"encode(brid, 'hex'), '{b'8_-_x'.hex()}', '{b'8-xyz'.hex()}'), 'hex')")
        [found] = stack.dime("registration", "list", "--operator-id",
                             "fin87astrdge12k8")["registrations"]
        self.assertEqual((found["det"], found["broadcast"]["operator_id"]["text"]),
                         (det, "FIN87astrdge12k8"))

    def test_import_reads_what_excel_saves_and_holds_back_what_is_in_doubt(self):
        stack, browser = self.stack, self.browser
        for number in range(2, 12):
            stack.run("dime", "keygen", "--out", f"{number}.key", "--csr", f"{number}.csr",
                      *(["--serial", "1596F4"] if number == 4 else []))
        year = time.gmtime().tm_year + 1
        (stack.folder / "fleet.csv").write_text("\r\n".join([
            "CSR file;Serial number;Operator name;Term;Notes;Operator ID",
            "3.csr;1596F2;Wrong owner;;;", "3.csr;1596F3;Right owner;;;", "4.csr;1596F5;;;;",
            "5.csr;1,5965E+19;;;;", "6.csr;15965000000000000000;;;;", f"7.csr;;;03/04/{year};;",
            '8.csr;="0012";Müller & Söhne – €;30;paid;LUXtesttest00022-k4w',
            f'9.csr;"=""0013""";;31.12.{year};;', f"10.csr;;;12/31/{year};;"]), "cp1252")
        self.open(self.desk["DIME_TOKEN"])
        self.assertIn("3 rows ready, 6 refused", self.preview(
            "fleet.csv", *(f"{number}.csr" for number in range(3, 11))))
        browser.wait_for(".notice", "ignored: 'Notes'")
        for row, expected in zip(self.wait_for_rows(9), [
                "same key as row 3", "same key as row 2", "its request is for 1596F4",
                "has rounded it", "may have rounded it", "either of two days",
                "(?s)secret.*Müller & Söhne – €", "0013", "Ready"], strict=True):
            self.assertRegex(row, expected)
        self.act("Register 3 rows")
        browser.wait_for(".notice", "3 rows registered")

        # A colleague comes back for the files, by either way.
        self.open()
        self.assertIn("0 rows ready, 3 registered before", self.preview(
            "fleet.csv", *(f"{number}.csr" for number in range(3, 11))))
        saved = zipfile.ZipFile(self.save("Save each aircraft's files", "fleet.zip"))
        rows = stack.dime("registration", "import", "fleet.csv", "--out", "fleet", "--name-by",
                          "serial", check=False)["rows"][6:]
        self.assertEqual([(row["is_repeat"], row["folder"]) for row in rows],
                         [(True, "fleet/0012"), (True, "fleet/0013"), (True, "fleet/row-10")])
        self.assertEqual(saved.read("row-8-0012/links.hex"),
                         (stack.folder / "fleet/0012/links.hex").read_bytes())
        self.assertEqual([row["expire_time"] for row in rows[1:]], [f"{year}-12-31T23:59:59Z"] * 2)
        self.assertNotIn("k4w", stack.run("dime", "registration", "export").stdout)

    def test_a_broken_import_says_what_was_registered(self):
        stack, browser = self.stack, self.browser
        stack.run("bash", "-c", "for i in $(seq 402); do openssl req -new -newkey ed25519"
                  " -noenc -keyout /dev/null -subj /CN=a -outform der | base64 -w0; echo; done"
                  " >>fleet.csv; sed -i 1icsr fleet.csv")
        self.open()
        self.preview("fleet.csv")
        browser.script("lose('batchCreate', 1)")
        self.act("Register 402 rows")
        browser.wait_for(".notice", "200 rows registered, 200 not known, 2 not sent")
        browser.click("main button", "Preview")
        browser.wait_for(".notice", "2 rows ready, 400 registered before")

    def test_renew_shows_both_ends_and_resume_promises_no_dns_after_the_end(self):
        stack, browser = self.stack, self.browser
        made = stack.register("a")
        self.open()
        self.go(f"#/{made['name']}", "Registration")
        browser.click("main button", "Renew")
        self.fill(reason="paid", ttl="30")
        browser.wait_for("dialog .error", "sooner than it does now")
        browser.click("dialog[open] form button:last-child")
        self.assertIn(made["expire_time"][:4], browser.wait_for(".notice.open", "ends sooner")[0])

        stack.dime("renew", made["det"], "--valid-for", "2s")
        eventually(lambda: "EXPIRED" in stack.dime("registration", "get", made["det"])["state"])
        stack.dime("suspend", made["det"])
        self.go("#/overview", "Overview")
        self.go(f"#/{made['name']}", "Registration")
        self.act("Resume", reason="papers in order")
        browser.wait_for(".notice.open", "stays out of DNS until it is renewed")
        browser.wait_for("[aria-label='Audit trail'] tr", "papers in order")

    def test_a_second_persons_action_stands_beside_the_first(self):
        stack, browser = self.stack, self.browser
        made = stack.register("a")
        self.open(self.desk["DIME_TOKEN"])
        self.go(f"#/{made['name']}", "Registration")
        for verb in ("Suspend", "Hold", "Revoke"):
            for _ in range(2):
                stack.run("dime", verb.lower(), made["det"], "--reason", f"first {verb}",
                          *(["--yes"] if verb == "Revoke" else []))
            self.act(verb, reason=f"second {verb}")
            browser.wait_for(".notice.open", f"(first {verb})")
            browser.wait_for(".restrictions li", f"second {verb}")
            self.assertEqual(len(stack.dime("audit", "list", "--action", verb, "--reason",
                                            verb)["audit_entries"]), 2)
        browser.wait_for(".restrictions li", "first Hold")

    def test_the_dns_card_says_when_the_primary_has_not_been_told(self):
        stack = self.stack
        made = stack.register("a")
        (stack.folder / "secret").write_text("c2VjcmV0c2VjcmV0c2VjcmV0c2VjcmV0c2VjcmV0c2U=\n")
        (stack.folder / "update.toml").write_text(
            f'[[primary]]\nserver = "127.0.0.1:{free_port()}"\nkey_name = "dime"\n'
            'secret_file = "secret"\nzones = ["16000-1"]\n')
        stack.registry.stop()
        stack.start_registry("--dns-update", "update.toml", http="127.0.0.1:0")
        eventually(lambda: stack.sql("SELECT count(*) FROM registry.publications") == "1")
        stack.dime("suspend", made["det"])
        self.open()
        self.go(f"#/{made['name']}", "Registration")
        self.assertIn("may still serve", self.browser.wait_for("[aria-label='DNS records']",
                                                               "ip6.arpa")[0])

    def test_after_a_lost_answer_register_goes_on_and_a_token_is_shown(self):
        stack, browser = self.stack, self.browser
        stack.new_request("a")
        self.open()
        self.go("#/register", "Register an aircraft")
        browser.drop(stack.folder / "a.csr")
        browser.script("lose('registrations')")
        browser.click("main button", "Register")
        browser.wait_for(".notice", "It may have done this")
        self.fill(contact="an afterthought")
        browser.click("main button", "Register")
        browser.wait_for(".notice", "registered already, so nothing that you have just entered")

        self.go("#/tokens", "Tokens")
        browser.script("lose('accessTokens')")
        self.act("New access token", access_token_id="night", roles="registrar", scope="all",
                 label="Night shift")
        browser.wait_for("dialog .notice", "It may have done this")
        browser.click("dialog button", "Create")
        stack.dime("authority", "list", env={"DIME_TOKEN": browser.wait_for(".secret code")[0]})
        browser.click("dialog button", "Done")
        self.assertIn("Night shift", self.wait_for_rows(2, "[aria-label='Access tokens']")[0])

    def test_the_overview_leads_to_the_aircraft_of_each_finding(self):
        stack, browser = self.stack, self.browser
        soon = [stack.register(f"s{days}", "--valid-for", f"{days}d")["det"]
                for days in range(8, 0, -1)]
        old_key = stack.dime("authority", "create", "16000-2")["det"]
        failing = stack.register("failing", "--hda", "16000-2")["det"]
        stack.dime("authority", "roll-key", "16000-2")
        stack.dime("authority", "revoke", "16000-2", "--earlier-key", old_key, "--yes")
        stack.new_request("ended")
        stack.dime("authority", "create", "16000-3", "--valid-for", "8s")
        ended = stack.dime("register", "--csr", "ended.csr", "--hda", "16000-3")["det"]
        stack.dime("authority", "roll-key", "16000-3")
        eventually(lambda: "EXPIRED" in stack.dime("registration", "get", ended)["state"])
        self.open()
        browser.wait_for(".tile", "1\nExpired")
        browser.wait_for(".tile", "1\nUnder a revoked key")
        for row, det in zip(self.wait_for_rows(6), reversed(soon)):
            self.assertIn(det, row)
        for finding, count, first in [("ENDED_WITH_HDA", 1, ended), ("ISSUER_REVOKED", 1, failing),
                                      ("days=14", 8, soon[-1])]:
            browser.click(f".findings a[href$='{finding}']")
            browser.wait_for("main h2", "Registrations")
            self.assertIn(first, self.wait_for_rows(count)[0])
            browser.driver.back()
        self.assertEqual(stack.dime("registration", "renew", "--ended-with-hda")["renewed"], 1)

    def test_the_audit_search_finds_what_is_there(self):
        stack = self.stack
        token = stack.dime("enrolment-token", "create")
        (stack.folder / "enrol.token").write_text(token["secret"])
        det = stack.register("a", "--enrolment-token-file", "enrol.token")["det"]
        stack.dime("suspend", det, "--reason", "Insurance LAPSED in Zürich", env=self.desk)
        stack.dime("address", "allot", "16000-1", "f0a000", "f0afff")
        self.open()
        self.go("#/audit", "Audit log")
        short = token["name"].split("/")[1].upper()
        for count, search in [(2, {"resource": short}), (1, {"actor": short}),
                              (1, {"actor": "DESK"}), (1, {"resource": "addressRanges/F0A000"}),
                              (5, {"resource": "16000-1"}),
                              (1, {"action": "Suspend"}), (1, {"reason": "lapsed in zÜrich"}),
                              (1, {"sequence": "2"}), (0, {"reason": "100%"})]:
            self.search(count, **search)

    def test_a_revoked_tokens_cascade_can_still_be_run(self):
        stack, browser = self.stack, self.browser
        for label in ("first", "second", "third"):
            stack.dime("enrolment-token", "create", "--label", label, env=self.desk)
        self.assertEqual([token["label"] for token in stack.dime(
            "enrolment-token", "list")["enrolment_tokens"]], ["third", "second", "first"])
        stack.dime("access-token", "revoke", "desk")
        self.open()
        self.go("#/tokens", "Tokens")
        self.act("Revoke its tokens")
        eventually(lambda: all("Revoked" in row for row in self.wait_for_rows(4)))
        self.assertIn("third", browser.texts("tbody tr")[0])
        self.assertNotIn("third", json.dumps(stack.dime("audit", "list")))

    def imported(self, text, *options, env=None):
        (self.stack.folder / "fleet.csv").write_text(text)
        done = self.stack.run("dime", "registration", "import", "fleet.csv", "--json", *options,
                              check=False, env=env)
        self.assertTrue(done.stdout, done.stderr)
        return json.loads(done.stdout)["rows"], done.stderr

    def test_a_second_import_finds_a_key_under_another_serial_and_forgives_an_old_start(self):
        for name in "12":
            self.stack.run("dime", "keygen", "--out", f"{name}.key", "--csr", f"{name}.csr")
        self.imported("csr_file,serial_number\n2.csr,SN-A\n")
        rows, _ = self.imported("csr_file,serial_number\n1.csr,SN-A\n2.csr,SN-B\n")
        self.assertIn("with another serial number", rows[1]["error"])
        [row], _ = self.imported("csr_file,start_time\n1.csr,2020-01-01\n", env=self.desk)
        self.assertEqual((row["det"], row["is_repeat"]), (rows[0]["det"], True))

    def test_import_finds_its_header_and_reads_terms_as_people_write_them(self):
        for name in "12":
            self.stack.run("dime", "keygen", "--out", f"{name}.key", "--csr", f"{name}.csr")
        year = time.gmtime().tm_year + 1
        for text in ["Name, Vorname;csr_file\nA, B;1.csr", '"Notes, ours";"csr_file"\n"";"1.csr"',
                     "csr_file,,\n1.csr,,a note", "Our fleet\n\ncsr_file;term\n1.csr;",
                     'csr_file,contact\n1.csr,"Street 1\nTown"',
                     *(f"csr_file,term\n1.csr,{term}" for term in (
                         f"12/31/{year % 100}", f"31-Dec-{year % 100}", "365.00", "90 days",
                         f"{year}-12-31T10:00:00", f"12/31/{year} 11:00 PM"))]:
            self.assertEqual(self.imported(text, "--dry-run")[0][0]["error"], "", text)
        for text, warning in (("2.csr,Adams\ncsr_file,contact\n1.csr,Young", "above the header"),
                              ("csr_file,contact,\n1.csr,Farms, Ltd", "row 2 has a cell under no")):
            self.assertIn(warning, self.imported(text, "--dry-run")[1])
        for serial in ("1.5965E19", "#NAME?", "########", '"15,965,123,456,789,000,000"'):
            [row], _ = self.imported(f"csr_file,serial_number\n1.csr,{serial}", "--dry-run")
            self.assertIn("a spreadsheet", row["error"], serial)
        self.assertIn("row 3 has the same serial number as row 2", self.imported(
            "csr_file,serial_number\n1.csr,SN1\n2.csr,sn1", "--dry-run")[1])

    def test_resume_does_not_lift_a_suspension_that_its_dialog_did_not_show(self):
        stack = self.stack
        made = stack.register("a")
        stack.dime("suspend", made["det"], "--reason", "unpaid", env=self.desk)
        self.open(self.desk["DIME_TOKEN"])
        self.go(f"#/{made['name']}", "Registration")
        self.browser.click("main button", "Resume")
        stack.dime("suspend", made["det"], "--reason", "court order")
        self.browser.click("dialog button", "Resume")
        self.browser.wait_for("dialog", "court order")
        self.assertEqual(stack.dime("registration", "get", made["det"])["state"],
                         "REGISTRATION_STATE_SUSPENDED")
