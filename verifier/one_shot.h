#pragma once

#include <string>
#include <vector>

#include "drip/recording.h"
#include "verifier/anchors.h"
#include "verifier/key_directory.h"
#include "verifier/policy.h"
#include "verifier/verdict.h"

// Judging that starts from nothing and leaves nothing behind. These calls block while they wait for
// DNS, for kDnsPatience at most.
namespace dime::verifier {

inline constexpr Duration kDnsPatience = 10s;

struct Setup {
  Policy policy;
  Trust trust;
  KeyDirectory* directory = nullptr;  // Null for no DNS.
};

struct RefusedInput {
  size_t index;
  std::string cause;
};

struct RecordingVerdicts {
  // The last observation of each address, by address.
  std::vector<Verdict> senders;
  // Those that a silence closed before their address was heard again.
  std::vector<Verdict> earlier;
  std::vector<RefusedInput> refused_frames;
  std::vector<RefusedInput> refused_facts;
};

// Judges each frame at its own time. Frames and facts may be in any order.
RecordingVerdicts JudgeRecording(const drip::Recording& recording, const Setup& setup);

struct ChainQuestion {
  // Empty means the subject that endorses none of the others.
  std::optional<drip::Det> det;
  std::vector<drip::Endorsement> links;
  std::vector<drip::Certificate> certificates;
  Time time;
};

struct ChainAnswer {
  drip::Det det;
  Path path;
  Findings findings;
  std::optional<DnsAnswer> dns;  // About `det` itself.
};

absl::StatusOr<ChainAnswer> ValidateChain(const ChainQuestion& question, const Setup& setup);

}  // namespace dime::verifier
