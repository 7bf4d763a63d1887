// Keeps the anchors and the trust bundle on the device.
import { createObserver } from "../dime-observer/index.js";

const CACHE = "dime-trust";

/** @param {"anchors" | "bundle"} kind */
export async function load(kind) {
  const response = await (await caches.open(CACHE)).match(kind);
  return (
    response && { name: decodeURIComponent(response.headers.get("Name") ?? ""), content: await response.arrayBuffer() }
  );
}

/** Returns an observer that trusts what is kept. */
export async function newObserver() {
  const observer = await createObserver();
  const [anchors, bundle] = [await load("anchors"), await load("bundle")];
  if (anchors) observer.setAnchors(anchors.content);
  if (bundle) observer.addBundle("registry", bundle.content);
  return observer;
}

/**
 * Keeps a file if it is sound. The library refuses a bundle that is older than the one kept, which would undo revocations.
 * @param {"anchors" | "bundle"} kind
 * @param {File} file
 */
export async function keep(kind, file) {
  const content = await file.arrayBuffer();
  const cache = await caches.open(CACHE);
  if (kind === "bundle") {
    (await newObserver()).addBundle("registry", content);
  } else {
    const observer = await createObserver();
    observer.setAnchors(content);
    try {
      const bundle = await load("bundle");
      if (bundle) observer.addBundle("registry", bundle.content);
    } catch {
      // The bundle is of another registry than these anchors.
      await cache.delete("bundle");
    }
  }
  await cache.put(kind, new Response(content, { headers: { Name: encodeURIComponent(file.name) } }));
  navigator.storage.persist?.();
}
