"""The console and the map sign people in through a real identity provider."""
from aircraft import Advertiser, Autopilot
from console import ConsoleCase
from devices import Controller
from identity_provider import IdentityProvider
from stack import eventually, free_port

CALL_FROM_PAGE = """
    const [path, body, done] = arguments;
    import("./common/api.js").then((api) => api.call(path, body))
        .then(() => done("done"), (error) => done(`${error.code} ${error.message}`));"""


class SigningIn(ConsoleCase):
    def start(self, life=600, settings=(), **issuer):
        stack = self.stack
        self.browser.driver.execute_cdp_cmd("Network.clearBrowserCookies", {})
        pages = [f"127.0.0.1:{free_port()}" for _ in range(2)]
        self.provider = IdentityProvider(stack)
        self.provider.settings.update(settings)
        self.provider.trust(**issuer)
        self.provider.start(*pages, life=life)
        stack.start_whole_registry(http=pages[0])
        stack.start_verifier(*stack.dns_options, "--map-console", f"http://{pages[0]}",
                             http=pages[1])
        self.console, self.map = (f"http://{page}/" for page in pages)

    def test_a_registrar_registers_flies_and_revokes_and_an_auditor_can_do_neither(self):
        stack, browser = self.stack, self.browser
        self.start()
        browser.driver.get(self.console)
        self.sign_in("desk")
        browser.wait_for("#caller", "staff:desk@caa.example")
        self.assertEqual(browser.driver.current_url, self.console, "the code has left the address")
        self.assertEqual(browser.texts("nav a"),
                         ["Overview", "Registrations", "Register", "Import a fleet", "Tokens"])
        stack.new_request("aircraft")
        self.go("#/register", "Register an aircraft")
        browser.drop(stack.folder / "aircraft.csr")
        self.fill(operator_name="Example Surveys")
        browser.click("main button", "Register")
        browser.wait_for(".identity", "Active")
        [det], page = browser.texts(".identity .det"), browser.driver.current_url
        self.assertEqual([step.split("\n")[0] for step in browser.wait_for(".chain li")],
                         ["Apex", "RAA 16000", "HDA 16000-1", "This registration"])
        browser.wait_for(".record", "BRID")
        self.assertEqual(browser.texts(".identity .buttons > *"),
                         ["Renew", "Suspend", "Hold", "Revoke", "Change private details"])

        # It flies with the Links that the console hands out.
        port = free_port()
        Autopilot(stack, port)
        advertiser, scanner = Advertiser(stack), Controller(stack)
        advertiser.listeners.append(scanner)
        stack.spawn("dime", "feed", "--bluetooth", scanner.path)
        stack.spawn("dime", "transmit", "--key", "aircraft.key", "--bluetooth", advertiser.path,
                    "--links", self.save("links.hex", "links.hex"),
                    "--mavlink", f"udp:127.0.0.1:{port}")
        browser.driver.get(self.map)
        self.sign_in()
        self.assertIn(det, browser.wait_for(".row", "Verified")[0])
        browser.click(".row")
        browser.wait_for("#owner-console")
        self.assertEqual(browser.find("#owner-console a").get_property("href").split("=")[0],
                         f"{self.console}#/look-up/{det}?time")
        browser.resize(320, 700)
        self.assertEqual(browser.script("return document.documentElement.scrollWidth"), 320)
        self.assertGreater(browser.find("#status").size["width"], 90)
        self.assertGreater(browser.script(
            "const line = document.getElementById('status'); line.className = 'stale';"
            "return line.offsetWidth"), 280, "the cause of an outage needs a whole row")
        browser.resize(1360, 820)

        browser.driver.get(page)
        browser.click("#sign-out")
        browser.click("button", "Yes, sign out")
        self.sign_in("auditor")
        browser.wait_for("#caller", "Auditor")
        self.assertEqual(browser.texts("nav a"), ["Overview", "Registrations", "Audit log"])
        browser.driver.get(page)
        browser.wait_for("[aria-label='Audit trail']", "staff:desk@caa.example")
        self.assertEqual(browser.texts(".identity .buttons > *"), [])
        self.go("#/register", "Register")
        browser.wait_for("main", "Your role does not allow this")
        for path, body in [(f"registrations/{det}:revoke", {}),
                           ("registrations", {"certificate_request": stack.new_request("other")})]:
            self.assertRegex(browser.driver.execute_async_script(CALL_FROM_PAGE, path, body),
                             "403 .*needs the role admin or registrar")

        browser.click("#sign-out")
        browser.click("button", "Yes, sign out")
        browser.wait_for("#sign-in")
        browser.driver.get("about:blank")
        browser.driver.get(page)
        self.sign_in("desk")
        browser.wait_for(".identity", "Active")
        self.act("Revoke", reason="Reported stolen")
        browser.wait_for(".identity", "Revoked")
        browser.wait_for("[aria-label='DNS records']", "Nothing is published")
        self.assertEqual(
            [(entry["actor"], entry["action"])
             for entry in stack.dime("audit", "list", "--about", det)["audit_entries"]],
            [("staff:desk@caa.example", "register"), ("staff:desk@caa.example", "revoke")])
        browser.driver.get(self.map)
        self.sign_in()
        browser.wait_for(".row", "Unverified")
        self.assertEqual([error for error in browser.errors() if "status of 40" not in error], [])

    def test_short_access_tokens_are_renewed_under_a_watch(self):
        browser, api = self.browser, "https://dime.example/api"
        self.start(life=4, audience=api, resource=api, prompt="consent",
                   scopes=["email", "profile", "dime", "offline_access"])
        browser.driver.get(self.map)
        self.sign_in("officer")
        browser.wait_for("#status", "Live")
        eventually(lambda: self.provider.process.log.count("granted refresh_token") >= 2)
        self.assertEqual((browser.texts("#status"), browser.texts("#sign-in")), (["Live"], []))
        self.provider.process.stop()
        browser.wait_for("#sign-in", "the token expired")

    def test_a_sign_in_that_fails_says_why(self):
        browser = self.browser
        self.start()
        browser.driver.get(f"{self.console}?code=another&state=guess")
        browser.wait_for("#sign-in", "it was not begun in this tab")
        self.sign_in("stranger")
        browser.wait_for("#sign-in", "no such account")
        self.sign_in("nobody")
        browser.wait_for("#sign-in", "nobody@caa.example is signed in, but matches no grant")
        browser.click("#sign-in button", "Sign out")
        browser.click("button", "Yes, sign out")
        self.sign_in("admin")
        browser.wait_for("#caller", "Admin")

    def test_a_sign_out_that_the_provider_misses_still_needs_a_new_login(self):
        browser = self.browser
        self.start()
        browser.driver.get(self.console)
        self.sign_in("officer")
        browser.click("#sign-out")
        browser.wait_for("button", "Yes, sign out")
        browser.driver.back()
        self.sign_in("officer")
        browser.wait_for("#caller", "officer")

    def test_a_session_that_ends_takes_the_page_with_it(self):
        self.start(life=3)
        self.browser.driver.get(self.console)
        self.sign_in("officer")
        self.browser.wait_for("#sign-in", "expired")
        self.assertEqual(self.browser.texts("main *"), [])

    def test_a_refresh_without_an_id_token_is_named_when_the_sign_in_ends(self):
        self.start(life=4, settings={"refreshes_without_id_token": True}, prompt="consent",
                   scopes=["email", "profile", "offline_access"])
        self.browser.driver.get(self.map)
        self.sign_in("officer")
        self.browser.wait_for("#sign-in", "could not be renewed: Example CAA gave no ID token")

    def test_a_provider_that_wants_a_client_secret_is_named(self):
        self.start(settings={"client_secret": "only for a server"})
        self.browser.driver.get(self.console)
        self.sign_in("officer")
        self.browser.wait_for("#sign-in", "A page cannot keep a client secret")

    def test_each_action_is_offered_only_within_the_scope_of_its_own_role(self):
        stack, browser = self.stack, self.browser
        self.start()
        stack.dime("authority", "create", "16000-2")
        own, other = (stack.register(hda, "--hda", hda) for hda in ("16000-1", "16000-2"))
        browser.driver.get(self.console)
        self.sign_in("both")
        browser.wait_for("#caller", "Registrar of 16000-1 · Auditor")
        for registration, count in [(own, 5), (other, 0)]:
            self.go(f"#/{registration['name']}", "Registration")
            browser.wait_for("[aria-label='Audit trail']", "register")
            self.assertEqual(len(browser.texts(".identity button")), count)
        self.go("#/register", "Register")
        self.assertEqual(browser.texts("[name=authority]"), ["HDA 16000-1"])
