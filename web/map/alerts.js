// Shows a site's alerts, sounds the new ones, and has them acknowledged.
import { call } from "../common/api.js";
import { byId, element, inputById, messageOf, onSubmit, reconcile } from "../common/dom.js";
import { poll, repeat } from "./api.js";
import { showPanel } from "./panels.js";

const REFRESH_MS = 1500;
const PAGE_SIZE = 50;
/** @type {Record<string, string | undefined>} The kinds that call for someone. The others tell that a trouble is over. */
const URGENT = {
  ALERT_KIND_ENTRY: "Entry",
  ALERT_KIND_IMPOSTOR: "Impostor",
  ALERT_KIND_FORGER: "Forger",
  ALERT_KIND_REVOKED: "Revoked",
  ALERT_KIND_RECEIVER: "Receiver",
  ALERT_KIND_FLOOD: "Flood",
};

/** @param {v1.Alert} alert */
export const titleOf = (alert) => URGENT[alert.kind] ?? (alert.kind === "ALERT_KIND_EXIT" ? "Exit" : "Notice");
/** @param {v1.Alert} alert */
const isWaiting = (alert) => URGENT[alert.kind] !== undefined && !alert.acknowledgement;

/** @param {v1.Alert} alert */
export function acknowledgementOf({ acknowledgement: seen }) {
  return seen
    ? `Acknowledged by ${seen.holder}, ${new Date(seen.time ?? "").toLocaleString()}${seen.note && `: ${seen.note}`}`
    : "";
}

/** @param {v1.Alert} alert */
function rowOf(alert) {
  const action = (/** @type {string} */ text) =>
    Object.assign(element("button", "", text), { type: "button", value: text });
  const row = element(
    "li",
    isWaiting(alert) ? "waiting" : "",
    element(
      "p",
      "",
      element("b", "", titleOf(alert)),
      " ",
      element("span", "quiet", new Date(alert.time ?? "").toLocaleString()),
    ),
    element("p", "", alert.summary, alert.kind === "ALERT_KIND_FLOOD" && ` So far there are ${alert.folded_count}.`),
    alert.acknowledgement && element("p", "quiet", acknowledgementOf(alert)),
    element(
      "p",
      "actions",
      isWaiting(alert) && action("Acknowledge"),
      alert.target && action("Show"),
      alert.target && action("Report"),
    ),
  );
  row.dataset.name = alert.name;
  return row;
}

export class AlertPanel {
  /** @type {v1.Alert[]} */
  #alerts = [];
  #size = PAGE_SIZE;
  /** @type {number | undefined} The highest number that has been sounded. */
  #sounded;
  /** @type {AudioContext | undefined} */
  #audio;
  #isStarted = false;
  #acknowledging = "";

  /**
   * @param {(alert: v1.Alert) => void} report
   * @param {(alert: v1.Alert) => void} show
   * @param {() => void} onOpen
   */
  constructor(report, show, onOpen) {
    const setOpen = (/** @type {boolean} */ isOpen) => {
      showPanel("alerts", isOpen);
      if (isOpen) onOpen();
    };
    byId("open-alerts").addEventListener("click", () => setOpen(byId("alerts").hidden));
    byId("alert-banner").addEventListener("click", () => setOpen(true));
    byId("close-alerts").addEventListener("click", () => setOpen(false));
    byId("alerts").addEventListener("keydown", (event) => event.key === "Escape" && setOpen(false));
    byId("alerts-more").addEventListener("click", () => {
      this.#size += PAGE_SIZE;
      this.#refresh();
    });
    byId("alert-list").addEventListener("click", (event) => {
      const action = /** @type {Element} */ (event.target).closest("button");
      const alert = this.#alerts.find(({ name }) => name === action?.closest("li")?.dataset.name);
      if (!alert) return;
      if (action?.value === "Acknowledge") return this.#askForNote(alert);
      (action?.value === "Report" ? report : show)(alert);
    });
    const dialog = /** @type {HTMLDialogElement} */ (byId("acknowledge"));
    byId("acknowledge-cancel").addEventListener("click", () => dialog.close());
    onSubmit("acknowledge-form", () =>
      call(`${this.#acknowledging}:acknowledge`, { note: inputById("acknowledge-note").value }, 15_000).then(
        () => this.#refresh().then(() => dialog.close()),
        (error) => (byId("acknowledge-text").textContent = `Not acknowledged: ${messageOf(error)}`),
      ),
    );
    // A browser lets a page make a sound only after someone has touched it.
    for (const type of ["click", "keydown"])
      addEventListener(type, () => (this.#audio ??= new AudioContext()).resume());
  }

  start() {
    if (this.#isStarted) return;
    this.#isStarted = true;
    this.#refresh();
    repeat(() => this.#refresh(), REFRESH_MS);
  }

  /** @param {v1.Alert} alert */
  #askForNote(alert) {
    this.#acknowledging = alert.name;
    byId("acknowledge-text").textContent = alert.summary;
    inputById("acknowledge-note").value = "";
    /** @type {HTMLDialogElement} */ (byId("acknowledge")).showModal();
  }

  #sound() {
    const audio = this.#audio;
    if (audio?.state !== "running" || !inputById("alert-sound").checked) return;
    [880, 660, 880, 660].forEach((frequency, index) => {
      const tone = new OscillatorNode(audio, { frequency });
      tone.connect(new GainNode(audio, { gain: 0.3 })).connect(audio.destination);
      tone.start(audio.currentTime + index / 4);
      tone.stop(audio.currentTime + index / 4 + 0.2);
    });
  }

  async #refresh() {
    /** @type {v1.ListAlertsResponse} */
    let page;
    try {
      page = await poll(`alerts?page_size=${this.#size}`);
    } catch (error) {
      const text = `Alerts cannot be read: ${messageOf(error)}`;
      byId("alerts-status").textContent = text;
      // A site's staff must not take silence for peace.
      if (byId("open-alerts").dataset.guarded) this.#showBanner(text);
      return;
    }
    this.#alerts = page.alerts;
    if (page.guarded) byId("open-alerts").dataset.guarded = "yes";
    const waiting = page.alerts.filter(isWaiting);
    const isMuted = inputById("alert-sound").checked && this.#audio === undefined;
    if (waiting.some(({ number }) => Number(number) > (this.#sounded ?? Infinity))) this.#sound();
    this.#sounded = Math.max(this.#sounded ?? 0, Number(page.alerts[0]?.number ?? 0));
    byId("alert-count").textContent = waiting.length > 0 ? String(waiting.length) : "";
    this.#showBanner(
      waiting.length > 0
        ? `${titleOf(waiting[0])}: ${waiting[0].summary}`
        : page.guarded && isMuted
          ? "Click here, so that alerts can make a sound."
          : "",
      waiting.length === 0,
    );
    byId("alerts-status").textContent = !page.guarded
      ? "No alerts are being raised. That takes a zone or a known aircraft."
      : page.alerts.length === 0
        ? "There has been no alert."
        : "";
    byId("alerts-more").hidden = !page.next_page_token || this.#size >= 1000;
    reconcile(byId("alert-list"), page.alerts.map(rowOf));
  }

  /**
   * @param {string} text
   * @param {boolean} [isCalm]
   */
  #showBanner(text, isCalm = false) {
    const banner = Object.assign(byId("alert-banner"), { hidden: !text, className: isCalm ? "calm" : "" });
    if (banner.textContent !== text) banner.textContent = text;
  }
}
