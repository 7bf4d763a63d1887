// Imports a fleet from a CSV file: first a preview with each row's error, and then the rows that pass.
import { button, counted, element, messageOf } from "../common/dom.js";
import { base64Of, download } from "../common/files.js";
import { aircraftFiles } from "./aircraft-files.js";
import { confirm } from "./dialogs.js";
import { choiceField, fileField, form } from "./form.js";
import { card, detText, notice, registrationLink, remark, table } from "./parts.js";
import { ask, listAuthorities } from "./registry.js";
import { holdsPrivateKey, requestIn } from "./requests.js";
import { dayOf, issuingChoices, sentenceOf, stateName, suspicionsOf, warningOf } from "./words.js";
import { zipOf } from "./zip.js";

const MAX_CSV_MIB = 8;
const ROWS_IN_BATCH = 200;
const ROWS_SHOWN = 500;

/** @param {File} file */
const isSheet = (file) => /\.(csv|tsv)$/i.test(file.name);
/** @param {FleetRow} row */
const errorOf = (row) => row.error || (row.result?.existing ? "" : (row.result?.message ?? ""));
/** @param {FleetRow} row */
const earlierOf = ({ result }) => (result?.is_repeat ? result.registration : result?.existing);
/** @param {FleetRow} row */
const registrationOf = ({ result }) => result?.registration ?? result?.existing;
/** @param {FleetRow} row */
const warningsOf = ({ result }) =>
  result?.registration ? [...result.registration.warnings.map(warningOf), ...suspicionsOf(result.registration)] : [];
/** @param {FleetRow} row */
const isNew = (row) => row.result?.registration !== undefined && !row.result.is_repeat;

/**
 * A spreadsheet saves Unicode text as .txt, but so may a request or a note be named.
 * @param {File[]} files
 */
function sheetsAmong(files) {
  return files.filter(files.some(isSheet) ? isSheet : ({ name }) => /\.txt$/i.test(name));
}

/**
 * The registry reads the file, with the same code as `dime registration import`.
 * @param {File[]} given
 * @param {string} authority
 * @returns {Promise<{rows: FleetRow[], warnings: string[]}>}
 */
async function rowsIn(given, authority) {
  const sheets = sheetsAmong(given);
  if (sheets.length !== 1)
    throw new Error(
      "csv: give one file whose name ends in .csv, .tsv or .txt. A spreadsheet must be saved as CSV first",
    );
  const [sheet] = sheets;
  if (sheet.size > MAX_CSV_MIB << 20)
    throw new Error(`csv: ${sheet.name} is larger than ${MAX_CSV_MIB} MiB. Split it, or use dime registration import`);
  if (await holdsPrivateKey(sheet))
    throw new Error(`csv: ${sheet.name} holds a private key, which must stay with its owner. It has not been sent`);
  const files = await Promise.all(
    given.filter((file) => file !== sheet).map(async (file) => ({ name: file.name, content: await requestIn(file) })),
  );
  // A file that was chosen twice counts once. Two that differ under one name are both sent, and the registry refuses to guess.
  const distinct = new Map(
    files.filter(({ content }) => content).map((file) => [`${file.name} ${file.content}`, file]),
  );
  return ask("registrations:parseFleet", { csv: await base64Of(sheet), files: [...distinct.values()], authority });
}

/**
 * Sends the rows in batches, and notes in each what became of it.
 * @param {FleetRow[]} rows
 * @param {boolean} isPreview
 * @param {HTMLProgressElement} progress
 */
async function send(rows, isPreview, progress) {
  Object.assign(progress, { hidden: false, max: rows.length, value: 0 });
  for (const row of rows) Object.assign(row, { result: undefined, fate: "Not sent" });
  try {
    for (let done = 0; done < rows.length; progress.value = done += ROWS_IN_BATCH) {
      const batch = rows.slice(done, done + ROWS_IN_BATCH);
      for (const row of batch) row.fate = "Not known";
      const { results } = await ask("registrations:batchCreate", {
        requests: batch.map((row) => row.request),
        validate_only: isPreview,
      }).catch((error) => {
        throw new Error(`It stopped at row ${batch[0].number}: ${messageOf(error)}`);
      });
      batch.forEach((row, index) => Object.assign(row, { result: results[index], fate: undefined }));
    }
  } finally {
    progress.hidden = true;
  }
}

