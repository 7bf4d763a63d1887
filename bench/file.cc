#include <absl/strings/str_split.h>

#include <fstream>

#include "bench/bench.h"
#include "bench/child.h"
#include "bench/traffic.h"
#include "receiver/json_writer.h"

namespace dime::bench {

absl::Status File() {
  constexpr size_t kAircraft = 2000;
  constexpr int kSeconds = 100;
  const Scratch scratch;
  Traffic traffic(kAircraft, kStart);
  double bare = 0;
  std::ofstream file(scratch.Path("frames.jsonl"));
  for (int second = 0; second < kSeconds; ++second) {
    for (const drip::Frame& frame : traffic.NextSecond()) file << receiver::ToJsonLine(frame);
    bare += traffic.BareSeconds();
  }
  file.close();
  Child verify(
      scratch.Path("verdicts"),
      {Built("dime"), "verify", scratch.Path("frames.jsonl"), "--json", "--anchors",
       scratch.Write("anchors", verifier::FormatAnchor(traffic.Trust().anchors[0].identity))});
  DIME_ASSIGN_OR_RETURN(const double spent, verify.Finish());
  Print("dime verify            %6.0f frames a CPU second; %.2f of libsodium's %.0f (target 0.5)",
        kAircraft * kSeconds * 18 / spent, bare / spent,
        static_cast<double>(traffic.signatures_checked()) / bare);
  // Once as a sender, once as an aircraft, and once as its radio.
  const std::vector<std::string> around = absl::StrSplit(verify.Output(), "TRUST_STATE_VERIFIED");
  return ExpectAllVerified(around.size() / 3, kAircraft);
}

}  // namespace dime::bench
