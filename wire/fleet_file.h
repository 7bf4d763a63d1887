#pragma once

#include <functional>

#include "base/byte_source.h"
#include "drip/det.h"
#include "wire/registration_fields.h"

namespace dime::wire {

inline constexpr size_t kMaxFleetFileSize = 64 << 20;
inline constexpr size_t kMaxFleetRows = 100'000;

struct FleetRow {
  // As a spreadsheet counts: the header and empty rows too.
  size_t number = 0;
  absl::StatusOr<v1::CreateRegistrationRequest> request;
  std::string serial_number;  // That of its cell, or else of its request.
};

struct Fleet {
  std::vector<FleetRow> rows;
  std::vector<std::string> warnings;  // They are about the file as a whole.
};

struct FleetOptions {
  size_t max_rows = kMaxFleetRows;
  // For rows that name none.
  std::optional<drip::HierarchyId> hda;
  // Returns the content of the file that a cell of `csr_file` names, with slashes between folders.
  std::function<absl::StatusOr<std::string>(const std::string& path)> read_request;
};

// Fails only if the file as a whole cannot be read. docs/guides/registry.md has the format. Each
// request is named by its content, so that the same file can be imported again after a break.
absl::StatusOr<Fleet> ReadFleet(std::unique_ptr<ByteSource> source, const FleetOptions& options);

}  // namespace dime::wire
