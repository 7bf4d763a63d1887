#pragma once

#include <memory>
#include <string>

#include "receiver/formats/format.h"

namespace dime::receiver {

// The records of one file or pipe, in its own order. The format is told from the content.
class Capture {
 public:
  // `name` is for messages. Give `format` only for a device, whose stream may begin anywhere.
  Capture(std::string name, std::unique_ptr<ByteSource> source, CaptureOptions options,
          std::unique_ptr<Format> format = nullptr);

  // Empty at the end. Fails only if the input as a whole cannot be used: what is malformed or cut
  // short goes into the report. `after_step` is called for each line or packet, with a record or
  // not.
  absl::StatusOr<std::optional<drip::Record>> Next(const std::function<void()>& after_step = {});

  // Whether the source has no more to give, for whatever reason.
  bool has_read_all() const { return input_ && input_->has_ended(); }
  // False if damage stopped the reading before the input ended.
  bool reached_end() const { return has_read_all() && input_->status().ok(); }
  const std::string& name() const { return name_; }
  const CaptureReport& report() const { return collector_.report(); }
  // The line or packet of the last record.
  std::string Place() const { return collector_.Place(); }

 private:
  absl::Status Step();

  std::string name_;
  std::unique_ptr<ByteSource> source_;
  uint64_t max_size_;
  Collector collector_;
  std::unique_ptr<Input> input_;
  std::unique_ptr<Format> format_;
  bool ended_ = false;
};

}  // namespace dime::receiver
