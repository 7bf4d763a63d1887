// usage: autopilot.mjs PORT|- SETTINGS
// Acts as an autopilot on UDP, or with - on the terminal of the setting `descriptor`. Each line of
// standard input changes its settings, and each message that it hears is printed as JSON.
import { createSocket } from "node:dgram";
import { createInterface } from "node:readline";
import { ReadStream } from "node:tty";
import { writeSync } from "node:fs";
import mavlink from "node-mavlink";

const { common, minimal } = mavlink;
const [link, given] = process.argv.slice(2);
const settings = { system: 7, latitude: 47.1, lead: 0, autopilot: 3, ...JSON.parse(given) };
const started = Date.now();
const asked = new Set();

const splitter = new mavlink.MavLinkPacketSplitter();
splitter.pipe(new mavlink.MavLinkPacketParser()).on("data", ({ header, protocol, payload }) => {
  const kind = { ...minimal.REGISTRY, ...common.REGISTRY }[header.msgid];
  const fields = protocol.data(payload, kind);
  if (kind === common.CommandLong && fields.command === 511) asked.add(fields._param1);
  if (kind === common.TimeSync) {
    if (settings.echoes) send(common.TimeSync, { tc1: 1n, ts1: fields.ts1 });
    return;
  }
  console.log(JSON.stringify({ name: kind.MSG_NAME, system: header.sysid, component: header.compid, ...fields }));
});

let write;
if (settings.descriptor) {
  new ReadStream(settings.descriptor).pipe(splitter);
  write = (bytes) => writeSync(settings.descriptor, bytes);
} else {
  const socket = createSocket("udp4").on("message", (bytes) => splitter.write(bytes));
  socket.bind(0, "127.0.0.1");
  write = (bytes) => socket.send(bytes, Number(link), "127.0.0.1");
}

let sequence = 0;
function send(Kind, fields, system = settings.system, component = 1) {
  if (settings.silent?.includes(Kind.MSG_NAME) && (settings.deaf || !asked.has(Kind.MSG_ID))) return;
  if (settings.spaces && fields.idOrMac?.length === 0) fields.idOrMac = Array(20).fill(32);
  const protocol = new mavlink.MavLinkProtocolV2(system, component);
  const bytes = protocol.serialize(Object.assign(new Kind(), fields), sequence++ % 256);
  if (settings.delay) setTimeout(write, settings.delay * 1000, bytes);
  else write(bytes);
}

function location(time, fields) {
  return {
    status: 2, direction: 9000, speedHorizontal: 1250, speedVertical: -150,
    latitude: Math.round(settings.latitude * 1e7), longitude: 82000000, altitudeBarometric: -1000,
    altitudeGeodetic: 400, height: 50, timestamp: (time / 1000 + settings.lead) % 3600,
    idOrMac: [], ...fields,
  };
}

let fixTime;
setInterval(() => {
  const now = Date.now();
  if (!settings.stuck) fixTime = now;
  send(minimal.Heartbeat, { type: 2, autopilot: settings.autopilot, baseMode: settings.armed ? 128 : 0 });
  send(common.SystemTime, { timeUnixUsec: BigInt(now + (settings.drift ?? 0) * 1000) * 1000n, timeBootMs: now - started });
  send(common.GpsRawInt, {
    timeUsec: BigInt(settings.drift ? fixTime : fixTime - started) * 1000n, fixType: 3, lat: Math.round(settings.latitude * 1e7),
    lon: 82000000, alt: 400000, altEllipsoid: 447000, vel: 300, cog: 18000, hAcc: 1000, vAcc: 2000,
  });
  if (!settings.raw) send(common.OpenDroneIdLocation, location(fixTime, { status: settings.landed ? 1 : 2 }));
  send(common.OpenDroneIdOperatorId, { targetSystem: settings.target ?? settings.system, idOrMac: [], operatorId: "CHE1234" }, 255, 190);
  if (settings.target === 0) {
    send(minimal.Heartbeat, { type: 6, autopilot: 8 }, 255, 190);
    send(common.OpenDroneIdOperatorId, { idOrMac: [], operatorId: "OTHER" }, settings.system + 1);
  }
  if (settings.blanks) send(common.OpenDroneIdOperatorId, { idOrMac: [], operatorId: "" });
  if (settings.updates) send(common.OpenDroneIdSystemUpdate, { operatorLatitude: 460000000, operatorLongitude: 80000000 });
  if (!settings.alone) send(common.OpenDroneIdSystem, {
    idOrMac: [], operatorLocationType: 1, operatorLatitude: 470000000, operatorLongitude: 80000000,
    operatorAltitudeGeo: -1000, timestamp: Math.floor(now / 1000) - 1546300800,
  });
  if (settings.station) send(common.OpenDroneIdSystem, {
    targetSystem: settings.system, idOrMac: [], operatorLocationType: 2, operatorLatitude: 460000000,
    operatorLongitude: 80000000, classificationType: 1, categoryEu: 1, classEu: 2,
  }, 255, 190);
  // PX4 sends the place of take-off, and ArduPilot sends zeros until a ground station has spoken.
  if (settings.home !== undefined) send(common.OpenDroneIdSystem, {
    idOrMac: [], operatorLatitude: settings.home * 1e7, operatorLongitude: settings.home * 1e7,
  });
  // These are about other aircraft, which are all far to the south.
  const far = { latitude: 100000000 };
  send(common.OpenDroneIdLocation, location(now + 100, { ...far, idOrMac: [1] }));
  send(common.OpenDroneIdLocation, location(now + 100, far), settings.system, 237);
  send(common.OpenDroneIdLocation, location(now + 100, far), settings.system + 1);
  send(common.OpenDroneIdOperatorId, { targetSystem: settings.system + 1, idOrMac: [], operatorId: "OTHER" }, 255, 190);
  if (settings.rival) send(minimal.Heartbeat, { type: 2, autopilot: 3 }, settings.system + 1);
}, 250);

createInterface({ input: process.stdin }).on("line", (line) => Object.assign(settings, JSON.parse(line)));
