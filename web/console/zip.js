// Writes a ZIP archive without compression (PKWARE's APPNOTE 4.3), for up to 65,535 small files with ASCII names.

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; ++bit) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});
const VERSION = 10;
// This is 1 January 1980, the first date that the format has.
const DATE = 0x21;

/** @param {Uint8Array} bytes */
function crcOf(bytes) {
  return ~bytes.reduce((crc, byte) => (crc >>> 8) ^ CRC_TABLE[(crc ^ byte) & 0xff], ~0);
}

/**
 * Returns the two 16-bit halves of a number, the lower first.
 * @param {number} value
 */
const wide = (value) => [value & 0xffff, value >>> 16];
/** @param {number[]} words */
const littleEndian = (words) => Uint8Array.from(words.flatMap((word) => [word & 0xff, word >>> 8]));

/** @param {[string, string | Uint8Array<ArrayBuffer>][]} files Each path, with its content. */
export function zipOf(files) {
  const entries = [];
  const directory = [];
  let offset = 0;
  let directorySize = 0;
  for (const [path, content] of files) {
    const name = new TextEncoder().encode(path);
    const data = typeof content === "string" ? new TextEncoder().encode(content) : content;
    const shared = [
      VERSION,
      0,
      0,
      0,
      DATE,
      ...wide(crcOf(data)),
      ...wide(data.length),
      ...wide(data.length),
      name.length,
      0,
    ];
    const header = littleEndian([...wide(0x04034b50), ...shared]);
    const listing = littleEndian([...wide(0x02014b50), VERSION, ...shared, 0, 0, 0, ...wide(0), ...wide(offset)]);
    entries.push(header, name, data);
    directory.push(listing, name);
    offset += header.length + name.length + data.length;
    directorySize += listing.length + name.length;
  }
  const end = littleEndian([
    ...wide(0x06054b50),
    0,
    0,
    files.length,
    files.length,
    ...wide(directorySize),
    ...wide(offset),
    0,
  ]);
  return new Blob([...entries, ...directory, end], { type: "application/zip" });
}
