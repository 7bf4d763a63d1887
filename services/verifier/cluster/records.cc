#include "services/verifier/cluster/records.h"

#include "services/api/verdicts.h"

namespace dime::services {
namespace {

// Starts another message before one would grow too large.
template <typename Message>
class Packer {
 public:
  explicit Packer(Message empty) : empty_(std::move(empty)), current_(empty_) {}

  Message& ForOneMore() {
    if (items_ == kMaxItems) Seal();
    ++items_;
    return current_;
  }
  std::vector<std::string> Finish() && {
    if (items_ > 0) Seal();
    return std::move(sealed_);
  }

 private:
  // None is larger than 450 bytes.
  static constexpr size_t kMaxItems = 2000;

  void Seal() {
    sealed_.push_back(std::exchange(current_, empty_).SerializeAsString());
    items_ = 0;
  }

  const Message empty_;
  Message current_;
  size_t items_ = 0;
  std::vector<std::string> sealed_;
};

template <typename Message>
Message OfTenant(const std::string& tenant) {
  Message message;
  message.set_tenant(tenant);
  return message;
}

}  // namespace

std::vector<std::string> Encode(const std::string& tenant, const verifier::Batch& batch) {
  Packer packer(OfTenant<Record>(tenant));
  for (const drip::Frame& frame : batch.frames) Fill(frame, *packer.ForOneMore().add_frames());
  for (const verifier::ReceiverReport& report : batch.receivers) {
    v1::Receiver& receiver = *packer.ForOneMore().add_receivers();
    receiver.set_receiver(report.name);
    if (report.position) Fill(*report.position, *receiver.mutable_position());
    receiver.set_accepted_count(report.accepted);
    receiver.set_refused_count(report.refused);
    if (report.untimely) receiver.set_health(v1::RECEIVER_HEALTH_UNTIMELY);
  }
  if (batch.sighting) Fill(*batch.sighting, *packer.ForOneMore().add_facts());
  return std::move(packer).Finish();
}

verifier::Batch BatchIn(const Record& record) {
  verifier::Batch batch;
  batch.frames.reserve(record.frames_size());
  for (const v1::Frame& encoded : record.frames()) {
    if (auto frame = FromProto(encoded); frame.ok()) batch.frames.push_back(*std::move(frame));
  }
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
  for (const v1::Fact& encoded : record.facts()) {
    if (auto fact = FromProto(encoded); fact.ok() && encoded.has_sighting()) batch.sighting = *fact;
  }
  return batch;
}

std::vector<std::string> Encode(const std::string& tenant, const std::string& holder,
                                const verifier::Bequest& bequest) {
  Record empty = OfTenant<Record>(tenant);
  empty.set_holder(holder);
  Packer packer(std::move(empty));
  for (const drip::Fact& denial : bequest.denials) Fill(denial, *packer.ForOneMore().add_facts());
  for (const verifier::Legacy& legacy : bequest.legacies) {
    cluster::v1::Legacy& out = *packer.ForOneMore().add_legacies();
    out.set_address(legacy.address.ToString());
    *out.mutable_open_time() = ToProto(legacy.opened);
    *out.mutable_first_seen_time() = ToProto(legacy.first_seen);
    *out.mutable_last_seen_time() = ToProto(legacy.last_seen);
    out.set_frames(legacy.frames);
    for (const verifier::Finding& failure : legacy.failures) {
      v1::Reason& reason = *out.add_failures();
      reason.set_code(ToProto(failure.reason));
      reason.set_count(Saturated(failure.count));
      *reason.mutable_last_time() = ToProto(failure.last);
    }
  }
  return std::move(packer).Finish();
}

verifier::Bequest BequestIn(const Record& record) {
  verifier::Bequest bequest;
  for (const v1::Fact& encoded : record.facts()) {
    if (auto fact = FromProto(encoded); fact.ok() && encoded.has_denial())
      bequest.denials.push_back(*std::move(fact));
  }
  for (const cluster::v1::Legacy& encoded : record.legacies()) {
    const auto address = drip::Address::Parse(encoded.address());
    if (!address.ok()) continue;
    bequest.legacies.push_back({*address, TimeOf(encoded.open_time()),
                                TimeOf(encoded.first_seen_time()), TimeOf(encoded.last_seen_time()),
                                encoded.frames()});
    for (const v1::Reason& failure : encoded.failures()) {
      for (const verifier::ReasonInfo& info : verifier::AllReasons()) {
        if (ToProto(info.reason) != failure.code()) continue;
        bequest.legacies.back().failures.push_back(
            {info.reason, static_cast<uint32_t>(failure.count()), TimeOf(failure.last_time())});
      }
    }
  }
  return bequest;
}

std::vector<std::string> Encode(const std::string& tenant, const verifier::News& news) {
  Packer packer(OfTenant<cluster::v1::News>(tenant));
  for (const drip::Endorsement& link : news.links)
    packer.ForOneMore().add_links(drip::ToString(link.bytes()));
  for (const verifier::News::Proof& proof : news.proofs) {
    cluster::v1::News::Proof& out = *packer.ForOneMore().add_proofs();
    out.set_det(proof.det.ToHex());
    out.set_address(proof.address.ToString());
    out.set_holds(proof.holds);
  }
  return std::move(packer).Finish();
}

verifier::News NewsIn(const cluster::v1::News& message, drip::Dialects dialects) {
  verifier::News news;
  for (const std::string& bytes : message.links()) {
    if (auto link = drip::Endorsement::Decode(drip::AsBytes(bytes), dialects); link.ok())
      news.links.push_back(*link);
  }
  for (const cluster::v1::News::Proof& proof : message.proofs()) {
    const auto det = drip::Det::Parse(proof.det());
    const auto address = drip::Address::Parse(proof.address());
    if (det.ok() && address.ok()) news.proofs.push_back({*det, *address, proof.holds()});
  }
  return news;
}

}  // namespace dime::services