/**
 * @param {FleetRow} row
 * @param {boolean} isPreview
 */
function outcomeOf(row, isPreview) {
  const earlier = earlierOf(row);
  if (row.fate) return element("span", "tag open", row.fate);
  if (earlier) return element("span", "tag", `Registered before, now ${stateName(earlier.state).toLowerCase()}`);
  if (errorOf(row))
    return element("div", "", element("span", "tag bad", "Refused"), element("p", "error", errorOf(row)));
  return element(
    "div",
    "",
    element("span", "tag good", isPreview ? "Ready" : "Registered"),
    ...warningsOf(row).map((warning) => element("p", "error", warning)),
  );
}

/**
 * @param {FleetRow[]} rows
 * @param {boolean} isPreview
 */
function rowTable(rows, isPreview) {
  const refused = rows.filter(errorOf);
  const needsAttention = (/** @type {FleetRow} */ row) => errorOf(row) || row.fate || warningsOf(row).length;
  const report = () => download(new Blob(refused.map((row) => `Row ${row.number}: ${errorOf(row)}\n`)), "errors.txt");
  return [
    table([...rows.filter(needsAttention), ...rows.filter((row) => !needsAttention(row))].slice(0, ROWS_SHOWN), {
      Row: ({ number }) => String(number),
      Result: (row) => outcomeOf(row, isPreview),
      DET: (row) => {
        const made = registrationOf(row);
        return made && (made.name ? registrationLink(made.name) : detText(made.det));
      },
      Operator: ({ request }) => request?.private_details?.operator_name,
      "Serial number": ({ serial_number }) => serial_number,
      Ends: (row) => {
        const made = registrationOf(row);
        return made && element("span", "time", dayOf(made.expire_time));
      },
    }),
    rows.length > ROWS_SHOWN &&
      remark(
        `The first ${ROWS_SHOWN} of ${counted(rows.length, "row")} are shown, with those that need attention first.`,
      ),
    refused.length > ROWS_SHOWN && button("", "Save all errors", report),
  ];
}

/**
 * @param {FleetRow[]} rows
 * @param {string} verb
 * @param {boolean} isPreview
 */
function summaryOf(rows, verb, isPreview) {
  const refused = rows.filter(errorOf).length;
  const repeated = rows.filter(earlierOf).length;
  const fated = (/** @type {string} */ fate) => rows.filter((row) => row.fate === fate).length;
  const parts = [
    `${counted(rows.filter(isNew).length, "row")} ${verb}`,
    repeated && `${repeated.toLocaleString("en")} registered before`,
    refused && `${refused.toLocaleString("en")} refused`,
    ...["Not known", "Not sent"].map(
      (fate) => fated(fate) && `${fated(fate).toLocaleString("en")} ${fate.toLowerCase()}`,
    ),
  ];
  return Object.assign(
    notice(
      refused || fated("Not known") ? "open" : "good",
      sentenceOf(parts.filter(Boolean).join(", ")),
      isPreview && " Nothing has been changed yet.",
      repeated > 0 && " Those that were registered before keep the details that they have.",
      refused > 0 && " Mend the refused rows and import the same file again; the others will not be registered twice.",
    ),
    { tabIndex: -1 },
  );
}

/**
 * Returns the buttons that save the files of all rows that are registered, now or before.
 * @param {FleetRow[]} rows
 */
function saveButtons(rows) {
  // A row that is only previewed has no name yet, and no files.
  const made = rows.flatMap((row) => {
    const registration = registrationOf(row);
    return registration?.name && !registration.revoke_time ? [{ row, registration }] : [];
  });
  const saveFolders = () => {
    const files = made.flatMap(({ row, registration }) => {
      const folder = [`row-${row.number}`, row.serial_number.replace(/[^\w-]/g, "_")].filter(Boolean).join("-");
      return Object.entries(aircraftFiles(registration)).map(
        ([name, content]) => /** @type {[string, typeof content]} */ ([`${folder}/${name}`, content]),
      );
    });
    download(zipOf(files), "fleet.zip");
  };
  const saveLines = () =>
    download(new Blob(made.map(({ registration }) => `${JSON.stringify(registration)}\n`)), "registrations.jsonl");
  return made.length
    ? [
        button("", "Save each aircraft's files", saveFolders),
        button("", "Save certificates and Links as JSON", saveLines),
      ]
    : [];
}

