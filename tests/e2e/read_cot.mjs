// Turns a JSON list of Cursor on Target events on standard input into a JSON list of GeoJSON features.
import { readFileSync } from "node:fs";
import { CoTParser } from "@tak-ps/node-cot";

const features = [];
for (const event of JSON.parse(readFileSync(0, "utf8"))) {
  features.push(await CoTParser.to_geojson(await CoTParser.from_xml(event)));
}
console.log(JSON.stringify(features));
