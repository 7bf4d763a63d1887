#include "registry/store/store.h"
#include "services/registry/handlers/handlers.h"

namespace dime::services {
namespace {

void FillRange(const registry::AddressRange& range, v1::AddressRange& out) {
  out.set_name(registry::NameOf(range));
  out.set_authority(registry::NameOf(range.authority));
  out.set_first_address(registry::AddressText(range.first));
  out.set_last_address(registry::AddressText(range.last));
  out.set_is_private(range.is_private);
}

}  // namespace

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::CreateAddressRangeRequest& request, v1::AddressRange& out) {
  const v1::AddressRange& wanted = request.address_range();
  registry::AddressRange range{.is_private = wanted.is_private()};
  DIME_ASSIGN_OR_RETURN(range.authority, AuthorityNamed(wanted.authority(), "authority"));
  DIME_ASSIGN_OR_RETURN(range.first,
                        At("first_address", drip::ParseAircraftAddress(wanted.first_address())));
  DIME_ASSIGN_OR_RETURN(range.last,
                        At("last_address", drip::ParseAircraftAddress(wanted.last_address())));
  FillRange(range, out);
  return registry::AllotAddresses(transaction, range);
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::ListAddressRangesRequest& request,
                    v1::ListAddressRangesResponse& out) {
  DIME_ASSIGN_OR_RETURN(const Paging paging, Paging::Of(request));
  DIME_ASSIGN_OR_RETURN(const auto after, paging.After(drip::ParseAircraftAddress));
  DIME_ASSIGN_OR_RETURN(auto ranges,
                        registry::store::ListAddressRanges(transaction.sql(), transaction.scope(),
                                                           after.value_or(0) + 1, paging.size() + 1,
                                                           registry::store::Lock::kNone));
  paging.Cut(
      ranges, [](const auto& last) { return registry::AddressText(last.first); }, out);
  for (const auto& range : ranges) FillRange(range, *out.add_address_ranges());
  return absl::OkStatus();
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::DeleteAddressRangeRequest& request,
                    google::protobuf::Empty& /*out*/) {
  DIME_ASSIGN_OR_RETURN(
      const uint32_t first,
      wire::ParseName("name", "addressRanges", request.name(), drip::ParseAircraftAddress));
  return registry::WithdrawAddresses(transaction, first);
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::ResolveAircraftAddressRequest& request,
                    v1::ResolveAircraftAddressResponse& out) {
  DIME_ASSIGN_OR_RETURN(const uint32_t address,
                        At("address", drip::ParseAircraftAddress(request.address())));
  DIME_ASSIGN_OR_RETURN(const auto time,
                        At("time", wire::OptionalTime(request.has_time(), request.time())));
  DIME_ASSIGN_OR_RETURN(const auto det, registry::ResolveAddress(transaction, address,
                                                                 time.value_or(transaction.now())));
  if (!det) return absl::OkStatus();
  out.set_registration(registry::NameOf(*det));
  DIME_ASSIGN_OR_RETURN(const auto owner, registry::ReadPrivateDetails(
                                              transaction, *det, "by aircraft address",
                                              request.reason(), time.value_or(transaction.now())));
  Fill(owner, *out.mutable_private_details());
  return absl::OkStatus();
}

}  // namespace dime::services