/**
 * @param {FleetRow[]} rows
 * @param {unknown} breakOff Why the import did not end, if it did not.
 */
function resultCard(rows, breakOff) {
  return card(
    "Result",
    summaryOf(rows, "registered", false),
    breakOff !== undefined && notice("bad", `${sentenceOf(messageOf(breakOff))} Choose Preview to see what is left.`),
    element("div", "buttons", ...saveButtons(rows)),
    ...rowTable(rows, false),
  );
}

/**
 * @param {{rows: FleetRow[], warnings: string[]}} fleet
 * @param {(next: HTMLElement) => void} show
 */
function previewCard({ rows, warnings }, show) {
  // Only what the preview has passed is sent, so nothing is registered that it showed as refused.
  const ready = rows.filter(isNew);
  const verb = `Register ${counted(ready.length, "row")}`;
  const progress = Object.assign(element("progress", ""), { hidden: true, ariaLabel: "Rows sent" });
  const register = () =>
    confirm(
      {
        title: `${verb}?`,
        verb: "Register",
        explanation: [element("p", "", "Each key gets its DET, and is published in DNS at once."), progress],
      },
      // The result is shown after a failure too, since the batches before it are registered.
      () => send(ready, false, progress).catch((/** @type {unknown} */ error) => error),
      (breakOff) => show(resultCard(rows, breakOff)),
    );
  return card(
    "Preview",
    summaryOf(rows, "ready", true),
    ...warnings.map((warning) => notice("open", sentenceOf(warning))),
    element("div", "buttons", ready.length > 0 && button("primary", verb, register), ...saveButtons(rows)),
    ...rowTable(rows, true),
  );
}

/**
 * @param {Visit} visit
 * @returns {Promise<Page>}
 */
export async function importPage(visit) {
  const hdas = issuingChoices(await listAuthorities(), "BatchCreateRegistrations");
  const outcome = element("div", "");
  const progress = Object.assign(element("progress", "whole"), { hidden: true, ariaLabel: "Rows checked" });
  const held = Object.assign(remark(), { className: "whole quiet", role: "status" });
  const { input, field } = fileField("csv", "Fleet file and requests", visit, {
    multiple: true,
    hint: "Drop a CSV file here, with a column csr, or a column csr_file and the requests that it names. Other columns are the options of dime register, like operator_name, contact and serial_number.",
  });
  /** @type {File[]} */
  let files = [];
  const show = (/** @type {HTMLElement} */ next) => {
    outcome.replaceChildren(next);
    /** @type {HTMLElement | null} */ (next.querySelector(".notice"))?.focus();
  };
  const made = form(
    "card entry",
    [
      field,
      held,
      choiceField("authority", "HDA for rows that name none", hdas.length === 1 ? hdas : [["", "None"], ...hdas]),
      progress,
    ],
    [element("button", "primary", "Preview"), button("", "Forget the files", () => hold([]))],
    async ({ authority }) => {
      outcome.replaceChildren();
      const fleet = await rowsIn(files, authority);
      await send(
        fleet.rows.filter((row) => row.request),
        true,
        progress,
      );
      show(previewCard(fleet, show));
    },
  );
  /** @param {File[]} chosen */
  function hold(chosen) {
    files = chosen;
    const sheets = sheetsAmong(files).map(({ name }) => name);
    held.textContent = files.length
      ? `Chosen so far: ${[...sheets, counted(files.length - sheets.length, "other file")].join(" and ")}. To replace a request, forget the files first.`
      : "";
    // A mended file of the same name would otherwise raise no event.
    input.value = "";
    outcome.replaceChildren();
  }
  // Files add up, because the requests may lie in another folder than the sheet. A new sheet replaces the old.
  input.addEventListener("change", () => {
    const added = [...(input.files ?? [])];
    const replaced = sheetsAmong(files).filter((old) => added.some((file) => isSheet(file) || file.name === old.name));
    hold([...files.filter((old) => !replaced.includes(old)), ...added]);
  });
  // A preview holds only for the HDA that it was made with.
  made.querySelector("select")?.addEventListener("change", () => outcome.replaceChildren());
  return { title: "Import a fleet", body: [made, outcome] };
}
