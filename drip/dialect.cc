#include "drip/dialect.h"

namespace dime::drip {

Validity ReadValidity(ByteReader& reader, Dialects accepted, Dialects& used) {
  uint32_t not_before = reader.U32Le();
  uint32_t not_after = reader.U32Le();
  // The draft's figures disagree on which comes first.
  if (used.draft21 && not_after < not_before) std::swap(not_before, not_after);
  const Validity validity{FromF3411Time(not_before), FromF3411Time(not_after)};
  if (!accepted.rfc_examples || !LooksLikeUnixTime(validity)) return validity;
  used.rfc_examples = true;
  return {FromUnixSeconds(not_before), FromUnixSeconds(not_after)};
}

void AppendValidity(Bytes& out, const Validity& validity) {
  AppendU32Le(out, ToF3411Time(validity.not_before));
  AppendU32Le(out, ToF3411Time(validity.not_after));
}

}  // namespace dime::drip
