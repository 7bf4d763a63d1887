"""The npm package and the offline page. `./dev wasm test` runs these, with Emscripten."""
import json
import shutil
import time
import unittest
import urllib.request

from browser import Browser, start_firefox
from countries import Country
from devices import node
from observer_scenarios import check_scenarios
from rest import Rest
from stack import PATIENCE, ROOT, Stack, blocks_under, eventually, free_port

GUIDE = "guides/on-the-device.md"
IN_NODE = """import { readFileSync } from "node:fs";
import { createObserver } from "dime-observer";
import { judge } from "./judge.mjs";
console.log(JSON.stringify(await judge(createObserver, JSON.parse(readFileSync(0, "utf8")))));"""
IN_WORKER = """import { createObserver } from "./node_modules/dime-observer/index.js";
import { judge } from "./judge.mjs";
onmessage = ({ data }) =>
  judge(createObserver, data).then(postMessage, (e) => postMessage(`${e}`));"""
ASK_WORKER = """const [steps, done] = arguments;
window.worker ??= new Worker("worker.mjs", { type: "module" });
window.worker.onmessage = ({ data }) => done(JSON.stringify(data));
window.worker.postMessage(JSON.parse(steps));"""
TYPED = """import { createObserver, ObserverError, type v1 } from "dime-observer";
const observer = await createObserver({ maxBytes: 1 << 24 });
observer.hear({ address: "c20000000001", form: "service_data", data: new Uint8Array() });
const targets: v1.Target[] = observer.takeChanges().targets;
export const code: string = new ObserverError("INVALID", targets[0].label).code;
// @ts-expect-error
observer.hear({ data: 1 });
// @ts-expect-error
targets[0].nothing;"""
WITH_LOOKUPS = """import { readFileSync } from "node:fs";
import { createObserver } from "dime-observer";
const observer = await createObserver();
observer.setAnchors(readFileSync(process.argv[2]));
for (const line of JSON.parse(readFileSync(0, "utf8"))) observer.play(line);
const states = () => observer.senders().map(({ state }) => state.slice(12)).sort();
const [before, verifier, token] = [states(), process.env.DIME_HTTP, process.env.DIME_TOKEN];
LOOP
console.log(before.join(), states().join());"""


def serve(stack, folder):
    port = free_port()
    server = stack.spawn("python3", "-um", "http.server", "-b", "127.0.0.1", "-d", folder, port)
    server.wait_for("Serving")
    return server, f"http://127.0.0.1:{port}"


def record_flights(country, names):
    """Returns the DETs, and a few seconds of their frames."""
    dets = [country.register(name, "--out", name)["det"] for name in names]
    files = [country.folder / f"{name}.jsonl" for name in names]
    flights = [country.transmit(name, file) for name, file in zip(names, files)]
    eventually(lambda: all(file.exists() and file.read_text().count("bt5") > 24 for file in files))
    for flight in flights:
        flight.stop()
    lines = [json.loads(line) for file in files for line in file.read_text().splitlines()]
    return dets, sorted((line for line in lines if line["transport"] == "bt5"),
                        key=lambda line: line["time"])


