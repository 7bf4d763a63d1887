// Draws a report's tracks over its zone, as SVG that prints in black and white too.
import { ZONE_COLOUR } from "./zones.js";

const [WIDTH, HEIGHT, MARGIN] = [640, 400, 36];
const METRES_IN_DEGREE = 111_195;

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

/**
 * @param {v1.Volume} volume
 * @returns {Point[][]}
 */
function ringsOf({ rings, centre, radius_m: radius }) {
  if (!centre) return rings.map(({ corners }) => corners);
  const north = radius / METRES_IN_DEGREE;
  const east = north / Math.cos((centre.latitude * Math.PI) / 180);
  return [
    Array.from({ length: 72 }, (_, step) => ({
      latitude: centre.latitude + north * Math.cos((step * Math.PI) / 36),
      longitude: centre.longitude + east * Math.sin((step * Math.PI) / 36),
    })),
  ];
}

/**
 * @param {v1.GeoZone | undefined} zone
 * @param {TrackPoint[][]} tracks
 * @param {[string, Point][]} marks Each has a label.
 */
export function figureOf(zone, tracks, marks) {
  const volumes = (zone?.volumes ?? []).map(ringsOf);
  const all = [...volumes.flat(2), ...tracks.flat(), ...marks.map(([, place]) => place)];
  if (all.length === 0) return undefined;
  const bounds = L.latLngBounds(all.map(({ latitude, longitude }) => [latitude, longitude]));
  const middle = bounds.getCenter();
  const squeeze = Math.cos((middle.lat * Math.PI) / 180);
  // It shows at least 100 m, so that a drone that hovers does not fill the page.
  const pixelsInDegree = Math.min(
    (WIDTH - 2 * MARGIN) / ((bounds.getEast() - bounds.getWest()) * squeeze),
    (HEIGHT - 2 * MARGIN) / Math.max(bounds.getNorth() - bounds.getSouth(), 100 / METRES_IN_DEGREE),
  );
  const at = (/** @type {Point} */ place) => [
    WIDTH / 2 + (place.longitude - middle.lng) * squeeze * pixelsInDegree,
    HEIGHT / 2 - (place.latitude - middle.lat) * pixelsInDegree,
  ];
  const line = (/** @type {Point[]} */ places) =>
    `M${places.map((place) => at(place).map((one) => one.toFixed(1))).join("L")}`;
  const metres = 10 ** Math.floor(Math.log10((200 * METRES_IN_DEGREE) / pixelsInDegree));
  const bar = (metres / METRES_IN_DEGREE) * pixelsInDegree;
  return shape(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": "The track over the zone", "font-size": 13 },
    ...volumes.map((rings) =>
      shape("path", {
        class: "zone",
        d: rings.map((ring) => `${line(ring)}Z`).join(""),
        fill: `${ZONE_COLOUR}14`,
        "fill-rule": "evenodd",
        stroke: ZONE_COLOUR,
        "stroke-width": 2,
      }),
    ),
    ...tracks.flatMap((track) =>
      [true, false].flatMap((isSigned) => {
        const points = track.filter((point) => point.authenticated === isSigned);
        const style = isSigned
          ? { class: "signed", "stroke-width": 3, "stroke-dasharray": "none" }
          : { class: "claimed", "stroke-width": 1.5, "stroke-dasharray": "6 4" };
        return points.length > 0 ? [shape("path", { d: line(points), fill: "none", stroke: "#16222e", ...style })] : [];
      }),
    ),
    ...marks.flatMap(([label, place], index) => {
      const [x, y] = at(place);
      const isRight = x > WIDTH / 2;
      return [
        shape("circle", { cx: x, cy: y, r: 5, fill: index === 0 ? "#b81c1c" : "#fff", stroke: "#16222e" }),
        shape(
          "text",
          { x: x + (isRight ? -8 : 8), y: y + (index % 2 ? 18 : -9), "text-anchor": isRight ? "end" : "start" },
          label,
        ),
      ];
    }),
    shape("path", { d: `M12 ${HEIGHT - 16}v6h${bar}v-6`, fill: "none", stroke: "#16222e" }),
    shape("text", { x: 18 + bar, y: HEIGHT - 9 }, `${metres.toLocaleString("en")} m`),
    shape("text", { x: WIDTH - 10, y: 20, "text-anchor": "end" }, "↑ North"),
  );
}
