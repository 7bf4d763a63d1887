#pragma once

#include <optional>
#include <string>
#include <vector>

#include "drip/recording.h"
#include "verifier/model/claims.h"
#include "verifier/model/findings.h"
#include "verifier/model/path.h"

namespace dime::verifier {

// RFC 9575 Appendix A.
enum class TrustState : uint8_t {
  kNone,
  kPartial,
  kUnsupported,
  kUnverifiable,
  kVerified,
  kTrusted,
  kUnverified,
  kQuestionable,
  kConflicting,
};

inline bool IsVerifiedOrTrusted(TrustState state) {
  return state == TrustState::kVerified || state == TrustState::kTrusted;
}
inline bool IsBlamed(TrustState state) { return state >= TrustState::kUnverified; }

struct TrackPoint {
  TimedLocation heard;
  bool authenticated = false;
};

enum class SightingOutcome : uint8_t { kUndecided, kConfirms, kContradicts };
struct JudgedSighting {
  Time time;
  drip::Sighting sighting;
  SightingOutcome outcome = SightingOutcome::kUndecided;
  double distance_m = 0;  // From the signed position that gave the outcome.
  // On an address with several signers: the one that was seen, so that it says nothing of the rest.
  std::optional<drip::Det> signer;
};

inline bool Contradicts(const JudgedSighting& sighting) {
  return sighting.outcome == SightingOutcome::kContradicts;
}

// The ledger hashes of the latest Manifest (RFC 9575 4.4.2). Empty when there is nothing to
// compare with. They change no state: the signature covers them, and readings of them differ.
struct LedgerCheck {
  std::optional<bool> previous_matches;
  std::optional<bool> current_matches;
  std::optional<bool> link_matches;
};

struct AdsbVerdict {
  std::string callsign;
  std::string authenticated_callsign;
  // Its recent messages are from whoever sent its earlier keys. That says nothing of who it is.
  bool same_chain = false;
  // From a flight certificate of the proven key. It changes no state.
  std::optional<drip::Validity> flight;
  bool flight_is_authorised = false;
};

// A key that has passed under a sender's address, other than the one that speaks for it.
struct SignerVerdict {
  drip::Det det;
  TrustState state = TrustState::kNone;
  std::optional<TimedLocation> authenticated_location;
  LatestMessages signed_messages;
  std::vector<TrackPoint> track;  // Filled on request only.
};

struct Verdict {
  drip::Address address;
  TrustState state = TrustState::kNone;
  Findings findings;
  // The DET that passed; failing that, one that the sender signs with or names.
  std::optional<drip::Det> det;
  bool det_proven = false;
  // It has not proved the DET that it claims, and another address has.
  bool impostor = false;
  // Its aircraft accounts for all that it sends, so an observer needs no marker for the address.
  bool is_part_of_aircraft = false;
  bool only_apps = false;  // No fixed receiver has heard it.
  Path path;
  std::optional<TimedLocation> authenticated_location;
  LatestMessages signed_messages;  // By the time of signing.
  std::vector<SignerVerdict> other_signers;
  // The DETs that it lays claim to without having proved them.
  std::vector<drip::Det> claimed_dets;
  bool time_checked = false;
  bool range_checked = false;
  std::vector<JudgedSighting> sightings;
  std::optional<LedgerCheck> ledger;
  drip::Dialects dialects;
  std::optional<AdsbVerdict> adsb;

  Claims claims;  // What it says without proof.
  std::vector<ClaimField> differing_claims;
  std::optional<int8_t> rssi_dbm;
  uint32_t frames = 0;
  Time first_seen;
  Time last_seen;
  std::vector<std::string> receivers;
  std::vector<drip::Transport> transports;
  bool closed = false;
  std::vector<TrackPoint> track;  // Filled on request only.
};

}  // namespace dime::verifier
