#pragma once

#include <vector>

#include "drip/time.h"
#include "verifier/model/path.h"
#include "verifier/model/reason.h"

namespace dime::verifier {

struct Finding {
  Reason reason;
  uint32_t count = 0;
  Time last;
  std::optional<double> amount;  // As measured when it last applied.
  std::string receiver;          // Whose copy that was, for a reason about time or range.
};

// How often each reason has applied.
class Findings {
 public:
  void Add(const Finding& finding);
  void Add(const Cause& cause, Time time, uint32_t count = 1) {
    Add({cause.reason, count, time, cause.amount});
  }
  void Add(Reason reason, Time time, uint32_t count = 1) { Add({reason, count, time}); }
  bool Has(Reason reason) const;
  bool Has(ReasonKind kind) const;
  void Drop(ReasonKind kind);
  // Failures first, then what is pending, passes and notes.
  const std::vector<Finding>& all() const { return findings_; }

 private:
  friend class Snapshot;

  std::vector<Finding> findings_;
};

// What a reader should know about a path and the formats on it. `relied_on` says that something
// passed by this path.
void AddPathNotes(const Path& path, bool relied_on, drip::Dialects dialects, Time time,
                  Findings& findings);

}  // namespace dime::verifier
