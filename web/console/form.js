// Forms whose errors stand at the field that they are about.
import { element, messageOf } from "../common/dom.js";
import { failure } from "./parts.js";
import { sentenceOf } from "./words.js";

/** @typedef {import("../common/dom.js").Child} Child */
/** @typedef {HTMLInputElement | HTMLSelectElement} Control */
/** @typedef {{hint?: string, value?: string, required?: boolean, type?: string, className?: string}} FieldOptions */

let fieldsMade = 0;

/**
 * @param {Control} control
 * @param {string} name The API's, with which its errors about this field begin.
 * @param {string} label
 * @param {FieldOptions} options
 */
function labelled(control, name, label, { hint, required = false, className = "" }) {
  const id = `field-${++fieldsMade}`;
  Object.assign(control, { id, name, required }).setAttribute("aria-describedby", `${id}-error ${id}-hint`);
  return element(
    "div",
    `field ${className}`,
    Object.assign(element("label", "", label), { htmlFor: id }),
    control,
    Object.assign(element("p", "error"), { id: `${id}-error`, role: "alert" }),
    Object.assign(element("p", "hint", hint), { id: `${id}-hint` }),
  );
}

/**
 * @param {string} name
 * @param {string} label
 * @param {FieldOptions} [options]
 */
export function textField(name, label, options = {}) {
  const input = Object.assign(element("input", ""), {
    type: options.type ?? "text",
    value: options.value ?? "",
    autocomplete: "off",
    spellcheck: false,
  });
  return labelled(input, name, label, options);
}

/**
 * @param {string} name
 * @param {string} label
 * @param {[string, string][]} choices Each value, with its text.
 * @param {FieldOptions} [options]
 */
export function choiceField(name, label, choices, options = {}) {
  // A choice that matters is never made for the user.
  const offered = options.required && choices.length !== 1 ? [["", "Choose…"], ...choices] : choices;
  return labelled(
    element("select", "", ...offered.map(([value, text]) => new Option(text, value, false, value === options.value))),
    name,
    label,
    options,
  );
}

/**
 * Returns a field for files, which also takes those that are dropped on the page.
 * @param {string} name
 * @param {string} label
 * @param {Visit} visit
 * @param {FieldOptions & {multiple?: boolean}} options
 */
export function fileField(name, label, visit, options) {
  const input = Object.assign(element("input", ""), { type: "file", multiple: options.multiple ?? false });
  visit.onDrop((files) => {
    const transfer = new DataTransfer();
    for (const file of files) transfer.items.add(file);
    input.files = transfer.files;
    input.dispatchEvent(new Event("change"));
  });
  return { input, field: labelled(input, name, label, { ...options, className: "whole" }) };
}

/**
 * Returns a whole number of days as Protobuf JSON writes a duration, or nothing for an empty field.
 * @param {string} name
 * @param {string} days
 */
export function durationOf(name, days) {
  if (!days) return undefined;
  if (!/^[1-9]\d{0,4}$/.test(days)) throw new Error(`${name}: “${days}” is not a whole number of days from 1 on`);
  return `${Number(days) * 86400}s`;
}

/** @param {HTMLFormElement} made */
function controlsOf(made) {
  return /** @type {Control[]} */ ([...made.querySelectorAll("input, select")]);
}

/**
 * @param {Control} control
 * @param {string} cause Empty to take the error away.
 */
function mark(control, cause) {
  control.ariaInvalid = cause ? "true" : null;
  const place = /** @type {Element} */ (control.parentElement?.querySelector(".error"));
  place.textContent = cause && sentenceOf(`${control.parentElement?.querySelector("label")?.textContent}: ${cause}`);
}

/**
 * Shows a failure at its field, or else above the form's buttons.
 * @param {HTMLFormElement} made
 * @param {unknown} error
 */
export function showError(made, error) {
  const [, name, cause] = /^([\w.]+): (.*)/s.exec(messageOf(error)) ?? [];
  const control = controlsOf(made).find((one) => one.name === name || one.name.startsWith(`${name}.`));
  if (!control) return made.querySelector(".problem")?.replaceChildren(failure(error));
  mark(control, cause);
  control.focus();
}

/** @param {HTMLFormElement} made */
export function clearErrors(made) {
  for (const control of controlsOf(made)) mark(control, "");
  made.querySelector(".problem")?.replaceChildren();
}

/**
 * @param {string} className
 * @param {Child[]} fields
 * @param {Child[]} buttons
 * @param {(values: Record<string, string>) => Promise<void> | void} submit It gets each field by its name, and is never run twice at once.
 */
export function form(className, fields, buttons, submit) {
  const made = element(
    "form",
    className,
    element("div", "fields", ...fields),
    element("div", "problem"),
    element("div", "buttons", ...buttons),
  );
  made.noValidate = true;
  made.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (made.ariaBusy === "true") return;
    clearErrors(made);
    const controls = controlsOf(made);
    const faulty = controls.filter(
      (control) => control.validity.badInput || (control.required && !control.value.trim()),
    );
    for (const control of faulty) mark(control, control.validity.badInput ? "it is not complete" : "it is required");
    if (faulty.length) return faulty[0].focus();
    made.ariaBusy = "true";
    try {
      await submit(Object.fromEntries(controls.map((control) => [control.name, control.value.trim()])));
    } catch (error) {
      showError(made, error);
    }
    made.ariaBusy = "false";
  });
  return made;
}
