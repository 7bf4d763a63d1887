#include "verifier/model/reason.h"

#include <absl/strings/str_format.h>
#include <absl/strings/str_replace.h>

#include <algorithm>

#include "drip/status.h"

namespace dime::verifier {
namespace {

using enum Reason;
using enum ReasonKind;

constexpr ReasonInfo kReasons[] = {
    {kEvidencePassed, kPass, "EVIDENCE_PASSED", "A registered key signed a fresh position."},
    {kNoAuthentication, kPending, "NO_AUTHENTICATION", "The sender has sent no authentication."},
    {kPagesMissing, kPending, "PAGES_MISSING",
     "Authentication pages were heard, but never a whole message."},
    {kUnsupportedMethod, kPending, "UNSUPPORTED_METHOD",
     "The sender uses an authentication type, SAM type or suite that is not supported."},
    {kMalformedMessage, kPending, "MALFORMED_MESSAGE",
     "A DRIP or ADS-B authentication message does not have the form laid down for it."},
    {kOnlyLinks, kPending, "ONLY_LINKS",
     "Only Links or tokens were heard. Anyone can repeat them, so they prove nothing about the "
     "sender."},
    {kKeyUnknown, kPending, "KEY_UNKNOWN",
     "The signer's key has come neither in a Link nor from DNS."},
    {kAwaitingDns, kPending, "AWAITING_DNS", "A DNS look-up for a key on the path is under way."},
    {kNoAnchor, kPending, "NO_ANCHOR", "The endorsements do not lead to a trust anchor."},
    {kEndorsementLoop, kPending, "ENDORSEMENT_LOOP", "The endorsements go round in a loop."},
    {kPathTooLong, kPending, "PATH_TOO_LONG",
     "The endorsements form a path that is too long or too tangled to follow."},
    {kAuthorityUndecided, kPending, "AUTHORITY_UNDECIDED",
     "Nothing shows that this endorsement's issuer may endorse: it could be an aircraft."},
    {kForeignEndorsement, kPending, "FOREIGN_ENDORSEMENT",
     "The only path has an improper or expired endorsement, which this sender has not broadcast, "
     "or only while it was valid."},
    {kStaticEvidence, kPending, "STATIC_EVIDENCE",
     "Signed evidence covers no Location that was heard, so it could be a replay."},
    {kTimeUnknown, kPending, "TIME_UNKNOWN",
     "A signed position has no time, or was heard over too long a time to show that it is fresh."},
    {kReceptionTimeUnknown, kPending, "RECEPTION_TIME_UNKNOWN",
     "The signatures are good, but the recording does not say when they were received."},
    {kSystemTimeStale, kPending, "SYSTEM_TIME_STALE",
     "Signed evidence has only a System time, and that is not current.", Unit::kSeconds,
     "It was $0 off."},
    {kOperatorOutOfRange, kPending, "OPERATOR_OUT_OF_RANGE",
     "Signed evidence has no aircraft position, and puts the operator beyond the receiver's range.",
     Unit::kMetres, "The nearest receiver was $0 away."},
    {kFrameContentUnknown, kPending, "FRAME_CONTENT_UNKNOWN",
     "A DRIP Frame is signed, but no Frame Type has a known content."},
    {kSignerNotNamed, kNote, "SIGNER_NOT_NAMED",
     "The sender's Basic IDs name another DET than the one that signs."},
    {kNoRecentPass, kPending, "NO_RECENT_PASS",
     "The sender kept transmitting after its last signed position.", Unit::kSeconds,
     "That came $0 before its latest frame."},
    {kLocationUnsigned, kPending, "LOCATION_UNSIGNED",
     "Signed evidence covers a System message but no Location, so a relay could be anywhere."},
    {kBadSignature, kFailure, "BAD_SIGNATURE",
     "A signature does not match the key of the DET that it names."},
    {kLinkBadSignature, kFailure, "LINK_BAD_SIGNATURE",
     "The sender sent a Link or token that its issuer did not sign."},
    {kLinkBadKey, kFailure, "LINK_BAD_KEY",
     "The sender sent a Link or token whose key does not hash to its DET, or is of small order."},
    {kEvidenceOutsideValidity, kFailure, "EVIDENCE_OUTSIDE_VALIDITY",
     "A signed position was received after the end of its validity.", Unit::kSeconds,
     "It came $0 late."},
    {kEvidenceTooOld, kFailure, "EVIDENCE_TOO_OLD",
     "A signed position was received too long after it was signed.", Unit::kSeconds,
     "It was $0 old."},
    {kLocationTimeOff, kFailure, "LOCATION_TIME_OFF",
     "A position and its signature were both old when they were received: a replay, or a slow "
     "clock.",
     Unit::kSeconds, "The position was $0 old."},
    {kOutOfRange, kFailure, "OUT_OF_RANGE",
     "A signed position is beyond the range of every receiver that heard it: a relay.",
     Unit::kMetres, "The nearest was $0 away."},
    {kSightingContradicts, kFailure, "SIGHTING_CONTRADICTS",
     "An observer saw the sender somewhere other than its signed position.", Unit::kMetres,
     "The two were $0 apart."},
    {kBorrowedSignatures, kFailure, "BORROWED_SIGNATURES",
     "The sender keeps naming one DET but repeats the signatures of another."},
    {kUnsignedLocationAstray, kFailure, "UNSIGNED_LOCATION_ASTRAY",
     "Several unsigned positions under this address are out of reach of the signed ones.",
     Unit::kMetres, "The last was $0 from the nearest."},
    {kEndorsementNotCurrent, kFailure, "ENDORSEMENT_NOT_CURRENT",
     "An endorsement on the path has expired or is not valid yet.", Unit::kSeconds,
     "The time was $0 outside its validity."},
    {kEndorsementOutOfScope, kFailure, "ENDORSEMENT_OUT_OF_SCOPE",
     "An endorsement on the path is for a DET outside its issuer's numbers."},
    {kIssuerNotAuthority, kFailure, "ISSUER_NOT_AUTHORITY",
     "An endorsement on the path comes from a key whose certificate says that it is no CA."},
    {kRevoked, kFailure, "REVOKED",
     "The issuer's signed DNS zone says that a DET on the path is not registered."},
    {kTrustedDime, kNote, "TRUSTED_DIME", "A DIME on the path is marked as trusted."},
    {kSightingConfirms, kNote, "SIGHTING_CONFIRMS",
     "An observer saw the sender at its signed position.", Unit::kMetres, "The two were $0 apart."},
    {kRevocationNotChecked, kNote, "REVOCATION_NOT_CHECKED",
     "Revocation was not checked: there is no DNSSEC-validated answer for every key on the path."},
    {kDraft21Format, kNote, "DRAFT21_FORMAT",
     "The format of draft-ietf-drip-auth-21 was accepted."},
    {kRfcExampleFormat, kNote, "RFC_EXAMPLE_FORMAT",
     "The quirks of the RFCs' own examples were accepted."},
    {kLikelyDraft21, kNote, "LIKELY_DRAFT21",
     "A message looks like draft-ietf-drip-auth-21, which is accepted only on request."},
    {kLikelyUnixTimes, kNote, "LIKELY_UNIX_TIMES",
     "Times seem to count from 1970, as in the RFCs' examples, which is accepted only on request."},
    {kNoSignedKey, kPending, "NO_SIGNED_KEY",
     "ADS-B messages carry MACs, but no signed key says whose they are."},
    {kAwaitingDisclosure, kPending, "AWAITING_DISCLOSURE",
     "An ADS-B key chain is signed, but none of its keys has authenticated a message yet."},
    {kMessageLate, kPending, "MESSAGE_LATE",
     "An ADS-B message came when its key could be known: a replay, a forgery or a wrong clock.",
     Unit::kSeconds, "It came $0 after the time in it."},
    {kClocksDisagree, kPending, "CLOCKS_DISAGREE",
     "By a receiver's clock, an ADS-B message or key came before it was sent.", Unit::kSeconds,
     "It came $0 early."},
    {kAddressNotBound, kPending, "ADDRESS_NOT_BOUND",
     "No token or certificate gives this key an aircraft address."},
    {kBadMac, kFailure, "BAD_MAC",
     "An ADS-B message's MAC does not match the key that the aircraft disclosed."},
    {kAddressMismatch, kFailure, "ADDRESS_MISMATCH",
     "The key that signed is registered for another aircraft address."},
    {kNoPosition, kPending, "NO_POSITION",
     "A signed Location has no position: the aircraft has no fix."},
    {kLocationStale, kPending, "LOCATION_STALE",
     "A fresh signature covers an old position: the aircraft has lost its fix, or is parked.",
     Unit::kSeconds, "It was $0 old."},
    {kLocationAhead, kPending, "LOCATION_AHEAD",
     "A signed position's time is in the future: a clock is wrong.", Unit::kSeconds,
     "It was $0 ahead."},
    {kEvidenceEarly, kPending, "EVIDENCE_EARLY",
     "Signed evidence was received before its validity began: a clock is wrong.", Unit::kSeconds,
     "It came $0 early."},
    {kSignedByAuthority, kPending, "SIGNED_BY_AUTHORITY",
     "What was sent as evidence is a Link, or is signed by an authority and not by an aircraft."},
    {kEndorsementNotBegun, kPending, "ENDORSEMENT_NOT_BEGUN",
     "An endorsement on the path has not begun yet. The current one may have been lost.",
     Unit::kSeconds, "It began $0 later."},
    {kDenialTooOld, kPending, "DENIAL_TOO_OLD",
     "Signed DNS denies a DET on the path, but that answer may be from before its registration.",
     Unit::kSeconds, "It would have to be $0 newer."},
    {kAddressNotAllotted, kPending, "ADDRESS_NOT_ALLOTTED",
     "The aircraft address is outside the ranges that the key's issuer was allotted."},
    {kAddressRangeNotChecked, kNote, "ADDRESS_RANGE_NOT_CHECKED",
     "No certificate says which aircraft addresses the key's issuer was allotted."},
    {kLikelyGpsTime, kNote, "LIKELY_GPS_TIME",
     "The sender seems to use GPS time, which is 18 s ahead of UTC. Older ArduPilot does."},
    {kClaimDiffers, kNote, "CLAIM_DIFFERS",
     "An unsigned message under this address differs from what was signed."},
    {kSeveralIds, kNote, "SEVERAL_IDS",
     "This address has carried several IDs of one type: a relay, a shared address or a new "
     "session."},
    {kReceiverClockOff, kNote, "RECEIVER_CLOCK_OFF",
     "One receiver heard evidence out of time while another passed it: a wrong clock, or a replay "
     "near that receiver.",
     Unit::kSeconds, "It was $0 off."},
    {kReceiverPositionOff, kNote, "RECEIVER_POSITION_OFF",
     "One receiver heard a position out of its range while another passed it: a wrong position, "
     "or a relay near that receiver.",
     Unit::kMetres, "It was $0 away."},
};

// InfoOf finds a reason's row by its number.
static_assert(std::ranges::all_of(kReasons, [](const ReasonInfo& info) {
  return &info == &kReasons[static_cast<size_t>(info.reason)];
}));

std::string Show(double amount, Unit unit) {
  if (unit == Unit::kMetres) {
    return amount < 1000 ? absl::StrFormat("%.0f m", amount)
                         : absl::StrFormat("%.1f km", amount / 1000);
  }
  if (amount < 600) return absl::StrFormat("%.1f s", amount);
  if (amount < 2 * 3600) return absl::StrFormat("%.0f minutes", amount / 60);
  if (amount < 2 * 86400) return absl::StrFormat("%.1f hours", amount / 3600);
  return absl::StrFormat("%.0f days", amount / 86400);
}

}  // namespace

std::span<const ReasonInfo> AllReasons() { return kReasons; }

std::string Describe(const Cause& cause) {
  const ReasonInfo& info = InfoOf(cause.reason);
  if (!cause.amount || info.unit == Unit::kNone) return std::string(info.sentence);
  return Cat(
      info.sentence, " ",
      absl::StrReplaceAll(AbslView(info.measurement), {{"$0", Show(*cause.amount, info.unit)}}));
}

}  // namespace dime::verifier
