#pragma once

#include "cli/registry/flags.h"

namespace dime::cli {

// The options that choose registrations.
struct FilterFlags {
  std::optional<drip::HierarchyId> hda;
  v1::RegistrationState state = v1::REGISTRATION_STATE_UNSPECIFIED;
  int32_t entity_type = 0;
  std::optional<Duration> expires_within;
  std::string serial_number;
  std::string operator_id;
  std::string caa_id;
  bool is_suspect = false;
  bool has_ended_with_hda = false;
  std::optional<drip::Det> session_of;
  std::optional<drip::Det> issuing_key;

  void AddTo(const Command& command);
  v1::ListRegistrationsRequest ToRequest() const;
};

// Adds to `dime registration`.
void AddBulkRenewal(const Command& group);

}  // namespace dime::cli
