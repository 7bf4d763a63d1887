// The list of aircraft, with its filters. Only the rows in view exist.
import { byId, counted, element, inputById, reconcile } from "../common/dom.js";
import { airlinerSymbol, lookOf, STATES, symbolOf } from "./states.js";
import { matchesSearch } from "./traffic.js";

const ROW_HEIGHT = 56;

/** @param {Entry} entry */
function contentOf(entry) {
  const { target } = entry;
  const { height_m: height, speed_mps: speed } = entry.fix ?? {};
  const motion = [height !== undefined && `${Math.round(height)} m`, speed !== undefined && `${Math.round(speed)} m/s`]
    .filter(Boolean)
    .join(" · ");
  const head = element(
    "p",
    "head",
    target.is_adsb && airlinerSymbol(15),
    element("b", "", target.known_as || target.label),
    element("span", "state", lookOf(entry.state).label),
    target.known_as && element("span", "tag", "known"),
    target.claims_to_be && element("span", "tag bad", `claims to be ${target.claims_to_be}`),
    target.peer && element("span", "tag", target.peer),
    target.only_apps && element("span", "tag", "apps only"),
    target.impostor && element("span", "tag bad", "impostor"),
    target.senders.length > 1 && element("span", "tag", counted(target.senders.length, "radio")),
    target.impostors.length > 0 && element("span", "tag", "copied"),
  );
  const line = element(
    "p",
    "line",
    element(
      "span",
      "mono quiet",
      element("bdi", "", entry.name === target.label ? target.senders[0]?.address : entry.name),
    ),
    element("span", "motion", entry.ageSeconds ? `${entry.ageSeconds} s ago` : entry.fix ? motion : "no position"),
  );
  return [symbolOf(entry.state, 26), element("div", "", head, line)];
}

export class AircraftList {
  /** @type {Entry[]} */
  #entries = [];
  /** @type {Set<string>} */
  #states = new Set();
  /** @type {Map<string, {button: HTMLElement, count: HTMLElement}>} */
  #chips = new Map();
  /** @type {HTMLElement[]} */
  #rows = [];
  #list = byId("list");
  #spacer = this.#list.appendChild(element("div", ""));
  #activeKey = "";
  #selectedKey = "";

  /**
   * @param {() => void} onFilter
   * @param {(entry: Entry) => void} onChoose
   */
  constructor(onFilter, onChoose) {
    for (const [state, look] of Object.entries(STATES)) {
      const count = element("b", "");
      const button = byId("filters").appendChild(element("button", "", symbolOf(state, 17), look.label, count));
      Object.assign(button, { title: look.meaning, ariaPressed: "false" }).addEventListener("click", () => {
        if (!this.#states.delete(state)) this.#states.add(state);
        button.ariaPressed = String(this.#states.has(state));
        onFilter();
      });
      this.#chips.set(state, { button, count });
    }
    byId("search").addEventListener("input", onFilter);
    const list = this.#list;
    list.addEventListener("scroll", () => this.#draw());
    new ResizeObserver(() => this.#draw()).observe(list);
    list.addEventListener("click", (event) => {
      const key = /** @type {Element} */ (event.target).closest(".row")?.getAttribute("data-key");
      const entry = this.#entries.find((candidate) => candidate.key === key);
      if (entry) onChoose(entry);
    });
    list.addEventListener("keydown", (event) => this.#onKey(event, onChoose));
  }

  /**
   * Returns those that the filters let through.
   * @param {Entry[]} all
   * @param {string} selectedKey
   */
  show(all, selectedKey) {
    const query = inputById("search").value.trim();
    const found = query ? all.filter((entry) => matchesSearch(entry, query)) : all;
    for (const [state, { button, count }] of this.#chips) {
      const number = found.filter((entry) => entry.state === state).length;
      if (count.textContent !== String(number)) count.textContent = String(number);
      button.hidden = number === 0 && !this.#states.has(state) && document.activeElement !== button;
    }
    this.#entries = found.filter((entry) => this.#states.size === 0 || this.#states.has(entry.state));
    Object.assign(byId("empty"), {
      hidden: this.#entries.length > 0,
      textContent: all.length > 0 ? "No aircraft matches." : "No aircraft is being heard.",
    });
    if (selectedKey && selectedKey !== this.#selectedKey) this.#activeKey = selectedKey;
    this.#selectedKey = selectedKey;
    this.#draw();
    return this.#entries;
  }

  isFiltered() {
    return this.#states.size > 0 || inputById("search").value.trim() !== "";
  }

  clearFilters() {
    inputById("search").value = "";
    this.#states.clear();
    for (const { button } of this.#chips.values()) button.ariaPressed = "false";
  }

  #activeIndex() {
    return Math.max(
      this.#entries.findIndex((entry) => entry.key === this.#activeKey),
      0,
    );
  }

  /**
   * @param {KeyboardEvent} event
   * @param {(entry: Entry) => void} onChoose
   */
  #onKey(event, onChoose) {
    const list = this.#list;
    const page = Math.floor(list.clientHeight / ROW_HEIGHT);
    /** @type {Record<string, number | undefined>} */
    const moves = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: page,
      PageUp: -page,
      Home: -Infinity,
      End: Infinity,
      Enter: 0,
      " ": 0,
    };
    const move = moves[event.key];
    if (move === undefined || this.#entries.length === 0) return;
    event.preventDefault();
    const index = Math.min(Math.max(this.#activeIndex() + move, 0), this.#entries.length - 1);
    this.#activeKey = this.#entries[index].key;
    list.scrollTop = Math.min(
      Math.max(list.scrollTop, (index + 1) * ROW_HEIGHT - list.clientHeight),
      index * ROW_HEIGHT,
    );
    this.#draw();
    if (move === 0) onChoose(this.#entries[index]);
  }

  #draw() {
    const list = this.#list;
    this.#spacer.style.height = `${this.#entries.length * ROW_HEIGHT}px`;
    const first = Math.max(Math.min(Math.floor(list.scrollTop / ROW_HEIGHT), this.#entries.length) - 2, 0);
    const visible = this.#entries.slice(first, first + Math.ceil(list.clientHeight / ROW_HEIGHT) + 5);
    while (this.#rows.length < visible.length) this.#rows.push(list.appendChild(element("div", "row")));
    for (const spare of this.#rows.splice(visible.length)) spare.remove();
    const active = this.#activeIndex();
    visible.forEach((entry, offset) => {
      const index = first + offset;
      const row = Object.assign(this.#rows[offset], {
        id: `row-${index}`,
        role: "option",
        ariaSelected: String(entry.key === this.#selectedKey),
        ariaPosInSet: String(index + 1),
        ariaSetSize: String(this.#entries.length),
      });
      row.dataset.key = entry.key;
      row.classList.toggle("active", index === active);
      row.classList.toggle("silent", Boolean(entry.ageSeconds));
      row.style.top = `${index * ROW_HEIGHT}px`;
      reconcile(row, contentOf(entry));
    });
    list.setAttribute("aria-activedescendant", `row-${active}`);
  }
}
