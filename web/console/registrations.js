// Finds registrations, a page at a time.
import { element } from "../common/dom.js";
import { choiceField, textField } from "./form.js";
import { link, registrationLink } from "./parts.js";
import { caller, countRegistrations, endingWithin, listAuthorities, may } from "./registry.js";
import { searchCard } from "./search.js";
import { authorityChoices, caaIdOf, dayOf, ENTITY_TYPES, idIn, standingOf, stateName } from "./words.js";

const STATES = ["ACTIVE", "PENDING", "SUSPENDED", "EXPIRED", "REVOKED", "ISSUER_REVOKED"];
/** @type {Record<string, [string, Record<string, boolean>]>} What the doctor finds, beside the states. */
const FINDINGS = {
  SUSPECT: ["May be stolen", { only_suspect: true, only_current: true }],
  ENDED_WITH_HDA: ["Ended with its HDA", { only_ended_with_hda: true }],
};
const AUDITED = ["serial_number", "operator_id", "caa_id"];

/**
 * @param {Record<string, string>} values
 * @returns {import("./pager.js").Listing<Registration>}
 */
function listingFor({ days, state, entity_type, ...others }) {
  const filter = {
    ...others,
    ...(entity_type === "LASTING" ? { exclude_sessions: true } : { entity_type }),
    ...(FINDINGS[state]?.[1] ?? { state: state && `REGISTRATION_STATE_${state}` }),
    ...(days && { ...endingWithin(Number(days)), only_current: !state, soonest_end_first: true }),
  };
  return {
    path: "registrations",
    field: "registrations",
    filter,
    empty: "No registration matches.",
    count: AUDITED.some((name) => others[name]) ? undefined : () => countRegistrations(filter),
    columns: {
      DET: ({ name }) => registrationLink(name),
      State: (one) =>
        element("span", "tags", standingOf(one), one.suspicions.length > 0 && element("span", "tag bad", "Suspect")),
      HDA: ({ authority }) => element("span", "time", idIn(authority)),
      Type: ({ entity_type, is_session }) => (is_session ? "Session ID" : ENTITY_TYPES[entity_type]),
      "CAA ID": caaIdOf,
      "Operator ID": ({ broadcast }) => broadcast?.operator_id?.text,
      Ends: ({ expire_time }) => element("span", "time", dayOf(expire_time)),
    },
  };
}

/**
 * @param {Visit} visit
 * @returns {Promise<Page>}
 */
export async function registrationsPage({ query }) {
  const given = (/** @type {string} */ name) => ({ value: query.get(name) ?? "" });
  const searched = caller.methods.find(({ name }) => name === "ListRegistrations")?.scope;
  const fields = [
    textField("det_part", "DET, or part of one", { ...given("det_part"), type: "search", className: "long" }),
    ...(may("GetPrivateDetails", searched) || may("CreateRegistration", searched)
      ? [textField("serial_number", "Serial number (audited)")]
      : []),
    textField("operator_id", "Operator ID (audited)"),
    textField("caa_id", "CAA ID (audited)"),
    choiceField(
      "authority",
      "Authority",
      [["", "Any"], ...authorityChoices(await listAuthorities())],
      given("authority"),
    ),
    choiceField(
      "state",
      "State",
      [
        ["", "Any"],
        ...STATES.map((state) => /** @type {[string, string]} */ ([state, stateName(state)])),
        ...Object.entries(FINDINGS).map(([name, [label]]) => /** @type {[string, string]} */ ([name, label])),
      ],
      given("state"),
    ),
    choiceField(
      "entity_type",
      "Type",
      [["", "Any"], ["LASTING", "Any but session IDs"], ...Object.entries(ENTITY_TYPES)],
      given("entity_type"),
    ),
    choiceField(
      "days",
      "Ends within",
      [
        ["", "Any time"],
        ["14", "14 days"],
        ["30", "30 days"],
        ["90", "90 days"],
      ],
      given("days"),
    ),
  ];
  return {
    title: "Registrations",
    actions: [may("CreateRegistration") && link("#/register", "button primary", "Register an aircraft")],
    body: [await searchCard("#/registrations", fields, listingFor, AUDITED)],
  };
}
