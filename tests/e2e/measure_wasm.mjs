// usage: node measure_wasm.mjs FRAMES ANCHOR
// Prints the CPU seconds that hearing takes, the Verified aircraft, and the code's size gzipped.
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { createObserver } from "../../build/offline/dime-observer/node.js";

const observer = await createObserver({ maxBytes: 1 << 30 });
observer.setAnchors(process.argv[3]);
const frames = readFileSync(process.argv[2], "utf8").trim().split("\n").map(JSON.parse)
  .map((frame) => ({ ...frame, time: Date.parse(frame.time), data: Buffer.from(frame.data, "hex") }));

const start = process.cpuUsage();
frames.forEach((frame, index) => {
  if (index % 1000 === 0) observer.setTime(frame.time);
  observer.hear(frame);
});
observer.setTime(frames.at(-1).time);
const { user, system } = process.cpuUsage(start);

const sizeOf = (name) => gzipSync(readFileSync(`build/offline/dime-observer/${name}`)).length;
console.log((user + system) / 1e6, observer.aircraft().filter(({ state }) => state === "TRUST_STATE_VERIFIED").length,
  sizeOf("core.wasm") + sizeOf("core.js") + sizeOf("index.js"));
