// The console's calls to the registry, and what the user may do there.
import { ApiError, call } from "../common/api.js";

// A list that is needed whole, such as that of the authorities, is cut short here.
export const MAX_LISTED = 5000;
export const DAY_MS = 86400000;
const PATIENCE_MS = 60_000;

/** @type {Caller} */
export let caller = { actor: "", roles: [], methods: [] };

/** Asks the registry who the user is. */
export async function identify() {
  caller = await call("caller");
}

/**
 * The registry's own access table decides what the console shows.
 * @param {string} method
 * @param {string[]} [where] The authorities at all of which it must be allowed. An empty list is the whole registry.
 */
export function may(method, where) {
  const right = caller.methods.find(({ name }) => name === method);
  if (!right || !where || right.scope.length === 0) return right !== undefined;
  return (
    where.length > 0 &&
    where.every((name) => right.scope.includes(name) || right.scope.includes(name.replace(/\d+$/, "0")))
  );
}

/**
 * Calls the API, and raises the event `signedout` on the window if the credential has stopped working.
 * @param {string} path
 * @param {object} [body] Makes it a POST.
 * @param {string} [method] Or this.
 */
export async function ask(path, body, method) {
  try {
    // Only a fleet takes long, and a form must not stay busy for ten minutes over a lost answer.
    const isSingle = /** @type {{requests?: object[]} | undefined} */ (body)?.requests?.length === 1;
    return await call(path, body, /:(parseFleet|batch)/.test(path) && !isSingle ? undefined : PATIENCE_MS, method);
  } catch (error) {
    // A gateway gives these two when it has lost the answer.
    if (!(error instanceof ApiError) || /^HTTP 50[24]$/.test(error.message))
      throw new Error(
        body
          ? "the registry cannot be reached, or its answer was lost. It may have done this, and it is safe to try again"
          : "the registry cannot be reached",
      );
    if (error.code === 401) dispatchEvent(new CustomEvent("signedout", { detail: error }));
    throw error;
  }
}

/**
 * @param {string} path
 * @param {Record<string, string | number | boolean | undefined>} parameters Empty ones are left out.
 */
export function withQuery(path, parameters) {
  const query = new URLSearchParams(
    Object.entries(parameters).flatMap(([name, value]) => (value ? [[name, String(value)]] : [])),
  );
  return String(query) ? `${path}?${query}` : path;
}

/**
 * Returns the resource name of a DET that the user has typed, fit for a path.
 * @param {string} det
 */
export function registrationPath(det) {
  if (!/^[\da-f:]{3,39}$/i.test(det))
    throw new Error(`name: “${det.slice(0, 60)}” is not an IPv6 address or 32 hex digits`);
  return `registrations/${det}`;
}

/**
 * @param {string} path
 * @param {string} field The response's list.
 * @returns {Promise<any[]>}
 */
export async function listAll(path, field) {
  const items = [];
  let token = "";
  do {
    const page = await ask(withQuery(path, { page_size: 1000, page_token: token }));
    items.push(...page[field]);
    token = page.next_page_token;
  } while (token && items.length < MAX_LISTED);
  return items;
}

/** @returns {Promise<Authority[]>} */
export function listAuthorities() {
  return listAll("authorities", "authorities");
}

/**
 * @param {Record<string, string | number | boolean | undefined>} filter
 * @returns {Promise<number>}
 */
export async function countRegistrations(filter) {
  return Number((await ask(withQuery("registrations", { ...filter, page_size: 1, show_total_size: true }))).total_size);
}

/**
 * Returns the filter for registrations that end within so many days. Session IDs always end soon.
 * @param {number} days
 */
export function endingWithin(days) {
  return { expire_before_time: new Date(Date.now() + days * DAY_MS).toISOString(), exclude_sessions: true };
}

/**
 * Returns a function that adds an ID to a request. The same request gets the same ID, so that a second try after a
 * lost answer changes nothing more. A corrected one gets another, which the registry does not mistake for the first.
 */
export function requestNamer() {
  /** @type {Map<string, string>} */
  const ids = new Map();
  return (/** @type {object} */ request) => {
    const text = JSON.stringify(request);
    if (!ids.has(text)) ids.set(text, crypto.getRandomValues(new Uint32Array(4)).join("-"));
    return { ...request, request_id: ids.get(text) };
  };
}
