// Turns a JSON list of frames on standard input into a JSON list of MAVLink packets in hex.
import { json } from "node:stream/consumers";
import mavlink from "node-mavlink";

const protocol = new mavlink.MavLinkProtocolV2(1, 236);

function messageOf({ address, data }) {
  if (!data) return new mavlink.common.AdsbVehicle();
  const pack = [...Buffer.from(data, "hex")];
  return Object.assign(new mavlink.common.OpenDroneIdMessagePack(), {
    idOrMac: [...Buffer.from(address.replaceAll(":", ""), "hex")],
    singleMessageSize: pack[1],
    msgPackSize: pack[2],
    messages: pack.slice(3),
  });
}

const frames = await json(process.stdin);
console.log(JSON.stringify(frames.map((frame, index) => protocol.serialize(messageOf(frame), index % 256).toString("hex"))));
