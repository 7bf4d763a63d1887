// The form that reports where a sender or an aircraft really is.
import { call } from "../common/api.js";
import { byId, inputById, messageOf, onSubmit } from "../common/dom.js";

const PATIENCE_MS = 15_000;
/** @type {Record<string, string>} */
const OUTCOMES = {
  SIGHTING_OUTCOME_CONFIRMS: "Reported. It confirms the signed position.",
  SIGHTING_OUTCOME_CONTRADICTS: "Reported. It contradicts the signed position.",
  SIGHTING_OUTCOME_UNDECIDED: "Reported. There is no signed position near that time to compare it with.",
};

export class SightingForm {
  picking = false;
  /** @type {{position?: Point, radius_m: number, time?: string} | undefined} What the form holds, once that has been sent. */
  #reported;
  #map;

  /**
   * @param {L.Map} map
   * @param {() => {name: string} | undefined} subject
   * @param {() => void} onChange
   */
  constructor(map, subject, onChange) {
    this.#map = map;
    byId("pick").addEventListener("click", () => this.#setPicking(!this.picking));
    byId("sighting").addEventListener("input", () => {
      this.#reported = undefined;
      onChange();
    });
    onSubmit("sighting", async () => {
      // A second tap would file the same sighting again.
      if (this.#reported) return;
      const sighting = { position: this.position, radius_m: inputById("sighting-radius").valueAsNumber };
      this.#reported = { ...sighting };
      byId("sighting-result").textContent = "Reporting…";
      try {
        const /** @type {Sender | Aircraft} */ seen = await call(
            `${subject()?.name}:reportSighting`,
            { sighting },
            PATIENCE_MS,
          );
        byId("sighting-result").textContent = "Reported.";
        const own = this.#ownAmong(seen.sightings);
        if (this.#reported) this.#reported.time = own?.time;
        this.follow(seen.sightings);
      } catch (error) {
        this.#reported = undefined;
        byId("sighting-result").textContent = `Not reported: ${messageOf(error)}`;
      }
      onChange();
    });
  }

  /** @param {Sighting[]} sightings */
  #ownAmong(sightings) {
    const { position, radius_m: radius, time } = this.#reported ?? {};
    return sightings
      .filter(
        (one) =>
          one.radius_m === radius &&
          one.position.latitude === position?.latitude &&
          one.position.longitude === position.longitude &&
          (!time || one.time === time),
      )
      .sort((a, b) => Date.parse(a.time ?? "") - Date.parse(b.time ?? ""))
      .at(-1);
  }

  /**
   * Positions that are signed in the next seconds may change a sighting's outcome.
   * @param {Sighting[]} sightings
   */
  follow(sightings) {
    const text = this.#reported?.time && OUTCOMES[this.#ownAmong(sightings)?.outcome ?? ""];
    if (text && byId("sighting-result").textContent !== text) byId("sighting-result").textContent = text;
  }

  /** @returns {Point | undefined} */
  get position() {
    const [latitude, longitude] = [
      inputById("sighting-latitude").valueAsNumber,
      inputById("sighting-longitude").valueAsNumber,
    ];
    return Number.isNaN(latitude + longitude) ? undefined : { latitude, longitude };
  }

  /** @param {L.LatLng} place */
  pick(place) {
    this.#reported = undefined;
    inputById("sighting-latitude").value = place.lat.toFixed(5);
    inputById("sighting-longitude").value = place.wrap().lng.toFixed(5);
    this.#setPicking(false);
  }

  reset() {
    this.#reported = undefined;
    /** @type {HTMLFormElement} */ (byId("sighting")).reset();
    byId("sighting-result").textContent = "";
    this.#setPicking(false);
  }

  /** @param {boolean} picking */
  #setPicking(picking) {
    this.picking = picking;
    byId("pick").ariaPressed = String(picking);
    this.#map.getContainer().classList.toggle("picking", picking);
  }
}
