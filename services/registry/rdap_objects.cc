#include "services/registry/rdap_objects.h"

#include "registry/registrations.h"
#include "registry/store/store.h"

namespace dime::services::rdap {
namespace {

using registry::State;

Json Event(const char* action, Time time) {
  return {{"eventAction", action}, {"eventDate", FormatTime(WholeSeconds(time))}};
}

// With a jCard (RFC 7095).
Json Party(const char* role, const std::string& name, const std::string& note = {}) {
  const auto property = [](const char* key, const std::string& text) {
    return Json::array({key, Json::object(), "text", text});
  };
  Json card = Json::array({property("version", "4.0"), property("fn", name)});
  if (!note.empty()) card.push_back(property("note", note));
  return {{"objectClassName", "entity"},
          {"roles", Json::array({role})},
          {"vcardArray", Json::array({"vcard", card})}};
}

// The addresses that begin with these hex digits.
struct Block {
  std::string digits;

  std::string Filled(char digit) const {
    const std::string hex = digits + std::string(2 * drip::Det::kSize - digits.size(), digit);
    return drip::Det::Parse(hex).value_or(drip::Det()).ToString();
  }
  std::string Path() const {
    return digits.size() == 2 * drip::Det::kSize ? Cat("ip/", Filled('0'))
                                                 : Cat("ip/", Filled('0'), "/", 4 * digits.size());
  }
};

Block BlockOf(const drip::Det& det, drip::Tier tier) {
  return {det.ToHex().substr(0, drip::ZonePrefixDigits(tier))};
}

// No more than DNS and the certificate tell, beside the authority's name.
Json Network(const Query& query, const Block& block, const registry::Entity& entity,
             const registry::Authority& authority, bool is_active) {
  const std::string label = drip::LabelOf(authority.id);
  const registry::Profile& profile = authority.profile;
  Json registrar = Party("registrar", profile.display_name.empty() ? label : profile.display_name);
  registrar["handle"] = label;
  Json network = {{"objectClassName", "ip network"},
                  {"handle", block.digits},
                  {"startAddress", block.Filled('0')},
                  {"endAddress", block.Filled('f')},
                  {"ipVersion", "v6"},
                  {"type", drip::EntityTypeName(entity.entity_type)},
                  {"status", Json::array({is_active ? "active" : "inactive"})},
                  {"events", Json::array({Event("registration", entity.validity.not_before),
                                          Event("expiration", entity.validity.not_after)})},
                  {"entities", Json::array({registrar})},
                  {"links", Json::array()},
                  {"remarks", Json::array()}};
  // A delegated authority's URI is another server's, which is related rather than the same.
  const bool is_own = authority.custody != registry::Custody::kDelegated;
  const std::string& uri = profile.private_registry_uri;
  const std::string base = is_own && !uri.empty() ? uri : query.base;
  const auto add_link = [&](const char* relation, const std::string& to, const Block& target) {
    if (base.empty() || to.empty()) return;
    network["links"].push_back({{"value", registry::UriUnder(base, block.Path())},
                                {"rel", relation},
                                {"href", registry::UriUnder(to, target.Path())},
                                {"type", "application/rdap+json"}});
  };
  add_link("self", base, block);
  if (!is_own) add_link("related", uri, block);
  const drip::Tier tier = drip::TierOf(authority.id);
  if (const Block above = BlockOf(entity.identity.det, tier);
      tier != drip::Tier::kApex && above.digits.size() < block.digits.size()) {
    network["parentHandle"] = above.digits;
    add_link("up", base, above);
  }
  return network;
}

const char* NameOfState(State state) {
  switch (state) {
    case State::kActive:
      return "active";
    case State::kPending:
      return "pending";
    case State::kExpired:
      return "expired";
    case State::kRevoked:
      return "revoked";
    case State::kSuspended:
      return "suspended";
    case State::kIssuerRevoked:
      return "issuer revoked";
  }
  return "";
}

// Adds why it is not active, and since when.
void AddState(const registry::PublicRecord& record, const std::string& reason, Json& network) {
  const registry::Entity& entity = record.lineage.back();
  const std::optional<Time> since =
      entity.revoke_time
          ? entity.revoke_time
          : (record.state == State::kIssuerRevoked ? registry::FirstRevocationIn(record.lineage)
                                                   : entity.suspend_time);
  network["remarks"].push_back(Remark(
      "State",
      Cat(NameOfState(record.state), since ? " since " + FormatTime(WholeSeconds(*since)) : "")));
  if (since)
    network["events"].push_back(Event(entity.revoke_time ? "deletion" : "last changed", *since));
  const bool went_with_authority =
      entity.revoke_time && entity.revoke_time == record.authority.revoke_time;
  const std::string& shown = went_with_authority ? record.authority.revoke_reason : reason;
  if (!shown.empty()) network["remarks"].push_back(Remark("Reason", shown));
}

absl::Status AddPrivatePart(registry::AuditedTransaction& transaction,
                            const registry::PublicRecord& record, const Query& query,
                            Json& network) {
  const drip::Det& det = record.lineage.back().identity.det;
  if (registry::IsIssuingKey(record.lineage.back())) {
    AddState(record, "", network);
    return absl::OkStatus();
  }
  DIME_ASSIGN_OR_RETURN(const auto registration, registry::GetRegistration(transaction, det));
  DIME_ASSIGN_OR_RETURN(
      const registry::OwnerDetails owner,
      registry::ReadPrivateDetails(transaction, det, "over RDAP", query.reason, query.time));
  const registry::PrivateDetails& details = owner.period.details;
  if (!details.operator_name.empty() || !details.contact.empty())
    network["entities"].push_back(Party("registrant", details.operator_name, details.contact));
  if (!details.serial_number.empty())
    network["remarks"].push_back(Remark("Serial number", details.serial_number));
  if (!owner.caveat.empty()) network["remarks"].push_back(Remark("Caveat", owner.caveat));
  if (const auto& start = owner.period.start)
    network["remarks"].push_back(Remark("Other details before", FormatTime(WholeSeconds(*start))));
  if (const auto& end = owner.period.end)
    network["remarks"].push_back(Remark("Other details since", FormatTime(WholeSeconds(*end))));
  std::string reason = registration.reason;
  if (const auto& owner_det = owner.session_of) {
    network["remarks"].push_back(Remark("Session ID of", owner_det->ToString()));
    // A session ID that was withdrawn with its registration has no reason of its own.
    DIME_ASSIGN_OR_RETURN(const auto whole, registry::GetRegistration(transaction, *owner_det));
    if (reason.empty() && (record.state == State::kRevoked || record.state == State::kSuspended))
      reason = whole.reason;
  }
  AddState(record, reason, network);
  if (const auto& hold = registration.hold) {
    network["status"].push_back("server hold");
    network["remarks"].push_back(
        Remark("On hold", Cat("since ", FormatTime(WholeSeconds(hold->create_time)),
                              hold->reason.empty() ? "" : ": ", hold->reason)));
  }
  return absl::OkStatus();
}

bool MaySeePrivate(const registry::Actor& actor, drip::HierarchyId id) {
  return actor.may_read_private_details && actor.scope.Covers(id);
}

absl::StatusOr<Json> DescribeDet(registry::AuditedTransaction& transaction, const Query& query) {
  DIME_ASSIGN_OR_RETURN(const registry::PublicRecord record,
                        registry::GetPublicRecord(transaction, query.address));
  const bool is_active = record.state == State::kActive;
  Json network =
      Network(query, {query.address.ToHex()}, record.lineage.back(), record.authority, is_active);
  if (MaySeePrivate(transaction.actor(), query.address.hierarchy())) {
    DIME_RETURN_IF_ERROR(AddPrivatePart(transaction, record, query, network));
    return network;
  }
  if (!is_active) return registry::NoPublicRecord();
  network["remarks"].push_back(
      Remark("Private details", "They are shown only to an authorised caller."));
  network["remarks"][0]["type"] = "object truncated due to authorization";
  return network;
}

// The answer is the narrowest network that holds the whole prefix (RFC 9082 3.1.1).
absl::StatusOr<Json> DescribePrefix(registry::AuditedTransaction& transaction, const Query& query) {
  const drip::HierarchyId numbers = query.address.hierarchy();
  for (const drip::HierarchyId id : {numbers, drip::HierarchyId{numbers.raa, 0}}) {
    const drip::Tier tier = drip::TierOf(id);
    if (tier == drip::Tier::kApex || query.bits < 4 * drip::ZonePrefixDigits(tier)) continue;
    const auto authority =
        registry::store::GetAuthority(transaction.sql(), id, registry::store::Lock::kNone);
    if (absl::IsNotFound(authority.status())) continue;
    DIME_RETURN_IF_ERROR(authority.status());
    if (authority->lineage.empty()) continue;
    const registry::PublicRecord record{
        authority->lineage,
        registry::StateUnder(authority->lineage, authority->entity(), transaction.now()),
        *authority};
    const bool is_active = record.state == State::kActive;
    const bool sees_all = MaySeePrivate(transaction.actor(), id);
    if (!is_active && !sees_all) continue;
    Json network =
        Network(query, BlockOf(query.address, tier), authority->entity(), *authority, is_active);
    if (sees_all) AddState(record, "", network);
    return network;
  }
  return absl::NotFoundError("no active authority here holds this prefix");
}

}  // namespace

Json Remark(const char* title, const std::string& text) {
  return {{"title", title}, {"description", Json::array({text})}};
}

absl::StatusOr<Json> Describe(registry::AuditedTransaction& transaction, const Query& query) {
  return query.bits == 8 * drip::Det::kSize ? DescribeDet(transaction, query)
                                            : DescribePrefix(transaction, query);
}

}  // namespace dime::services::rdap
