// libdime-observer for JavaScript. observer/observer.h describes what each method does.
import createCore from "./core.js";

/**
 * What a radio has heard, with the fields of DIME's JSON Lines.
 * @typedef {object} Frame
 * @property {Bytes | string} data The bytes, or their hex.
 * @property {string} [address] The sender's. Only the form "wifi_frame" needs none.
 * @property {"message" | "service_data" | "advertising_data" | "wifi_element" | "wifi_frame"} [form]
 * @property {Time} [time] The default is the observer's time.
 * @property {"bt4" | "bt5" | "wifi_beacon" | "wifi_nan" | "adsb" | "adsb_overlay"} [transport]
 * @property {number} [counter]
 * @property {number} [rssi_dbm]
 * @property {string} [receiver]
 * @property {Position} [receiver_position] The default is the observer's position.
 * @property {boolean} [time_is_guess]
 * @property {boolean} [may_be_repacked]
 */
/** @typedef {ArrayBuffer | ArrayBufferView} Bytes */
/** @typedef {Date | string | number} Time A string is in RFC 3339, and a number is like `Date.now()`. */
/** @typedef {{latitude: number, longitude: number}} Position */
/** @typedef {"INVALID" | "NOT_FOUND" | "OUT_OF_TIME" | "TOO_LARGE" | "FAILED"} ErrorCode */

// These three are in the order of their numbers in observer.h.
const FORMS = ["message", "service_data", "advertising_data", "wifi_element", "wifi_frame"];
const TRANSPORTS = ["", "bt4", "bt5", "wifi_beacon", "wifi_nan", "adsb", "adsb_overlay"];
/** @type {ErrorCode[]} */
const ERRORS = ["INVALID", "NOT_FOUND", "OUT_OF_TIME", "TOO_LARGE", "FAILED"];
const DONE = 1;
const RECEPTION_SIZE = 48;
const MEBIBYTE = 2 ** 20;
const encoder = new TextEncoder();

export class ObserverError extends Error {
  /**
   * @param {ErrorCode} code
   * @param {string} message
   */
  constructor(code, message) {
    super(message);
    this.name = "ObserverError";
    this.code = code;
  }
}

/** @type {(field: string, cause: string) => never} */
const refuse = (field, cause) => {
  throw new ObserverError("INVALID", `${field}: ${cause}`);
};

/**
 * @param {string} field
 * @param {unknown} value
 */
function bytesOf(field, value) {
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  return value instanceof ArrayBuffer ? new Uint8Array(value) : refuse(field, "missing, or not bytes");
}

/**
 * @param {string} field
 * @param {unknown} value
 */
function bytesOrHexOf(field, value) {
  if (typeof value !== "string") return bytesOf(field, value);
  const hex = value.replace(/\s/g, "");
  if (hex.length % 2 !== 0 || /[^\da-f]/i.test(hex)) refuse(field, "not hex");
  const bytes = new Uint8Array(hex.length / 2);
  for (let i = 0; i < bytes.length; i++) bytes[i] = parseInt(hex.slice(2 * i, 2 * i + 2), 16);
  return bytes;
}

/** @type {(field: string, value: unknown) => Uint8Array} */
const bytesOrTextOf = (field, value) => (typeof value === "string" ? encoder.encode(value) : bytesOf(field, value));

/**
 * @param {string} field
 * @param {string} text
 */
function fromBase64(field, text) {
  try {
    return Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  } catch {
    return refuse(field, "not base64");
  }
}

/** @type {(value: unknown) => value is {}} */
const isSet = (value) => value !== undefined && value !== null;

/**
 * WebAssembly would take a missing number for NaN or 0, and a fraction for a whole number.
 * @param {string} field
 * @param {unknown} value
 * @param {boolean} [isWhole]
 */
function numberOf(field, value, isWhole = false) {
  if (typeof value === "number" && (isWhole ? value === (value | 0) : Number.isFinite(value))) return value;
  return refuse(field, isWhole ? "not a whole number" : "not a number");
}

