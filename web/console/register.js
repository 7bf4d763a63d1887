// Registers one key from its request.
import { element } from "../common/dom.js";
import { choiceField, clearErrors, durationOf, fileField, form, showError, textField } from "./form.js";
import { announce } from "./registration.js";
import { ask, listAuthorities, requestNamer } from "./registry.js";
import { holdsPrivateKey, requestIn } from "./requests.js";
import { AIRCRAFT_TYPES, CAA_ID_TYPE, issuingChoices } from "./words.js";

/** @param {FileList | null} files */
async function onlyRequestIn(files) {
  const [file, another] = files ?? [];
  if (!file || another) throw new Error("certificate_request: give one file. For several aircraft, import a fleet");
  const request = await requestIn(file);
  if (request) return request;
  const isKey = file.size < 1 << 20 && (await holdsPrivateKey(file));
  throw new Error(
    `certificate_request: ${file.name} ${isKey ? "is a private key, which must stay with its owner. It has not been sent" : "holds no PKCS#10 request, or several"}`,
  );
}

/** @param {Record<string, string>} values */
function broadcastOf(values) {
  const caaId = String.fromCharCode(...new TextEncoder().encode(values["broadcast.other_ids"]));
  return {
    aircraft_type: Number(values["broadcast.aircraft_type"]),
    other_ids: caaId ? [{ id_type: CAA_ID_TYPE, id: btoa(caaId) }] : [],
    operator_id: values["broadcast.operator_id"] ? { text: values["broadcast.operator_id"] } : undefined,
  };
}

/**
 * @param {string} title
 * @param {string} hint
 */
function group(title, hint) {
  return element("div", "whole group", element("h3", "", title), element("p", "hint", hint));
}

/**
 * @param {Visit} visit
 * @returns {Promise<Page>}
 */
export async function registerPage(visit) {
  const hdas = issuingChoices(await listAuthorities(), "CreateRegistration");
  const { input, field } = fileField("certificate_request", "Certificate request", visit, {
    required: true,
    hint: "Drop it anywhere on this page. The aircraft's owner makes it with dime keygen --csr, and keeps the key.",
  });
  const named = requestNamer();
  const made = form(
    "card entry",
    [
      field,
      choiceField("authority", "HDA", hdas, { required: true }),
      textField("term.ttl", "Days of validity", { hint: "A year if it is empty." }),
      group("Private details", "Only public-safety officers and admins can read these, and each reading is audited."),
      textField("private_details.operator_name", "Operator's name"),
      textField("private_details.contact", "Contact"),
      textField("private_details.serial_number", "Serial number", { hint: "The one in the request, if it is empty." }),
      group("Public details", "Anyone can read these in DNS. They cannot be changed later."),
      choiceField(
        "broadcast.aircraft_type",
        "Aircraft type",
        AIRCRAFT_TYPES.map((name, number) => [String(number), name]),
      ),
      textField("broadcast.other_ids", "CAA ID", { hint: "Its registration with an aviation authority." }),
      textField("broadcast.operator_id", "Operator ID", { hint: "The number that the operator must broadcast." }),
    ],
    [element("button", "primary", "Register")],
    async (values) => {
      const request = named({
        certificate_request: await onlyRequestIn(input.files),
        registration: { authority: values.authority, broadcast: broadcastOf(values) },
        term: { ttl: durationOf("term.ttl", values["term.ttl"]) },
        private_details: Object.fromEntries(
          ["operator_name", "contact", "serial_number"].map((name) => [name, values[`private_details.${name}`]]),
        ),
      });
      // Only a batch says which registration the key has already, as after a lost answer.
      const [result] = /** @type {BatchResult[]} */ (
        (await ask("registrations:batchCreate", { requests: [request] })).results
      );
      const registration = result.registration ?? result.existing;
      if (!registration) throw new Error(result.message);
      announce(
        registration,
        result.existing ? "open" : "good",
        result.existing
          ? "This key was registered already, so nothing that you have just entered was saved."
          : "It is registered. Give the aircraft its files from this page.",
      );
      location.hash = `#/${registration.name}`;
    },
  );
  input.addEventListener("change", () =>
    onlyRequestIn(input.files).then(
      () => clearErrors(made),
      (error) => showError(made, error),
    ),
  );
  return { title: "Register an aircraft", body: [made] };
}
