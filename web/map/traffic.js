// The aircraft and senders on show. The verifier works out each aircraft's state and position.
import { hasPassed, STATES } from "./states.js";

const TRAIL_POINTS = 25;
const OLD_SECONDS = 10;
const LIST_ORDER = Object.keys(STATES);

/**
 * @param {Fix | undefined} fix
 * @returns {(Fix & Point) | undefined}
 */
function withPosition(fix) {
  return fix?.latitude === undefined ? undefined : /** @type {Fix & Point} */ (fix);
}

/** @param {Sender} sender */
export function identityOf(sender) {
  return sender.det || sender.claims.basic_ids[0]?.text || sender.address;
}

/**
 * Returns a callsign, a serial number, or the end of a DET or of an address. A proven aircraft is named
 * only by what it has signed, and an impostor never like its victim.
 * @param {Sender} sender
 * @param {Omit<Signer, "track">} [aircraft] Set if the label is for a proven DET.
 */
export function labelOf(sender, aircraft) {
  const serialIn = (/** @type {Said | undefined} */ said) => said?.basic_ids.find((id) => id.id_type <= 2)?.text;
  if (aircraft)
    return (
      sender.adsb?.authenticated_callsign ||
      serialIn(aircraft.signed_fields) ||
      aircraft.det.split(":").slice(-2).join(":")
    );
  return (
    (!sender.det && (sender.adsb?.callsign || serialIn(sender.claims))) || sender.address.replace(/^(..:){3}/, "…")
  );
}

/** @param {Entry} entry */
export function isAirliner(entry) {
  return entry.senders[0].adsb !== undefined;
}

/** @param {Sender} sender */
export function keyOf(sender) {
  return sender.det_proven ? sender.det : sender.address;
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
export function matchesSearch(entry, query) {
  const bare = (/** @type {string} */ text) => text.toLowerCase().replace(/[\s:-]/g, "");
  const wanted = bare(query);
  const signed = entry.aircraft?.signed_fields;
  return entry.senders.some(({ address, det, claims, adsb }) => {
    const detInFull = det
      .split(":")
      .map((group) => group.padStart(4, "0"))
      .join("");
    const said = [claims, ...(signed ? [signed] : [])].flatMap((/** @type {Said} */ fields) => [
      fields.operator_id,
      ...[...fields.basic_ids, ...(fields.earlier_ids ?? [])].map((id) => id.text),
    ]);
    return [address, det, det && detInFull, adsb?.callsign ?? "", entry.aircraft?.peer ?? "", ...said].some((name) =>
      bare(name).includes(wanted),
    );
  });
}

export class Traffic {
  /** @type {Map<string, Sender>} By address. */
  senders = new Map();
  /** @type {Map<string, Aircraft>} By DET. */
  #aircraft = new Map();
  /** @type {Map<string, TrackPoint[]>} By address for claimed positions, by DET for signed ones. */
  #trails = new Map();
  /** @type {number | undefined} How far the server's clock is ahead of ours. A recording has none. */
  clockOffsetMs;
  /** @type {number | undefined} The moment of a recording that is on show, unless that is its end. */
  playbackTime;

  /** @param {Update | Judgement} update */
  apply(update) {
    for (const sender of update.senders) {
      this.senders.set(sender.address, sender);
      this.#extendTrail(sender.address, sender.claims.location, false);
    }
    for (const aircraft of update.aircraft) {
      this.#aircraft.set(aircraft.det, aircraft);
      this.#extendTrail(aircraft.det, aircraft.authenticated_location, true);
    }
    for (const key of "removed_dets" in update ? [...update.removed_addresses, ...update.removed_dets] : []) {
      for (const kept of [this.senders, this.#aircraft, this.#trails]) kept.delete(key);
    }
  }

  /**
   * @param {string} key
   * @param {Fix | undefined} fix
   * @param {boolean} authenticated
   */
  #extendTrail(key, fix, authenticated) {
    const point = withPosition(fix);
    const trail = this.#trails.get(key) ?? [];
    const last = trail.at(-1);
    if (!point || (last?.latitude === point.latitude && last.longitude === point.longitude)) return;
    if (trail.push({ latitude: point.latitude, longitude: point.longitude, authenticated }) > TRAIL_POINTS)
      trail.shift();
    this.#trails.set(key, trail);
  }

  /**
   * A recording brings whole tracks, one for each address. A live trail grows as updates come.
   * @param {Entry} entry
   */
  trailsOf(entry) {
    const tracks = entry.senders.map((sender) => sender.track).filter((track) => track.length > 0);
    return tracks.length > 0 ? tracks : [this.#trails.get(entry.key) ?? []];
  }

  /** @param {string} time Gives its age in seconds, once that is worth showing. */
  #ageOf(time) {
    const now = this.clockOffsetMs === undefined ? this.playbackTime : Date.now() + this.clockOffsetMs;
    const age = now === undefined ? 0 : Math.floor((now - Date.parse(time)) / 1000);
    return age >= OLD_SECONDS ? age : undefined;
  }

  /**
   * @param {Aircraft} aircraft
   * @returns {Entry}
   */
  #entryOf(aircraft) {
    const senders = aircraft.senders
      .flatMap(({ address }) => this.senders.get(address) ?? [])
      .map((sender) => asSigner(sender, aircraft.det));
    // An address that the aircraft has left keeps its state, so those that still sign come first.
    const fix = withPosition(aircraft.authenticated_location);
    const isBehind = (/** @type {Sender} */ sender) =>
      Number(
        !(Date.parse(fix?.time ?? "") - Date.parse(sender.authenticated_location?.time ?? "") < OLD_SECONDS * 1000),
      );
    senders.sort((a, b) => isBehind(a) - isBehind(b));
    const ageSeconds = this.#ageOf(fix?.time ?? aircraft.last_seen_time);
    return {
      key: aircraft.det,
      name: aircraft.det,
      label: senders.length > 0 ? labelOf(senders[0], aircraft) : "",
      state: aircraft.state,
      aircraft,
      senders,
      impostors: [],
      isImpostor: false,
      fix,
      ageSeconds,
    };
  }

  entries() {
    const ofAircraft = [...this.#aircraft.values()]
      .map((aircraft) => this.#entryOf(aircraft))
      .filter((entry) => entry.senders.length > 0);
    const byKey = new Map(ofAircraft.map((entry) => [entry.key, entry]));
    for (const sender of this.senders.values()) {
      if (sender.is_part_of_aircraft) continue;
      const victim = sender.det_proven ? undefined : byKey.get(sender.det);
      victim?.impostors.push(sender);
      byKey.set(sender.address, {
        key: sender.address,
        name: identityOf(sender),
        label: labelOf(sender),
        state: hasPassed(sender.state) ? "TRUST_STATE_UNVERIFIABLE" : sender.state,
        senders: [sender],
        impostors: [],
        isImpostor: victim !== undefined,
        fix: withPosition(sender.claims.location),
        ageSeconds: this.#ageOf(sender.last_seen_time),
      });
    }
    return [...byKey.values()].sort(
      (a, b) => LIST_ORDER.indexOf(a.state) - LIST_ORDER.indexOf(b.state) || (a.key < b.key ? -1 : 1),
    );
  }
}
