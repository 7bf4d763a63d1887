// Draws aircraft, their tracks and the receivers.
import { CanvasLayer } from "./canvas-layer.js";
import { Labels } from "./labels.js";
import { HEALTH } from "./receivers.js";
import { AIRLINER, lookOf } from "./states.js";

// With more in view, labels and trails would only hide each other.
const MAX_DETAILED = 60;
const MAX_LARGE = 300;
const SPRITE_SIZE = 40;
const HIT_PIXELS = 20;
const OPERATOR_COLOUR = "#0b6b78";

/** @typedef {{entries: Entry[], trailsOf: (entry: Entry) => TrackPoint[][], selected?: Entry, detail?: Sender, aircraft?: Aircraft, receivers: Receiver[], pick?: Point}} Scene */

/** @type {Map<string, HTMLCanvasElement>} */
const sprites = new Map();

/**
 * @param {string} state
 * @param {boolean} authenticated A merely claimed position gets a broken ring.
 * @param {number} scale
 */
function spriteOf(state, authenticated, scale) {
  const key = `${state} ${authenticated} ${scale} ${devicePixelRatio}`;
  const known = sprites.get(key);
  if (known) return known;
  const sprite = document.createElement("canvas");
  sprite.width = sprite.height = Math.round(SPRITE_SIZE * scale * devicePixelRatio);
  const context = /** @type {CanvasRenderingContext2D} */ (sprite.getContext("2d"));
  const look = lookOf(state);
  context.scale(sprite.width / SPRITE_SIZE, sprite.width / SPRITE_SIZE);
  context.translate(SPRITE_SIZE / 2, SPRITE_SIZE / 2);
  Object.assign(context, {
    fillStyle: look.colour,
    strokeStyle: "#fff",
    lineWidth: 4,
    lineJoin: "round",
    lineCap: "round",
  });
  context.stroke(new Path2D(look.shape));
  context.fill(new Path2D(look.shape));
  Object.assign(context, { strokeStyle: look.ink ?? "#fff", lineWidth: 2.4 });
  context.stroke(new Path2D(look.sign));
  if (!authenticated) {
    Object.assign(context, { strokeStyle: look.colour, lineWidth: 1.4 });
    context.setLineDash([2.5, 4]);
    circle(context, { x: 0, y: 0 }, 16.5).stroke();
  }
  sprites.set(key, sprite);
  return sprite;
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {{x: number, y: number}} centre
 * @param {number} radius
 */
function circle(context, centre, radius) {
  context.beginPath();
  context.arc(centre.x, centre.y, radius, 0, 2 * Math.PI);
  return context;
}

export class TrafficLayer {
  /** @type {Scene} */
  #scene = { entries: [], trailsOf: () => [], receivers: [] };
  /** @type {{entry: Entry, at: L.Point}[]} */
  #drawn = [];
  #labels = new Labels();
  #map;
  #layer;

  /** @param {L.Map} map */
  constructor(map) {
    this.#map = map;
    this.#layer = new CanvasLayer(map, "traffic", 600, (context) => this.#draw(context));
  }

  /** @param {Scene} scene */
  show(scene) {
    this.#scene = scene;
    this.#layer.redraw();
  }

  /** @param {L.Point} point */
  entryAt(point) {
    const near = this.#drawn.filter(({ at }) => at.distanceTo(point) <= HIT_PIXELS);
    return near.sort((a, b) => a.at.distanceTo(point) - b.at.distanceTo(point))[0]?.entry;
  }

  /** @param {Point} point */
  #pixelOf(point) {
    const map = this.#map;
    // Unrounded, so that a slow track does not zigzag.
    return map.project([point.latitude, point.longitude], map.getZoom()).subtract(map.getPixelBounds().getTopLeft());
  }

  /** @param {CanvasRenderingContext2D} context */
  #draw(context) {
    const { entries, selected, detail, aircraft, receivers, trailsOf, pick } = this.#scene;
    const view = L.bounds([-SPRITE_SIZE, -SPRITE_SIZE], this.#map.getSize().add([SPRITE_SIZE, SPRITE_SIZE]));
    // What needs attention is first in the list, so it is drawn last.
    this.#drawn = entries
      .flatMap((entry) => (entry.fix ? [{ entry, at: this.#pixelOf(entry.fix) }] : []))
      .filter(({ at }) => view.contains(at))
      .reverse();
    const detailed = this.#drawn.length <= MAX_DETAILED;
    this.#labels = new Labels();
    for (const receiver of receivers) this.#drawReceiver(context, receiver, receivers.length <= MAX_DETAILED);
    for (const { entry } of detailed ? this.#drawn : []) {
      if (entry === selected) continue;
      for (const trail of trailsOf(entry)) this.#drawTrack(context, entry.state, trail, 2.2);
      this.#drawOperators(context, entry, false);
    }
    if (detail) this.#drawTrack(context, detail.state, detail.track, 3.2);
    if (selected) this.#drawOperators(context, selected, true);
    for (const { entry, at } of this.#drawn) {
      if (entry !== selected) this.#drawMarker(context, entry, at, this.#drawn.length <= MAX_LARGE ? 1 : 0.6, detailed);
    }
    if (selected?.fix) {
      const at = this.#pixelOf(selected.fix);
      Object.assign(context, { fillStyle: "#1d63d824", strokeStyle: "#1d63d8", lineWidth: 2 });
      circle(context, at, 23).fill();
      context.stroke();
      this.#drawMarker(context, selected, at, 1.15, true);
    }
    for (const place of [
      ...[...(detail?.sightings ?? []), ...(aircraft?.sightings ?? [])].map((sighting) => sighting.position),
      ...(pick ? [pick] : []),
    ]) {
      const at = this.#pixelOf(place);
      Object.assign(context, { strokeStyle: "#16222e", lineWidth: 1.5 });
      context.stroke(new Path2D(`M${at.x - 8} ${at.y}h16M${at.x} ${at.y - 8}v16`));
      this.#labels.add("Sighting", at, 8, "#16222e");
    }
    this.#labels.draw(context, this.#map.getSize());
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Entry} entry
   * @param {L.Point} at
   * @param {number} scale
   * @param {boolean} withLabel
   */
  #drawMarker(context, entry, at, scale, withLabel) {
    const { state } = entry;
    const authenticated = entry.target.det_proven;
    const size = SPRITE_SIZE * scale;
    context.globalAlpha = entry.ageSeconds ? 0.35 : 1;
    if (entry.target.is_adsb) {
      this.#drawAirliner(context, entry, at, scale);
    } else {
      context.drawImage(
        spriteOf(state, authenticated, scale),
        Math.round(at.x - size / 2),
        Math.round(at.y - size / 2),
        size,
        size,
      );
    }
    context.globalAlpha = 1;
    const radius = scale > 1 ? 24 : authenticated && !entry.target.is_adsb ? 13 : 19;
    const words = [
      entry.target.known_as || entry.target.label,
      lookOf(state).label,
      entry.target.impostor && "impostor",
      entry.target.claims_to_be && `claims to be ${entry.target.claims_to_be}`,
      entry.ageSeconds && `${entry.ageSeconds} s ago`,
    ];
    if (withLabel) this.#labels.add(words.filter(Boolean).join(", "), at, radius, "#16222e");
  }

  /**
   * It points along its track. The state's own shape is a badge, so that colour is not all that tells it.
   * @param {CanvasRenderingContext2D} context
   * @param {Entry} entry
   * @param {L.Point} at
   * @param {number} scale
   */
  #drawAirliner(context, entry, at, scale) {
    const { colour } = lookOf(entry.state);
    const outline = new Path2D(AIRLINER);
    context.save();
    context.translate(at.x, at.y);
    context.scale(1.35 * scale, 1.35 * scale);
    context.rotate(((entry.fix?.track_degrees ?? 0) * Math.PI) / 180);
    Object.assign(context, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 2.4, lineJoin: "round" });
    context.stroke(outline);
    context.fill(outline);
    if (!entry.target.det_proven) {
      Object.assign(context, { strokeStyle: colour, lineWidth: 1 });
      context.setLineDash([1.9, 3]);
      circle(context, { x: 0, y: 0 }, 14).stroke();
    }
    context.restore();
    const badge = SPRITE_SIZE * 0.6;
    if (scale >= 1)
      context.drawImage(spriteOf(entry.state, true, 0.6), Math.round(at.x + 2), Math.round(at.y + 2), badge, badge);
  }

  /**
   * Authenticated points are filled and joined. Claimed ones are hollow.
   * @param {CanvasRenderingContext2D} context
   * @param {string} state
   * @param {TrackPoint[]} track
   * @param {number} radius
   */
  #drawTrack(context, state, track, radius) {
    const { colour } = lookOf(state);
    const points = track.map((point) => ({ at: this.#pixelOf(point), authenticated: point.authenticated }));
    Object.assign(context, { strokeStyle: colour, lineWidth: radius / 2 });
    context.beginPath();
    for (const { at, authenticated } of points) if (authenticated) context.lineTo(at.x, at.y);
    context.stroke();
    context.lineWidth = 1.2;
    /** @type {(typeof points)[number] | undefined} */
    let last;
    for (const point of points) {
      if (last?.authenticated === point.authenticated && last.at.distanceTo(point.at) < 3 * radius) continue;
      last = point;
      context.fillStyle = point.authenticated ? colour : "#fff";
      circle(context, point.at, radius).fill();
      context.stroke();
    }
  }

  /**
   * A signed operator position is a filled figure, and one that is only claimed a hollow one.
   * @param {CanvasRenderingContext2D} context
   * @param {Entry} entry
   * @param {boolean} isSelected Adds a label, and a line to the aircraft.
   */
  #drawOperators(context, entry, isSelected) {
    const { signed_operator_position: signed, claimed_operator_position: claimed } = entry.target;
    for (const place of [signed, claimed]) {
      if (!place) continue;
      const at = this.#pixelOf(place);
      Object.assign(context, {
        strokeStyle: OPERATOR_COLOUR,
        fillStyle: place === signed ? OPERATOR_COLOUR : "#fff",
        lineWidth: 1.2,
      });
      if (isSelected && entry.fix) {
        const aircraft = this.#pixelOf(entry.fix);
        context.setLineDash([3, 4]);
        context.stroke(new Path2D(`M${at.x} ${at.y}L${aircraft.x} ${aircraft.y}`));
        context.setLineDash([]);
      }
      const figure = new Path2D(
        `M${at.x - 5} ${at.y + 6}a5 6 0 0 1 10 0zm2.4 -9.4a2.6 2.6 0 1 0 5.2 0a2.6 2.6 0 1 0 -5.2 0z`,
      );
      context.fill(figure);
      context.stroke(figure);
      if (isSelected) this.#labels.add(place === signed ? "Operator" : "Claimed operator", at, 8, OPERATOR_COLOUR);
    }
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Receiver} receiver
   * @param {boolean} withLabel
   */
  #drawReceiver(context, receiver, withLabel) {
    if (!receiver.position) return;
    const { x, y } = this.#pixelOf(receiver.position);
    const trouble = HEALTH[receiver.health];
    const colour = trouble ? "#b81c1c" : "#35506a";
    Object.assign(context, { strokeStyle: colour, fillStyle: trouble ? "#fff" : colour, lineWidth: 1.6 });
    const antenna = new Path2D(`M${x} ${y}v-8l-5.5 -8h11l-5.5 8`);
    context.fill(antenna);
    context.stroke(antenna);
    if (withLabel)
      this.#labels.add(trouble ? `${receiver.receiver}: ${trouble}` : receiver.receiver, L.point(x, y - 8), 8, colour);
  }
}
