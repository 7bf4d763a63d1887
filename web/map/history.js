// Searches the verifier's history of observations.
import { call, request } from "../common/api.js";
import { showPanel } from "./panels.js";
import { byId, counted, element, inputById, messageOf, onSubmit } from "../common/dom.js";
import { lookOf, STATES, symbolOf } from "./states.js";

const PAGE_SIZE = 50;

/**
 * Returns the frames and facts behind the observations, as a file that `dime verify` reads.
 * @param {Observation[]} observations
 */
export async function evidenceOf(observations) {
  const parts = [];
  for (const { name } of observations) parts.push(await (await request(`${name}:export`)).blob());
  const [{ sender }] = observations;
  const stamp = sender.first_seen_time.slice(0, 19).replaceAll(":", "");
  return new File(
    parts,
    `dime-${observations.length > 1 ? "history" : sender.address.replaceAll(":", "")}-${stamp}.jsonl`,
  );
}

/** @param {L.LatLngBounds} bounds */
function areaOf(bounds) {
  const isWhole = bounds.getEast() - bounds.getWest() >= 360;
  const [west, east] = isWhole ? [-180, 180] : [bounds.getSouthWest().wrap().lng, bounds.getNorthEast().wrap().lng];
  return { south: Math.max(bounds.getSouth(), -90), west, north: Math.min(bounds.getNorth(), 90), east };
}

/** @param {Observation} observation */
function rowOf({ sender, incomplete, from_recording: isImported, open: isOpen, kept: isKept }) {
  const seconds = Math.round((Date.parse(sender.last_seen_time) - Date.parse(sender.first_seen_time)) / 1000);
  const duration = seconds < 120 ? `${seconds} s` : `${Math.round(seconds / 60)} min`;
  return element(
    "button",
    "",
    symbolOf(sender.state, 26),
    element(
      "div",
      "",
      element(
        "p",
        "head",
        element(
          "b",
          "",
          sender.known_as ||
            (sender.det_proven ? (sender.signed_fields?.basic_ids[0]?.text ?? sender.det) : sender.address),
        ),
        lookOf(sender.state).label,
        " ",
        Boolean(sender.det) && !sender.det_proven && element("span", "tag", "DET claimed"),
      ),
      element("p", "mono quiet", sender.det || sender.address),
      element(
        "p",
        "quiet",
        `${new Date(sender.first_seen_time).toLocaleString()}, ${duration} `,
        isImported && element("span", "tag", "sent late"),
        " ",
        incomplete && element("span", "tag", "incomplete"),
        isOpen && element("span", "tag", "still heard"),
        isKept && element("span", "tag", "kept"),
        sender.claims_to_be && element("span", "tag bad", `claims to be ${sender.claims_to_be}`),
      ),
    ),
  );
}

export class History {
  /** @type {Observation[]} */
  #found = [];
  #query = new URLSearchParams();
  #nextPage = "";
  #play;

  /**
   * @param {() => L.LatLngBounds} bounds Gives what the map shows.
   * @param {(observations: Observation[]) => void} play
   */
  constructor(bounds, play) {
    this.#play = play;
    for (const [state, { label }] of Object.entries(STATES)) byId("history-state").append(new Option(label, state));
    byId("open-history").addEventListener("click", () => this.setOpen(byId("history").hidden));
    byId("close-history").addEventListener("click", () => this.setOpen(false));
    byId("history").addEventListener("keydown", (event) => event.key === "Escape" && this.setOpen(false));
    onSubmit("history-form", () => this.#search(inputById("history-in-view").checked ? bounds() : undefined));
    byId("history-more").addEventListener("click", () => this.#load());
    byId("history-play-all").addEventListener("click", () => play(this.#found));
  }

  /** @param {boolean} isOpen */
  setOpen(isOpen) {
    if (byId("history").hidden !== isOpen) return;
    showPanel("history", isOpen);
    if (isOpen) /** @type {HTMLFormElement} */ (byId("history-form")).requestSubmit();
  }

  /** @param {L.LatLngBounds | undefined} bounds */
  #search(bounds) {
    const query = (this.#query = new URLSearchParams({ page_size: String(PAGE_SIZE), include_open: "true" }));
    for (const [id, field] of [
      ["history-from", "start_time"],
      ["history-to", "end_time"],
    ]) {
      if (inputById(id).value) query.set(field, new Date(inputById(id).value).toISOString());
    }
    const name = inputById("history-det").value.trim();
    if (name) query.set("id", name);
    if (inputById("history-state").value) query.set("filter.states", inputById("history-state").value);
    for (const [edge, degrees] of Object.entries(bounds ? areaOf(bounds) : {}))
      query.set(`filter.area.${edge}`, degrees.toFixed(6));
    this.#found = [];
    this.#nextPage = "";
    byId("history-results").replaceChildren();
    this.#load();
  }

  async #load() {
    const query = this.#query;
    byId("history-status").textContent = "Searching…";
    byId("history-more").hidden = byId("history-play-all").hidden = true;
    try {
      const page = await call(`observations?${query}&page_token=${this.#nextPage}`);
      if (query !== this.#query) return;
      this.#nextPage = page.next_page_token;
      for (const observation of /** @type {Observation[]} */ (page.observations)) {
        this.#found.push(observation);
        byId("history-results")
          .appendChild(element("li", "", rowOf(observation)))
          .addEventListener("click", () => this.#play([observation]));
      }
      const count = this.#found.length;
      byId("history-status").textContent =
        count === 0
          ? "Nothing matches. A flight enters the history within 20 s of being heard."
          : `${this.#nextPage ? "The latest " : ""}${counted(count, "flight")}`;
      byId("history-more").hidden = !this.#nextPage;
      byId("history-play-all").hidden = count < 2 || count > PAGE_SIZE;
    } catch (error) {
      if (query === this.#query) byId("history-status").textContent = `Not searched: ${messageOf(error)}`;
    }
  }
}
