// The overview: how many are registered, the doctor's findings, what ends soon, and the hierarchy.
import { element } from "../common/dom.js";
import { authorityTitle } from "../common/names.js";
import { hierarchyOf } from "./hierarchy.js";
import { card, later, link, registrationLink, remark, table } from "./parts.js";
import { ask, countRegistrations, DAY_MS, endingWithin, listAll, listAuthorities, may, withQuery } from "./registry.js";
import { dayOf, fromNow, idIn, instantOf, sentenceOf } from "./words.js";

// These are the doctor's own periods.
const SOON_DAYS = 14;
const SOON_DAYS_FOR_AUTHORITIES = 90;
const ENDING_SHOWN = 6;
const ENDING_ADDRESS = `#/registrations?state=ACTIVE&days=${SOON_DAYS}`;

/** @type {Record<string, string>} Where the registrations that a finding counts are listed. */
const FINDING_ADDRESSES = {
  ending: ENDING_ADDRESS,
  "issuer-revoked": "#/registrations?state=ISSUER_REVOKED",
  "ended-with-hda": "#/registrations?state=ENDED_WITH_HDA",
  suspect: "#/registrations?state=SUSPECT",
};

/** @type {Record<string, [string, string]>} The worst comes first. */
const SEVERITIES = {
  CHECK_SEVERITY_FAULT: ["bad", "Fault"],
  CHECK_SEVERITY_WARNING: ["open", "Warning"],
  CHECK_SEVERITY_OK: ["good", "OK"],
};

/**
 * @param {string} label
 * @param {string} href
 * @param {Record<string, string | boolean>} filter
 */
function tile(label, href, filter) {
  const number = element("b", "", "…");
  countRegistrations(filter)
    .then(
      (count) => count.toLocaleString("en"),
      () => "Not known",
    )
    .then((text) => {
      number.textContent = text;
    });
  return link(href, "tile", number, label);
}

/** @param {CheckResult} result */
function findingOf({ severity, topic, message, remedy, registrations, authority }) {
  const address = authority ? `#/registrations?authority=${authority}` : FINDING_ADDRESSES[registrations];
  const [tone, word] = SEVERITIES[severity] ?? SEVERITIES.CHECK_SEVERITY_WARNING;
  const pieces = remedy.split("`").map((piece, index) => (index % 2 ? element("code", "mono", piece) : piece));
  return element(
    "li",
    "",
    element("span", `tag ${tone}`, word),
    element(
      "div",
      "",
      element(
        "p",
        "",
        element("b", "", `${sentenceOf(topic).slice(0, -1).replace("Dnssec", "DNSSEC")}: `),
        `${message.replace(/\d{4}-\d\d-\d\dT[\d:.]+Z/g, instantOf)}.`,
      ),
      remedy !== "" && remark(...pieces),
      address && element("p", "", link(address, "", authority ? "Its aircraft" : "These aircraft")),
    ),
  );
}

async function findings() {
  const results = /** @type {CheckResult[]} */ ((await ask("installation:check")).results);
  const rank = (/** @type {CheckResult} */ result) => Object.keys(SEVERITIES).indexOf(result.severity);
  return [
    element("ul", "findings", ...results.sort((a, b) => rank(a) - rank(b)).map(findingOf)),
    remark("To check DNS from outside, as a verifier sees it, run ", element("code", "mono", "dime doctor --dns"), "."),
  ];
}

/** @param {Promise<Authority[]>} authorities */
async function endingSoon(authorities) {
  const [page, tokens] = await Promise.all([
    ask(
      withQuery("registrations", {
        state: "ACTIVE",
        ...endingWithin(SOON_DAYS),
        soonest_end_first: true,
        page_size: ENDING_SHOWN,
      }),
    ),
    may("ListAccessTokens") ? /** @type {Promise<AccessToken[]>} */ (listAll("accessTokens", "access_tokens")) : [],
  ]);
  const daysTo = (/** @type {string | undefined} */ end) => (Date.parse(end ?? "") - Date.now()) / DAY_MS;
  /** @type {(items: {what: Node | string, end: string}[]) => typeof items} */
  const soonest = (items) => items.sort((a, b) => daysTo(a.end) - daysTo(b.end));
  const shown = soonest([
    ...(await authorities)
      .filter(({ expire_time, revoke_time }) => !revoke_time && daysTo(expire_time) < SOON_DAYS_FOR_AUTHORITIES)
      .map(({ raa, hda, expire_time = "" }) => ({ what: `The key of ${authorityTitle(raa, hda)}`, end: expire_time })),
    ...tokens
      .filter(
        ({ expire_time, revoke_time }) => !revoke_time && daysTo(expire_time) > 0 && daysTo(expire_time) < SOON_DAYS,
      )
      .map(({ name, expire_time }) => ({ what: link("#/tokens", "", `Access token ${idIn(name)}`), end: expire_time })),
    .../** @type {Registration[]} */ (page.registrations).map(({ name, expire_time }) => ({
      what: registrationLink(name),
      end: expire_time,
    })),
  ]);
  if (!shown.length)
    return [
      remark(
        `No registration ends within ${SOON_DAYS} days, and no authority's key within ${SOON_DAYS_FOR_AUTHORITIES}.`,
      ),
    ];
  return [
    table(shown, {
      What: ({ what }) => what,
      Ends: ({ end }) => element("span", "time", `${dayOf(end)} `, element("span", "quiet", fromNow(end))),
    }),
    page.next_page_token && remark(link(ENDING_ADDRESS, "", `All registrations that end within ${SOON_DAYS} days`)),
  ];
}

/** @returns {Page} */
export function overviewPage() {
  const authorities = listAuthorities();
  const health = may("CheckInstallation") && card("The doctor's findings", later(findings()));
  const ending = card("Ends soon", later(endingSoon(authorities)));
  return {
    title: "Overview",
    body: [
      element(
        "div",
        "tiles",
        tile("Active registrations", "#/registrations?state=ACTIVE", { state: "ACTIVE" }),
        tile(`End within ${SOON_DAYS} days`, ENDING_ADDRESS, { state: "ACTIVE", ...endingWithin(SOON_DAYS) }),
        tile("Suspended or on hold", "#/registrations?state=SUSPENDED", { state: "SUSPENDED" }),
        tile("Expired", "#/registrations?state=EXPIRED&entity_type=LASTING", {
          state: "EXPIRED",
          exclude_sessions: true,
        }),
        tile("Under a revoked key", FINDING_ADDRESSES["issuer-revoked"], { state: "ISSUER_REVOKED" }),
        tile("Revoked", "#/registrations?state=REVOKED", { state: "REVOKED" }),
      ),
      element("div", "columns", health, ending),
      card("Hierarchy", later(authorities.then(hierarchyOf))),
    ],
  };
}
