#include "verifier/model/claims.h"

namespace dime::verifier {
namespace {

// Some transmitters send their unused second ID slot as zeros. It must replace no ID, and it sorts
// last so that decoding has seen the others by then.
constexpr uint8_t kEmptyIdKind = 0xFF;

uint8_t KindOf(const drip::Message& message) {
  if (drip::TypeOf(message) != drip::MessageType::kBasicId) return message[0] & 0xF0;
  const drip::BasicId id = drip::DecodeBasicId(message);
  return drip::AllZero(id.id) ? kEmptyIdKind : id.id_type;
}

}  // namespace

void LatestMessages::Add(const drip::Message& message, Time time, bool wins_tie) {
  const uint8_t kind = KindOf(message);
  auto* entry = std::find_if(entries_.begin(), entries_.end(),
                             [&](const Entry& known) { return known.kind >= kind; });
  if (entry == entries_.end() || entry->kind != kind) {
    entries_.insert(entry, {time, message, kind});
  } else if (time > entry->time || (wins_tie && time == entry->time)) {
    *entry = {time, message, kind};
  }
}

void LatestMessages::Add(const LatestMessages& others) {
  for (const Entry& entry : others.entries_) Add(entry.message, entry.time, false);
}

Claims LatestMessages::Decode() const {
  Claims claims;
  for (const Entry& entry : entries_) {
    switch (drip::TypeOf(entry.message)) {
      case drip::MessageType::kBasicId:
        if (entry.kind != kEmptyIdKind || claims.basic_ids.empty())
          claims.basic_ids.push_back(drip::DecodeBasicId(entry.message));
        break;
      case drip::MessageType::kLocation:
        claims.location = {drip::DecodeLocation(entry.message), entry.time};
        break;
      case drip::MessageType::kSelfId:
        claims.self_id = drip::DecodeSelfId(entry.message);
        break;
      case drip::MessageType::kSystem:
        claims.system = drip::DecodeSystem(entry.message);
        break;
      case drip::MessageType::kOperatorId:
        claims.operator_id = drip::DecodeOperatorId(entry.message);
        break;
      default:
        break;
    }
  }
  return claims;
}

std::vector<ClaimField> DifferingFields(const Claims& claimed, const Claims& authentic,
                                        double slack_m) {
  std::vector<ClaimField> fields;
  const auto is_contradicted = [&](const drip::BasicId& id) {
    return !drip::AllZero(id.id) &&
           std::any_of(authentic.basic_ids.begin(), authentic.basic_ids.end(),
                       [&](const drip::BasicId& other) {
                         return other.id_type == id.id_type && other != id;
                       });
  };
  if (std::any_of(claimed.basic_ids.begin(), claimed.basic_ids.end(), is_contradicted))
    fields.push_back(ClaimField::kId);
  if (claimed.location && authentic.location &&
      claimed.location->location.status != authentic.location->location.status) {
    fields.push_back(ClaimField::kStatus);
  }
  if (claimed.self_id && authentic.self_id && claimed.self_id->text != authentic.self_id->text)
    fields.push_back(ClaimField::kDescription);
  if (claimed.operator_id && authentic.operator_id &&
      claimed.operator_id->text != authentic.operator_id->text) {
    fields.push_back(ClaimField::kOperatorId);
  }
  const auto here = claimed.system ? claimed.system->operator_position : std::nullopt;
  const auto there = authentic.system ? authentic.system->operator_position : std::nullopt;
  if (here && there && drip::MetresBetween(*here, *there) > slack_m)
    fields.push_back(ClaimField::kOperatorPosition);
  return fields;
}

}  // namespace dime::verifier
