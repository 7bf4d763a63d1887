// One registration: its facts, chain, DNS records, files and audit trail.
import { button, element, setChildren } from "../common/dom.js";
import { bytesOf, download } from "../common/files.js";
import { aircraftFiles } from "./aircraft-files.js";
import { auditListing } from "./audit.js";
import { chainOf } from "./chain.js";
import { actionsFor } from "./life-cycle.js";
import { pagedTable } from "./pager.js";
import { card, detText, factList, later, link, notice, remark } from "./parts.js";
import { privateDetailsButton } from "./private-details.js";
import { ask, may, registrationPath } from "./registry.js";
import {
  AIRCRAFT_TYPES,
  caaIdOf,
  ENTITY_TYPES,
  hexOf,
  idIn,
  instantOf,
  restrictionsOf,
  scopeName,
  since,
  standingOf,
  suspicionsOf,
  warningOf,
} from "./words.js";

/** @param {Registration} registration */
function factsOf(registration) {
  const { broadcast, hold } = registration;
  return factList({
    Type: `${ENTITY_TYPES[registration.entity_type]}${registration.is_session ? ", as a session ID for one flight" : ""}`,
    HDA: idIn(registration.authority),
    Registered: instantOf(registration.create_time),
    "Valid from": instantOf(registration.start_time),
    "Valid until": instantOf(registration.expire_time),
    Suspended: !registration.revoke_time && since(registration.suspend_time, registration.reason),
    "On hold": hold && since(hold.create_time, hold.reason),
    "Held by": hold && scopeName(hold.scope ? [hold.scope] : []),
    Revoked: since(registration.revoke_time, registration.reason),
    "Who and why": restrictionsOf(registration),
    "Aircraft type": Boolean(broadcast?.aircraft_type) && AIRCRAFT_TYPES[broadcast?.aircraft_type ?? 0],
    "CAA ID": caaIdOf(registration),
    "Operator ID": broadcast?.operator_id?.text,
    Description: broadcast?.self_id?.text,
    "ADS-B address": registration.adsb?.address,
    "Public key": element("span", "mono", hexOf(registration.public_key)),
  });
}

/** @param {Registration} registration */
async function recordsOf(registration) {
  const { dns_name, ttl, records, primary, is_primary_behind } = /** @type {DnsRecords} */ (
    await ask(`${registration.name}/dnsRecords`)
  );
  return [
    element("p", "mono", dns_name),
    ...records.map(({ type, type_number, data }) =>
      element(
        "details",
        "record",
        element("summary", "", element("b", "", type), ` type ${type_number}, ${bytesOf(data).length} bytes`),
        element("p", "mono", data),
      ),
    ),
    is_primary_behind
      ? notice(
          "open",
          records.length
            ? `The primary server ${primary} has not been sent these yet, so it may serve earlier ones or none.`
            : `The primary server ${primary} has not been told of the withdrawal yet, so it may still serve the records.`,
        )
      : remark(
          records.length
            ? `Resolvers keep these for ${parseInt(ttl)} s, so a revocation takes that long to reach verifiers.`
            : `Nothing is published. Resolvers forget an earlier answer within ${parseInt(ttl)} s.`,
        ),
  ];
}

/** @param {Registration} registration */
function filesOf(registration) {
  const files = aircraftFiles(registration);
  return [
    remark("The transmitter needs links.hex and its own key, and a new links.hex after each renewal."),
    element(
      "div",
      "buttons",
      ...Object.entries(files).map(([name, content]) => button("", name, () => download(new Blob([content]), name))),
    ),
  ];
}

/**
 * @param {Registration} registration
 * @param {"good" | "open"} tone
 * @param {string} text
 */
function newsOf({ warnings }, tone, text) {
  return Object.assign(notice(warnings.length ? "open" : tone, [text, ...warnings.map(warningOf)].join(" ")), {
    tabIndex: -1,
  });
}

/** @type {{name: string, news: HTMLElement} | undefined} */
let announced;

/**
 * Has the next visit to this registration's page begin with a notice.
 * @param {Registration} registration
 * @param {"good" | "open"} tone
 * @param {string} text
 */
export function announce(registration, tone, text) {
  announced = { name: registration.name, news: newsOf(registration, tone, text) };
}

/**
 * @param {Visit} visit
 * @returns {Promise<Page>}
 */
export async function registrationPage({ id }) {
  const content = element("div", "page");

  /**
   * @param {Registration} registration
   * @param {HTMLElement | undefined} news
   */
  function draw(registration, news) {
    const trail = () => pagedTable(auditListing({ resource: registration.name })).then((made) => [made]);
    const onDone = (/** @type {Registration} */ changed, /** @type {string} */ outcome) => {
      draw(changed, newsOf(changed, "good", outcome));
      /** @type {HTMLElement | null} */ (content.querySelector(".notice"))?.focus();
    };
    setChildren(
      content,
      news,
      ...suspicionsOf(registration).map((text) => notice("bad", text)),
      element(
        "section",
        "card identity",
        detText(registration.det),
        standingOf(registration),
        element(
          "div",
          "buttons",
          may("GetPrivateDetails", [registration.authority]) &&
            link(`#/look-up/${registration.det}`, "button", "Who is behind it"),
          ...actionsFor(registration, onDone),
          privateDetailsButton(registration, onDone),
        ),
      ),
      element(
        "div",
        "columns",
        card("Details", factsOf(registration)),
        card("Chain of trust", later(chainOf(registration))),
      ),
      element(
        "div",
        "columns",
        card("DNS records", later(recordsOf(registration))),
        !registration.revoke_time && card("Files for the aircraft", ...filesOf(registration)),
      ),
      may("ListAuditEntries", [registration.authority]) && card("Audit trail", later(trail())),
    );
  }

  const registration = await ask(registrationPath(id));
  draw(registration, announced && announced.name === registration.name ? announced.news : undefined);
  announced = undefined;
  return { title: "Registration", body: [content] };
}
