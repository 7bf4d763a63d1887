"""Headless Chromium, which can reach nothing but loopback."""
import base64
import contextlib
import os
import re
import shutil
import unittest

from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.firefox.service import Service as FirefoxService

from stack import Stack, eventually, free_port

for variable in [name for name in os.environ if re.search("_proxy$", name, re.I)]:
    del os.environ[variable]


class Browser:
    def __init__(self, add_cleanup, width=1360, height=820):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync",
                     "disable-background-networking", "disable-component-update",
                     "disable-dev-shm-usage", "no-proxy-server",
                     "host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, "
                     "EXCLUDE 127.0.0.1"):
            options.add_argument(f"--{flag}")
        if os.geteuid() == 0:
            options.add_argument("--no-sandbox")
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
        self.driver = webdriver.Chrome(service=Service(
            shutil.which("chromedriver")), options=options)
        add_cleanup(self.driver.quit)
        self.resize(width, height)

    def resize(self, width, height):
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": height, "deviceScaleFactor": 1, "mobile": False})

    def script(self, source, *arguments):
        return self.driver.execute_script(source, *arguments)

    def find(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        """In one step, since the page replaces elements as it goes."""
        return self.script("return [...document.querySelectorAll(arguments[0])]"
                           ".filter(e => e.checkVisibility()).map(e => e.innerText)", selector)

    def wait_for(self, selector, text=""):
        return eventually(lambda: [found for found in self.texts(selector) if text in found],
                          f"{text!r} in {selector}")

    def wait_for_rows(self, count):
        eventually(lambda: len(self.texts(".row")) == count, f"{count} rows")
        return self.texts(".row")

    def click(self, selector, text=""):
        def clicked():
            found = self.script(
                "return [...document.querySelectorAll(arguments[0])]"
                ".find(e => e.checkVisibility() && e.innerText.includes(arguments[1]))",
                selector, text)
            # The page may replace the element between these two steps.
            with contextlib.suppress(StaleElementReferenceException):
                return found and (found.click() or True)
        eventually(clicked, f"{text!r} in {selector}")

    def press(self, *keys):
        webdriver.ActionChains(self.driver).send_keys(*keys).perform()

    def click_at(self, x, y):
        actions = webdriver.ActionChains(self.driver)
        actions.w3c_actions.pointer_action.move_to_location(int(x), int(y)).click()
        actions.perform()

    def drop(self, *paths):
        self.script("""
            const dataTransfer = new DataTransfer();
            for (const [name, data] of arguments[0]) {
              dataTransfer.items.add(new File(
                  [Uint8Array.from(atob(data), c => c.charCodeAt(0))], name));
            }
            document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
            """, [(path.name, base64.b64encode(path.read_bytes()).decode()) for path in paths])

    def fill(self, selector, value):
        self.script("arguments[0].value = arguments[1];"
                    "arguments[0].dispatchEvent(new Event('input'))", self.find(selector), value)

    def export(self, text, folder, pattern):
        """Chooses from the menu, and returns the file that is saved."""
        self.driver.execute_cdp_cmd("Browser.setDownloadBehavior",
                                    {"behavior": "allow", "downloadPath": str(folder)})
        self.click("#export summary")
        self.click("#export button", text)
        return eventually(lambda: [path for path in folder.glob(pattern) if path.stat().st_size],
                          pattern)[0]

    def pixel_of_colour(self, red, green, blue, width=9):
        """Where the map has drawn a marker of this colour, or None."""
        return self.script("""
            const canvas = document.querySelector(".leaflet-traffic-pane canvas");
            const { data } = canvas.getContext("2d")
                .getImageData(0, 0, canvas.width, canvas.height);
            const box = canvas.getBoundingClientRect();
            const has = (i) => data[4 * i + 3] === 255
                && [0, 1, 2].every(c => data[4 * i + c] === arguments[c]);
            // A run this long is a marker, not a point of a track.
            for (let i = 0; i < data.length / 4; i++) {
              if (has(i) && [...Array(arguments[3]).keys()].every(step => has(i + step))) {
                return [box.left + i % canvas.width + 4,
                        box.top + Math.floor(i / canvas.width) + 8];
              }
            }
            return null;""", red, green, blue, width)

    def errors(self):
        return [entry["message"] for entry in self.driver.get_log("browser")]


def start_firefox(add_cleanup):
    """Every request for another host goes to a proxy on a closed port of loopback."""
    options = webdriver.FirefoxOptions()
    options.binary_location = shutil.which("firefox-esr")
    options.add_argument("-headless")
    port = free_port()
    for name, value in {"proxy.type": 1, "proxy.http": "127.0.0.1", "proxy.http_port": port,
                        "proxy.ssl": "127.0.0.1", "proxy.ssl_port": port, "dns.disabled": True,
                        "proxy.failover_direct": False, "proxy.allow_bypass": False,
                        "connectivity-service.enabled": False}.items():
        options.set_preference(f"network.{name}", value)
    driver = webdriver.Firefox(service=FirefoxService(shutil.which("geckodriver"),
                                                      log_path=os.devnull), options=options)
    add_cleanup(driver.quit)
    return driver


class Firefox(Browser):
    """Has those of Browser's methods that need no DevTools."""

    def __init__(self, add_cleanup):
        self.driver = start_firefox(add_cleanup)

    def resize(self, width, height):
        self.driver.set_window_size(width, height)

    def errors(self):
        """Its driver keeps no log."""
        return []


class MapCase(unittest.TestCase):
    """Tests of the map share one browser, and each has its own servers."""

    BROWSER = Browser

    @classmethod
    def setUpClass(cls):
        cls.browser = cls.BROWSER(cls.addClassCleanup)

    def setUp(self):
        self.stack = Stack(self.addCleanup)
        self.stack.trust_recorded_anchor()
        self.browser.resize(1360, 820)
        self.addCleanup(self.browser.errors)
        self.addCleanup(self.browser.driver.get, "about:blank")

    def open(self, token=None):
        env = self.stack.env
        self.browser.driver.get(f"{env['DIME_HTTP']}/#token={token or env['DIME_TOKEN']}")
        self.browser.wait_for("#status", "Live")
