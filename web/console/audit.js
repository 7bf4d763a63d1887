// Searches the audit log, and has the registry verify it.
import { button, element } from "../common/dom.js";
import { asciiIn, download } from "../common/files.js";
import { fileField, form, textField } from "./form.js";
import { card, notice, registrationLink, remark } from "./parts.js";
import { ask, may } from "./registry.js";
import { searchCard } from "./search.js";
import { instantOf, sentenceOf } from "./words.js";

const MAX_CHECKPOINT_SIZE = 4096;

/**
 * @param {Record<string, string | undefined>} filter
 * @returns {import("./pager.js").Listing<AuditEntry>}
 */
export function auditListing(filter) {
  const about = (/** @type {AuditEntry} */ { resource }) =>
    /^registrations\/[\da-f]{32}$/.test(resource) ? registrationLink(resource) : resource;
  return {
    path: "auditEntries",
    field: "audit_entries",
    filter: { ...filter, newest_first: true },
    empty: "No entry matches.",
    columns: {
      Entry: ({ sequence }) => element("span", "time quiet", sequence),
      Time: ({ time }) => element("span", "time", instantOf(time)),
      Who: ({ actor }) => element("span", "actor", actor),
      Action: ({ action }) => element("span", action === "revoke" ? "tag bad" : "tag", action),
      ...(!filter.resource && { About: about }),
      Detail: ({ detail }) => detail,
    },
  };
}

/** @param {string} text A DET, an authority's numbers, a token's ID or a resource name. */
function aboutFilter(text) {
  const [, numbers] = /^(?:authorities\/)?(\d+-(?:0|[1-9]\d*))$/.exec(text) ?? [];
  if (numbers) return { authority: `authorities/${numbers}` };
  if (/^([\da-f]{32}|([\da-f]{1,4}:){7}[\da-f]{1,4}|[\da-f:]+::[\da-f:]*)$/i.test(text))
    return { resource: `registrations/${text}` };
  // A part of a DET would find nothing, which must not pass for an empty trail.
  if (text.includes("/") || !/:|^[\da-f]{17,31}$/i.test(text)) return { resource: text };
  throw new Error("resource: give a whole DET, an authority like 16000-1, or a token's ID");
}

/** @param {string} text */
function sequenceOf(text) {
  const digits = text.replace(/[#, ]/g, "");
  if (!text || /^[1-9]\d{0,17}$/.test(digits)) return digits;
  throw new Error(`sequence: “${text}” is not an entry's number`);
}

/** @param {File | undefined} file */
async function checkpointIn(file) {
  if (!file) return undefined;
  try {
    const { first_sequence, last_sequence, hash, signature, public_key } = JSON.parse(
      asciiIn(new Uint8Array(await file.slice(0, MAX_CHECKPOINT_SIZE).arrayBuffer())),
    );
    if (public_key) return { first_sequence, last_sequence, hash, signature, public_key };
  } catch {
    // What is not JSON is refused below, like any other wrong file.
  }
  throw new Error(`earlier_checkpoint: ${file.name} is not an audit checkpoint`);
}

/** @param {Visit} visit */
function verificationCard(visit) {
  const outcome = element("div", "whole");
  const { input, field } = fileField("earlier_checkpoint", "Earlier checkpoint", visit, {
    hint: "Optional. With one that you saved before, the check also shows if the log has been rolled back or signed anew.",
  });

  async function verify() {
    outcome.replaceChildren();
    const earlier = await checkpointIn(input.files?.[0]);
    let page = { next_page_token: "", sequence: "0", problem: "", checkpoint: undefined };
    do {
      outcome.replaceChildren(remark(`Checked up to entry ${Number(page.sequence).toLocaleString("en")}…`));
      page = await ask("auditEntries:verify", {
        earlier_checkpoint: earlier,
        page_size: 1000,
        page_token: page.next_page_token,
      }).finally(() => outcome.replaceChildren());
    } while (page.next_page_token && outcome.isConnected);
    if (!page.checkpoint)
      return outcome.replaceChildren(
        notice("bad", element("b", "", "The log has been tampered with. "), sentenceOf(page.problem)),
      );
    const save = () => download(new Blob([JSON.stringify(page.checkpoint, null, 1)]), "audit.json");
    outcome.replaceChildren(
      notice(
        "good",
        element("b", "", `The log is whole and signed, up to entry ${Number(page.sequence).toLocaleString("en")}. `),
        earlier
          ? `It still holds your checkpoint at entry ${earlier.last_sequence}.`
          : "Without an earlier checkpoint, a rollback would not show.",
        element("div", "buttons", button("", "Save the new checkpoint", save)),
      ),
    );
  }

  return card(
    "Verification",
    remark(
      "The registry checks the hash of every entry and the signature of every change. For a check that does not rely on the server, run ",
      element("code", "mono", "dime audit verify"),
      ".",
    ),
    form("", [field, outcome], [element("button", "primary", "Verify the log")], verify),
  );
}

/**
 * @param {Visit} visit
 * @returns {Promise<Page>}
 */
export async function auditPage(visit) {
  const given = (/** @type {string} */ name) => ({ value: visit.query.get(name) ?? "" });
  const entries = await searchCard(
    "#/audit",
    [
      textField("resource", "About (DET, authority or token ID)", { ...given("resource"), className: "long" }),
      textField("actor", "Who (whole address or token ID)", { ...given("actor"), className: "long" }),
      textField("action", "Action, like revoke", given("action")),
      textField("reason", "Reason, or part of one", given("reason")),
      textField("sequence", "Entry number", given("sequence")),
      textField("start_time", "From (UTC)", { ...given("start_time"), type: "date" }),
      textField("end_time", "To (UTC)", { ...given("end_time"), type: "date" }),
    ],
    ({ resource, sequence, start_time, end_time, ...others }) =>
      auditListing({
        ...others,
        ...aboutFilter(resource),
        sequence: sequenceOf(sequence),
        start_time: start_time && `${start_time}T00:00:00Z`,
        end_time: end_time && `${end_time}T23:59:59.999999Z`,
      }),
  );
  // A scope hides entries that the hashes cover.
  return {
    title: "Audit log",
    body: [
      may("VerifyAuditLog", [])
        ? verificationCard(visit)
        : remark("Verifying the log needs a role for the whole registry."),
      entries,
    ],
  };
}
