// Captures in, exports out.
import { call, request } from "./api.js";
import { byId, element, inputById } from "./dom.js";

const MAX_CAPTURE_MIB = 32;
const ANCHORS = /^\s*(-----BEGIN CERTIFICATE-----|2001:?0*3[0-9a-f:]+\s+[0-9a-f]{2})/im;

/**
 * @param {File} file
 * @returns {Promise<string>}
 */
function base64Of(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(String(reader.result).split(",").at(-1) ?? "");
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });
}

/**
 * Anchors are ASCII, so dropping all else reads them in any encoding.
 * @param {File} file
 */
async function asciiOf(file) {
  const bytes = new Uint8Array(await file.slice(0, 1 << 20).arrayBuffer());
  return new TextDecoder().decode(bytes.filter((byte) => byte > 0 && byte < 128));
}

/**
 * @param {File[]} given One capture, and any anchors files, which hold for it alone.
 * @param {File[]} before Those on show. Anchors without a capture are added to them.
 * @param {Date} [startTime]
 * @returns {Promise<{name: string, judgement: Judgement, used: File[]}>}
 */
export async function judgeFiles(given, before, startTime) {
  const onlyAnchors = (await Promise.all(given.map(asciiOf))).every((text) => ANCHORS.test(text));
  const files = onlyAnchors ? [...before, ...given] : given;
  const texts = await Promise.all(files.map(asciiOf));
  const captures = files.filter((_, index) => !ANCHORS.test(texts[index]));
  if (captures.length !== 1) throw new Error("give one capture, with or without an anchors file");
  const [capture] = captures;
  if (capture.size === 0) throw new Error(`${capture.name} is empty`);
  if (capture.size > MAX_CAPTURE_MIB << 20) throw new Error(`${capture.name} is larger than ${MAX_CAPTURE_MIB} MiB; “dime verify” has no such limit`);
  const judgement = await call("frames:verify", {
    capture: await base64Of(capture),
    capture_start_time: startTime?.toISOString(),
    trust: { anchors: texts.filter((text) => ANCHORS.test(text)).join("\n") },
    view: "SENDER_VIEW_FULL",
  });
  return { name: capture.name, judgement, used: files };
}

/** @param {(files: File[]) => void} take Called with what is dropped or opened. */
export function acceptFiles(take) {
  const input = inputById("capture-input");
  byId("open-capture").addEventListener("click", () => input.click());
  input.addEventListener("change", () => {
    if (input.files?.length) take([...input.files]);
    input.value = "";
  });
  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    byId("drop").hidden = false;
  });
  document.addEventListener("dragleave", (event) => {
    if (!event.relatedTarget) byId("drop").hidden = true;
  });
  document.addEventListener("drop", (event) => {
    byId("drop").hidden = true;
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    take([...event.dataTransfer.files]);
  });
}

/** @param {string} format */
export async function downloadExport(format) {
  const href = URL.createObjectURL(await (await request(`senders:export?format=${format}`)).blob());
  Object.assign(element("a", ""), { href, download: `dime-${new Date().toISOString().slice(0, 19).replaceAll(":", "")}.${format}` }).click();
  URL.revokeObjectURL(href);
}
