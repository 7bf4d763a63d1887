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
  // Fails if the input has ended inside a record of several lines.
  virtual absl::Status Finish() { return absl::OkStatus(); }
};

absl::Status DecodedFieldsError();

// Returns how much of an overlong line of JSON is whole objects.
size_t FindJsonBreak(std::string_view text);

// Each is null unless `line` can be the first of its format.
// Our JSON, and that of DroneID, BlueMark and Dronetag.
std::unique_ptr<LineReader> DetectJson(std::string_view line);
// The log of the Open Drone ID receiver for Android.
std::unique_ptr<LineReader> DetectAndroidCsv(std::string_view line);
std::unique_ptr<LineReader> DetectAvr(std::string_view line);
std::unique_ptr<LineReader> DetectHexLines(std::string_view line);

// Reads Bluetooth service data without the structure around it, as btmon prints it. Other bytes
// add nothing.
void ReadServiceData(drip::Address address, drip::Transport transport, drip::ByteView bytes,
                     Packet& out);
// Reads a message or a pack, with or without a counter in front, service data or advertising data.
absl::StatusOr<Broadcast> ReadLooseBytes(drip::ByteView bytes);

}  // namespace dime::receiver
