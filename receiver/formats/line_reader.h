#pragma once

#include <memory>

#include "receiver/collector.h"

namespace dime::receiver {

// The reader of one text format.
class LineReader {
 public:
  virtual ~LineReader() = default;
  // kInvalidArgument spoils only this line. kUnimplemented marks a line of decoded fields.
  virtual absl::Status Read(std::string_view line, Collector& out) = 0;
};

absl::Status DecodedFieldsError();

// Each is null unless `line` can be the first of its format.
// Our JSON Lines, and DroneID's.
std::unique_ptr<LineReader> DetectJson(std::string_view line);
// The log of the Open Drone ID receiver for Android.
std::unique_ptr<LineReader> DetectAndroidCsv(std::string_view line);
std::unique_ptr<LineReader> DetectAvr(std::string_view line);
std::unique_ptr<LineReader> DetectHexLines(std::string_view line);

// Reads a message or a pack, with or without a counter in front, or advertising data.
absl::StatusOr<Broadcast> ReadLooseBytes(drip::ByteView bytes);

}  // namespace dime::receiver
