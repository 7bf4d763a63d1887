#pragma once

#include <absl/container/inlined_vector.h>

#include <forward_list>

#include "base/mutex.h"
#include "verifier/live/filter.h"

namespace dime::services {

enum class ItemKind : uint8_t { kSender, kAircraft, kTarget };
// How much of an item a viewer takes. For a sender, the first three are its views. For a target,
// kBasic leaves out the verdicts, and kMovement all but the movement.
enum class Form : uint8_t { kBasic, kStandard, kFull, kMovement };
enum class Encoding : uint8_t { kBinary, kJson };

// One version of a sender, an aircraft or a target. All viewers share it, so each of its encodings
// is made once. It is safe to share between threads.
class Item {
 public:
  using Subjects = absl::InlinedVector<verifier::Filter::Subject, 2>;
  struct Content {
    ItemKind kind;
    std::string key;  // This is how a watch names it when it is removed.
    // The API's message in binary, with all that `form` has.
    std::string message;
    Form form = Form::kBasic;
    // What belongs to a proven aircraft is sent apart from the rest, which a flood may delay.
    bool is_proven = false;
    Subjects subjects;  // A filter must match one of these.
    std::vector<std::string> receivers;
  };

  explicit Item(Content content) : content_(std::move(content)) {}

  const Content& content() const { return content_; }
  // The result lasts as long as the item.
  const std::string& Encoded(Form form, Encoding encoding) const;

 private:
  struct Cached {
    Form form;
    Encoding encoding;
    std::string text;
  };

  const Content content_;
  mutable Mutex mutex_;
  mutable std::forward_list<Cached> cache_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dime::services
