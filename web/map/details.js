// Explains one sender: why it has its state, and the chain behind it.
import { byId, counted, element, reconcile } from "../common/dom.js";
import { authorityTitle } from "../common/names.js";
import { lookOf, symbolOf } from "./states.js";
import { identityOf } from "./traffic.js";

/** @type {Record<string, string>} */
const WORDS = {
  KEY_SOURCE_ANCHOR: "Trust anchor",
  KEY_SOURCE_AIR: "From the air",
  KEY_SOURCE_DNS: "From DNS",
  KEY_SOURCE_SUPPLIED: "From the recording",
  KEY_SOURCE_BUNDLE: "From a trust bundle",
  REVOCATION_REGISTERED: "not revoked",
  REVOCATION_REVOKED: "revoked",
  REVOCATION_SOURCE_DNS: "DNS",
  REVOCATION_SOURCE_STATUS_LIST: "status list",
  TRANSPORT_BT4: "Bluetooth 4",
  TRANSPORT_BT5: "Bluetooth 5",
  TRANSPORT_WIFI_BEACON: "Wi-Fi beacon",
  TRANSPORT_WIFI_NAN: "Wi-Fi NAN",
  TRANSPORT_ADSB: "ADS-B",
  TRANSPORT_ADSB_OVERLAY: "ADS-B overlay",
  FLIGHT_AUTHORISATION_NONE_KNOWN: "No authorisation known",
  FLIGHT_AUTHORISATION_CURRENT: "Authorised",
  FLIGHT_AUTHORISATION_NOT_CURRENT: "Outside its authorised time",
};
// F3411's numbers. The first means that none is declared.
const STATUSES = ["", "On the ground", "Airborne", "Emergency", "Remote ID failure"];
/** @type {Record<string, string[]>} */
const FACTS_OF_FIELD = {
  CLAIM_FIELD_ID: ["ID", "Callsign"],
  CLAIM_FIELD_POSITION: ["Position"],
  CLAIM_FIELD_STATUS: ["Status"],
  CLAIM_FIELD_DESCRIPTION: ["Description"],
  CLAIM_FIELD_OPERATOR_ID: ["Operator"],
  CLAIM_FIELD_OPERATOR_POSITION: ["Operator at"],
};

/**
 * @param {ChainStep} step
 * @param {Sender} sender
 */
function roleOf(step, sender) {
  if (step === sender.chain?.steps.at(-1) && step.source !== "KEY_SOURCE_ANCHOR") return "Aircraft key";
  return authorityTitle(step.raa, step.hda);
}

/**
 * @param {string} title
 * @param {Reason | undefined} fault
 * @param {import("../common/dom.js").Child[]} lines
 */
function stepItem(title, fault, ...lines) {
  const broken = fault?.kind === "REASON_KIND_FAILURE";
  return element(
    "li",
    fault ? (broken ? "broken" : "open") : "",
    element("p", "", element("b", "", title)),
    ...lines,
    fault && element("p", "fault", broken ? "Breaks here: " : "Stops here: ", fault.message),
  );
}

/** @param {number} seconds */
function ageInWords(seconds) {
  if (seconds < 60) return "under a minute";
  if (seconds < 2 * 3600) return counted(Math.floor(seconds / 60), "minute");
  return seconds < 2 * 86400
    ? counted(Math.floor(seconds / 3600), "hour")
    : counted(Math.floor(seconds / 86400), "day");
}

/**
 * Says whether a key is revoked, by whose word, and how old that was when the sender was last heard.
 * @param {ChainStep} step
 * @param {Sender} sender
 */
function standingOf(step, sender) {
  if (!step.revocation_check_time) return WORDS[step.revocation];
  const seconds = (Date.parse(sender.last_seen_time) - Date.parse(step.revocation_check_time)) / 1000;
  const age = seconds < -60 ? `from ${ageInWords(-seconds)} later` : `${ageInWords(seconds)} old`;
  return `${WORDS[step.revocation] ?? "not checked"} (${WORDS[step.revocation_source]}, ${age})`;
}

