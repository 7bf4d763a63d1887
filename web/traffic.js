// The senders on show, grouped into one entry for each aircraft.
import { STATES } from "./states.js";

const TRAIL_POINTS = 25;
const SILENT_SECONDS = 10;
const LIST_ORDER = Object.keys(STATES);
// As the verifier ranks the addresses of one aircraft.
const MERIT = ["TRUST_STATE_QUESTIONABLE", "TRUST_STATE_CONFLICTING", "TRUST_STATE_VERIFIED", "TRUST_STATE_TRUSTED"];

/**
 * @param {Fix | undefined} fix
 * @returns {fix is Fix & Point}
 */
function hasPosition(fix) {
  return fix?.latitude !== undefined;
}

/**
 * A sender that has stopped signing is where it now says it is, not where it last proved it was.
 * @param {Sender} sender
 */
function placeOf(sender) {
  const proven = sender.authenticated_location;
  const claimed = sender.claims.location;
  if (hasPosition(proven) && (MERIT.includes(sender.state) || !hasPosition(claimed))) return { fix: proven, authenticated: true };
  return { fix: hasPosition(claimed) ? claimed : undefined, authenticated: false };
}

/** @param {Sender} sender */
export function identityOf(sender) {
  return sender.det || sender.claims.basic_ids[0]?.text || sender.address;
}

/** @param {Sender} sender */
export function keyOf(sender) {
  return sender.det_proven ? sender.det : sender.address;
}

/**
 * @param {Entry} entry
 * @param {string} query
 */
export function matchesSearch(entry, query) {
  const bare = (/** @type {string} */ text) => text.toLowerCase().replace(/[\s:-]/g, "");
  const wanted = bare(query);
  return entry.senders.some(({ address, det, claims, adsb }) => {
    const detInFull = det.split(":").map((group) => group.padStart(4, "0")).join("");
    const names = [address, det, det && detInFull, claims.operator_id, adsb?.callsign ?? "", ...claims.basic_ids.map((id) => id.text)];
    return names.some((name) => bare(name).includes(wanted));
  });
}

export class Traffic {
  /** @type {Map<string, Sender>} */
  senders = new Map();
  /** @type {Map<string, TrackPoint[]>} */
  #trails = new Map();
  /** @type {number | undefined} How far the server's clock is ahead of ours. A recording has none. */
  clockOffsetMs;

  /** @param {Sender} sender */
  put(sender) {
    this.senders.set(sender.address, sender);
    const trail = sender.track.length > 0 ? sender.track : this.#trails.get(sender.address) ?? [];
    this.#trails.set(sender.address, trail);
    const { fix, authenticated } = placeOf(sender);
    const last = trail.at(-1);
    if (sender.track.length > 0 || !fix || (last?.latitude === fix.latitude && last.longitude === fix.longitude)) return;
    if (trail.push({ latitude: fix.latitude, longitude: fix.longitude, authenticated }) > TRAIL_POINTS) trail.shift();
  }

  /** @param {string} address */
  remove(address) {
    this.senders.delete(address);
    this.#trails.delete(address);
  }

  /** @param {Sender} sender */
  trailOf(sender) {
    // Once a verdict is withdrawn, so is all that it vouched for.
    const trail = this.#trails.get(sender.address) ?? [];
    return sender.det_proven ? trail : trail.map((point) => ({ ...point, authenticated: false }));
  }

  entries() {
    /** @type {Map<string, Entry>} */
    const byKey = new Map();
    for (const sender of this.senders.values()) {
      const key = keyOf(sender);
      const entry = byKey.get(key) ?? { key, senders: [], impostors: [], isImpostor: false, authenticated: false };
      entry.senders.push(sender);
      byKey.set(key, entry);
    }
    for (const entry of byKey.values()) {
      entry.senders.sort((a, b) => MERIT.indexOf(b.state) - MERIT.indexOf(a.state) || (a.address < b.address ? -1 : 1));
      const [lead] = entry.senders;
      Object.assign(entry, placeOf(lead));
      const lastHeard = Math.max(...entry.senders.map((sender) => Date.parse(sender.last_seen_time)));
      const age = this.clockOffsetMs === undefined ? 0 : Math.floor((Date.now() + this.clockOffsetMs - lastHeard) / 1000);
      if (age >= SILENT_SECONDS) entry.silentSeconds = age;
      const victim = lead.det_proven ? undefined : byKey.get(lead.det);
      victim?.impostors.push(lead);
      entry.isImpostor = victim !== undefined;
    }
    const rank = (/** @type {Entry} */ entry) => LIST_ORDER.indexOf(entry.senders[0].state);
    return [...byKey.values()].sort((a, b) => rank(a) - rank(b) || (a.key < b.key ? -1 : 1));
  }
}
