// Public safety: who is behind a DET. Each look-up is audited with its reason, so none is made unasked.
import { ApiError } from "../common/api.js";
import { element } from "../common/dom.js";
import { REASON_HINT, showForAWhile } from "../common/private-answer.js";
import { form, textField } from "./form.js";
import { card, factList, registrationLink, remark } from "./parts.js";
import { ask, caller, registrationPath, withQuery } from "./registry.js";
import { caaIdOf, idIn, instantOf, sentenceOf, standingOf } from "./words.js";

/**
 * @param {Registration} registration
 * @param {PrivateDetails} details
 * @param {string} reason
 */
function answerCard(registration, details, reason) {
  const none = () => element("span", "quiet", "Not on record");
  return Object.assign(
    card(
      "Who is behind it",
      element(
        "div",
        "columns",
        factList({
          Operator: details.operator_name ? element("b", "", details.operator_name) : none(),
          Contact: details.contact || none(),
          "Serial number": details.serial_number || none(),
          Caveat: details.caveat && element("b", "", sentenceOf(details.caveat)),
          "Other details before": details.start_time && instantOf(details.start_time),
          "Other details since": details.end_time && instantOf(details.end_time),
          "CAA ID": caaIdOf(registration),
          "Operator ID": registration.broadcast?.operator_id?.text,
        }),
        factList({
          DET: registrationLink(registration.name),
          "Session ID of": details.session_of && registrationLink(details.session_of),
          State: standingOf(registration),
          Reason: registration.reason,
          HDA: idIn(registration.authority),
          "Valid until": instantOf(registration.expire_time),
        }),
      ),
      remark(
        "Anyone can broadcast another's DET. Only a Verified or Trusted aircraft on the map has proved that it holds this one.",
      ),
      remark(
        "The audit log now says that ",
        element("bdi", "", caller.actor),
        " read this, because: ",
        element("bdi", "", reason),
      ),
    ),
    { tabIndex: -1 },
  );
}

/**
 * @param {Visit} visit
 * @returns {Page}
 */
export function lookUpPage({ id, query }) {
  const answer = element("div", "");
  let edits = 0;
  const made = form(
    "card entry",
    [
      textField("name", "DET", {
        required: true,
        value: id,
        hint: "Paste it whole from the map, as an IPv6 address or 32 hex digits.",
      }),
      textField("reason", "Reason", { required: true, hint: REASON_HINT }),
      textField("time", "Time of the flight (UTC)", {
        type: "datetime-local",
        value: query.get("time")?.slice(0, 19),
        hint: "If it is empty, you get today's details, or for a session ID those from when it began.",
      }),
    ],
    [element("button", "primary", "Look up")],
    async ({ name, reason, time }) => {
      answer.replaceChildren();
      const editsBefore = edits;
      const registration = await ask(registrationPath(name)).catch((error) => {
        throw error instanceof ApiError && (error.code === 403 || error.code === 404)
          ? new Error(`name: ${error.message}`)
          : error;
      });
      const shown = answerCard(
        registration,
        await ask(
          withQuery(`${registration.name}/privateDetails`, {
            reason,
            time: time && new Date(`${time}Z`).toISOString(),
          }),
        ),
        reason,
      );
      if (edits !== editsBefore) return;
      showForAWhile(answer, shown);
      shown.focus();
    },
  );
  // An owner must never stand under another DET than the one that was looked up, in the field or in
  // the page's address. With the address changed, the map's link to the first DET opens the page anew.
  const forget = () => {
    ++edits;
    answer.replaceChildren();
    history.replaceState(null, "", "#/look-up");
  };
  for (const input of made.querySelectorAll("[name=name], [name=time]")) input.addEventListener("input", forget);
  return { title: "Public safety", body: [made, answer] };
}
