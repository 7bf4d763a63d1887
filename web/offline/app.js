// An observer that needs no network. It judges on the device, and draws with the map's own modules.
import { byId, counted, element, inputById, messageOf, reconcile } from "../common/dom.js";
import { createObserver } from "../dime-observer/index.js";
import { lookOf, symbolOf } from "../map/states.js";
import { TrafficLayer } from "../map/traffic-layer.js";
import { Traffic } from "../map/traffic.js";
import { playFile } from "./recording.js";
import { framesFrom } from "./serial.js";
import { applyKept, keep } from "./trust.js";

/** @typedef {import("../dime-observer/index.js").Observer} Observer */

const MAX_ROWS = 200;
const map = L.map("map", { zoomAnimation: false, attributionControl: false }).setView([30, 10], 2);
const layer = new TrafficLayer(map);
L.control.scale({ imperial: false }).addTo(map);
/** @type {{observer: Observer, traffic: Traffic, isFitted?: boolean} | undefined} */
let shown;
/** @type {File | undefined} */
let recording;

/**
 * @param {Entry} entry
 * @param {Observer} observer
 */
function rowOf({ target, ageSeconds }, observer) {
  const sender = /** @type {v1.Sender | undefined} */ (observer.get(`senders/${target.senders[0].address}`));
  const title = [target.label, lookOf(target.state).label, ageSeconds && `${ageSeconds} s ago`]
    .filter(Boolean)
    .join(", ");
  const reasons = (sender?.reasons ?? []).map((reason) => element("small", "", reason.message));
  return element("li", "", symbolOf(target.state, 20), element("b", "", title), ...reasons);
}

function draw() {
  if (!shown) return;
  const { observer, traffic } = shown;
  traffic.apply(/** @type {Update} */ (observer.takeChanges()));
  const entries = traffic.entries();
  const places = entries.flatMap(({ fix }) => (fix ? [L.latLng(fix.latitude, fix.longitude)] : []));
  if (places.length > 0 && !shown.isFitted)
    map.fitBounds(L.latLngBounds(places).pad(0.3), { maxZoom: 16, animate: false });
  shown.isFitted ||= places.length > 0;
  layer.show({ entries, trailsOf: (entry) => [entry.trail], receivers: [] });
  reconcile(
    byId("targets"),
    entries.slice(0, MAX_ROWS).map((entry) => rowOf(entry, observer)),
  );
}

/**
 * @param {string} subject
 * @param {() => Promise<void>} work
 */
async function attempt(subject, work) {
  byId("problem").textContent = "";
  try {
    await work();
  } catch (error) {
    byId("problem").textContent = `${subject}: ${messageOf(error)}`;
  }
}

async function newObserver() {
  const observer = await createObserver();
  await applyKept(observer);
  return observer;
}

/** @param {File} file */
async function showRecording(file) {
  const observer = await newObserver();
  const problems = await playFile(file, observer);
  recording = file;
  shown = { observer, traffic: new Traffic() };
  draw();
  byId("status").textContent =
    `The last five minutes of ${file.name}: ${counted(shown.traffic.entries().length, "target")}`;
  if (problems.length > 0)
    throw new Error([`${counted(problems.length, "line")} left out`, ...problems.slice(0, 3)].join("\n"));
}

/** @param {any} serial TypeScript has no types for Web Serial. */
async function listen(serial) {
  const port = await serial.requestPort();
  await port.open({ baudRate: 115200 });
  const reader = port.readable.getReader();
  const observer = await newObserver();
  const live = (shown = { observer, traffic: Object.assign(new Traffic(), { clockOffsetMs: 0 }) });
  recording = undefined;
  byId("status").textContent = "Listening";
  // The clock goes on after the receiver has gone, so that what is on show grows old and leaves.
  const timer = setInterval(() => {
    if (shown === live) {
      observer.setTime(Date.now());
      return draw();
    }
    clearInterval(timer);
    reader.cancel().catch(() => {});
  }, 500);
  try {
    for await (const frame of framesFrom(reader)) {
      observer.setTime(Date.now());
      try {
        observer.hear(frame);
      } catch (error) {
        byId("problem").textContent = `The receiver: ${messageOf(error)}`;
      }
    }
  } finally {
    if (shown === live) byId("status").textContent = "The receiver has stopped";
    reader.releaseLock();
    await port.close();
  }
}

async function showKept() {
  const { anchors, bundle } = await applyKept(await createObserver());
  byId("kept").textContent = !anchors
    ? "With no anchors, nothing can be Verified."
    : `Kept on this device: ${anchors}, and ${bundle ?? "no bundle, so no revocation is known"}.`;
}

/**
 * @param {string} id
 * @param {(file: File) => Promise<void>} take
 */
function onFile(id, take) {
  byId(`choose-${id}`).addEventListener("click", () => inputById(id).click());
  inputById(id).addEventListener("change", () => {
    const [file] = inputById(id).files ?? [];
    inputById(id).value = "";
    if (file) attempt(file.name, () => take(file));
  });
}

for (const kind of /** @type {const} */ (["anchors", "bundle"])) {
  onFile(kind, async (file) => {
    try {
      await keep(kind, file);
    } finally {
      await showKept();
      if (recording) await showRecording(recording);
      else if (shown) await applyKept(shown.observer);
    }
  });
}
onFile("frames", showRecording);
if ("serial" in navigator) {
  const { serial } = navigator;
  byId("serial").hidden = false;
  byId("serial").addEventListener("click", () => attempt("The receiver", () => listen(serial)));
}
attempt("This page", async () => {
  if (!isSecureContext) throw new Error("it must be served over HTTPS, or from this device");
  await showKept();
  await navigator.serviceWorker.register("worker.js", { updateViaCache: "none" });
  await navigator.serviceWorker.ready;
  byId("offline").textContent = "This page now works with no network.";
});
