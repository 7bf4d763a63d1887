"""Peers and trust bundles on the map, in a real browser."""
from selenium.webdriver.common.keys import Keys

from browser import MapCase
from countries import Country
from stack import eventually


class MapPeers(MapCase):
    def setUp(self):
        super().setUp()
        self.stack.start_postgres()
        self.abroad = Country(self.stack, "Switzerland", 3024)

    def test_a_visitor_is_named_and_looked_up_in_its_own_registry(self):
        browser, stack, abroad = self.browser, self.stack, self.abroad
        (stack.folder / "peers.toml").write_text(abroad.entry(
            name="<b>Schweiz</b>", bundle=abroad.bundle_url, rdap=f"http://{abroad.rdap}"))
        stack.start_verifier("--peers", "peers.toml", "--map-rdap", "http://127.0.0.1:9")
        abroad.fly(stack, "visitor", "--operator-name", "Ada Surveys")
        self.open()
        browser.click(".row", "<b>Schweiz</b>")
        browser.wait_for(".chain li", "not revoked (status list, under a minute old)")
        browser.wait_for("#owner-peer", "the registry of <b>Schweiz</b>")
        browser.fill("#owner-reason", "Case 6")
        browser.find("#owner-token").send_keys(
            abroad.access_token("police", "--role=public_safety")["DIME_TOKEN"], Keys.ENTER)
        browser.wait_for("#owner-answer dd", "Ada Surveys")
        self.assertEqual(browser.errors(), [])

    def test_a_bundle_that_is_dropped_on_a_capture_shows_a_revocation(self):
        browser, stack, abroad = self.browser, self.stack, self.abroad
        stack.start_verifier()
        det = abroad.register("drone", "--out", "drone")["det"]
        flight = abroad.folder / "flight.jsonl"
        transmitter = abroad.transmit("drone", flight)
        eventually(lambda: flight.exists() and " Verified" in abroad.run(
            "dime", "verify", flight, "--anchors", abroad.anchors, check=False).stdout)
        abroad.dime("revoke", det, "--yes")
        abroad.save_bundle(stack.folder / "saved.bundle")
        transmitter.stop()
        self.open()
        browser.drop(flight, abroad.anchors)
        browser.wait_for(".row .state", "Verified")
        browser.drop(stack.folder / "saved.bundle")
        browser.click(".row", "Unverified")
        browser.wait_for(".chain li", "revoked (status list")