/** @param {Time} time */
function microsecondsOf(time) {
  // JavaScript would take a time without an offset for local time, and drop its microseconds.
  const parts = typeof time === "string" && /^(\d{4}-\d\d-\d\d[T ][\d:]{8})(\.\d+)?(Z|[+-]\d\d:?\d\d)$/i.exec(time);
  const milliseconds = parts ? Date.parse(parts[1] + parts[3]) + 1000 * Number(parts[2] ?? 0) : time?.valueOf();
  // It would also take 31 February for a day in March.
  const day = parts && parts[1].slice(0, 10);
  if (day && new Date(day).toJSON()?.startsWith(day) !== true) return refuse("time", `there is no day ${day}`);
  if (typeof milliseconds === "number" && milliseconds >= Date.UTC(2019, 0) && milliseconds < Date.UTC(10000, 0))
    return BigInt(Math.round(milliseconds * 1000));
  return refuse("time", "not a Date, a time in RFC 3339, or milliseconds since 1970, from 2019 on");
}

/**
 * @param {string} field
 * @param {string[]} names
 * @param {unknown} name
 */
function indexIn(field, names, name) {
  const index = name === undefined || name === null ? 0 : names.indexOf(String(name).toLowerCase());
  return index >= 0 ? index : refuse(field, `not one of ${names.filter(Boolean).join(", ")}`);
}

/** Judges Remote ID. Make one with `createObserver`. Each has WebAssembly memory of its own, which is collected with it. */
export class Observer {
  #core;
  #handle;
  #maxBytes;
  /** @type {number[]} What the call that is being made has allocated. */
  #allocated = [];

  /**
   * @param {unknown} core
   * @param {number} maxBytes
   */
  constructor(core, maxBytes) {
    this.#core = /** @type {import("./core.js").Core} */ (core);
    this.#maxBytes = maxBytes;
    this.#handle = maxBytes <= 1024 * MEBIBYTE ? this.#core._dime_observer_new(Math.max(maxBytes, 0)) : 0;
    if (!this.#handle) refuse("maxBytes", "not from 8 MiB to 1 GiB");
  }

  get version() {
    return this.#core.UTF8ToString(this.#core._dime_observer_version());
  }

  /** @param {Bytes | string} file Certificates in PEM or DER, or lines of a DET and its key. */
  setAnchors(file) {
    this.#call("set_anchors", () => this.#bytes(bytesOrTextOf("anchors", file)));
  }

  /** @param {string[]} dets The registries whose aircraft are Trusted rather than Verified. */
  setTrusted(dets) {
    if (!Array.isArray(dets)) refuse("dets", "not an array");
    this.#call("set_trusted", () => this.#bytes(encoder.encode(dets.join("\n"))));
  }

  /**
   * @param {string} source A name of your choice. A later bundle of a source updates the earlier one.
   * @param {Bytes} bundle
   */
  addBundle(source, bundle) {
    this.#call("add_bundle", () => [this.#text("source", source), ...this.#bytes(bytesOf("bundle", bundle))]);
  }

  /**
   * @param {string} source
   * @returns {Uint8Array<ArrayBuffer>} All that its bundles have given, as one bundle to store for the next start.
   */
  getBundle(source) {
    let out = 0;
    const read = () => {
      const view = new DataView(this.#core.HEAPU8.buffer);
      const start = view.getUint32(out, true);
      return this.#core.HEAPU8.slice(start, start + view.getUint32(out + 4, true));
    };
    const makeArguments = () => [this.#text("source", source), (out = this.#bytes(new Uint8Array(8))[0]), out + 4];
    return /** @type {Uint8Array<ArrayBuffer>} */ (this.#call("get_bundle", makeArguments, read));
  }

  /** @param {Time} time Set it before the first frame, and then at least once a second. */
  setTime(time) {
    this.#call("set_time", () => [microsecondsOf(time)]);
  }

  /** @param {Position} position Where the following frames are heard. 0, 0 means unknown. */
  setPosition({ latitude, longitude }) {
    this.#call("set_position", () => [numberOf("latitude", latitude), numberOf("longitude", longitude)]);
  }

  /** @param {Frame} frame */
  hear(frame) {
    if (!isSet(frame)) refuse("frame", "missing");
    this.#call("hear", () => [
      this.#reception(frame),
      indexIn("form", FORMS, frame.form),
      ...this.#bytes(bytesOrHexOf("data", frame.data)),
    ]);
  }

  /**
   * Reports where a target really was.
   * @param {string} name
   * @param {Position & {radius_m: number, time?: Time}} sighting
   */
  addSighting(name, { latitude, longitude, radius_m: radius, time }) {
    this.#call("add_sighting", () => [
      this.#text("name", name),
      isSet(time) ? microsecondsOf(time) : 0n,
      numberOf("latitude", latitude),
      numberOf("longitude", longitude),
      numberOf("radius_m", radius),
    ]);
  }

