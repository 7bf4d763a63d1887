#pragma once

#include "services/verifier/partitions/partition_router.h"

// The verifier's types, to and from the messages in the streams. Each of those fits into 1 MiB.
// What a later release has added, and this one cannot read, is left out.
namespace dime::services {

using cluster::v1::Record;

// Gathers one tenant's batches for one partition, in as few records as hold them.
class RecordWriter {
 public:
  void Add(const std::string& tenant, const verifier::Batch& batch);
  std::vector<std::string>& records() { return records_; }

 private:
  std::string& RecordWithRoom(const std::string& tenant);

  std::vector<std::string> records_;
  bool is_sealed_ = false;
};

std::vector<std::string> Encode(const std::string& tenant, const std::string& holder,
                                const verifier::Handover& handover);
std::vector<std::string> Encode(const std::string& tenant, const verifier::PartitionUpdate& update);

// Reads the frames into `batch`, which then refers to `encoded`, and all else into `record`.
bool DecodeRecord(std::string_view encoded, Record& record, verifier::Batch& batch);
verifier::Handover HandoverIn(const Record& record);
verifier::PartitionUpdate UpdateIn(const cluster::v1::News& message, drip::Dialects dialects);

}  // namespace dime::services
