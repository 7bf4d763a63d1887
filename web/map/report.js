// A printable report of one alert, with its track and its evidence.
import { ApiError, call } from "../common/api.js";
import { button, byId, counted, element, messageOf, setChildren } from "../common/dom.js";
import { download } from "../common/files.js";
import { acknowledgementOf, titleOf } from "./alerts.js";
import { factList, factsOf, positionOf } from "./details.js";
import { judgeFiles } from "./files.js";
import { evidenceOf } from "./history.js";
import { figureOf } from "./report-figure.js";
import { lookOf } from "./states.js";
import { asSigner } from "./traffic.js";

const MAX_ADDRESSES = 4;
// An observation's stored end may lag behind its alert, and a late one's start may follow it.
const REACH_MS = 60_000;

/** @type {(time: string | undefined) => string} */
const timeOf = (time) => new Date(time ?? "").toLocaleString(undefined, { timeZoneName: "short" });

/**
 * @typedef {object} Findings
 * @property {Sender[]} senders Each has its track.
 * @property {Observation[]} stored
 * @property {File} [evidence]
 * @property {string[]} caveats
 */

/**
 * Joins what the history has with what is still live, since the history lags by up to 20 s.
 * @param {v1.Alert} alert
 * @returns {Promise<Findings>}
 */
async function gather(alert) {
  const time = Date.parse(alert.time ?? "");
  const [start, end] = [time - REACH_MS, time + REACH_MS].map((ms) => new Date(ms).toISOString());
  /** @type {Findings} */
  const found = { senders: [], stored: [], caveats: [] };
  /** @type {Sender[]} */
  const live = [];
  for (const { address } of alert.target?.senders.slice(0, MAX_ADDRESSES) ?? []) {
    const query = new URLSearchParams({ address, start_time: start, end_time: end, include_open: "true" });
    await call(`observations?${query}`).then(
      (page) => found.stored.push(...page.observations),
      (error) => found.caveats.push(`The history was not read: ${messageOf(error)}.`),
    );
    await call(`senders/${address}?view=full`).then(
      (sender) => sender.first_seen_time <= end && live.push(sender),
      (error) => (error instanceof ApiError && error.code === 404) || found.caveats.push(messageOf(error)),
    );
  }
  /** @type {Sender[]} */
  let judged = [];
  try {
    if (found.stored.length > 0) {
      found.evidence = await evidenceOf(found.stored);
      const { judgement } = await judgeFiles([found.evidence], []);
      judged = [...judgement.earlier_observations, ...judgement.senders];
    }
  } catch (error) {
    found.caveats.push(`The stored track is not drawn: ${messageOf(error)}.`);
  }
  const signer = (/** @type {Sender} */ sender) => asSigner(sender, alert.target?.det ?? "");
  const trackOf = (/** @type {Sender} */ sender) =>
    judged.filter(({ address }) => address === sender.address).flatMap((one) => signer(one).track);
  const stored = found.stored
    .map(({ sender }) => sender)
    .filter(({ address }) => !live.some((one) => one.address === address));
  found.senders = [...live, ...stored].map(signer).map((sender) => {
    const track = trackOf(sender);
    const until = Date.parse(track.at(-1)?.time ?? "") || 0;
    return { ...sender, track: [...track, ...sender.track.filter((point) => Date.parse(point.time ?? "") > until)] };
  });
  if (!found.evidence)
    found.caveats.push(
      "The history has no frames of it, so there is no evidence file. A flight enters it within 20 s.",
    );
  if (found.stored.some((one) => one.open))
    found.caveats.push("The flight is not over, so the evidence may lack its last 20 s.");
  if (found.stored.some((one) => one.incomplete))
    found.caveats.push("Some of its frames may be missing from the history.");
  return found;
}

/** @param {Sender} sender */
function sectionsOf(sender) {
  const { signed_fields: signed, claims, track } = sender;
  return [
    element("h3", "", `Sender ${sender.address}: ${lookOf(sender.state).label}`),
    element("ul", "", ...sender.reasons.map((reason) => element("li", "", reason.message))),
    factList({
      DET: sender.det && `${sender.det}, ${sender.det_proven ? "proved" : "only claimed"}`,
      Heard: `${timeOf(sender.first_seen_time)} to ${timeOf(sender.last_seen_time)}`,
      "Heard by": sender.receivers.join(", "),
      Track: `${counted(track.length, "position")}, of which ${track.filter((point) => point.authenticated).length} signed`,
    }),
    element("h4", "", "Last signed"),
    sender.det_proven
      ? factList(factsOf(signed, sender.authenticated_location, signed?.status, ""))
      : element("p", "", "Nothing that passed a check."),
    element("h4", "", "Last claimed, without proof"),
    factList(factsOf(claims, claims.location, claims.location?.status, sender.adsb?.callsign)),
  ];
}

