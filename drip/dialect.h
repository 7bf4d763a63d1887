#pragma once

#include <cstdint>

#include "drip/bytes.h"
#include "drip/time.h"

namespace dime::drip {

// Formats other than RFC 9575's. As an option it says what to accept; on a decoded structure it
// says what was needed.
struct Dialects {
  // draft-ietf-drip-auth-21: DET first, times last, two ledger hashes.
  bool draft21 = false;
  // The examples in RFC 9575 and RFC 9886: times from 1970, and a Link sent as SAM type 4.
  bool rfc_examples = false;

  bool any() const { return draft21 || rfc_examples; }
  Dialects& operator|=(Dialects other) {
    draft21 |= other.draft21;
    rfc_examples |= other.rfc_examples;
    return *this;
  }
  bool operator==(const Dialects&) const = default;
};

// True for a time after 2067, which is what a recent Unix time becomes when read as F3411's.
constexpr bool LooksLikeUnixTime(const Validity& validity) {
  return validity.not_before >= FromF3411Time(kF3411EpochUnix);
}

// Reads VNB and VNA. `used.draft21` selects that draft's order; `used.rfc_examples` is set here.
Validity ReadValidity(ByteReader& reader, Dialects accepted, Dialects& used);
void AppendValidity(Bytes& out, const Validity& validity);

}  // namespace dime::drip
