// Asks the registry who is behind a proven DET, over RDAP (RFC 9083), with a public-safety token.
// It also links to the console, where an officer signs in and needs no token.
import { mapSettings } from "./api.js";
import { byId, element, inputById, messageOf, onSubmit } from "../common/dom.js";
import { REASON_HINT, showForAWhile } from "../common/private-answer.js";
import { includeInSignOut } from "../common/sign-out.js";

/**
 * @param {RdapAnswer} answer
 * @returns {[string, string | undefined][]}
 */
function factsIn(answer) {
  const card = (/** @type {string} */ role, /** @type {string} */ property) =>
    answer.entities
      ?.find((entity) => entity.roles?.includes(role))
      ?.vcardArray?.[1].find(([name]) => name === property)?.[3];
  const expiry = answer.events?.find((event) => event.eventAction === "expiration")?.eventDate;
  return [
    ["Operator", card("registrant", "fn")],
    ["Contact", card("registrant", "note")],
    ["Registry", card("registrar", "fn")],
    ["Registration", `${answer.status?.join(", ")}${expiry ? `, until ${expiry.slice(0, 10)}` : ""}`],
    ...(answer.remarks ?? []).map(
      (remark) => /** @type {[string, string]} */ ([remark.title, remark.description.join(" ")]),
    ),
  ];
}

export class OwnerPanel {
  /** @type {MapSettings | undefined} */
  #settings;
  #server = "";
  #det = "";
  #time = "";
  // Each registry has a token of its own, which goes to no other server. None is stored, so all go
  // with the page.
  /** @type {Map<string, string>} */
  #tokens = new Map();
  // Counts what has emptied the answer, so that a slow one does not come after that.
  #turn = 0;

  get #token() {
    return this.#tokens.get(this.#server) ?? "";
  }

  constructor() {
    mapSettings.then((settings) => (this.#settings = settings));
    byId("owner-hint").textContent = REASON_HINT;
    // Each look-up is audited with its reason, so none is made unasked.
    onSubmit("owner-form", () => {
      this.#tokens.set(this.#server, this.#token || inputById("owner-token").value.trim());
      // A sign-out tells only our own registry, which must not see a peer's token.
      if (this.#server === this.#settings?.rdap_url) includeInSignOut(this.#token);
      this.#lookUp(inputById("owner-reason").value.trim());
    });
    byId("owner-forget").addEventListener("click", () => {
      this.#tokens.delete(this.#server);
      this.#clear();
    });
  }

  /**
   * @param {string} det Empty unless the aircraft on show has proved it.
   * @param {string} peerName Whose anchor its chain reaches, or empty.
   * @param {string} time When it was last heard, since it may have had another operator then.
   */
  show(det, peerName, time) {
    this.#time = time;
    const peer = this.#settings?.peers.find(({ name }) => name === peerName);
    const { rdap_url: server = "", console_url: consoleUrl = "" } = peer ?? this.#settings ?? {};
    byId("owner").hidden = !det || !(server || consoleUrl);
    byId("owner-console").hidden = !consoleUrl;
    byId("owner-console")
      .querySelector("a")
      ?.setAttribute("href", `${consoleUrl}/#/look-up/${det}?${new URLSearchParams({ time })}`);
    if (det === this.#det && server === this.#server) return;
    this.#det = det;
    this.#server = server;
    Object.assign(byId("owner-peer"), { hidden: !peer, textContent: `This asks the registry of ${peerName}.` });
    this.#clear();
  }

  #clear() {
    ++this.#turn;
    byId("owner-answer").replaceChildren();
    byId("owner-form").hidden = !this.#server;
    Object.assign(inputById("owner-token"), { value: "", required: !this.#token });
    inputById("owner-reason").value = "";
    byId("owner-token-field").hidden = this.#token !== "";
    byId("owner-forget").hidden = !this.#token;
  }

  /** @param {string} reason */
  async #lookUp(reason) {
    this.#clear();
    const turn = this.#turn;
    const place = byId("owner-answer");
    place.replaceChildren(element("p", "quiet", "Asking the registry…"));
    try {
      const response = await fetch(
        `${this.#server}/ip/${this.#det}?${new URLSearchParams({ reason, time: this.#time })}`,
        {
          headers: { Authorization: `Bearer ${this.#token}` },
          redirect: "error",
        },
      );
      /** @type {RdapAnswer} */
      const answer = await response.json();
      if (turn !== this.#turn) return;
      if (response.status === 401) byId("owner-forget").click();
      if (!response.ok) return this.#showFailure(answer.description?.join(" ") ?? `HTTP ${response.status}`, reason);
      showForAWhile(
        place,
        element(
          "div",
          "",
          element(
            "dl",
            "",
            ...factsIn(answer).flatMap(([name, value]) =>
              value ? [element("dt", "", name), element("dd", "", value)] : [],
            ),
          ),
          element(
            "details",
            "",
            element("summary", "", "The whole answer"),
            element("pre", "mono", JSON.stringify(answer, null, 1)),
          ),
        ),
      );
    } catch (error) {
      if (turn === this.#turn) this.#showFailure(messageOf(error), reason);
    }
  }

  /**
   * @param {string} cause
   * @param {string} reason What the user gave, which is put back for the next attempt.
   */
  #showFailure(cause, reason) {
    inputById("owner-reason").value = reason;
    byId("owner-answer").replaceChildren(element("p", "bad", `No answer: ${cause}`));
  }
}