  /**
   * Takes one parsed line of a recording in DIME's JSON Lines, and sets the time to that line's.
   * Give the lines in order of time. In them, a `time` that is a number counts seconds.
   * @param {Record<string, any>} line
   */
  play(line) {
    if (line.endorsement) return this.addEndorsement(line.endorsement);
    if (line.certificate) return this.addCertificate(bytesOrHexOf("certificate", line.certificate));
    this.setTime(Number.isFinite(Number(line.time)) ? 1000 * Number(line.time) : line.time);
    if (line.denial) return this.addRevocation(line.denial.det);
    if (line.sighting)
      return this.addSighting(line.address ? `senders/${line.address}` : `aircraft/${line.det}`, line.sighting);
    this.hear({ ...line, data: line.data, time: undefined, form: undefined });
  }

  /** Says that a recording has ended, so that no verdict waits for further frames. */
  finish() {
    this.#call("finish", () => []);
  }

  /** @returns {v1.WatchTargetsResponse} The targets to draw anew, and the names of those to erase. */
  takeChanges() {
    /** @type {v1.WatchTargetsResponse[]} */
    const parts = this.#takeAll("next_changes");
    return {
      targets: parts.flatMap((part) => part.targets),
      movements: [],
      removed_names: parts.flatMap((part) => part.removed_names),
      caught_up: true,
      server_time: parts.at(-1)?.server_time,
    };
  }

  /** @returns {v1.Target[]} What to draw. */
  targets() {
    return this.#list(0, "targets");
  }

  /** @returns {v1.Aircraft[]} */
  aircraft() {
    return this.#list(1, "aircraft");
  }

  /** @returns {v1.Sender[]} */
  senders() {
    return this.#list(2, "senders");
  }

  /**
   * @param {string} name That of a target: "senders/ADDRESS" or "aircraft/DET".
   * @returns {v1.Sender | v1.Aircraft | undefined} It is undefined if that is not being observed.
   */
  get(name) {
    try {
      return this.#json("get", () => [this.#text("name", name)]);
    } catch (error) {
      if (error instanceof ObserverError && error.code === "NOT_FOUND") return undefined;
      throw error;
    }
  }

  /** @returns {v1.ValidateChainRequest[]} Bodies for a verifier's `POST /v1/chains:validate`. */
  takeLookups() {
    return this.#takeAll("next_lookup");
  }

  /** @param {v1.ValidateChainResponse} answer It can revoke, so it must be from a verifier that you trust. */
  addAnswer({ chain, dns }) {
    for (const step of chain?.steps ?? []) if (step.revocation === "REVOCATION_REVOKED") this.addRevocation(step.det);
    for (const endorsement of dns?.endorsements ?? []) this.addEndorsement(fromBase64("dns.endorsements", endorsement));
    if (dns?.certificate_pem) this.addCertificate(dns.certificate_pem);
  }

  /** @param {Bytes | string} endorsement The bytes, or their hex. */
  addEndorsement(endorsement) {
    this.#call("add_endorsement", () => this.#bytes(bytesOrHexOf("endorsement", endorsement)));
  }

  /** @param {Bytes | string} certificate In DER or PEM. */
  addCertificate(certificate) {
    this.#call("add_certificate", () => this.#bytes(bytesOrTextOf("certificate", certificate)));
  }

  /** @param {string} det */
  addRevocation(det) {
    this.#call("add_revocation", () => [this.#text("det", det)]);
  }

  /**
   * Copies bytes into the library's memory until the end of the call, and returns their place and size.
   * @param {Uint8Array} bytes
   */
  #bytes(bytes) {
    // WebAssembly never gives memory back, so what the library would refuse is not copied in.
    if (bytes.length > this.#maxBytes / 16)
      throw new ObserverError("TOO_LARGE", "it does not fit within the memory cap");
    const pointer = this.#core._malloc(bytes.length + 1);
    if (!pointer) throw new ObserverError("FAILED", "the system has no memory left");
    this.#allocated.push(pointer);
    this.#core.HEAPU8.set(bytes, pointer);
    this.#core.HEAPU8[pointer + bytes.length] = 0;
    return [pointer, bytes.length];
  }

