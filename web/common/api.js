// Calls the HTTP API of the server that the page came from.
import { bearerToken } from "./session.js";

const MAX_TOKEN_SIZE = 8000;
const READ_PATIENCE_MS = 60_000;
// A large file takes long to send, to judge or to fetch.
const LONGEST_PATIENCE_MS = 600_000;

export class ApiError extends Error {
  /** @param {{code: number, message: string}} error */
  constructor(error) {
    super(error.message);
    this.code = error.code;
    this.needsSignIn = error.code === 401 || error.code === 403;
  }
}

/**
 * @param {string} path
 * @param {RequestInit} [options]
 */
export async function request(path, options) {
  const send = (/** @type {string} */ token) =>
    fetch(`v1/${path}`, {
      signal: AbortSignal.timeout(LONGEST_PATIENCE_MS),
      ...options,
      headers: token ? { Authorization: `Bearer ${token}` } : {},
    }).catch((error) => {
      throw error.name === "TimeoutError" ? new Error("the server has not answered in time") : error;
    });
  const first = await bearerToken();
  // The server would refuse the header, and could not say why.
  if (first.length > MAX_TOKEN_SIZE) {
    throw new ApiError({
      code: 401,
      message: `a token may have ${MAX_TOKEN_SIZE} bytes, not ${first.length}; have the provider put fewer groups into it`,
    });
  }
  let response = await send(first);
  // A refused call has changed nothing, so it is safe to send again with a renewed token.
  const second = response.status === 401 ? await bearerToken(first) : first;
  if (second !== first) response = await send(second);
  if (response.ok) return response;
  const body = await response.json().catch(() => undefined);
  throw new ApiError(body?.error ?? { code: response.status, message: `HTTP ${response.status}` });
}

/**
 * @param {string} path
 * @param {object} [body] Makes it a POST.
 * @param {number} [patienceMs]
 * @param {string} [method]
 * @returns {Promise<any>}
 */
export async function call(path, body, patienceMs = body ? LONGEST_PATIENCE_MS : READ_PATIENCE_MS, method = "POST") {
  const signal = AbortSignal.timeout(patienceMs);
  return (await request(path, body ? { method, body: JSON.stringify(body), signal } : { signal })).json();
}
