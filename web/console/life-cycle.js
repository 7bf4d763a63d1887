// What can be done to a registration. Each asks first.
import { button, element } from "../common/dom.js";
import { confirm } from "./dialogs.js";
import { durationOf, textField } from "./form.js";
import { detText, remark } from "./parts.js";
import { ask, DAY_MS, may, requestNamer } from "./registry.js";
import { instantOf, restrictionsOf } from "./words.js";

/**
 * @typedef {object} Action
 * @property {string} verb
 * @property {string} [method] With "Registration" after it, it names the API's method. It is the verb by default.
 * @property {object} [extra] Further fields of the request.
 * @property {(registration: Registration) => boolean} applies
 * @property {(registration: Registration) => string} effect
 * @property {(changed: Registration) => string} outcome
 * @property {boolean} [needsReason]
 */

/** @param {Registration} registration */
const isRevoked = ({ state }) => state === "REGISTRATION_STATE_REVOKED";
/** @param {Registration} registration */
const isSuspended = ({ state }) => state === "REGISTRATION_STATE_SUSPENDED";

/** @type {Action[]} */
const ACTIONS = [
  {
    verb: "Renew",
    needsReason: true,
    applies: (one) => !isRevoked(one) && !one.is_session,
    effect: (one) =>
      `It gets a new endorsement and certificate for the same DET. Its present end is ${instantOf(one.expire_time)}.`,
    outcome: ({ expire_time, previous_expire_time = expire_time }) =>
      `It is renewed until ${instantOf(expire_time)}, and was to end at ${instantOf(previous_expire_time)}. Give the aircraft the new links.hex.`,
  },
  {
    verb: "Suspend",
    needsReason: true,
    applies: (one) => !isRevoked(one),
    effect: () =>
      "It leaves DNS with its session IDs, and verifiers show it as Unverified. Any registrar of its HDA can resume it.",
    outcome: () => "It is suspended.",
  },
  {
    verb: "Resume",
    applies: (one) => isSuspended(one) && !one.hold,
    effect: (one) =>
      Date.parse(one.expire_time) < Date.now()
        ? "Every suspension ends. It has expired, so it stays out of DNS until it is renewed."
        : "Every suspension ends, and it returns to DNS with its session IDs.",
    outcome: () => "It is resumed.",
  },
  {
    verb: "Hold",
    needsReason: true,
    applies: () => true,
    effect: () =>
      "It is suspended, and its private details cannot be changed or erased. Only your scope, or a wider one, can release it.",
    outcome: () => "It is on hold.",
  },
  {
    verb: "Release",
    applies: (one) => one.hold !== undefined,
    effect: (one) => `Every hold ends. It stays ${isRevoked(one) ? "revoked" : "out of DNS until it is resumed"}.`,
    outcome: () => "It is released.",
  },
  {
    verb: "Clear",
    method: "Release",
    extra: { dismiss_suspicions: true },
    needsReason: true,
    applies: (one) => one.suspicions.length > 0,
    effect: () => "It no longer counts as suspect, until the other registration is held or revoked anew.",
    outcome: () => "It is no longer suspect.",
  },
  {
    verb: "Revoke",
    needsReason: true,
    applies: (one) => !isRevoked(one),
    effect: () =>
      "It leaves DNS for good with its session IDs, and its key can never be registered again. This cannot be undone.",
    outcome: () => "It is revoked.",
  },
];

/**
 * The days count from now, or from a later start, and not from the present end, so the end that they give is shown at once.
 * @param {Registration} registration
 */
function termFields({ start_time, expire_time }) {
  const field = textField("term.ttl", "Days from now", {
    hint: "Leave it empty for as long again as it was last given.",
  });
  const preview = Object.assign(remark(), { role: "status" });
  field.querySelector("input")?.addEventListener("input", (event) => {
    const days = /** @type {HTMLInputElement} */ (event.target).value.trim();
    const end = Math.max(Date.now(), Date.parse(start_time)) + Number(days) * DAY_MS;
    const isSooner = end < Date.parse(expire_time);
    preview.className = `whole ${isSooner ? "error" : "quiet"}`;
    preview.textContent = /^\d{1,5}$/.test(days)
      ? `It will end at ${instantOf(new Date(end).toISOString())}${isSooner ? ", which is sooner than it does now" : ""}.`
      : "";
  });
  return [field, preview];
}

/**
 * @param {Action} action
 * @param {Registration} registration
 * @param {(changed: Registration, outcome: string) => void} done
 */
function askToConfirm({ verb, method = verb, extra, effect, outcome, needsReason }, registration, done) {
  const isRenewal = verb === "Renew";
  const named = requestNamer();
  // The registry then lifts nothing that this dialog does not show.
  const last_seen_time = registration.restrictions.at(-1)?.time ?? registration.create_time;
  confirm(
    {
      title: `${verb} this registration?`,
      verb,
      isFinal: verb === "Revoke",
      explanation: [
        element("p", "", detText(registration.det)),
        element("p", "", effect(registration)),
        restrictionsOf(registration),
      ],
      fields: [
        textField("reason", "Reason", {
          required: needsReason,
          hint: "Auditors read this, so leave out personal details.",
        }),
        ...(isRenewal ? termFields(registration) : []),
      ],
    },
    ({ reason, "term.ttl": days }) =>
      ask(
        `${registration.name}:${method.toLowerCase()}`,
        isRenewal
          ? named({ reason, term: { ttl: durationOf("term.ttl", days) } })
          : { reason, ...extra, ...(["Resume", "Release"].includes(verb) && { last_seen_time }) },
      ),
    (changed) => done(changed, outcome(changed)),
  );
}

/**
 * Returns a button for each action that fits the registration's state and the user's role.
 * @param {Registration} registration
 * @param {(changed: Registration, outcome: string) => void} done
 */
export function actionsFor(registration, done) {
  return ACTIONS.filter(
    (action) =>
      may(`${action.method ?? action.verb}Registration`, [registration.authority]) && action.applies(registration),
  ).map((action) =>
    button(action.verb === "Revoke" ? "caution" : "", action.verb, () => askToConfirm(action, registration, done)),
  );
}
