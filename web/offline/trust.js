// Keeps the anchors and the trust bundles on the device.
import { createObserver, ObserverError } from "../dime-observer/index.js";

/** @typedef {import("../dime-observer/index.js").Observer} Observer */

const SOURCE = "registry";
const openCache = () => caches.open("dime-trust");
/** @type {(response: Response) => string} */
const nameOf = (response) => decodeURIComponent(response.headers.get("Name") ?? "");

/**
 * Gives an observer what is kept, and returns the names of the files that are then in force.
 * @param {Observer} observer
 */
export async function applyKept(observer) {
  const cache = await openCache();
  const anchors = await cache.match("anchors");
  if (!anchors) return {};
  observer.setAnchors(await anchors.arrayBuffer());
  let bundle;
  for (const response of await cache.matchAll("bundle", { ignoreSearch: true })) {
    try {
      observer.addBundle(SOURCE, await response.arrayBuffer());
      bundle = nameOf(response);
    } catch (error) {
      // It is older than another, or was kept under other anchors, which may be chosen again.
      if (!(error instanceof ObserverError)) throw error;
    }
  }
  return { anchors: nameOf(anchors), bundle };
}

/**
 * Keeps a file if it is sound. A bundle is merged with those before it, so that it undoes no revocation.
 * @param {"anchors" | "bundle"} kind
 * @param {File} file
 */
export async function keep(kind, file) {
  if (file.size === 0) throw new Error("it is empty");
  const [content, cache, observer] = [await file.arrayBuffer(), await openCache(), await createObserver()];
  const headers = { Name: encodeURIComponent(file.name) };
  navigator.storage.persist?.();
  if (kind === "anchors") {
    observer.setAnchors(content);
    return cache.put("anchors", new Response(content, { headers }));
  }
  const anchors = await cache.match("anchors");
  if (!anchors) throw new Error("choose the trust anchors first");
  await applyKept(observer);
  // The library refuses a list from the future only once it has the time.
  observer.setTime(Date.now());
  // Each set of anchors has a place of its own, since merging drops what does not lie under them.
  const digest = new BigUint64Array(await crypto.subtle.digest("SHA-256", await anchors.arrayBuffer()))[0];
  const save = (/** @type {HeadersInit} */ given) =>
    cache.put(`bundle?${digest}`, new Response(observer.getBundle(SOURCE), { headers: given }));
  try {
    observer.addBundle(SOURCE, content);
  } catch (error) {
    // One list may be refused while the others are taken.
    const earlier = await cache.match(`bundle?${digest}`);
    if (earlier) await save(earlier.headers);
    throw error;
  }
  await save(headers);
}
