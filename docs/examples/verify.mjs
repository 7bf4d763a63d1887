// usage: node verify.mjs ANCHORS RECORDING
import { readFileSync } from "node:fs";
import { createObserver } from "dime-observer";

const [anchors, recording] = process.argv.slice(2);
const observer = await createObserver();
observer.setAnchors(readFileSync(anchors));

for (const line of readFileSync(recording, "utf8").split("\n").filter(Boolean)) {
  const frame = JSON.parse(line);
  // A live app sets the time to Date.now() instead, at least once a second.
  observer.setTime(frame.time);
  observer.hear(frame);
}
observer.finish();

for (const target of observer.targets()) console.log(target.label, target.state);
