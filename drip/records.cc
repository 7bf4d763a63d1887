#include "drip/records.h"

#include <absl/strings/str_format.h>

#include "drip/auth_pages.h"
#include "drip/internal/cbor.h"

namespace dime::drip {
namespace {

using internal::CborItem;
using internal::CborWriter;

enum BridKey : uint8_t { kAircraftType, kIds, kAuth, kSelfId, kArea, kClassification, kOperatorId };
constexpr size_t kIdSize = 20;
constexpr size_t kSelfIdSize = 23;
constexpr size_t kMaxBridAuthSize = 362;
constexpr size_t kMaxAbbreviationSize = 64;

absl::StatusOr<CborItem> ParseRecord(ByteView rdata) {
  if (rdata.size() > kMaxRecordSize) {
    return Invalid("a record has at most ", kMaxRecordSize, " bytes, not ", rdata.size());
  }
  return CborItem::Parse(rdata);
}

std::string ZeroFilled(std::string text, size_t size) {
  text.resize(size);
  return text;
}

// [[type, bytes], ...], or flat: [type, bytes, ...].
absl::StatusOr<std::vector<BridRecord::Auth>> TypedList(const CborItem& list, size_t most) {
  DIME_ASSIGN_OR_RETURN(const std::vector<CborItem> items, list.Array());
  std::vector<CborItem> flat;
  for (const CborItem& item : items) {
    if (!item.is_array()) {
      flat.push_back(item);
      continue;
    }
    DIME_ASSIGN_OR_RETURN(const std::vector<CborItem> pair, item.Array(2));
    flat.insert(flat.end(), pair.begin(), pair.end());
  }
  if (flat.size() % 2 != 0) return Invalid("expected pairs of a type and bytes");
  std::vector<BridRecord::Auth> entries(flat.size() / 2);
  for (size_t i = 0; i < entries.size(); ++i) {
    DIME_ASSIGN_OR_RETURN(entries[i].type, flat[2 * i].Unsigned(15));
    DIME_ASSIGN_OR_RETURN(entries[i].data, flat[2 * i + 1].ByteString(most));
  }
  return entries;
}

template <typename KindAndText>
absl::StatusOr<KindAndText> DecodeKindAndText(const CborItem& item, size_t most) {
  DIME_ASSIGN_OR_RETURN(const auto fields, item.Array(2));
  KindAndText decoded;
  DIME_ASSIGN_OR_RETURN(decoded.kind, fields[0].Unsigned(255));
  if (fields[1].is_text()) {
    DIME_ASSIGN_OR_RETURN(const std::string text, fields[1].Text(most));
    decoded.text = ZeroFilledText(AsBytes(text));
  } else {
    DIME_ASSIGN_OR_RETURN(const Bytes bytes, fields[1].ByteString(most));
    decoded.text = ZeroFilledText(bytes);
  }
  return decoded;
}

absl::StatusOr<BridRecord::Area> DecodeArea(const CborItem& item) {
  DIME_ASSIGN_OR_RETURN(const auto fields, item.Array(4));
  BridRecord::Area area;
  DIME_ASSIGN_OR_RETURN(area.count, fields[0].Unsigned(UINT16_MAX));
  DIME_ASSIGN_OR_RETURN(area.radius_decametres, fields[1].Number());
  DIME_ASSIGN_OR_RETURN(area.floor_m, fields[2].Number());
  DIME_ASSIGN_OR_RETURN(area.ceiling_m, fields[3].Number());
  return area;
}

absl::StatusOr<BridRecord::Classification> DecodeClassification(const CborItem& item) {
  DIME_ASSIGN_OR_RETURN(const auto fields, item.Array(3));
  BridRecord::Classification classification;
  DIME_ASSIGN_OR_RETURN(classification.type, fields[0].Unsigned(15));
  DIME_ASSIGN_OR_RETURN(classification.eu_class, fields[1].Unsigned(15));
  DIME_ASSIGN_OR_RETURN(classification.eu_category, fields[2].Unsigned(15));
  return classification;
}

}  // namespace

std::string_view EntityTypeName(uint32_t entity_type) {
  constexpr std::pair<uint32_t, std::string_view> kNames[] = {
      {0, "undefined"},
      {1, "DIME"},
      {kEntityApex, "apex"},
      {kEntityRaa, "RAA"},
      {kEntityHda, "HDA"},
      {kEntityAircraft, "unmanned aircraft"},
      {17, "ground control station"},
      {18, "unmanned aircraft system"},
      {19, "Remote ID module"},
      {20, "pilot"},
      {21, "operator"},
      {22, "discovery and synchronisation service"},
      {23, "UAS service supplier"},
      {24, "Network RID service provider"},
      {25, "Network RID display provider"},
      {26, "supplemental data service provider"},
      {27, "crowd-sourced RID finder"}};
  for (const auto& [number, name] : kNames) {
    if (number == entity_type) return name;
  }
  return {};
}

std::string DefaultAbbreviation(HierarchyId id) {
  return absl::StrFormat("%04X %04X", id.raa, id.hda);
}

BridRecord BridRecord::ForAircraft(const Det& det, uint8_t aircraft_type,
                                   std::span<const Endorsement> chain) {
  BridRecord record;
  record.aircraft_type = aircraft_type;
  record.ids.push_back({BasicId::kSessionId, BasicId::ForDet(det, aircraft_type).id});
  for (const Endorsement& link : chain) record.auth.push_back({kSpecificAuthMethod, link.ToLink()});
  return record;
}

std::vector<Endorsement> BridRecord::Endorsements(Dialects accepted) const {
  std::vector<Endorsement> links;
  for (const Auth& entry : auth) {
    if (entry.type != kSpecificAuthMethod) continue;
    const auto link = Endorsement::DecodeWithOptionalSamType(entry.data, accepted);
    if (link.ok()) links.push_back(*link);
  }
  return links;
}

Bytes Encode(const HhitRecord& record) {
  CborWriter out;
  out.Array(3).Unsigned(record.entity_type).Text(record.abbreviation);
  return out.ByteString(record.certificate).Finish();
}

Bytes Encode(const BridRecord& record) {
  const std::array optional_keys = {!record.auth.empty(), record.self_id.has_value(),
                                    record.area.has_value(), record.classification.has_value(),
                                    record.operator_id.has_value()};
  CborWriter out;
  out.Map(2 + std::count(optional_keys.begin(), optional_keys.end(), true));
  out.Unsigned(kAircraftType).Unsigned(record.aircraft_type);
  out.Unsigned(kIds).Array(record.ids.size());
  for (const auto& id : record.ids) out.Array(2).Unsigned(id.type).ByteString(id.id);
  if (!record.auth.empty()) out.Unsigned(kAuth).Array(record.auth.size());
  for (const auto& entry : record.auth) out.Array(2).Unsigned(entry.type).ByteString(entry.data);
  if (const auto& id = record.self_id) {
    out.Unsigned(kSelfId).Array(2).Unsigned(id->kind).Text(ZeroFilled(id->text, kSelfIdSize));
  }
  if (const auto& area = record.area) {
    out.Unsigned(kArea).Array(4).Unsigned(area->count).Float(area->radius_decametres);
    out.Float(area->floor_m).Float(area->ceiling_m);
  }
  if (const auto& kind = record.classification) {
    out.Unsigned(kClassification).Array(3).Unsigned(kind->type);
    out.Unsigned(kind->eu_class).Unsigned(kind->eu_category);
  }
  if (const auto& id = record.operator_id) {
    out.Unsigned(kOperatorId).Array(2).Unsigned(id->kind);
    out.ByteString(AsBytes(ZeroFilled(id->text, kIdSize)));
  }
  return out.Finish();
}

absl::StatusOr<HhitRecord> DecodeHhitRecord(ByteView rdata) {
  DIME_ASSIGN_OR_RETURN(const CborItem root, ParseRecord(rdata));
  DIME_ASSIGN_OR_RETURN(const auto fields, root.Array(3));
  HhitRecord record;
  DIME_ASSIGN_OR_RETURN(record.entity_type, At("entity type", fields[0].Unsigned(UINT32_MAX)));
  DIME_ASSIGN_OR_RETURN(record.abbreviation,
                        At("abbreviation", fields[1].Text(kMaxAbbreviationSize)));
  DIME_ASSIGN_OR_RETURN(record.certificate,
                        At("certificate", fields[2].ByteString(kMaxRecordSize)));
  return record;
}

absl::StatusOr<BridRecord> DecodeBridRecord(ByteView rdata) {
  DIME_ASSIGN_OR_RETURN(const CborItem root, ParseRecord(rdata));
  if (!root.is_map()) return Invalid("expected a map");
  const auto aircraft_type = root.Find(kAircraftType);
  const auto ids = root.Find(kIds);
  if (!aircraft_type || !ids) return Invalid("keys 0 (aircraft type) and 1 (IDs) are required");

  BridRecord record;
  DIME_ASSIGN_OR_RETURN(record.aircraft_type, At("aircraft type", aircraft_type->Unsigned(15)));
  DIME_ASSIGN_OR_RETURN(const auto typed_ids, At("IDs", TypedList(*ids, kIdSize)));
  for (const auto& entry : typed_ids) {
    record.ids.push_back({.type = entry.type});
    std::copy(entry.data.begin(), entry.data.end(), record.ids.back().id.begin());
  }
  if (const auto item = root.Find(kAuth)) {
    DIME_ASSIGN_OR_RETURN(record.auth, At("authentication", TypedList(*item, kMaxBridAuthSize)));
  }
  if (const auto item = root.Find(kSelfId)) {
    DIME_ASSIGN_OR_RETURN(record.self_id,
                          At("Self ID", DecodeKindAndText<SelfId>(*item, kSelfIdSize)));
  }
  if (const auto item = root.Find(kArea)) {
    DIME_ASSIGN_OR_RETURN(record.area, At("area", DecodeArea(*item)));
  }
  if (const auto item = root.Find(kClassification)) {
    DIME_ASSIGN_OR_RETURN(record.classification, At("classification", DecodeClassification(*item)));
  }
  if (const auto item = root.Find(kOperatorId)) {
    DIME_ASSIGN_OR_RETURN(record.operator_id,
                          At("Operator ID", DecodeKindAndText<OperatorId>(*item, kIdSize)));
  }
  return record;
}

}  // namespace dime::drip