/** @param {Sender} sender */
function chainOf(sender) {
  const steps = sender.chain?.steps ?? [];
  const items = steps.map((step) => {
    const facts = [
      WORDS[step.source],
      step.trusted && "marked as trusted",
      step.source === "KEY_SOURCE_ANCHOR" && sender.chain?.peer,
      standingOf(step, sender),
      step.expire_time && `until ${step.expire_time.slice(0, 10)}`,
    ];
    return stepItem(
      roleOf(step, sender),
      step.fault,
      element("p", "mono", step.det),
      element("p", "quiet", facts.filter(Boolean).join(" · ")),
    );
  });
  // A forger's chain is the victim's, and holds. What breaks is the last step, to the transmitter.
  const own = sender.reasons.find(
    (reason) => reason.kind !== "REASON_KIND_NOTE" && !steps.some((step) => step.fault?.code === reason.code),
  );
  const passed = own?.kind === "REASON_KIND_PASS";
  items.push(
    stepItem(
      "This transmitter",
      passed ? undefined : own,
      element("p", "mono", sender.address),
      passed && element("p", "quiet", "Signs with that key"),
    ),
  );
  return element("ol", "chain", ...items);
}

/** @param {(Partial<Point> & Partial<Fix>) | undefined} fix */
export function positionOf(fix) {
  if (fix?.latitude === undefined) return "";
  const accuracy = fix.horizontal_accuracy_m === undefined ? "" : ` ± ${fix.horizontal_accuracy_m} m`;
  return `${fix.latitude.toFixed(5)}, ${fix.longitude?.toFixed(5)}${accuracy}${fix.height_m === undefined ? "" : `, ${Math.round(fix.height_m)} m up`}`;
}

/**
 * @param {Said | undefined} said
 * @param {Fix | undefined} fix
 * @param {number | undefined} status
 * @param {string | undefined} callsign
 */
export function factsOf(said, fix, status, callsign) {
  return {
    ID: [...(said?.basic_ids ?? []), ...(said?.earlier_ids ?? [])].map((id) => id.text).join(", "),
    Callsign: callsign ?? "",
    Position: positionOf(fix),
    Status: STATUSES[status ?? 0] ?? "",
    Description: said?.description ?? "",
    Operator: said?.operator_id ?? "",
    "Operator at": positionOf(said?.operator_position),
  };
}

/**
 * @param {Record<string, string>} facts
 * @param {string[]} [differing] The names of those to mark.
 */
export function factList(facts, differing = []) {
  return element(
    "dl",
    "",
    ...Object.entries(facts).flatMap(([name, value]) =>
      value
        ? [
            element("dt", "", name),
            element(
              "dd",
              "",
              value,
              " ",
              differing.includes(name) && element("span", "tag bad", "differs from signed"),
            ),
          ]
        : [],
    ),
  );
}

/**
 * @param {v1.AircraftRadio} sender
 * @param {Sender} shown
 * @param {string} tag
 */
function radioButton(sender, shown, tag) {
  const button = element(
    "button",
    "",
    symbolOf(sender.state, 18),
    element("span", "mono", sender.address),
    lookOf(sender.state).label,
    element("span", tag === "impostor" ? "tag bad" : "tag", tag),
  );
  button.dataset.address = sender.address;
  button.ariaCurrent = String(sender.address === shown.address);
  return element("li", "", button);
}

/**
 * @param {Sender} sender With its reasons and chain.
 * @param {Entry | undefined} owner The aircraft whose DET it proves or claims.
 * @param {Entry} [entry] Set if the details are of this whole entry, and not of one chosen address.
 * @param {Aircraft} [aircraft] The verdict on that entry, if it is an aircraft.
 */
