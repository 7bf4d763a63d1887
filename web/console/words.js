// Turns the API's values into the console's words.
import { element } from "../common/dom.js";
import { bytesOf } from "../common/files.js";
import { authorityTitle } from "../common/names.js";
import { DAY_MS, may } from "./registry.js";

/** @type {Record<string, string>} RFC 9886's numbers. */
export const ENTITY_TYPES = {
  16: "Unmanned aircraft",
  17: "Ground control station",
  18: "Unmanned aircraft system",
  19: "Remote ID module",
  20: "Pilot",
  21: "Operator",
  22: "Discovery and synchronisation service",
  23: "UAS service supplier",
  24: "Network RID service provider",
  25: "Network RID display provider",
  26: "Supplemental data service provider",
  27: "Crowd-sourced RID finder",
  1: "DIME",
};

// F3411's numbers.
export const AIRCRAFT_TYPES = [
  "Not declared",
  "Aeroplane",
  "Helicopter or multirotor",
  "Gyroplane",
  "Hybrid lift",
  "Ornithopter",
  "Glider",
  "Kite",
  "Free balloon",
  "Captive balloon",
  "Airship",
  "Parachute",
  "Rocket",
  "Tethered powered aircraft",
  "Ground obstacle",
  "Other",
];
export const CAA_ID_TYPE = 2;

/** @type {Record<string, string>} */
export const ROLES = { admin: "Admin", registrar: "Registrar", auditor: "Auditor", public_safety: "Public safety" };

/** @type {Record<string, string>} The look of each state of a registration, an authority, a key or a token. */
const TONES = {
  ACTIVE: "good",
  UNSPENT: "good",
  PENDING: "open",
  SUSPENDED: "open",
  ON_HOLD: "open",
  AWAITING_ENDORSEMENT: "open",
  REVOKED: "bad",
  ISSUER_REVOKED: "bad",
};

/** @param {string} state With or without its enum's prefix. */
export function stateName(state) {
  const bare = state.replace(/^\w+_STATE_/, "");
  return bare[0] + bare.slice(1).toLowerCase().replaceAll("_", " ");
}

/** @param {string} state */
export function stateTag(state) {
  return element("span", `tag ${TONES[state.replace(/^\w+_STATE_/, "")] ?? ""}`, stateName(state));
}

/** @param {Registration} registration */
export function standingOf(registration) {
  return stateTag(registration.hold && !registration.revoke_time ? "ON_HOLD" : registration.state);
}

/** @param {string} name A resource's. */
export function idIn(name) {
  return name.slice(name.indexOf("/") + 1);
}

/** @param {string[]} scope */
export function scopeName(scope) {
  return scope.map(idIn).join(", ") || "Whole registry";
}

/**
 * @param {Authority[]} authorities
 * @returns {[string, string][]}
 */
export function authorityChoices(authorities) {
  return authorities.map(({ name, raa, hda, display_name }) => [
    name,
    [authorityTitle(raa, hda), display_name].filter(Boolean).join(" · "),
  ]);
}

/**
 * Returns the HDAs that can issue, and at which the user may call this method.
 * @param {Authority[]} authorities
 * @param {string} method
 */
export function issuingChoices(authorities, method) {
  return authorityChoices(
    authorities.filter(
      ({ name, tier, state, custody }) =>
        tier === "TIER_HDA" &&
        state === "AUTHORITY_STATE_ACTIVE" &&
        custody !== "CUSTODY_DELEGATED" &&
        may(method, [name]),
    ),
  );
}

/** @param {string} base64 */
export function hexOf(base64) {
  return [...bytesOf(base64)].map((byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** @param {string} name A registration's, which has the DET in hex. */
export function detIn(name) {
  return idIn(name)
    .replace(/.{4}(?!$)/g, "$&:")
    .replace(/(^|:)0{1,3}/g, "$1");
}

/** @param {Registration} registration */
export function caaIdOf({ broadcast }) {
  return new TextDecoder()
    .decode(bytesOf(broadcast?.other_ids.find((id) => id.id_type === CAA_ID_TYPE)?.id ?? ""))
    .replaceAll("\0", "");
}

/** @param {string | undefined} time */
export function dayOf(time) {
  return time?.slice(0, 10) ?? "";
}

/** @param {string | undefined} time */
export function instantOf(time) {
  return time ? `${time.slice(0, 19).replace("T", " ")} UTC` : "";
}

/**
 * @param {string | undefined} time
 * @param {string} reason
 */
export function since(time, reason) {
  return time && [instantOf(time), reason].filter(Boolean).join(": ");
}

/** @param {string} time */
export function fromNow(time) {
  const days = (Date.parse(time) - Date.now()) / DAY_MS;
  const words = new Intl.RelativeTimeFormat("en");
  return Math.abs(days) < 1 ? words.format(Math.round(days * 24), "hour") : words.format(Math.round(days), "day");
}

/**
 * Makes a sentence of one of the registry's messages.
 * @param {string} message
 */
export function sentenceOf(message) {
  return message.charAt(0).toUpperCase() + message.slice(1) + (/[.?]$/.test(message) ? "" : ".");
}

/** @type {Record<string, string>} */
const SUSPICIONS = {
  SUSPICION_SERIAL_NUMBER: "It may be stolen: its serial number is that of another aircraft, which is on hold.",
  SUSPICION_KEY: "It may be stolen: its key is revoked or on hold under another HDA.",
};

/** @param {Registration} registration */
export function suspicionsOf({ suspicions }) {
  return suspicions.map((suspicion) => SUSPICIONS[suspicion] ?? "It may be stolen.");
}

/**
 * Makes a sentence of one of the registry's messages, with its times as the console writes them.
 * @param {string} message
 */
export function warningOf(message) {
  return sentenceOf(message.replace(/\d{4}-\d\d-\d\dT[\d:.]+Z/g, instantOf));
}

/** @type {Record<string, string>} */
const RESTRICTIONS = { suspend: "Suspended", hold: "Held", revoke: "Revoked" };

/** @param {Registration} registration */
export function restrictionsOf({ restrictions }) {
  return (
    restrictions.length > 0 &&
    element(
      "ul",
      "restrictions",
      ...restrictions.map(({ action, actor, time, reason }) =>
        element("li", "", `${RESTRICTIONS[action]} by `, element("bdi", "", actor), `, ${since(time, reason)}`),
      ),
    )
  );
}
