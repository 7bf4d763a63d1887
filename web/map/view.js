// The map, the list and the details, kept in step with one Traffic.
import { call } from "../common/api.js";
import { addBasemap } from "./basemap.js";
import { showDetails, showDetailsMessage } from "./details.js";
import { byId, messageOf } from "../common/dom.js";
import { AircraftList } from "./list.js";
import { OwnerPanel } from "./owner.js";
import { showReceivers } from "./receivers.js";
import { SightingForm } from "./sighting.js";
import { TrafficLayer } from "./traffic-layer.js";
import { asSigner, keyOf, Traffic } from "./traffic.js";

const REDRAW_MS = 200;
const DETAIL_REFRESH_MS = 1000;

export class View {
  #traffic = new Traffic();
  #live = true;
  /** @type {Receiver[]} */
  #receivers = [];
  /** @type {Entry[]} */
  #shown = [];
  #selectedKey = "";
  /** The address that the user has chosen among an aircraft's. Empty follows the aircraft. */
  #chosenAddress = "";
  /** @type {Entry | undefined} */
  #selected;
  /** @type {Sender | undefined} The selected sender in the full view. */
  #detail;
  #redrawIsDue = false;
  #hasFitted = false;
  #map = L.map("map", { minZoom: 2, maxZoom: 19, zoomSnap: 0.25, zoomAnimation: false, worldCopyJump: true }).setView(
    [30, 10],
    2,
  );
  #layer = new TrafficLayer(this.#map);
  #list = new AircraftList(
    () => this.#render(),
    (entry) => this.#select(entry.key),
  );
  #sighting = new SightingForm(
    this.#map,
    () => (this.#chosenAddress ? undefined : this.#selected?.aircraft) ?? this.#detail,
    () => this.#render(),
  );
  #owner = new OwnerPanel();

  constructor() {
    const map = this.#map;
    addBasemap(map);
    new ResizeObserver(() => map.invalidateSize({ animate: false })).observe(map.getContainer());
    map.on("click", (event) => {
      if (!this.#sighting.picking) return this.#select(this.#layer.entryAt(event.containerPoint)?.key ?? "");
      this.#sighting.pick(event.latlng);
      this.#render();
    });
    map.on("mousemove", (event) =>
      map.getContainer().classList.toggle("over-marker", Boolean(this.#layer.entryAt(event.containerPoint))),
    );
    byId("fit").addEventListener("click", () => this.#fit());
    byId("close-details").addEventListener("click", () => this.#closeDetails());
    document.addEventListener("keydown", (event) => {
      if (event.key === "Escape" && this.#selectedKey) this.#closeDetails();
    });
    byId("details-body").addEventListener("click", (event) => {
      const address = /** @type {Element} */ (event.target).closest("button")?.dataset.address;
      const sender = this.#traffic.senders.get(address ?? "");
      if (!sender) return;
      const isOwn = this.#selected?.senders.some((own) => own.address === sender.address);
      this.#select(isOwn ? this.#selectedKey : keyOf(sender), sender.address);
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

  /** @param {Traffic} traffic Another moment of the recording that is on show. */
  showMoment(traffic) {
    this.#traffic = traffic;
    this.#render();
    this.#refreshDetail();
  }

  bounds() {
    return this.#map.getBounds();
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

  /**
   * @param {string} key Empty for none.
   * @param {string} [address]
   */
  #select(key, address = "") {
    this.#selectedKey = key;
    this.#chosenAddress = address;
    this.#detail = undefined;
    this.#sighting.reset();
    byId("details").hidden = !key;
    document.querySelector("main")?.classList.toggle("with-details", Boolean(key));
    this.#map.invalidateSize({ animate: false });
    this.#render();
    const fix = this.#selected?.fix;
    if (!key) return;
    showDetailsMessage("Loading…");
    Object.assign(byId("details"), { scrollTop: 0 }).focus();
    if (fix) this.#map.panInside([fix.latitude, fix.longitude], { padding: [70, 70] });
    this.#refreshDetail();
  }

  #shownAddress() {
    return this.#chosenAddress || (this.#selected?.senders[0].address ?? this.#detail?.address ?? "");
  }

  async #refreshDetail() {
    const key = this.#selectedKey;
    const address = this.#shownAddress();
    const isOutdated = () => key !== this.#selectedKey || address !== this.#shownAddress();
    // Ages go on growing when no update comes.
    if (!address) return this.changed();
    try {
      const detail = this.#live ? await call(`senders/${address}?view=full`) : this.#traffic.senders.get(address);
      if (isOutdated()) return;
      if (!detail) throw new Error("it was not being heard at this time");
      this.#detail = asSigner(detail, key);
      this.#render();
    } catch (error) {
      if (isOutdated()) return;
      this.#detail = undefined;
      showDetailsMessage(`No details: ${messageOf(error)}`);
    }
  }

  #fit() {
    const places = this.#shown.flatMap((entry) => [
      ...(entry.fix ? [entry.fix] : []),
      ...(this.#live ? [] : this.#traffic.trailsOf(entry).flat()),
    ]);
    if (places.length === 0) return;
    this.#hasFitted = true;
    const bounds = L.latLngBounds(places.map((place) => [place.latitude, place.longitude]));
    this.#map.fitBounds(bounds.pad(0.15), { maxZoom: 16, padding: [30, 30], animate: false });
  }

  #render() {
    const traffic = this.#traffic;
    const entries = traffic.entries();
    const find = (/** @type {string} */ key) => entries.find((entry) => entry.key === key);
    // The selection follows a sender that proves its DET, or loses that proof.
    const sender =
      this.#selectedKey && !find(this.#selectedKey) ? traffic.senders.get(this.#shownAddress()) : undefined;
    if (sender) this.#selectedKey = keyOf(sender);
    const selected = (this.#selected = find(this.#selectedKey));
    this.#shown = this.#list.show(entries, selected?.key ?? "");
    if (!this.#hasFitted) this.#fit();
    const detail = this.#detail;
    if (detail) showDetails(detail, find(detail.det), this.#chosenAddress && selected?.aircraft ? undefined : selected);
    this.#owner.show(selected?.aircraft && detail?.det_proven ? detail.det : "", selected?.aircraft?.peer ?? "");
    this.#layer.show({
      entries: this.#shown,
      trailsOf: (entry) => traffic.trailsOf(entry),
      selected,
      detail,
      receivers: this.#live ? this.#receivers : [],
      pick: this.#sighting.position,
    });
  }
}
