// What lies under the traffic: tiles, or else country outlines and a grid.
import { call } from "../common/api.js";
import { mapSettings } from "./api.js";
import { CanvasLayer } from "./canvas-layer.js";
import { element } from "../common/dom.js";

// Closer than this, outlines at 1:110 million would put the coast in the wrong place.
const OUTLINE_MAX_ZOOM = 8;
const GRID_STEPS = [0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30];
const GRID_MIN_PIXELS = 110;

/**
 * The lines of an ESRI shapefile.
 * @param {DataView} file
 */
function linesOf(file) {
  /** @type {L.LatLngTuple[][]} */
  const lines = [];
  for (let record = 100; record < file.byteLength; record += 8 + 2 * file.getInt32(record + 4)) {
    if (file.getInt32(record + 8, true) === 0) continue;
    const parts = file.getInt32(record + 44, true);
    const startOf = (/** @type {number} */ part) =>
      file.getInt32(part < parts ? record + 52 + 4 * part : record + 48, true);
    const points = record + 52 + 4 * parts;
    for (let part = 0; part < parts; part++) {
      lines.push(
        Array.from({ length: startOf(part + 1) - startOf(part) }, (_, index) => {
          const at = points + 16 * (startOf(part) + index);
          return [file.getFloat64(at + 8, true), file.getFloat64(at, true)];
        }),
      );
    }
  }
  return lines;
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {L.Map} map
 */
function drawGrid(context, map) {
  const bounds = map.getBounds();
  const size = map.getSize();
  const pixelsPerDegree = size.x / (bounds.getEast() - bounds.getWest());
  const step = GRID_STEPS.find((candidate) => candidate * pixelsPerDegree >= GRID_MIN_PIXELS) ?? 60;
  /** @type {(degrees: number, sides: string) => string} */
  const label = (degrees, sides) => `${Number(Math.abs(degrees).toFixed(4))}° ${sides[degrees < 0 ? 1 : 0]}`;
  context.font = "11px system-ui, sans-serif";
  for (let line = Math.ceil(bounds.getWest() / step); line * step < bounds.getEast(); line++) {
    const { x } = map.latLngToContainerPoint([0, line * step]);
    context.fillStyle = "#35506a22";
    context.fillRect(x, 0, 1, size.y);
    context.fillStyle = "#566573";
    if (x > 50) context.fillText(label(L.Util.wrapNum(line * step, [-180, 180]), "EW"), x + 4, 13);
  }
  for (
    let line = Math.ceil(Math.max(bounds.getSouth(), -85) / step);
    line * step < Math.min(bounds.getNorth(), 85);
    line++
  ) {
    const { y } = map.latLngToContainerPoint([line * step, 0]);
    context.fillStyle = "#35506a22";
    context.fillRect(0, y, size.x, 1);
    context.fillStyle = "#566573";
    if (y > 95 && y < size.y - 30) context.fillText(label(line * step, "NS"), 4, y - 4);
  }
}

// The verifier's own tiles show where its site is, so they need a token, which an image cannot send.
class FileTiles extends L.GridLayer {
  /**
   * @param {L.Coords} coordinates
   * @param {L.DoneCallback} done
   */
  createTile({ x, y, z }, done) {
    const image = Object.assign(element("img", ""), { alt: "" });
    call(`mapTile?zoom=${z}&x=${x}&y=${y}`).then(
      (/** @type {v1.MapTile} */ tile) => {
        image.hidden = !tile.data;
        if (tile.data) image.src = `data:${tile.media_type};base64,${tile.data}`;
        done(undefined, image);
      },
      (error) => done(error, image),
    );
    return image;
  }
}

/**
 * Adds the tiles of the verifier's file, if it has one. That needs a caller who has signed in.
 * @param {L.Map} map
 */
export async function addFileTiles(map) {
  const { tile_zooms: zooms, tile_attribution: credit } = await mapSettings;
  if (!zooms) return;
  // Leaflet takes the credit as HTML, and files have HTML of their own in it.
  const attribution = element("span", "", credit.replace(/<[^>]*>/g, "").replaceAll("&copy;", "©")).innerHTML;
  new FileTiles({ minZoom: zooms[0] - 2, minNativeZoom: zooms[0], maxNativeZoom: zooms[1], attribution }).addTo(map);
}

/** @param {L.Map} map */
export async function addBasemap(map) {
  L.control.scale({ imperial: false, maxWidth: 140 }).addTo(map);
  map.attributionControl.setPrefix("Leaflet");
  const settings = await mapSettings;
  if (settings.tile_url) {
    // Leaflet takes the credit as HTML.
    L.tileLayer(settings.tile_url, { attribution: element("span", "", settings.tile_attribution).innerHTML }).addTo(
      map,
    );
    return;
  }
  new CanvasLayer(map, "grid", 450, (context) => drawGrid(context, map));
  const lines = linesOf(new DataView(await (await fetch("cglobe.shp")).arrayBuffer()));
  const outline = L.polyline(lines, {
    renderer: L.canvas(),
    interactive: false,
    color: "#7d8f9e",
    weight: 1,
    attribution: "Natural Earth",
  });
  const fitToZoom = () => (map.getZoom() > OUTLINE_MAX_ZOOM ? outline.remove() : outline.addTo(map));
  map.on("zoomend", fitToZoom);
  fitToZoom();
}
