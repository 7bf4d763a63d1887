// Draws a site's zones on the map, and lets its administrator add and delete them.
import { call, request } from "../common/api.js";
import { button, byId, counted, element, inputById, messageOf, onSubmit, setChildren } from "../common/dom.js";
import { listAll, repeat } from "./api.js";

const REFRESH_MS = 60_000;
const MAX_LISTED = 100;
const MAX_LABELLED = 20;
export const ZONE_COLOUR = "#7b3fb8";

/** @type {(place: Point) => L.LatLngTuple} */
const pairOf = ({ latitude, longitude }) => [latitude, longitude];
/** @type {(place: L.LatLng) => Point} */
const pointOf = (place) => ({ latitude: place.lat, longitude: place.wrap().lng });

/**
 * @param {Partial<v1.Volume>} volume
 * @param {L.PathOptions} style
 */
function shapeOf({ centre, radius_m: radius = 0, rings = [] }, style) {
  return centre
    ? L.circle(pairOf(centre), { ...style, radius })
    : L.polygon(
        rings.map(({ corners }) => corners.map(pairOf)),
        style,
      );
}

export class ZonePanel {
  /** @type {v1.GeoZone[]} */
  #zones = [];
  /** @type {L.LatLng[]} */
  #clicks = [];
  #style = { color: ZONE_COLOUR, weight: 2, fillOpacity: 0.07, interactive: false, renderer: L.canvas() };
  #shapes = L.layerGroup();
  #draft = L.layerGroup();
  #map;
  #takeClicks;
  #isPolling = false;

  /**
   * @param {L.Map} map
   * @param {(take: ((place: L.LatLng) => void) | undefined) => void} takeClicks
   */
  constructor(map, takeClicks) {
    this.#map = map.addLayer(this.#shapes).addLayer(this.#draft);
    this.#takeClicks = takeClicks;
    byId("zone-draw").addEventListener("click", () => this.#setDrawing(true));
    for (const id of ["zone-cancel", "close-alerts", "open-history"])
      byId(id).addEventListener("click", () => this.#setDrawing(false));
    byId("zone-shape").addEventListener("change", () => this.#setClicks([]));
    byId("zone-undo").addEventListener("click", () => this.#setClicks(this.#clicks.slice(0, -1)));
    onSubmit("zone-form", () => this.#attempt("Not saved", () => this.#save()));
  }

  /** @param {string} name */
  find(name) {
    return this.#zones.find((zone) => zone.name === name);
  }

  async refresh() {
    if (!this.#isPolling) repeat(() => this.refresh(), REFRESH_MS);
    this.#isPolling = true;
    // The alerts report a verifier that is away.
    const zones = await listAll("zones").catch(() => this.#zones);
    if (JSON.stringify(zones) === JSON.stringify(this.#zones)) return;
    this.#zones = zones;
    this.#shapes.clearLayers();
    const rows = this.#zones.map((zone) => {
      const shapes = L.featureGroup(zone.volumes.map((volume) => shapeOf(volume, this.#style))).addTo(this.#shapes);
      if (zones.length <= MAX_LABELLED) {
        const top = shapes.getBounds();
        L.tooltip({ permanent: true, direction: "top", className: "zone-label", pane: "overlayPane" })
          .setLatLng([top.getNorth(), top.getCenter().lng])
          .setContent(element("span", "", zone.title))
          .addTo(this.#shapes);
      }
      return element(
        "li",
        "",
        element("span", "", zone.title, " ", zone.periods.length > 0 && element("span", "tag", "at times")),
        button("", "Show", () => this.#map.fitBounds(shapes.getBounds().pad(0.2))),
        button("for-site-admin", "Delete", () => this.#attempt("Not deleted", () => this.#delete(zone))),
      );
    });
    byId("zones-summary").textContent = counted(zones.length, "zone");
    setChildren(
      byId("zone-list"),
      ...rows.slice(0, MAX_LISTED),
      rows.length > MAX_LISTED && element("li", "quiet", "“dime zone list” shows the others."),
    );
  }

  /**
   * @param {string} failure
   * @param {() => Promise<void>} work
   */
  async #attempt(failure, work) {
    byId("zone-result").textContent = await work().then(
      () => "",
      (error) => `${failure}: ${messageOf(error)}`,
    );
    await this.refresh();
  }

  /** @param {v1.GeoZone} zone */
  async #delete(zone) {
    if (confirm(`Delete the zone “${zone.title}”?`)) await request(zone.name, { method: "DELETE" });
  }

  /** @param {boolean} isDrawing */
  #setDrawing(isDrawing) {
    /** @type {HTMLFormElement} */ (byId("zone-form")).reset();
    byId("zone-form").hidden = !isDrawing;
    byId("zone-draw").hidden = isDrawing;
    this.#takeClicks(isDrawing ? (place) => this.#setClicks([...this.#clicks, place]) : undefined);
    isDrawing ? this.#map.doubleClickZoom.disable() : this.#map.doubleClickZoom.enable();
    this.#setClicks([]);
  }

  /** @returns {Partial<v1.Volume> | undefined} It is undefined until there are enough clicks. */
  #volume() {
    const clicks = this.#clicks;
    if (inputById("zone-shape").value === "polygon")
      return clicks.length < 3 ? undefined : { rings: [{ corners: clicks.map(pointOf) }] };
    return clicks.length < 2
      ? undefined
      : { centre: pointOf(clicks[0]), radius_m: Math.round(clicks[0].distanceTo(clicks[clicks.length - 1])) };
  }

  /** @param {L.LatLng[]} clicks */
  #setClicks(clicks) {
    this.#clicks = clicks;
    const volume = this.#volume();
    this.#draft.clearLayers();
    for (const place of clicks) L.circleMarker(place, { ...this.#style, radius: 4 }).addTo(this.#draft);
    if (volume) shapeOf(volume, { ...this.#style, dashArray: "6 5" }).addTo(this.#draft);
    byId("zone-hint").textContent =
      inputById("zone-shape").value === "polygon"
        ? "Click each corner on the map."
        : `Click the centre on the map, and then the edge.${volume ? ` The radius is ${volume.radius_m} m.` : ""}`;
  }

  async #save() {
    const volume = this.#volume();
    if (!volume) throw new Error("draw it on the map first");
    const text = (/** @type {string} */ id) => inputById(`zone-${id}`).value.trim();
    const height = (/** @type {string} */ id) => (text(id) ? Number(text(id)) : undefined);
    if (Boolean(text("from")) !== Boolean(text("to"))) throw new Error("give both times of day, or neither");
    // A new zone must not take the name of another, which it would replace.
    await this.refresh();
    const stem = `zones/${
      text("title")
        .toLowerCase()
        .match(/[a-z0-9]+/g)
        ?.join("-")
        .slice(0, 48) ?? "zone"
    }`;
    let name = stem;
    for (let number = 2; this.find(name); number++) name = `${stem}-${number}`;
    const period = {
      daily_start: text("from"),
      daily_end: text("to"),
      time_zone: Intl.DateTimeFormat().resolvedOptions().timeZone,
    };
    await call("zones:set", {
      zones: [
        {
          name,
          title: text("title"),
          volumes: [{ ...volume, min_height_m: height("lowest"), max_height_m: height("highest") }],
          periods: text("from") ? [period] : [],
        },
      ],
    });
    this.#setDrawing(false);
  }
}
