// Changes who is behind a registration. A registrar cannot read the present details, so the fields start empty.

import { button, element } from "../common/dom.js";
import { confirm } from "./dialogs.js";
import { choiceField, textField } from "./form.js";
import { detText } from "./parts.js";
import { ask, may, registrationPath } from "./registry.js";

const FIELDS = { operator_name: "Operator's name", contact: "Contact", serial_number: "Serial number" };

/**
 * @param {Registration} registration
 * @param {Record<string, string>} values
 */
async function save({ name, det }, values) {
  const given = Object.keys(FIELDS).filter((field) => values[`private_details.${field}`]);
  if (!given.length) throw new Error("private_details: fill in what is to change");
  await ask(
    `${name}/privateDetails`,
    {
      private_details: Object.fromEntries(given.map((field) => [field, values[`private_details.${field}`]])),
      // Protobuf JSON writes a mask's paths in camel case.
      update_mask: given.join(",").replace(/_(.)/g, (_, letter) => letter.toUpperCase()),
      is_correction: values.kind === "correction",
    },
    "PATCH",
  );
  return /** @type {Registration} */ (await ask(registrationPath(det)));
}

/**
 * @param {Registration} registration
 * @param {(changed: Registration, outcome: string) => void} done
 */
export function privateDetailsButton(registration, done) {
  if (registration.is_session || registration.hold || !may("UpdatePrivateDetails", [registration.authority]))
    return undefined;
  return button("", "Change private details", () =>
    confirm(
      {
        title: "Change the private details?",
        verb: "Save",
        explanation: [
          element("p", "", detText(registration.det)),
          element(
            "p",
            "",
            "An empty field stays as it is. For a sale, use dime transfer, which also ends the seller's key.",
          ),
        ],
        fields: [
          ...Object.entries(FIELDS).map(([field, label]) => textField(`private_details.${field}`, label)),
          choiceField(
            "kind",
            "Why",
            [
              ["correction", "They were wrong: correct earlier flights too"],
              ["change", "They have changed: earlier flights keep the old ones"],
            ],
            { required: true },
          ),
        ],
      },
      (values) => save(registration, values),
      (changed) => done(changed, "The private details are saved."),
    ),
  );
}
