#pragma once

#include "cli/registry/flags.h"

namespace dime::cli {

// Adds the options that set an HDA's policy. Each also adds its field to `given`.
void AddPolicy(const Command& command, v1::HdaPolicy& policy, google::protobuf::FieldMask& given);
void ShowPolicy(const v1::HdaPolicy& policy, Table& fields);

}  // namespace dime::cli
