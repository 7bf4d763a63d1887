// Node.js cannot fetch a file, so this hands the WebAssembly to index.js.
import { webcrypto } from "node:crypto";
import { readFile } from "node:fs/promises";
import { createObserver as createAnywhere } from "./index.js";

export * from "./index.js";

// Node.js 18 has this only as a module.
globalThis.crypto ??= webcrypto;

/** @type {typeof createAnywhere} */
export async function createObserver(options = {}) {
  return createAnywhere({ ...options, wasm: options.wasm ?? (await readFile(new URL("core.wasm", import.meta.url))) });
}
