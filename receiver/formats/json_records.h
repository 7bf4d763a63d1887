#pragma once

#include "receiver/collector.h"
#include "receiver/formats/json_fields.h"

// Each of these reads one JSON object, and returns false if that is not of its kind.
// docs/reference/formats.md describes them.
namespace dime::receiver::json {

absl::StatusOr<bool> ReadOwnFrame(element object, Collector& out);
absl::StatusOr<bool> ReadFact(element object, Collector& out);
absl::StatusOr<bool> ReadDroneId(element object, SnifferReader& sniffer, Collector& out);
absl::StatusOr<bool> ReadBlueMark(element object, Collector& out);
absl::StatusOr<bool> ReadDronetag(element object, Collector& out);
bool ReadLooseRecord(element object, Collector& out);

}  // namespace dime::receiver::json
