// Decides what is on show: live traffic, a recording, or the sign-in.
import { ApiError, call } from "../common/api.js";
import { byId, counted, inputById, messageOf, onSubmit } from "../common/dom.js";
import { download } from "../common/files.js";
import { adoptTokenFromLink, hasLapsed } from "../common/session.js";
import { SignInDialog } from "../common/sign-in.js";
import { isSigningOut, signOut } from "../common/sign-out.js";
import { AlertPanel } from "./alerts.js";
import { listAll, mapSettings, poll, repeat, watchTargets } from "./api.js";
import { addFileTiles } from "./basemap.js";
import { acceptFiles, downloadExport, judgeFiles } from "./files.js";
import { evidenceOf, History } from "./history.js";
import { Playback } from "./playback.js";
import { Report } from "./report.js";
import { lookOf } from "./states.js";
import { Traffic } from "./traffic.js";
import { View } from "./view.js";
import { ZonePanel } from "./zones.js";

const RETRY_MS = 2000;
const RECEIVERS_REFRESH_MS = 3000;

const view = new View();
const playback = new Playback((traffic) => view.showMoment(traffic));
const search = new History(() => view.bounds(), showObservations);
const zones = new ZonePanel(view.map, (take) => view.takeClicks(take));
const report = new Report((name) => zones.find(name));
const alerts = new AlertPanel(
  (alert) => report.open(alert),
  (alert) => view.goTo(alert.target),
  () => zones.refresh(),
);
/** @type {File | undefined} Evidence that could not be judged, and can still be saved. */
let unjudged;
const signIn = new SignInDialog("verifier", "Observer token", goLive);
let watching = new AbortController();
let isLive = false;
// Whether anything has been shown to whoever is signed in.
let isInUse = false;
/** @type {{name: string, used: File[], body: object, evidence?: File} | undefined} */
let recording;
// Counts what the user has asked to see, so that a slow answer does not replace a later one.
let requests = 0;

/**
 * @param {"live" | "recording" | "stale"} mode Stale verdicts lose their colours.
 * @param {string} text
 */
function setStatus(mode, text) {
  isLive = mode === "live";
  const status = Object.assign(byId("status"), { className: mode });
  if (status.textContent !== text) status.textContent = text;
  document.querySelector("main")?.classList.toggle("stale", mode === "stale");
  byId("back-to-live").hidden = mode !== "recording";
  byId("export").hidden = mode === "stale";
  byId("export-evidence").hidden = !recording?.evidence;
  if (mode === "stale") view.setReceivers(undefined);
}

/** @param {string[]} lines */
function setNotice(...lines) {
  byId("notice").hidden = lines.length === 0;
  byId("notice-text").textContent = lines.join("\n");
  byId("start-time-form").hidden = true;
  byId("save-evidence").hidden = true;
}

/**
 * Nothing that was shown or typed may stay for the next person, and a new page holds none of it.
 * @param {Error} refusal
 */
function endSignIn(refusal) {
  if (isSigningOut()) return;
  if (isInUse) {
    document.documentElement.hidden = true;
    return location.reload();
  }
  setStatus("stale", "Signed out");
  signIn.open(refusal);
}

async function showHolder() {
  const { holder, roles } = await call("credential");
  document.body.classList.toggle("site-admin", roles.includes("site_admin"));
  Object.assign(byId("holder"), { textContent: holder, title: `Signed in as ${holder}` });
}

/** A watch tells when the sign-in has ended, but a recording has none. */
async function checkSignIn() {
  if (!isInUse || isLive) return;
  if (hasLapsed()) return endSignIn(new Error("the token has expired"));
  await showHolder().catch((error) => error instanceof ApiError && error.needsSignIn && endSignIn(error));
}

async function refreshReceivers() {
  if (!isLive) return;
  // The watch reports a lost connection.
  const receivers = await listAll("receivers", poll).catch(() => undefined);
  if (isLive) view.setReceivers(receivers);
}

/** @param {AbortController} control */
function watchOnce(control) {
  // What was known before stays on show until the new watch has caught up.
  const traffic = new Traffic();
  let onShow = false;
  return watchTargets((update) => {
    traffic.apply(update);
    traffic.clockOffsetMs = Date.parse(update.server_time) - Date.now();
    view.changed();
    if (onShow || !update.caught_up) return;
    if (!isInUse) addFileTiles(view.map);
    onShow = isInUse = true;
    // The watch reports a lost connection.
    showHolder().catch(() => undefined);
    view.show(traffic, true);
    setStatus("live", "Live");
    refreshReceivers();
    zones.refresh();
    alerts.start();
  }, control);
}

