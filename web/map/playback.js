// Plays a judged recording back. Positions follow the slider, and a state is never better than at its end.
import { byId, inputById } from "../common/dom.js";
import { hasPassed } from "./states.js";
import { Traffic } from "./traffic.js";

const TICK_MS = 100;
// A live verifier closes an observation after this much silence.
const SILENCE_MS = 300000;
const FIRST_WALL_CLOCK_MS = Date.UTC(2019, 0);

/**
 * @param {TrackPoint[]} track
 * @returns {Fix | undefined}
 */
function lastFixOf(track) {
  const [last, before] = [track.at(-1), track.at(-2)];
  if (!last) return undefined;
  const east = before && (last.longitude - before.longitude) * Math.cos((last.latitude * Math.PI) / 180);
  const heading =
    before && east !== undefined ? (Math.atan2(east, last.latitude - before.latitude) * 180) / Math.PI : undefined;
  return {
    latitude: last.latitude,
    longitude: last.longitude,
    track_degrees: heading,
    geodetic_altitude_m: last.geodetic_altitude_m,
    height_m: last.height_m,
    speed_mps: last.speed_mps,
    height_is_above_ground: false,
    status: 0,
    time: last.location_time,
    receive_time: last.time ?? "",
  };
}

/**
 * Returns whether a signed position still stands for a later claim, by the verifier's usual limits.
 * @param {Fix} signed
 * @param {Fix} claimed
 */
function isFollowedBy(signed, claimed) {
  const seconds = Math.abs(Date.parse(claimed.receive_time) - Date.parse(signed.receive_time)) / 1000;
  const [from, to] = [signed, claimed].map((fix) => L.latLng(fix.latitude ?? 0, fix.longitude ?? 0));
  return seconds <= 30 && from.distanceTo(to) <= 500 + 255 * (seconds + 5);
}

/**
 * @template {Signer} Kind
 * @param {Kind} signer
 * @param {number} time
 * @returns {Kind}
 */
function signerAt(signer, time) {
  const track = signer.track.filter((point) => Date.parse(point.time ?? "") <= time);
  return { ...signer, track, authenticated_location: lastFixOf(track.filter((point) => point.authenticated)) };
}

/**
 * Only the last signed place of the operator is known, so it stands only while the claimed one is there too.
 * @template {{signed_fields?: v1.SignedFields}} Kind
 * @param {Kind} signer
 * @param {Point | undefined} claimed
 * @returns {Kind}
 */
function withOperatorAt(signer, claimed) {
  const fields = signer.signed_fields;
  const place = fields?.operator_position;
  if (!fields || !place) return signer;
  const isThere =
    claimed && L.latLng(place.latitude, place.longitude).distanceTo([claimed.latitude, claimed.longitude]) < 5;
  return isThere ? signer : { ...signer, signed_fields: { ...fields, operator_position: undefined } };
}

/**
 * @param {Sender} whole
 * @param {number} time
 * @param {Point | undefined} operator Where it has claimed by then that its operator is.
 * @returns {Sender}
 */
function senderAt(whole, time, operator) {
  const sender = withOperatorAt(signerAt(whole, time), operator);
  const [signed, claimed] = [sender.authenticated_location, lastFixOf(sender.track)];
  const isSigning = signed !== undefined && claimed !== undefined && isFollowedBy(signed, claimed);
  return {
    ...sender,
    // A pass at the end must not hide where an address was before it, so that is shown as claimed.
    det_proven: whole.det_proven && signed !== undefined,
    state: hasPassed(whole.state) && !isSigning ? "TRUST_STATE_UNVERIFIABLE" : whole.state,
    is_part_of_aircraft: whole.is_part_of_aircraft && whole.det_proven && isSigning,
    other_signers: whole.other_signers.map((signer) => signerAt(signer, time)),
    claims: { ...whole.claims, location: claimed, operator_position: operator },
    last_seen_time: new Date(Math.min(time, Date.parse(whole.last_seen_time))).toISOString(),
  };
}

/**
 * @param {Fix | undefined} fix
 * @param {string | undefined} time
 * @returns {v1.Movement}
 */
function movementOf(fix, time) {
  const { latitude, longitude, track_degrees, height_m, speed_mps, geodetic_altitude_m: altitude_m } = fix ?? {};
  return { number: 0, time, latitude, longitude, track_degrees, height_m, speed_mps, altitude_m };
}

/**
 * Returns the target of an address at some moment. One that has none at the end is known by its address.
 * @param {Sender} sender
 * @param {Target | undefined} atEnd
 * @returns {Target}
 */
function addressTargetOf(sender, atEnd) {
  const { name, address, det, state } = sender;
  const blank = {
    label: address,
    impostor: false,
    peer: "",
    impostors: [],
    receivers: [],
    ids: [],
    operator_id: "",
    known_as: "",
    claims_to_be: "",
  };
  return {
    ...(atEnd ?? { ...blank, only_apps: false, aircraft_type: 0, status: 0, is_adsb: sender.adsb !== undefined }),
    name,
    det,
    det_proven: false,
    state: hasPassed(state) ? "TRUST_STATE_UNVERIFIABLE" : state,
    senders: [{ address, state }],
    claimed_operator_position: sender.claims.operator_position,
    movement: movementOf(sender.claims.location, sender.last_seen_time),
  };
}

