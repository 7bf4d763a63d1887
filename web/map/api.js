// The verifier's settings, its watch and its receivers.
import { ApiError, call, request } from "../common/api.js";

// The server sends something every 2 s, so a longer silence is a dead connection.
const SILENCE_MS = 6000;

/**
 * Reads something that is asked for again and again, and is soon out of date.
 * @param {string} path
 */
export const poll = (path) => call(path, undefined, SILENCE_MS);

/**
 * Runs `work` again each time that it has ended. A browser has few connections, and calls that overlap on a stalled network would take them all.
 * @param {() => Promise<unknown>} work
 * @param {number} pauseMs
 */
export function repeat(work, pauseMs) {
  setTimeout(() => work().finally(() => repeat(work, pauseMs)), pauseMs);
}

/** @returns {Promise<MapSettings>} */
async function readMapSettings() {
  const settings = await (await fetch("map-settings.json")).json();
  return {
    ...settings,
    rdap_url: settings.rdap_url.replace(/\/+$/, ""),
    console_url: settings.console_url.replace(/\/+$/, ""),
  };
}

export const mapSettings = readMapSettings();

/**
 * Reads server-sent events until the stream breaks, and returns if its token has stopped working. EventSource cannot send a token.
 * @param {(update: Update) => void} take
 * @param {AbortController} control
 */
export async function watchTargets(take, control) {
  const stalled = new AbortController();
  const opening = setTimeout(() => stalled.abort(), SILENCE_MS);
  const response = await request("targets:watch", {
    signal: AbortSignal.any([control.signal, stalled.signal]),
  }).finally(() => clearTimeout(opening));
  const reader = /** @type {ReadableStream} */ (response.body).pipeThrough(new TextDecoderStream()).getReader();
  for (let unread = ""; ;) {
    const watchdog = setTimeout(() => reader.cancel(), SILENCE_MS);
    const { value, done } = await reader.read().finally(() => clearTimeout(watchdog));
    if (done) throw new Error("the connection was lost");
    const events = (unread + value).split("\n\n");
    unread = events.pop() ?? "";
    for (const event of events) {
      const data = JSON.parse(event.slice(event.indexOf("data: ") + "data: ".length));
      if (data.error?.code === 401) return;
      if (data.error) throw new ApiError(data.error);
      take(data);
    }
  }
}

/**
 * @param {string} collection
 * @param {(path: string) => Promise<any>} [read]
 * @returns {Promise<any[]>}
 */
export async function listAll(collection, read = call) {
  const all = [];
  let token = "";
  do {
    const page = await read(`${collection}?page_size=1000&page_token=${token}`);
    all.push(...page[collection]);
    token = page.next_page_token;
  } while (token);
  return all;
}