export function showDetails(sender, owner, entry, aircraft) {
  const state = entry?.state ?? sender.state;
  const look = lookOf(state);
  const signer = aircraft ?? sender;
  const section = (/** @type {string} */ title, /** @type {Node} */ body) => [element("h3", "", title), body];
  const isOnlyClaim = entry !== undefined && !aircraft && sender.det_proven;
  const reasons = sender.reasons
    .filter((reason) => !isOnlyClaim || reason.kind !== "REASON_KIND_PASS")
    .map((reason) => element("li", reason.kind.replace("REASON_KIND_", "").toLowerCase(), reason.message));
  if (aircraft?.sightings.some((seen) => seen.outcome === "SIGHTING_OUTCOME_CONTRADICTS")) {
    reasons.unshift(element("li", "failure", "An observer saw the aircraft somewhere other than its signed position."));
  }
  if (isOnlyClaim)
    reasons.push(
      element(
        "li",
        "pending",
        "This marker is at a position that the address only claims. It has also sent signed ones, which anyone can repeat.",
      ),
    );
  const radios = [
    ...(owner?.target.senders ?? []).map((other) => radioButton(other, sender, "proved it")),
    ...(owner?.target.impostors ?? []).map((other) => radioButton(other, sender, "impostor")),
  ];
  const checks = Object.entries(sender.checks ?? {}).flatMap(([name, made]) => (made ? [name.replace("_", " ")] : []));
  const { claims } = sender;
  reconcile(byId("details-body"), [
    element("h2", "", symbolOf(state, 30), look.label),
    element(
      "p",
      "mono",
      entry?.name ?? identityOf(sender),
      " ",
      (entry ? !aircraft : !sender.det_proven) && element("span", "tag", "claimed"),
      (entry ? aircraft : sender.det_proven) && signer.peer && element("span", "tag", signer.peer),
      signer.only_apps && element("span", "tag", "apps only"),
      entry?.target.known_as && element("span", "tag", `known as ${entry.target.known_as}`),
      entry?.target.claims_to_be && element("span", "tag bad", `claims to be ${entry.target.claims_to_be}`),
    ),
    element(
      "p",
      "",
      entry?.ageSeconds !== undefined &&
        element("b", "", `${aircraft ? "Its last signed position is from" : "Last heard"} ${entry.ageSeconds} s ago. `),
      look.meaning,
    ),
    ...section("Why", element("ul", "reasons", ...reasons)),
    ...(signer.signed_fields
      ? section(
          "Signed",
          factList(
            factsOf(
              signer.signed_fields,
              signer.authenticated_location,
              signer.signed_fields.status,
              sender.adsb?.authenticated_callsign,
            ),
          ),
        )
      : []),
    ...section(
      "Claimed, without proof",
      factList(
        factsOf(claims, claims.location, claims.location?.status, sender.adsb?.callsign),
        sender.differing_claims.flatMap((field) => FACTS_OF_FIELD[field] ?? []),
      ),
    ),
    ...(sender.chain && !isOnlyClaim ? section("Chain of trust", chainOf(sender)) : []),
    ...(radios.length > 1 ? section("Addresses that use this DET", element("ul", "radios", ...radios)) : []),
    ...section(
      "Known",
      factList({
        Flight: WORDS[sender.adsb?.flight_authorisation ?? ""] ?? "",
        "Key chain": sender.adsb?.same_chain ? "The same sender throughout" : "",
        "Checked against": checks.join(", "),
        Address: `${sender.address} ${sender.transports.map((transport) => WORDS[transport] ?? "").join(", ")}`,
        "Heard by": sender.receivers.join(", "),
        Signal: sender.rssi_dbm === undefined ? "" : `${sender.rssi_dbm} dBm`,
        "Last heard": `${new Date(sender.last_seen_time).toLocaleString()}, ${counted(sender.frames, "frame")}`,
      }),
    ),
  ]);
}

/** @param {string} message */
export function showDetailsMessage(message) {
  reconcile(byId("details-body"), [element("p", "quiet", message)]);
}
