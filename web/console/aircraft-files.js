// The files that an aircraft needs, with the names and the content that `dime register --out` gives them.

import { bytesOf } from "../common/files.js";
import { hexOf } from "./words.js";

/**
 * @param {Registration} registration
 * @returns {Record<string, string | Uint8Array<ArrayBuffer>>}
 */
export function aircraftFiles({ endorsements, certificate_pem, issuer_certificates_pem, adsb }) {
  return {
    "links.hex": endorsements.map((endorsement) => `${hexOf(endorsement.link)}\n`).join(""),
    "certificate.pem": certificate_pem,
    "issuers.pem": issuer_certificates_pem,
    ...(adsb && { "token.cbor": bytesOf(adsb.token) }),
  };
}
