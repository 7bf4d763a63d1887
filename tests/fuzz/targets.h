#pragma once

#include "drip/bytes.h"

// One for each parser. None may crash, and each checks what must hold of whatever it accepts.
namespace dime::fuzz {

// Every file format, with gzip, text encodings and radio framing.
void capture(drip::ByteView input);
// One packet, after a byte that picks its link type.
void packet(drip::ByteView input);
// A message or a pack, and authentication data.
void message(drip::ByteView input);
// HHIT and BRID.
void record(drip::ByteView input);
// Certificates and requests.
void certificate(drip::ByteView input);
// Anchors, DETs, addresses, times, settings and names.
void text(drip::ByteView input);
// PowerDNS's requests.
void dns_backend(drip::ByteView input);
// A bundle, its integrity block and its ACME record.
void bundle(drip::ByteView input);
// An ACME request, with its key, and a certificate request with names.
void jws(drip::ByteView input);
// ADS-B reports, tokens and signed keys.
void adsb(drip::ByteView input);
// A run of frames through the whole verifier. See seeds.cc for its form.
void airspace(drip::ByteView input);
// A trust bundle or a status list, alone and on top of one that is held.
void trust_bundle(drip::ByteView input);

struct Target {
  const char* name;
  void (*run)(drip::ByteView);
};
inline constexpr Target kTargets[] = {{"adsb", adsb},
                                      {"airspace", airspace},
                                      {"bundle", bundle},
                                      {"capture", capture},
                                      {"certificate", certificate},
                                      {"dns_backend", dns_backend},
                                      {"jws", jws},
                                      {"message", message},
                                      {"packet", packet},
                                      {"record", record},
                                      {"text", text},
                                      {"trust_bundle", trust_bundle}};

}  // namespace dime::fuzz
