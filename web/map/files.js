// Captures in, exports out.
import { call, request } from "../common/api.js";
import { byId, inputById } from "../common/dom.js";
import { acceptDrops, asciiIn, base64Of, download } from "../common/files.js";

const MAX_CAPTURE_MIB = 32;
const MAX_UNPACKED_MIB = 128;
const ANCHORS = /^\s*(-----BEGIN CERTIFICATE-----|2001:?0*3[0-9a-f:]+\s+[0-9a-f]{2})/im;

/**
 * Reads a file as if it held anchors. A certificate in DER becomes PEM.
 * @param {File} file
 */
async function asciiOf(file) {
  const bytes = new Uint8Array(await file.slice(0, 1 << 20).arrayBuffer());
  if (bytes[0] === 0x30 && (bytes[1] === 0x81 || bytes[1] === 0x82) && file.size < 1 << 16) {
    return `-----BEGIN CERTIFICATE-----\n${(await base64Of(file)).replace(/.{64}/g, "$&\n")}\n-----END CERTIFICATE-----\n`;
  }
  return asciiIn(bytes);
}

/**
 * A trust bundle begins with the mark of CBOR, and a lone status list with that of COSE_Sign1.
 * @param {File} file
 * @returns {Promise<{file: File, kind: "bundle" | "anchors" | "capture", text: string}>}
 */
async function classify(file) {
  const start = new Uint8Array(await file.slice(0, 3).arrayBuffer()).join();
  if (start === "217,217,247" || start.startsWith("210,132,")) return { file, kind: "bundle", text: "" };
  const text = await asciiOf(file);
  return { file, kind: ANCHORS.test(text) ? "anchors" : "capture", text };
}

/**
 * @param {File[]} given One capture, and any anchors files and trust bundles, which hold for it alone.
 * @param {File[]} before Those on show. Files without a capture are added to them.
 * @param {Date} [startTime]
 * @returns {Promise<{name: string, judgement: Judgement, used: File[], body: object}>}
 */
export async function judgeFiles(given, before, startTime) {
  const hasCapture = (await Promise.all(given.map(classify))).some(({ kind }) => kind === "capture");
  const files = hasCapture ? given : [...before, ...given];
  const classified = await Promise.all(files.map(classify));
  const ofKind = (/** @type {string} */ wanted) => classified.filter(({ kind }) => kind === wanted);
  const captures = ofKind("capture").map(({ file }) => file);
  if (captures.length !== 1) throw new Error("give one capture, with or without an anchors file and a trust bundle");
  const bundles = ofKind("bundle").map(({ file }) => file);
  const [capture] = captures;
  if (capture.size === 0) throw new Error(`${capture.name} is empty`);
  // Text packs to a tenth, which lets a long flight through.
  const sent =
    capture.size > MAX_CAPTURE_MIB << 20 && capture.size < MAX_UNPACKED_MIB << 20
      ? await new Response(capture.stream().pipeThrough(new CompressionStream("gzip"))).blob()
      : capture;
  if (sent.size > MAX_CAPTURE_MIB << 20)
    throw new Error(`${capture.name} is larger than ${MAX_CAPTURE_MIB} MiB; “dime verify” has no such limit`);
  if (bundles.reduce((sum, { size }) => sum + size, sent.size) > MAX_CAPTURE_MIB << 20)
    throw new Error(`the capture and its bundle exceed ${MAX_CAPTURE_MIB} MiB; “dime verify” has no such limit`);
  const body = {
    capture: await base64Of(sent),
    capture_start_time: startTime?.toISOString(),
    trust: {
      anchors: ofKind("anchors")
        .map(({ text }) => text)
        .join("\n"),
      bundles: await Promise.all(bundles.map(base64Of)),
    },
    view: "SENDER_VIEW_FULL",
  };
  return {
    name: capture.name,
    judgement: await call("frames:verify", { ...body, include_targets: true }),
    used: files,
    body,
  };
}

/** @param {(files: File[]) => void} take Called with what is dropped or opened. */
export function acceptFiles(take) {
  const input = inputById("capture-input");
  byId("open-capture").addEventListener("click", () => input.click());
  input.addEventListener("change", () => {
    if (input.files?.length) take([...input.files]);
    input.value = "";
  });
  acceptDrops(take);
}

/**
 * @param {string} format
 * @param {{name: string, body: object}} [recording] What was judged. Without it, live traffic is exported.
 * @param {string[]} [addresses] Those that the search and the chips let through. Without it, all are exported.
 */
export async function downloadExport(format, recording, addresses) {
  if (addresses?.length === 0) throw new Error("no aircraft matches");
  const response = await request(`${recording ? "frames" : "senders"}:export?format=${format}`, {
    method: "POST",
    body: JSON.stringify({ ...recording?.body, addresses }),
  });
  const stem = recording
    ? `${recording.name.replace(/\.\w+$/, "")}-verdicts`
    : `dime-${new Date().toISOString().slice(0, 19).replaceAll(":", "")}`;
  download(await response.blob(), `${stem}.${format}`);
}
