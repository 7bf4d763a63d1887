#include "services/verifier/cluster/records.h"

#include <protozero/pbf_reader.hpp>

#include "wire/frame_bytes.h"
#include "wire/scratch.h"
#include "wire/verdicts.h"

namespace dime::services {
namespace {

// Starts another message before one would grow too large.
template <typename Message>
class Packer {
 public:
  explicit Packer(Message empty) : empty_(std::move(empty)) {}

  Message& ForOneMore() {
    if (items_ == kMaxItems) Seal();
    if (items_++ == 0) *current_.emplace() = empty_;
    return **current_;
  }
  std::vector<std::string> Finish() && {
    if (items_ > 0) Seal();
    return std::move(sealed_);
  }

 private:
  // None is larger than 450 bytes.
  static constexpr size_t kMaxItems = 2000;

  void Seal() {
    sealed_.push_back((*current_)->SerializeAsString());
    items_ = 0;
  }

  const Message empty_;
  std::optional<wire::Scratch<Message, 16 << 10>> current_;
  size_t items_ = 0;
  std::vector<std::string> sealed_;
};

template <typename Message>
Message OfTenant(const std::string& tenant) {
  Message message;
  message.set_tenant(tenant);
  return message;
}

using Reasons = google::protobuf::RepeatedPtrField<v1::Reason>;

void FillFailures(const std::vector<verifier::Finding>& failures, Reasons& out) {
  for (const verifier::Finding& failure : failures) {
    v1::Reason& reason = *out.Add();
    reason.set_code(wire::ToProto(failure.reason));
    reason.set_count(wire::Saturated(failure.count));
    *reason.mutable_last_time() = wire::ToProto(failure.last);
    reason.set_receiver(failure.receiver);
    if (!failure.amount) continue;
    const bool is_distance = verifier::InfoOf(failure.reason).unit == verifier::Unit::kMetres;
    is_distance ? reason.set_metres(*failure.amount) : reason.set_seconds(*failure.amount);
  }
}

std::vector<verifier::Finding> FailuresIn(const Reasons& reasons) {
  std::vector<verifier::Finding> failures;
  for (const v1::Reason& reason : reasons) {
    for (const verifier::ReasonInfo& info : verifier::AllReasons()) {
      if (wire::ToProto(info.reason) != reason.code()) continue;
      failures.push_back(
          {info.reason, static_cast<uint32_t>(reason.count()), wire::TimeOf(reason.last_time())});
      failures.back().receiver = reason.receiver();
      if (reason.has_seconds()) failures.back().amount = reason.seconds();
      if (reason.has_metres()) failures.back().amount = reason.metres();
    }
  }
  return failures;
}

}  // namespace

std::string& RecordWriter::RecordWithRoom(const std::string& tenant) {
  constexpr size_t kFullBytes = 512 << 10;
  if (records_.empty() || records_.back().size() >= kFullBytes || std::exchange(is_sealed_, false))
    records_.push_back(OfTenant<Record>(tenant).SerializeAsString());
  return records_.back();
}

// Encoded records join into one when they are laid end to end.
void RecordWriter::Add(const std::string& tenant, const verifier::Batch& batch) {
  for (const drip::Frame& frame : batch.frames)
    wire::AppendFrameField(Record::kFramesFieldNumber, frame, RecordWithRoom(tenant));
  for (const verifier::ReceiverReport& report : batch.receivers) {
    wire::Scratch<Record, 1 << 10> part;
    v1::Receiver& receiver = *part->add_receivers();
    receiver.set_receiver(report.name);
    if (report.position) wire::Fill(*report.position, *receiver.mutable_position());
    receiver.set_accepted_count(report.accepted);
    receiver.set_refused_count(report.refused);
    if (report.untimely) receiver.set_health(v1::RECEIVER_HEALTH_UNTIMELY);
    part->AppendToString(&RecordWithRoom(tenant));
  }
  if (!batch.sighting) return;
  Record part;
  wire::Fill(*batch.sighting, *part.mutable_sighting());
  part.AppendToString(&RecordWithRoom(tenant));
  // A record has room for one sighting.
  is_sealed_ = true;
}

bool DecodeRecord(std::string_view encoded, Record& record, verifier::Batch& batch) {
  std::string rest;
  try {
    protozero::pbf_reader reader(encoded.data(), encoded.size());
    for (protozero::data_view start = reader.data(); reader.next(); start = reader.data()) {
      if (reader.tag_and_type() !=
          protozero::tag_and_type(Record::kFramesFieldNumber,
                                  protozero::pbf_wire_type::length_delimited)) {
        reader.skip();
        rest.append(start.data(), start.size() - reader.length());
        continue;
      }
      const protozero::data_view frame = reader.get_view();
      batch.encoded_frames.emplace_back(frame.data(), frame.size());
    }
  } catch (const protozero::exception&) {
    return false;
  }
  if (!record.ParseFromString(rest)) return false;
  batch.frames.reserve(batch.encoded_frames.size());
  std::erase_if(batch.encoded_frames, [&](std::string_view frame) {
    const bool is_known = wire::DecodeValidatedFrame(frame, batch.frames.emplace_back());
    if (!is_known) batch.frames.pop_back();
    return !is_known;
  });
  for (const v1::Receiver& receiver : record.receivers()) {
    const v1::Position& position = receiver.position();
    batch.receivers.push_back(
        {receiver.receiver(),
         receiver.has_position()
             ? std::optional(drip::Position{position.latitude(), position.longitude()})
             : std::nullopt,
         static_cast<uint32_t>(receiver.accepted_count()),
         static_cast<uint32_t>(receiver.refused_count()),
         receiver.health() == v1::RECEIVER_HEALTH_UNTIMELY});
  }
  if (record.sighting().has_sighting()) {
    if (auto fact = wire::FromProto(record.sighting()); fact.ok()) batch.sighting = *fact;
  }
  return true;
}

std::vector<std::string> Encode(const std::string& tenant, const std::string& holder,
                                const verifier::Handover& handover) {
  Record empty = OfTenant<Record>(tenant);
  empty.set_holder(holder);
  Packer packer(std::move(empty));
  for (const verifier::HandoverState& state : handover) {
    cluster::v1::Legacy& out = *packer.ForOneMore().add_legacies();
    out.set_address(state.address.ToString());
    *out.mutable_open_time() = wire::ToProto(state.opened);
    *out.mutable_first_seen_time() = wire::ToProto(state.first_seen);
    *out.mutable_last_seen_time() = wire::ToProto(state.last_seen);
    out.set_frames(state.frames);
    FillFailures(state.failures, *out.mutable_failures());
    FillFailures(state.standing_failures, *out.mutable_standing_failures());
  }
  return std::move(packer).Finish();
}

verifier::Handover HandoverIn(const Record& record) {
  verifier::Handover handover;
  for (const cluster::v1::Legacy& encoded : record.legacies()) {
    const auto address = drip::Address::Parse(encoded.address());
    if (!address.ok()) continue;
    handover.push_back({*address, wire::TimeOf(encoded.open_time()),
                        wire::TimeOf(encoded.first_seen_time()),
                        wire::TimeOf(encoded.last_seen_time()), encoded.frames(),
                        FailuresIn(encoded.failures()), FailuresIn(encoded.standing_failures())});
  }
  return handover;
}

std::vector<std::string> Encode(const std::string& tenant,
                                const verifier::PartitionUpdate& update) {
  Packer packer(OfTenant<cluster::v1::News>(tenant));
  for (const drip::Endorsement& link : update.links)
    packer.ForOneMore().add_links(drip::ToString(link.bytes()));
  for (const verifier::PartitionUpdate::Proof& proof : update.proofs) {
    cluster::v1::News::Proof& out = *packer.ForOneMore().add_proofs();
    out.set_det(proof.det.ToHex());
    out.set_address(proof.address.ToString());
    out.set_holds(proof.holds);
  }
  for (const verifier::PartitionUpdate::RevocationStatus& revocation : update.revocation_statuses) {
    cluster::v1::News::Standing& out = *packer.ForOneMore().add_standings();
    out.set_det(revocation.det.ToHex());
    *out.mutable_check_time() = wire::ToProto(revocation.checked);
    if (revocation.denied_since) *out.mutable_deny_time() = wire::ToProto(*revocation.denied_since);
    out.set_zone_digits(revocation.zone_digits);
    *out.mutable_current_until_time() = wire::ToProto(revocation.current_until);
    if (revocation.record_above) out.set_record_above_det(revocation.record_above->ToHex());
  }
  for (const auto& [det, time] : update.signings) {
    cluster::v1::News::Signing& out = *packer.ForOneMore().add_signings();
    out.set_det(det.ToHex());
    *out.mutable_sign_time() = wire::ToProto(time);
  }
  return std::move(packer).Finish();
}

verifier::PartitionUpdate UpdateIn(const cluster::v1::News& message, drip::Dialects dialects) {
  verifier::PartitionUpdate update;
  for (const std::string& bytes : message.links()) {
    if (auto link = drip::Endorsement::Decode(drip::AsBytes(bytes), dialects); link.ok())
      update.links.push_back(*link);
  }
  for (const cluster::v1::News::Proof& proof : message.proofs()) {
    const auto det = drip::Det::Parse(proof.det());
    const auto address = drip::Address::Parse(proof.address());
    if (det.ok() && address.ok()) update.proofs.push_back({*det, *address, proof.holds()});
  }
  for (const cluster::v1::News::Standing& revocation : message.standings()) {
    const auto det = drip::Det::Parse(revocation.det());
    if (!det.ok()) continue;
    update.revocation_statuses.push_back(
        {*det, wire::TimeOf(revocation.check_time()),
         revocation.has_deny_time() ? std::optional(wire::TimeOf(revocation.deny_time()))
                                    : std::nullopt,
         revocation.zone_digits(),
         wire::TimeOf(revocation.has_current_until_time() ? revocation.current_until_time()
                                                          : revocation.check_time())});
    if (const auto above = drip::Det::Parse(revocation.record_above_det()); above.ok())
      update.revocation_statuses.back().record_above = *above;
  }
  for (const cluster::v1::News::Signing& signing : message.signings()) {
    if (const auto det = drip::Det::Parse(signing.det()); det.ok())
      update.signings.emplace_back(*det, wire::TimeOf(signing.sign_time()));
  }
  return update;
}

}  // namespace dime::services