/**
 * The verifier gives the targets at the end of a recording. These are they, moved back along their tracks.
 * @param {Judgement} judgement
 * @param {number} time
 */
function trafficAt(judgement, time) {
  const operators = new Map(
    judgement.operator_moves
      .filter((move) => Date.parse(move.time ?? "") <= time)
      .map((move) => [move.address, move.position]),
  );
  const senders = [...judgement.earlier_observations, ...judgement.senders]
    .filter(
      (sender) => Date.parse(sender.first_seen_time) <= time && time - Date.parse(sender.last_seen_time) < SILENCE_MS,
    )
    .map((sender) => senderAt(sender, time, operators.get(sender.address)));
  /** @type {Map<string, {radios: v1.AircraftRadio[], fix?: Fix}>} By DET. */
  const flying = new Map();
  const timeOf = (/** @type {Fix | undefined} */ fix) => Date.parse(fix?.time ?? "") || -Infinity;
  for (const sender of senders) {
    for (const signer of [...(sender.det_proven ? [sender] : []), ...sender.other_signers]) {
      const known = flying.get(signer.det) ?? { radios: [] };
      known.radios.push({ address: sender.address, state: signer.state });
      // The newest signed time counts, so that a late relay cannot move the aircraft back.
      if (timeOf(signer.authenticated_location) > timeOf(known.fix)) known.fix = signer.authenticated_location;
      flying.set(signer.det, known);
    }
  }
  const atEnd = new Map(judgement.targets.map((target) => [target.name, target]));
  const operatorOf = (/** @type {string} */ det) => operators.get(flying.get(det)?.radios[0].address ?? "");
  const aircraft = new Map(
    judgement.aircraft.map((whole) => [
      whole.det,
      { ...withOperatorAt(whole, operatorOf(whole.det)), authenticated_location: flying.get(whole.det)?.fix },
    ]),
  );
  const traffic = Traffic.ofRecording({
    senders,
    aircraft: [...aircraft.values()],
    targets: [
      ...judgement.targets.flatMap((target) => {
        const { radios, fix } = (target.det_proven && flying.get(target.det)) || {};
        if (!radios || !fix) return [];
        const signed = aircraft.get(target.det)?.signed_fields?.operator_position;
        return [
          {
            ...target,
            senders: radios,
            movement: movementOf(fix, fix.time),
            signed_operator_position: signed,
            claimed_operator_position: signed ? undefined : operatorOf(target.det),
          },
        ];
      }),
      ...senders
        .filter((sender) => !sender.is_part_of_aircraft)
        .map((sender) => addressTargetOf(sender, atEnd.get(sender.name))),
    ],
  });
  traffic.playbackTime = time;
  return traffic;
}

export class Playback {
  /** @type {Judgement | undefined} */
  #judgement;
  #start = 0;
  /** @type {number | undefined} */
  #timer;
  #slider = inputById("playback-time");
  #show;

  /** @param {(traffic: Traffic) => void} show */
  constructor(show) {
    this.#show = show;
    this.#slider.addEventListener("input", () => this.#draw());
    byId("play").addEventListener("click", () => (this.#timer === undefined ? this.#play() : this.#pause()));
  }

  /**
   * Returns the recording as it is at its end, which is where the slider starts.
   * @param {Judgement} judgement
   */
  open(judgement) {
    this.close();
    const senders = [...judgement.earlier_observations, ...judgement.senders];
    this.#judgement = judgement;
    this.#start = senders.reduce((least, sender) => Math.min(least, Date.parse(sender.first_seen_time)), Infinity);
    const end = senders.reduce((most, sender) => Math.max(most, Date.parse(sender.last_seen_time)), -Infinity);
    byId("playback").hidden = !(end > this.#start);
    this.#slider.max = String(end > this.#start ? Math.ceil((end - this.#start) / 1000) : 0);
    this.#slider.value = this.#slider.max;
    this.#label();
    return Traffic.ofRecording(judgement);
  }

  close() {
    this.#pause();
    this.#judgement = undefined;
    byId("playback").hidden = true;
  }

  #isAtEnd() {
    return this.#slider.valueAsNumber >= Number(this.#slider.max);
  }

  #play() {
    if (this.#isAtEnd()) this.#slider.value = "0";
    byId("play").textContent = "Pause";
    // The slider has whole seconds, so the parts of one are added up here.
    let due = 0;
    this.#timer = setInterval(() => {
      due += (Number(inputById("playback-speed").value) * TICK_MS) / 1000;
      if (due < 1) return;
      this.#slider.valueAsNumber += Math.floor(due);
      due %= 1;
      this.#draw();
      if (this.#isAtEnd()) this.#pause();
    }, TICK_MS);
    this.#draw();
  }

  #pause() {
    clearInterval(this.#timer);
    this.#timer = undefined;
    byId("play").textContent = "Play";
  }

  #label() {
    const seconds = this.#slider.valueAsNumber;
    const text =
      this.#start >= FIRST_WALL_CLOCK_MS
        ? new Date(this.#start + seconds * 1000).toLocaleString()
        : `${seconds} s after the start`;
    byId("playback-label").textContent = this.#slider.ariaValueText = text;
  }

  #draw() {
    if (!this.#judgement) return;
    this.#label();
    this.#show(
      this.#isAtEnd()
        ? Traffic.ofRecording(this.#judgement)
        : trafficAt(this.#judgement, this.#start + this.#slider.valueAsNumber * 1000),
    );
  }
}