async function goLive() {
  watching.abort();
  const control = (watching = new AbortController());
  recording = undefined;
  ++requests;
  playback.close();
  signIn.close();
  setNotice();
  setStatus("stale", "Connecting…");
  while (!control.signal.aborted) {
    const error = await watchOnce(control).catch((/** @type {unknown} */ caught) => caught);
    if (control.signal.aborted) return;
    // The next watch renews a token that has expired, or else is refused.
    if (error === undefined) continue;
    if (error instanceof ApiError && error.needsSignIn) return endSignIn(error);
    setStatus("stale", `Not live: ${error instanceof ApiError ? error.message : "no connection"}. Trying again…`);
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

/**
 * The evidence is judged again, with today's anchors, so it may not reach the state that was stored.
 * @param {Observation} observation
 * @param {Judgement} judgement
 */
function caveatsOf({ sender, incomplete }, judgement) {
  const states = [...judgement.earlier_observations, ...judgement.senders]
    .filter((again) => again.address === sender.address)
    .map((again) => again.state);
  return [
    ...(incomplete ? [`Some frames of ${sender.address} may be missing from the history.`] : []),
    ...(states.includes(sender.state)
      ? []
      : [
          `${sender.address} was ${lookOf(sender.state).label} at the time. The map shows how its evidence is judged now.`,
        ]),
  ];
}

/**
 * The list has only the last observation of each address.
 * @param {Judgement} judgement
 */
function earlierIn({ earlier_observations: earlier }) {
  const lines = earlier
    .slice(0, 5)
    .map(
      (sender) =>
        `${sender.address} was also heard earlier, as ${lookOf(sender.state).label}, until ${new Date(sender.last_seen_time).toLocaleString()}.`,
    );
  return earlier.length > 0
    ? [
        ...lines,
        `The map has the tracks of ${counted(earlier.length, "earlier observation")}. Play it back to see them.`,
      ]
    : [];
}

/** @param {Observation[]} observations */
async function showObservations(observations) {
  const request = ++requests;
  setNotice("Fetching the evidence…");
  try {
    const evidence = await evidenceOf(observations);
    if (request === requests) await showRecording([evidence], undefined, observations);
  } catch (error) {
    setNotice(`Not fetched: ${messageOf(error)}`);
  }
}

/**
 * @param {File[]} files
 * @param {Date} [startTime]
 * @param {Observation[]} [stored] Set if the one file is the evidence of these.
 */
async function showRecording(files, startTime, stored) {
  const request = ++requests;
  setNotice("Judging…");
  try {
    const { name, judgement, used, body } = await judgeFiles(files, recording?.used ?? [], startTime);
    if (request !== requests) return;
    isInUse = true;
    recording = { name, used, body, evidence: stored && files[0] };
    watching.abort();
    search.setOpen(false);
    view.show(playback.open(judgement), false);
    setStatus(
      "recording",
      `${stored ? `History: ${counted(stored.length, "flight")}` : `Recording: ${name}`}, ${counted(judgement.frame_count, "frame")}`,
    );
    const [problem] = judgement.problems;
    setNotice(
      ...(startTime ? ["Judged from the start time that you gave."] : []),
      ...judgement.warnings,
      ...earlierIn(judgement),
      ...(stored ?? []).flatMap((observation) => caveatsOf(observation, judgement)),
      ...(problem
        ? [`${counted(judgement.malformed_count, "malformed frame")}. The first, ${problem.place}: ${problem.cause}`]
        : []),
      ...(judgement.bad_checksum_count > 0
        ? [`${counted(judgement.bad_checksum_count, "frame")} skipped for a bad checksum.`]
        : []),
    );
    byId("start-time-form").hidden = !judgement.takes_start_time;
  } catch (error) {
    setNotice(`Not judged: ${messageOf(error)}`);
    unjudged = stored && files[0];
    byId("save-evidence").hidden = !unjudged;
  }
}

onSubmit("start-time-form", () => showRecording(recording?.used ?? [], new Date(inputById("start-time").value)));
byId("sign-out").addEventListener("click", signOut);
byId("back-to-live").addEventListener("click", goLive);
byId("save-evidence").addEventListener("click", () => unjudged && download(unjudged, unjudged.name));
byId("dismiss").addEventListener("click", () => setNotice());
byId("export").addEventListener("click", (event) => {
  const { format } = /** @type {HTMLElement} */ (event.target).dataset;
  if (!format) return;
  byId("export").removeAttribute("open");
  if (format === "jsonl" && recording?.evidence) return download(recording.evidence, recording.name);
  downloadExport(format, recording, view.filteredAddresses()).catch((error) =>
    setNotice(`Not exported: ${messageOf(error)}`),
  );
});
addEventListener("hashchange", () => adoptTokenFromLink() && (isInUse ? location.reload() : goLive()));
acceptFiles((files) => showRecording(files));
repeat(refreshReceivers, RECEIVERS_REFRESH_MS);
repeat(checkSignIn, RECEIVERS_REFRESH_MS);
mapSettings.then((settings) => signIn.start(settings.console_url));
