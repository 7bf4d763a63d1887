// Reads Remote ID from a serial receiver that speaks MAVLink 2, such as BlueMark's DroneScout Bridge.
const START = 0xfd;
const HEADER_SIZE = 10;
const MESSAGE_PACK = 12915;
const MESSAGE_PACK_CRC_EXTRA = 94;

/** @param {number[]} bytes MAVLink's checksum is CRC-16/MCRF4XX. */
function checksumOf(bytes) {
  return bytes.reduce((crc, byte) => {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0x8408 : crc >> 1;
    return crc;
  }, 0xffff);
}

/**
 * @param {number[]} payload Of OPEN_DRONE_ID_MESSAGE_PACK. Its sender leaves off trailing zeros.
 * @returns {import("../dime-observer/index.js").Frame}
 */
function frameOf(payload) {
  const bytes = new Uint8Array(255);
  bytes.set(payload);
  const [size, count, ...messages] = bytes.subarray(22, 24 + 25 * bytes[23]);
  const address = Array.from(bytes.subarray(2, 8), (byte) => byte.toString(16).padStart(2, "0")).join(":");
  // Such a receiver may have made the pack itself, of several transmissions.
  const data = Uint8Array.of(0xf0 | (messages[0] & 0x0f), size, count, ...messages);
  return { address, data, time_is_guess: true, may_be_repacked: true };
}

/**
 * Yields each pack until the stream ends.
 * @param {ReadableStreamDefaultReader<Uint8Array>} reader
 */
export async function* framesFrom(reader) {
  /** @type {number[]} */
  let held = [];
  for (let read; !(read = await reader.read()).done;) {
    held = held.concat(Array.from(read.value));
    let start = 0;
    for (; start + HEADER_SIZE <= held.length; start++) {
      if (held[start] !== START || held[start + 7] + (held[start + 8] << 8) !== MESSAGE_PACK) continue;
      const end = start + HEADER_SIZE + held[start + 1];
      if (end + 2 > held.length) break;
      if (checksumOf([...held.slice(start + 1, end), MESSAGE_PACK_CRC_EXTRA]) !== held[end] + (held[end + 1] << 8))
        continue;
      yield frameOf(held.slice(start + HEADER_SIZE, end));
      start = end + 1;
    }
    held = held.slice(start);
  }
}
