// Turns a JSON list of Cursor on Target events on standard input into a JSON list of GeoJSON features.
import { json } from "node:stream/consumers";
import { CoTParser } from "@tak-ps/node-cot";

const features = [];
for (const event of await json(process.stdin)) {
  features.push(await CoTParser.to_geojson(await CoTParser.from_xml(event)));
}
console.log(JSON.stringify(features));
