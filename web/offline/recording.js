// Reads a file in DIME's JSON Lines.
import { messageOf } from "../common/dom.js";

const MAX_FILE_BYTES = 64 << 20;

/** @param {Uint8Array} bytes */
function textOf(bytes) {
  const isBigEndian = bytes[0] === 0xfe || bytes[0] === 0;
  return new TextDecoder(isBigEndian ? "utf-16be" : bytes[0] === 0xff || bytes[1] === 0 ? "utf-16le" : "utf-8").decode(
    bytes,
  );
}

/**
 * Plays the file's lines in order of time, and returns what was wrong with any of them.
 * @param {File} file
 * @param {import("../dime-observer/index.js").Observer} observer
 */
export async function playFile(file, observer) {
  if (file.size > MAX_FILE_BYTES) throw new Error("it is larger than 64 MiB");
  /** @type {string[]} */
  const problems = [];
  /** @type {(number: number, step: () => void) => void} */
  const attempt = (number, step) => {
    try {
      step();
    } catch (error) {
      problems.push(`line ${number}: ${messageOf(error)}`);
    }
  };
  /** @type {{number: number, line: Record<string, unknown>, time: number}[]} */
  const lines = [];
  textOf(new Uint8Array(await file.arrayBuffer()))
    .split(/\r\n|\r|\n/)
    .forEach((text, index) =>
      attempt(index + 1, () => {
        if (/^\s*(#|$)/.test(text)) return;
        if (!/^\s*\{/.test(text)) throw new Error("it is not a JSON object");
        const line = JSON.parse(text);
        lines.push({ number: index + 1, line, time: 1000 * line.time || Date.parse(line.time) || 0 });
      }),
    );
  for (const { number, line } of lines.sort((a, b) => a.time - b.time)) attempt(number, () => observer.play(line));
  observer.finish();
  return problems;
}