  /**
   * @param {string} field
   * @param {unknown} text
   */
  #text(field, text) {
    if (text === undefined || text === null) return 0;
    if (typeof text !== "string" || text.includes("\0")) return refuse(field, "not text without a NUL");
    return this.#bytes(encoder.encode(text))[0];
  }

  /** @param {Frame} frame */
  #reception(frame) {
    const { counter, rssi_dbm: rssi, receiver_position: position, time } = frame;
    const flags = [isSet(counter), isSet(rssi), isSet(position), frame.time_is_guess, frame.may_be_repacked];
    const view = new DataView(new ArrayBuffer(RECEPTION_SIZE));
    view.setBigInt64(0, isSet(time) ? microsecondsOf(time) : 0n, true);
    view.setFloat64(8, position ? numberOf("latitude", position.latitude) : 0, true);
    view.setFloat64(16, position ? numberOf("longitude", position.longitude) : 0, true);
    [
      this.#text("address", frame.address),
      this.#text("receiver", frame.receiver),
      indexIn("transport", TRANSPORTS, frame.transport),
      flags.reduce((/** @type {number} */ all, flag, bit) => all | (flag ? 1 << bit : 0), 0),
      numberOf("counter", counter ?? 0, true),
      Math.max(-999, Math.min(Math.round(numberOf("rssi_dbm", rssi ?? 0)), 999)),
    ].forEach((value, index) => view.setInt32(24 + 4 * index, value, true));
    return this.#bytes(new Uint8Array(view.buffer))[0];
  }

  /**
   * @template Result
   * @param {string} name
   * @param {() => (number | bigint)[]} makeArguments
   * @param {(code: number) => Result} [read] It runs while the arguments are still allocated.
   */
  #call(name, makeArguments, read) {
    const core = this.#core;
    try {
      const code = core[`_dime_observer_${name}`](this.#handle, ...makeArguments());
      if (code < 0)
        throw new ObserverError(ERRORS[-code - 1], core.UTF8ToString(core._dime_observer_error(this.#handle)));
      return read?.(code);
    } finally {
      for (const pointer of this.#allocated.splice(0)) core._free(pointer);
    }
  }

  /**
   * Returns the parsed result, or undefined if there is nothing more.
   * @param {string} name
   * @param {() => number[]} makeArguments
   */
  #json(name, makeArguments) {
    let out = 0;
    const read = () => this.#core.UTF8ToString(new DataView(this.#core.HEAPU8.buffer).getUint32(out, true));
    return this.#call(
      name,
      () => [...makeArguments(), (out = this.#bytes(new Uint8Array(4))[0])],
      (code) => (code === DONE ? undefined : JSON.parse(read())),
    );
  }

  /** @param {string} name */
  #takeAll(name) {
    const all = [];
    for (let next; (next = this.#json(name, () => []));) all.push(next);
    return all;
  }

  /**
   * @param {number} what
   * @param {string} field
   */
  #list(what, field) {
    const all = [];
    let token = "";
    do {
      const page = this.#json("list", () => [what, this.#text("page_token", token)]);
      all.push(...page[field]);
      token = page.next_page_token;
    } while (token);
    return all;
  }
}

/**
 * @param {object} [options]
 * @param {number} [options.maxBytes] The cap on its memory. The default of 64 MiB has room for about 200 aircraft.
 * @param {Bytes} [options.wasm] The content of core.wasm. By default it is fetched from beside this module.
 * @returns {Promise<Observer>}
 */
export async function createObserver({ maxBytes = 64 * MEBIBYTE, wasm } = {}) {
  const core = await createCore({
    wasmBinary: wasm && bytesOf("wasm", wasm),
    // libsodium would otherwise look for its random numbers in `window` or with `require`.
    getRandomValue: () => crypto.getRandomValues(new Uint32Array(1))[0],
  });
  return new Observer(core, numberOf("maxBytes", maxBytes));
}
