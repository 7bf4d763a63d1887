#pragma once

#include <functional>
#include <string>

#include "drip/status.h"

namespace dime::receiver {

inline constexpr size_t kMaxJsonDepth = 16;
absl::Status TooDeepJsonError();

// Finds the outermost objects in lines of JSON. They may be indented, back to back or in an array.
// An object that is cut short spoils no later one.
class JsonSplitter {
 public:
  using Take = std::function<void(const absl::StatusOr<std::string_view>&)>;

  // Calls `take` with the text of each object that ends in this line, or with what is wrong.
  void Add(std::string_view line, const Take& take);
  bool is_inside_object() const { return !open_.empty(); }

 private:
  // Returns whether a line that begins with a brace can belong to the open object.
  bool ExpectsObject() const;
  void Abandon(const absl::Status& cause, const Take& take);

  std::string object_;
  std::string open_;  // The brackets that are not closed yet.
  bool is_indented_ = false;
};

}  // namespace dime::receiver
