// The targets on show. The verifier works out each one's state, label and position.
import { STATES } from "./states.js";

const TRAIL_POINTS = 25;
const OLD_SECONDS = 10;
const RANKS = new Map(Object.keys(STATES).map((state, rank) => [state, rank]));

/**
 * @param {v1.Movement} movement
 * @returns {(v1.Movement & Point) | undefined}
 */
function withPosition(movement) {
  return movement.latitude === undefined ? undefined : /** @type {v1.Movement & Point} */ (movement);
}

/** @param {Sender} sender */
export function identityOf(sender) {
  return sender.det || sender.claims.basic_ids[0]?.text || sender.address;
}

/**
 * The sender as it is for one of several aircraft that share its address.
 * @param {Sender} sender
 * @param {string} det
 * @returns {Sender}
 */
export function asSigner(sender, det) {
  const signer = sender.det_proven ? sender.other_signers.find((other) => other.det === det) : undefined;
  // The chain is that of the signer who speaks for the address.
  return signer ? { ...sender, ...signer, chain: undefined } : sender;
}

/**
 * @param {Entry} entry
 * @param {string} query
 */
export function matchesSearch({ target }, query) {
  const bare = (/** @type {string} */ text) => text.toLowerCase().replace(/[\s:-]/g, "");
  const wanted = bare(query);
  const { det, label, peer, operator_id: operator, ids, senders, known_as: known, claims_to_be: claimed } = target;
  const detInFull = det.replace(/[^:]+/g, (group) => group.padStart(4, "0"));
  return [det, detInFull, label, peer, operator, known, claimed, ...ids, ...senders.map(({ address }) => address)].some(
    (name) => bare(name).includes(wanted),
  );
}

export class Traffic {
  /** @type {Map<string, Entry>} By the name of the target. */
  #entries = new Map();
  /** @type {Map<number, Entry>} */
  #byNumber = new Map();
  /** @type {Entry[] | undefined} It is dropped whenever the order may have changed. */
  #sorted;
  /** @type {Map<string, Sender | Aircraft>} The verdicts of a recording, by address or by DET. */
  verdicts = new Map();
  /** @type {number | undefined} How far the server's clock is ahead of ours. A recording has none. */
  clockOffsetMs;
  /** @type {number | undefined} The moment of a recording that is on show, unless that is its end. */
  playbackTime;

  /** @type {Map<string, Sender[]>} The observations of a recording that came before each address's last. */
  #earlier = new Map();

  /** @param {Pick<Judgement, "targets" | "senders" | "aircraft"> & Partial<Judgement>} judgement */
  static ofRecording({ targets, senders, aircraft, earlier_observations: earlier = [] }) {
    const traffic = new Traffic();
    for (const sender of earlier)
      traffic.#earlier.set(sender.address, [...(traffic.#earlier.get(sender.address) ?? []), sender]);
    for (const sender of senders) traffic.verdicts.set(sender.address, sender);
    for (const one of aircraft) traffic.verdicts.set(one.det, one);
    for (const target of targets) traffic.#put(target);
    return traffic;
  }

  /** @param {Update} update */
  apply(update) {
    for (const name of update.removed_names) {
      this.#byNumber.delete(this.#entries.get(name)?.target.movement.number ?? 0);
      this.#entries.delete(name);
      this.#sorted = undefined;
    }
    for (const target of update.targets) this.#put(target);
    for (const movement of update.movements) {
      const entry = this.#byNumber.get(movement.number);
      if (entry) this.#move(entry, movement);
    }
  }

  /** @param {Target} target */
  #put(target) {
    const address = target.senders[0]?.address ?? "";
    /** @type {Entry} */
    const entry = {
      key: target.det_proven ? target.det : address,
      name: target.det || target.ids[0] || address,
      state: target.state,
      target,
      trail: this.#entries.get(target.name)?.trail ?? [],
      timeMs: 0,
    };
    this.#entries.set(target.name, entry);
    this.#byNumber.set(target.movement.number, entry);
    this.#sorted = undefined;
    this.#move(entry, target.movement);
  }

  /**
   * @param {Entry} entry
   * @param {v1.Movement} movement
   */
  #move(entry, movement) {
    const { trail, target } = entry;
    const fix = (entry.fix = withPosition(movement));
    target.movement = movement;
    entry.timeMs = Date.parse(movement.time ?? "");
    const last = trail.at(-1);
    if (!fix || (last?.latitude === fix.latitude && last.longitude === fix.longitude)) return;
    const point = { latitude: fix.latitude, longitude: fix.longitude, authenticated: target.det_proven };
    if (trail.push(point) > TRAIL_POINTS) trail.shift();
  }

  /**
   * A recording brings whole tracks, one for each address. A live trail grows as updates come.
   * @param {Entry} entry
   */
  trailsOf(entry) {
    const tracks = entry.target.senders
      .flatMap(({ address }) => /** @type {Sender | undefined} */ (this.verdicts.get(address)) ?? [])
      .map((sender) => asSigner(sender, entry.key).track)
      .filter((track) => track.length > 0);
    // An earlier observation may have been another's, so its points are not drawn as this one's signed ones.
    const earlier = entry.target.senders
      .flatMap(({ address }) => this.#earlier.get(address) ?? [])
      .map((sender) =>
        sender.track.map((point) => ({ ...point, authenticated: point.authenticated && sender.det === entry.key })),
      );
    return [...earlier, ...(tracks.length > 0 ? tracks : [entry.trail])];
  }

  /** Returns all, with those that need attention first. */
  entries() {
    const rankOf = (/** @type {Entry} */ entry) => RANKS.get(entry.state) ?? RANKS.size;
    this.#sorted ??= [...this.#entries.values()].sort((a, b) => rankOf(a) - rankOf(b) || (a.key < b.key ? -1 : 1));
    const now = this.clockOffsetMs === undefined ? this.playbackTime : Date.now() + this.clockOffsetMs;
    for (const entry of this.#sorted) {
      const age = now === undefined ? 0 : Math.floor((now - entry.timeMs) / 1000);
      entry.ageSeconds = age >= OLD_SECONDS ? age : undefined;
    }
    return this.#sorted;
  }
}