/** @param {File} file */
async function describe(file) {
  // A page that is served without TLS has no digests.
  const digest = await crypto.subtle?.digest("SHA-256", await file.arrayBuffer());
  const hex = [...new Uint8Array(digest ?? [])].map((byte) => byte.toString(16).padStart(2, "0")).join("");
  return factList({
    File: file.name,
    Size: counted(file.size, "byte"),
    "SHA-256": hex,
    "Check with": `dime verify ${file.name} --anchors ANCHORS`,
  });
}

export class Report {
  #dialog = /** @type {HTMLDialogElement} */ (byId("report"));
  #findZone;
  /** @type {v1.Alert | undefined} */
  #alert;

  /** @param {(name: string) => v1.GeoZone | undefined} findZone */
  constructor(findZone) {
    this.#findZone = findZone;
    byId("close-report").addEventListener("click", () => this.#dialog.close());
    byId("print-report").addEventListener("click", () => print());
    byId("refresh-report").addEventListener("click", () => this.#alert && this.open(this.#alert));
  }

  /** @param {v1.Alert} given */
  async open(given) {
    const alert = (this.#alert = { ...given });
    const heading = () => [
      element("h2", "", `Alert ${alert.number}: ${titleOf(alert)}`),
      element("p", "", alert.summary),
    ];
    setChildren(byId("report-body"), ...heading(), element("p", "quiet", "Gathering the evidence…"));
    setChildren(byId("report-actions"));
    if (!this.#dialog.open) this.#dialog.showModal();
    const { senders, stored, evidence, caveats } = await gather(alert);
    const file = evidence && (await describe(evidence));
    if (this.#alert !== alert) return;
    const zone = this.#findZone(alert.zone);
    const { movement, signed_operator_position: signed, claimed_operator_position: claimed } = alert.target ?? {};
    const place = /** @type {(v1.Movement & Point) | undefined} */ (
      movement?.latitude === undefined ? undefined : movement
    );
    const marks = Object.entries({ "At the alert": place, "Operator, signed": signed, "Operator, claimed": claimed });
    if (zone && Date.parse(zone.update_time ?? "") > Date.parse(alert.time ?? ""))
      caveats.push("The zone has been changed since, and is drawn as it is now.");
    const figure = figureOf(
      zone,
      senders.map(({ track }) => track),
      /** @type {[string, Point][]} */ (marks.filter(([, one]) => one)),
    );
    const operator = signed ?? claimed;
    setChildren(
      byId("report-body"),
      ...heading(),
      factList({
        Time: timeOf(alert.time),
        Zone: alert.zone_title,
        Position: place ? `${positionOf(place)}, ${alert.position_signed ? "signed" : "only claimed"}` : "None given",
        "Operator at": operator ? `${positionOf(operator)}, ${signed ? "signed" : "only claimed"}` : "",
        Response: acknowledgementOf(alert),
      }),
      figure &&
        element(
          "figure",
          "",
          figure,
          element(
            "figcaption",
            "quiet",
            "A solid line joins signed positions, and a dashed one those that are only claimed.",
          ),
        ),
      ...senders.flatMap(sectionsOf),
      element("h3", "", "Evidence"),
      file,
      ...[...new Set(caveats)].map((text) => element("p", "", text)),
      element("p", "quiet", `Made by DIME at ${timeOf(new Date().toISOString())}.`),
    );
    const keep = button("for-site-admin", stored.every((one) => one.kept) ? "Kept" : "Keep the flight", () =>
      Promise.all(stored.map(({ name }) => call(`${name}:keep`, {}))).then(
        () => (keep.textContent = "Kept"),
        (error) => (keep.textContent = `Not kept: ${messageOf(error)}`),
      ),
    );
    setChildren(
      byId("report-actions"),
      evidence && button("", "Save the evidence", () => download(evidence, evidence.name)),
      evidence && keep,
    );
  }
}
