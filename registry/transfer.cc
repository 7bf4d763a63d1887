#include "drip/certificate_request.h"
#include "registry/registrations.h"
#include "registry/store/private_details.h"
#include "registry/store/restrictions.h"

namespace dime::registry {
namespace {

// A sale's audit entry has this, the buyer's DET, and then any reason after a colon.
constexpr std::string_view kToBuyer = "to ";

// What describes the airframe carries over, and what describes the seller or a flight does not.
absl::Status InheritBroadcast(const Entity& sold, NewRegistration& buyer) {
  constexpr uint8_t kCaaId = 2;
  if (sold.brid.empty() || !Broadcasts(buyer.entity_type)) return absl::OkStatus();
  DIME_ASSIGN_OR_RETURN(const drip::BridRecord old, drip::DecodeBridRecord(sold.brid));
  drip::BridRecord next = buyer.broadcast.value_or(drip::BridRecord());
  if (next.aircraft_type == 0) next.aircraft_type = old.aircraft_type;
  if (!next.classification) next.classification = old.classification;
  const auto is_caa_id = [](const drip::BridRecord::Id& id) { return id.type == kCaaId; };
  if (std::ranges::none_of(next.ids, is_caa_id))
    std::copy_if(old.ids.begin(), old.ids.end(), std::back_inserter(next.ids), is_caa_id);
  buyer.broadcast = std::move(next);
  return absl::OkStatus();
}

absl::Status InheritSerialNumber(AuditedTransaction& transaction, const drip::Det& sold,
                                 NewRegistration& buyer) {
  DIME_ASSIGN_OR_RETURN(
      const auto proven,
      At("certificate_request", drip::VerifyCertificateRequest(buyer.certificate_request)));
  if (sold.IsHashOf(proven.key))
    return Invalid("certificate_request: it has the seller's key; the buyer must make a new one");
  DIME_ASSIGN_OR_RETURN(const PrivatePeriod seller,
                        store::ReadPrivatePeriod(transaction.sql(), sold, kLatestTime));
  const std::string& serial_number = seller.details.serial_number;
  if (serial_number.empty()) return absl::OkStatus();
  for (const std::string& given : {buyer.private_details.serial_number, proven.serial_number}) {
    if (!given.empty() && !IsSameId(given, serial_number))
      return Invalid("private_details.serial_number: ", given,
                     " is not that of the aircraft that is sold");
  }
  buyer.private_details.serial_number = serial_number;
  DIME_ASSIGN_OR_RETURN(const auto suspects, store::SuspicionsOf(transaction.sql(), {sold}));
  buyer.has_clear_serial = suspects.empty();
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<drip::Det> Transfer(AuditedTransaction& transaction, const drip::Det& sold,
                                   NewRegistration buyer, const std::string& reason) {
  DIME_RETURN_IF_ERROR(At("reason", CheckText(reason)));
  if (buyer.private_details.operator_name.empty())
    return Invalid("private_details.operator_name: name the buyer");
  if (buyer.session_of) return Invalid("session_of: a buyer gets a registration, not a session ID");
  DIME_RETURN_IF_ERROR(GetRegistration(transaction, sold).status());
  // The authority is always locked before a registration.
  if (!buyer.authority) buyer.authority = sold.hierarchy();
  DIME_RETURN_IF_ERROR(OpenHda(transaction, buyer.authority).status());
  DIME_ASSIGN_OR_RETURN(const Registration old, RegistrationToChange(transaction, sold));
  if (old.is_session)
    return absl::FailedPreconditionError("it is a session ID; give the aircraft's own DET");
  DIME_RETURN_IF_ERROR(RequireNoHold(old));
  // A sale must not undo a suspension, and an aircraft cannot be sold twice.
  if (old.entity.revoke_time) {
    DIME_ASSIGN_OR_RETURN(const std::optional<Sale> earlier, SaleOf(transaction, sold));
    return absl::FailedPreconditionError(
        earlier ? Cat("it has been transferred already, to ", earlier->buyer.ToString())
                : "it is revoked");
  }
  if (old.entity.suspend_time)
    return absl::FailedPreconditionError("it is suspended; resume it first");
  if (buyer.entity_type == drip::kEntityAircraft) buyer.entity_type = old.entity.entity_type;
  DIME_RETURN_IF_ERROR(InheritBroadcast(old.entity, buyer));
  DIME_RETURN_IF_ERROR(InheritSerialNumber(transaction, sold, buyer));
  DIME_RETURN_IF_ERROR(Revoke(transaction, sold, "transferred to a new owner"));
  DIME_ASSIGN_OR_RETURN(const drip::Det det, Register(transaction, buyer));
  transaction.Audit("transfer", NameOf(sold), sold.hierarchy(),
                    Cat(kToBuyer, det.ToString(), reason.empty() ? "" : ": ", reason));
  if (old.adsb && !buyer.adsb) transaction.Warn("the seller's ADS-B address is not carried over");
  return det;
}

absl::StatusOr<std::optional<Sale>> SaleOf(AuditedTransaction& transaction, const drip::Det& sold) {
  DIME_ASSIGN_OR_RETURN(
      const auto sales,
      store::ListAuditEntries(transaction.sql(), {},
                              {.resource = NameOf(sold), .action = "transfer"}, 0, 1));
  if (sales.empty()) return std::nullopt;
  const std::string_view detail = sales[0].detail;
  DIME_ASSIGN_OR_RETURN(
      const drip::Det buyer,
      drip::Det::Parse(detail.substr(0, detail.find(": ")).substr(kToBuyer.size())));
  return Sale{sales[0].time, buyer};
}

}  // namespace dime::registry
