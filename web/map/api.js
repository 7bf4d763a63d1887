// The verifier's settings, its watch and its receivers.
import { ApiError, call, request } from "../common/api.js";

// The server sends something every 10 s, so a longer silence is a dead connection.
const SILENCE_MS = 25000;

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
  const response = await request("targets:watch", { signal: control.signal });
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

/** @returns {Promise<Receiver[]>} */
export async function listReceivers() {
  const receivers = [];
  let token = "";
  do {
    const page = await call(`receivers?page_size=1000&page_token=${token}`);
    receivers.push(...page.receivers);
    token = page.next_page_token;
  } while (token);
  return receivers;
}