class Package(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.stack = stack = Stack(cls.addClassCleanup)
        [package] = ROOT.glob("build/packages/dime-observer-*.tgz")
        (stack.folder / "package.json").write_text('{"type": "module"}')
        stack.run("npm", "install", "--offline", "--no-audit", package)
        shutil.copy(ROOT / "tests/observer/judge.mjs", stack.folder)
        for name, text in {"node.mjs": IN_NODE, "worker.mjs": IN_WORKER, "typed.ts": TYPED}.items():
            (stack.folder / name).write_text(text)

    def check_in(self, driver):
        driver.set_script_timeout(PATIENCE)
        driver.get(serve(self.stack, ".")[1])
        check_scenarios(self.stack, lambda steps: json.loads(
            driver.execute_async_script(ASK_WORKER, json.dumps(steps))))

    def test_node_gives_the_right_states_in_every_scenario(self):
        check_scenarios(self.stack, lambda steps: json.loads(
            self.stack.run("node", "node.mjs", input=json.dumps(steps)).stdout))

    def test_a_worker_in_chromium_does(self):
        self.check_in(Browser(self.addCleanup).driver)

    def test_a_worker_in_firefox_does(self):
        self.check_in(start_firefox(self.addCleanup))

    def test_its_types_hold_a_program_to_the_api(self):
        self.stack.run(ROOT / "node_modules/.bin/tsc", "--strict", "--noEmit", "--module",
                       "nodenext", "--target", "es2022", "typed.ts")

    def test_the_guides_program_is_the_example_and_reaches_a_verdict(self):
        example = (ROOT / "docs/examples/verify.mjs").read_text()
        self.assertIn(example, (ROOT / "docs" / GUIDE).read_text())
        self.assertLessEqual(len(example.splitlines()), 20)
        (self.stack.folder / "verify.mjs").write_text(example)
        self.stack.run("bash", "-ec", blocks_under(GUIDE, "A recording to try")[0])
        output = self.stack.run("bash", "-ec", blocks_under(GUIDE, "JavaScript")[-1]).stdout
        self.assertEqual((output.count("_VERIFIED"), output.count("_UNVERIFIED")), (4, 2))

    def test_the_guides_look_ups_bring_an_app_a_key_and_a_revocation(self):
        stack = self.stack
        stack.start_postgres()
        country = Country(stack, "Austria", 160)
        dns = country.start_dns()
        (_, revoked), lines = record_flights(country, ["good", "bad"])
        country.dime("revoke", revoked, "--yes")
        # The honest aircraft's Links, which are packs of seven pages, are all lost.
        good = json.loads((country.folder / "good.jsonl").read_text().splitlines()[0])["address"]
        lines = [line for line in lines if line["address"] != good or line["data"][4:6] != "07"]
        (stack.folder / "apex.ds").write_text(dns["ds"])
        stack.anchors, token = country.anchors, stack.token("phone", "--role=app")
        stack.start_verifier("--dns", dns["dns"], "--dns-trust-anchor", "apex.ds",
                             "--trust-bundle", country.bundle_url)
        eventually(lambda: "REVOKED" in str(
            Rest(stack.http, token).exchange("POST", "chains:validate", {"det": revoked})))
        loop = (ROOT / "docs" / GUIDE).read_text().split("## Look-ups")[1].split("```")[1][2:]
        (stack.folder / "lookups.mjs").write_text(WITH_LOOKUPS.replace("LOOP", loop))
        output = stack.run("node", "lookups.mjs", country.anchors, input=json.dumps(lines),
                           env={"DIME_TOKEN": token}).stdout
        self.assertEqual(output, "UNVERIFIABLE,VERIFIED UNVERIFIED,VERIFIED\n")


class OfflinePage(unittest.TestCase):
    def setUp(self):
        self.stack, self.browser = Stack(self.addCleanup), Browser(self.addCleanup)
        shutil.copytree(ROOT / "build/offline", self.stack.folder / "site")
        self.server, url = serve(self.stack, "site")
        self.browser.driver.get(f"{url}/offline/")
        self.browser.wait_for("#offline", "works with no network")

    def choose(self, field, path):
        self.browser.find(field).send_keys(str(path))

    def test_with_no_network_an_honest_aircraft_is_verified_and_a_revoked_one_is_not(self):
        stack, browser = self.stack, self.browser
        stack.start_postgres()
        country = Country(stack, "Austria", 160)
        (honest, revoked), lines = record_flights(country, ["good", "bad"])
        country.save_bundle(stack.folder / "old.bundle")
        country.dime("revoke", revoked, "--yes")
        country.save_bundle(stack.folder / "new.bundle")
        with urllib.request.urlopen(country.bundle_url) as answer:
            since = answer.headers["Dime-Bundle-Version"]
        with urllib.request.urlopen(f"{country.bundle_url}?since={since}") as answer:
            (stack.folder / "part.bundle").write_bytes(answer.read())
        self.choose("#anchors", country.anchors)
        browser.wait_for("#kept", "no bundle")
        self.choose("#bundle", stack.folder / "new.bundle")
        browser.wait_for("#kept", "new.bundle")
        self.assertEqual(browser.driver.execute_cdp_cmd("Page.getAppManifest", {})["errors"], [])
        self.assertEqual(browser.driver.execute_cdp_cmd("Page.getInstallabilityErrors", {}),
                         {"installabilityErrors": []})

        for process in (self.server, country.registry):
            process.stop()
        browser.driver.set_network_conditions(offline=True, latency=0, throughput=0)
        browser.driver.refresh()
        browser.wait_for("#kept", "new.bundle")
        self.choose("#bundle", stack.folder / "old.bundle")
        browser.wait_for("#problem", "older")
        # Neither other anchors for a while nor a bundle without the list loses the revocation.
        stack.trust_recorded_anchor()
        self.choose("#anchors", stack.anchors)
        browser.wait_for("#kept", "no bundle")
        self.choose("#anchors", country.anchors)
        browser.wait_for("#kept", "new.bundle")
        self.choose("#bundle", stack.folder / "part.bundle")
        browser.wait_for("#kept", "part.bundle")
        recording = stack.folder / "flights.jsonl"
        recording.write_text("\r\n".join(["# From Windows", "{", *map(json.dumps, lines)]),
                             "utf-16")
        self.choose("#frames", recording)
        self.assertIn("line 2:", browser.wait_for("#problem", "1 line left out")[0])
        self.assertEqual(browser.texts("#targets b"), [
            f"{':'.join(det.split(':')[-2:])}, {state}"
            for det, state in ((revoked, "Unverified"), (honest, "Verified"))])
        eventually(lambda: browser.pixel_of_colour(0x15, 0x88, 0x3e, 4)
                   or browser.pixel_of_colour(0xd9, 0x26, 0x26, 4), "a marker")
        self.assertEqual(browser.errors(), [])

    def test_a_serial_receivers_packs_are_judged_among_garbage(self):
        self.stack.trust_recorded_anchor()
        self.choose("#anchors", self.stack.anchors)
        self.browser.wait_for("#kept", "anchors.txt")
        frames = self.stack.record("--aircraft=1", "--unsigned=0", "--replayers=0", "--forgers=0",
                                   start=int(time.time()) - 6)
        stream = "fd20fd".join(node("write_mavlink.mjs", frames))
        # Chromium has no way to pass a pseudo-terminal off as a port, so a stream stands for it.
        self.browser.script("""
            const bytes = Uint8Array.from(arguments[0].match(/../g), (hex) => parseInt(hex, 16));
            const start = (controller) => {
              for (let i = 0; i < bytes.length; i += 61) controller.enqueue(bytes.slice(i, i + 61));
            };
            navigator.serial.requestPort = async () =>
              ({ open() {}, close() {}, readable: new ReadableStream({ start }) });""", stream)
        self.browser.click("#serial")
        self.browser.wait_for("#targets b", ", Verified")
        self.assertEqual(self.browser.texts("#problem"), [""])
