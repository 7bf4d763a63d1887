// The map, the list and the details, kept in step with one Traffic.
import { poll, repeat } from "./api.js";
import { addBasemap } from "./basemap.js";
import { showDetails, showDetailsMessage } from "./details.js";
import { byId, messageOf } from "../common/dom.js";
import { AircraftList } from "./list.js";
import { OwnerPanel } from "./owner.js";
import { showReceivers } from "./receivers.js";
import { SightingForm } from "./sighting.js";
import { TrafficLayer } from "./traffic-layer.js";
import { asSigner, Traffic } from "./traffic.js";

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
  /** @type {Aircraft | undefined} The verdict on the selected target, if that is an aircraft. */
  #aircraft;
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
    () => (this.#chosenAddress ? undefined : this.#selected?.target) ?? this.#detail,
    () => this.#render(),
  );
  #owner = new OwnerPanel();
  /** @type {((place: L.LatLng) => void) | undefined} */
  #takeClick;

  constructor() {
    const map = this.#map;
    addBasemap(map);
    new ResizeObserver(() => map.invalidateSize({ animate: false })).observe(map.getContainer());
    map.on("click", (event) => {
      if (this.#takeClick) return this.#takeClick(event.latlng);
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
      if (!address) return;
      const isOwn = this.#selected?.target.senders.some((own) => own.address === address);
      this.#select(isOwn ? this.#selectedKey : (this.#entryWith(address)?.key ?? address), address);
    });
    // On a small screen the legend would cover markers.
    const isLarge = matchMedia("(min-width: 761px) and (min-height: 501px)");
    const fitLegend = () => byId("legend").toggleAttribute("open", isLarge.matches);
    isLarge.addEventListener("change", fitLegend);
    fitLegend();
    repeat(() => this.#refreshDetail(), DETAIL_REFRESH_MS);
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
    byId("trust-used").hidden = live;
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

  get map() {
    return this.#map;
  }

  /** @param {((place: L.LatLng) => void) | undefined} take It gets the map's clicks, until it is replaced by none. */
  takeClicks(take) {
    this.#takeClick = take;
    this.#map.getContainer().classList.toggle("picking", Boolean(take));
  }

  /** @param {v1.Target | undefined} target It is as an alert has it. */
  goTo(target) {
    const entry = this.#live ? this.#traffic.entries().find((one) => one.target.name === target?.name) : undefined;
    const { latitude, longitude } = entry?.fix ?? target?.movement ?? {};
    if (latitude !== undefined && longitude !== undefined)
      this.#map.setView([latitude, longitude], Math.max(this.#map.getZoom(), 15));
    if (entry) this.#select(entry.key);
  }

  /** Returns the addresses on show, or nothing if neither the search nor a chip narrows them. */
  filteredAddresses() {
    return this.#list.isFiltered()
      ? this.#shown.flatMap(({ target }) => target.senders.map(({ address }) => address))
      : undefined;
  }

  /** @param {Receiver[] | undefined} receivers */
  setReceivers(receivers) {
    this.#receivers = receivers ?? [];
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
    this.#detail = this.#aircraft = undefined;
    this.#sighting.reset();
    byId("details").hidden = !key;
    document.querySelector("main")?.classList.toggle("with-details", Boolean(key));
    this.#selected = this.#traffic.entries().find((entry) => entry.key === key);
    // The verifier is asked first, so that it can answer while the map is drawn.
    if (key) this.#refreshDetail();
    this.#map.invalidateSize({ animate: false });
    this.#render();
    const fix = this.#selected?.fix;
    if (!key) return;
    showDetailsMessage("Loading…");
    Object.assign(byId("details"), { scrollTop: 0 }).focus();
    if (fix) this.#map.panInside([fix.latitude, fix.longitude], { padding: [70, 70] });
  }

  #shownAddress() {
    return this.#chosenAddress || (this.#selected?.target.senders[0]?.address ?? this.#detail?.address ?? "");
  }

  /**
   * Returns the aircraft that has this address, or else the address's own entry.
   * @param {string} address
   */
  #entryWith(address) {
    const entries = this.#traffic
      .entries()
      .filter(({ target }) => target.senders.some((one) => one.address === address));
    return entries.find(({ target }) => target.det_proven) ?? entries.at(0);
  }

  async #refreshDetail() {
    const key = this.#selectedKey;
    const address = this.#shownAddress();
    const isOutdated = () => key !== this.#selectedKey || address !== this.#shownAddress();
    // Ages go on growing when no update comes.
    if (!address) return this.changed();
    try {
      const find = (/** @type {string} */ id, /** @type {string} */ path) =>
        this.#live ? poll(path) : this.#traffic.verdicts.get(id);
      const [detail, aircraft] = await Promise.all([
        find(address, `senders/${address}?view=full`),
        this.#selected?.target.det_proven ? find(key, `aircraft/${key}`) : undefined,
      ]);
      if (isOutdated()) return;
      if (!detail) throw new Error("it was not being heard at this time");
      this.#detail = asSigner(detail, key);
      this.#aircraft = aircraft;
      this.#sighting.follow([...(aircraft?.sightings ?? []), ...detail.sightings]);
      this.#render();
    } catch (error) {
      if (isOutdated()) return;
      this.#detail = this.#aircraft = undefined;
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
    if (this.#selectedKey && !find(this.#selectedKey))
      this.#selectedKey = this.#entryWith(this.#shownAddress())?.key ?? this.#selectedKey;
    const selected = (this.#selected = find(this.#selectedKey));
    this.#shown = this.#list.show(entries, selected?.key ?? "");
    if (!this.#hasFitted) this.#fit();
    const detail = this.#detail;
    const aircraft = this.#aircraft?.det === selected?.key ? this.#aircraft : undefined;
    const isOfOneAddress = Boolean(this.#chosenAddress && aircraft);
    // The selection may have become an aircraft, whose verdict has not come yet.
    if (detail && (aircraft || !selected?.target.det_proven))
      isOfOneAddress
        ? showDetails(detail, find(detail.det))
        : showDetails(detail, find(detail.det), selected, aircraft);
    this.#owner.show(
      aircraft && detail?.det_proven ? detail.det : "",
      aircraft?.peer ?? "",
      detail?.last_seen_time ?? "",
    );
    this.#layer.show({
      entries: this.#shown,
      trailsOf: (entry) => traffic.trailsOf(entry),
      selected,
      detail,
      aircraft,
      receivers: this.#live ? this.#receivers : [],
      pick: this.#sighting.position,
    });
  }
}
