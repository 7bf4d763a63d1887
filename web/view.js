// The map, the list and the details, kept in step with one Traffic.
import { call } from "./api.js";
import { addBasemap } from "./basemap.js";
import { showDetails, showDetailsMessage } from "./details.js";
import { byId, messageOf } from "./dom.js";
import { AircraftList } from "./list.js";
import { showReceivers } from "./receivers.js";
import { SightingForm } from "./sighting.js";
import { TrafficLayer } from "./traffic-layer.js";
import { keyOf, Traffic } from "./traffic.js";

const REDRAW_MS = 200;
const DETAIL_REFRESH_MS = 1000;

export class View {
  #traffic = new Traffic();
  #live = true;
  /** @type {Receiver[]} */
  #receivers = [];
  /** @type {Entry[]} */
  #shown = [];
  #selectedAddress = "";
  /** @type {Sender | undefined} The selected sender in the full view. */
  #detail;
  #redrawIsDue = false;
  #hasFitted = false;
  #map = L.map("map", { minZoom: 2, maxZoom: 19, zoomSnap: 0.25, zoomAnimation: false, worldCopyJump: true }).setView([30, 10], 2);
  #layer = new TrafficLayer(this.#map);
  #list = new AircraftList(() => this.#render(), (entry) => this.#select(entry.senders[0].address));
  #sighting = new SightingForm(this.#map, () => this.#detail, () => this.#render());

  constructor() {
    const map = this.#map;
    addBasemap(map);
    new ResizeObserver(() => map.invalidateSize({ animate: false })).observe(map.getContainer());
    map.on("click", (event) => {
      if (!this.#sighting.picking) return this.#select(this.#layer.entryAt(event.containerPoint)?.senders[0].address ?? "");
      this.#sighting.pick(event.latlng);
      this.#render();
    });
    map.on("mousemove", (event) => map.getContainer().classList.toggle("over-marker", Boolean(this.#layer.entryAt(event.containerPoint))));
    byId("fit").addEventListener("click", () => this.#fit());
    byId("close-details").addEventListener("click", () => this.#closeDetails());
    document.addEventListener("keydown", (event) => {
      if (event.key === "Escape" && this.#selectedAddress) this.#closeDetails();
    });
    byId("details-body").addEventListener("click", (event) => {
      const address = /** @type {Element} */ (event.target).closest("button")?.dataset.address;
      if (address) this.#select(address);
    });
    setInterval(() => this.#refreshDetail(), DETAIL_REFRESH_MS);
  }

  /**
   * @param {Traffic} traffic
   * @param {boolean} live
   */
  show(traffic, live) {
    const isReconnection = live && this.#live;
    this.#traffic = traffic;
    this.#live = live;
    byId("sighting").hidden = byId("receivers").hidden = !live;
    if (isReconnection) return this.#render();
    this.#hasFitted = false;
    this.#list.clearFilters();
    this.#select("");
  }

  /** @param {Receiver[]} receivers */
  setReceivers(receivers) {
    this.#receivers = receivers;
    showReceivers(receivers);
    this.changed();
  }

  changed() {
    if (this.#redrawIsDue) return;
    this.#redrawIsDue = true;
    setTimeout(() => {
      this.#redrawIsDue = false;
      this.#render();
    }, REDRAW_MS);
  }

  #closeDetails() {
    this.#select("");
    byId("list").focus();
  }

  /** @param {string} address Empty for none. */
  #select(address) {
    this.#selectedAddress = address;
    this.#detail = undefined;
    this.#sighting.reset();
    byId("details").hidden = !address;
    document.querySelector("main")?.classList.toggle("with-details", Boolean(address));
    this.#map.invalidateSize({ animate: false });
    const fix = this.#render()?.fix;
    if (!address) return;
    showDetailsMessage("Loading…");
    Object.assign(byId("details"), { scrollTop: 0 }).focus();
    if (fix) this.#map.panInside([fix.latitude, fix.longitude], { padding: [70, 70] });
    this.#refreshDetail();
  }

  async #refreshDetail() {
    const address = this.#selectedAddress;
    // Ages go on growing when no update comes.
    if (!address) return this.changed();
    try {
      const detail = this.#live ? await call(`senders/${address}?view=full`) : this.#traffic.senders.get(address);
      if (address !== this.#selectedAddress) return;
      this.#detail = detail;
      this.#render();
    } catch (error) {
      if (address !== this.#selectedAddress) return;
      this.#detail = undefined;
      showDetailsMessage(`No details: ${messageOf(error)}`);
    }
  }

  #fit() {
    const places = this.#shown.flatMap((entry) => (entry.fix ? [entry.fix] : []));
    if (places.length === 0) return;
    this.#hasFitted = true;
    const bounds = L.latLngBounds(places.map((place) => [place.latitude, place.longitude]));
    this.#map.fitBounds(bounds.pad(0.15), { maxZoom: 16, padding: [30, 30], animate: false });
  }

  /** Returns the selected entry. */
  #render() {
    const traffic = this.#traffic;
    const entries = traffic.entries();
    const sender = traffic.senders.get(this.#selectedAddress);
    const selected = sender && entries.find((entry) => entry.key === keyOf(sender));
    this.#shown = this.#list.show(entries, selected?.key ?? "");
    if (!this.#hasFitted) this.#fit();
    const detail = this.#detail;
    if (detail) showDetails(detail, entries.find((entry) => entry.key === detail.det), selected?.silentSeconds);
    this.#layer.show({
      entries: this.#shown, trailOf: (other) => traffic.trailOf(other), selected, detail,
      receivers: this.#live ? this.#receivers : [], pick: this.#sighting.position,
    });
    return selected;
  }
}
