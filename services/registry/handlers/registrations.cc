#include "registry/store/publications.h"
#include "registry/suspicions.h"
#include "services/registry/handlers/handlers.h"

namespace dime::services {
namespace {

// Runs `act` on the registration that the request names, and shows the result.
template <typename Request, typename Act>
absl::Status ActOn(registry::AuditedTransaction& transaction, const Request& request,
                   v1::Registration& out, Act act) {
  DIME_ASSIGN_OR_RETURN(const drip::Det det, RegistrationNamed(request.name()));
  DIME_RETURN_IF_ERROR(act(det));
  return ShowRegistration(transaction, det, out);
}

template <typename Request>
absl::Status CheckLastSeen(registry::AuditedTransaction& transaction, const drip::Det& det,
                           const Request& request) {
  DIME_ASSIGN_OR_RETURN(const auto seen,
                        At("last_seen_time", wire::OptionalTime(request.has_last_seen_time(),
                                                                request.last_seen_time())));
  return registry::RequireAllSeen(transaction, det, seen);
}

// Runs `make`, unless this is a retry, and shows the registration that it made.
template <typename Make>
absl::Status MakeOnce(registry::AuditedTransaction& transaction, const registry::RequestKey& key,
                      v1::Registration& out, Make make) {
  DIME_ASSIGN_OR_RETURN(const std::string first_result,
                        transaction.Once(key, [&]() -> absl::StatusOr<std::string> {
                          const absl::StatusOr<drip::Det> made = make();
                          DIME_RETURN_IF_ERROR(made.status());
                          return made->ToHex();
                        }));
  DIME_ASSIGN_OR_RETURN(const drip::Det det, drip::Det::Parse(first_result));
  return ShowRegistration(transaction, det, out);
}

}  // namespace

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::CreateRegistrationRequest& request, v1::Registration& out) {
  DIME_ASSIGN_OR_RETURN(const auto wanted, FromProto(request));
  return MakeOnce(transaction, KeyOf(request), out,
                  [&] { return registry::Register(transaction, wanted); });
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::TransferRegistrationRequest& request, v1::Registration& out) {
  DIME_ASSIGN_OR_RETURN(const drip::Det sold, RegistrationNamed(request.name()));
  DIME_ASSIGN_OR_RETURN(const auto buyer, FromProto(request.buyer()));
  return MakeOnce(transaction, KeyOf(request, request.buyer().request_id()), out,
                  [&] { return registry::Transfer(transaction, sold, buyer, request.reason()); });
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::GetRegistrationRequest& request, v1::Registration& out) {
  return ActOn(transaction, request, out, [](const drip::Det&) { return absl::OkStatus(); });
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::GetDnsRecordsRequest& request, v1::DnsRecords& out) {
  DIME_ASSIGN_OR_RETURN(const drip::Det det, RegistrationNamed(request.name()));
  DIME_RETURN_IF_ERROR(registry::GetRegistration(transaction, det).status());
  DIME_ASSIGN_OR_RETURN(const auto published, registry::store::FindPublishedRecords(
                                                  transaction.sql(), det, transaction.now()));
  out.set_dns_name(drip::DnsNameOf(det));
  *out.mutable_ttl() = ToProto(transaction.dns_ttl());
  DIME_ASSIGN_OR_RETURN(const auto primary,
                        registry::store::PrimaryStateOf(transaction.sql(), det));
  out.set_primary(primary.primary);
  out.set_is_primary_behind(primary.is_behind);
  if (!published) return absl::OkStatus();
  const auto add = [&](const char* type, uint16_t number, const drip::Bytes& data) {
    v1::DnsRecords::Record& record = *out.add_records();
    record.set_type(type);
    record.set_type_number(number);
    record.set_data(drip::ToString(data));
  };
  add("HHIT", drip::kHhitRecordType, published->hhit);
  if (!published->brid.empty()) add("BRID", drip::kBridRecordType, published->brid);
  return absl::OkStatus();
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::ListRegistrationsRequest& request,
                    v1::ListRegistrationsResponse& out) {
  DIME_ASSIGN_OR_RETURN(const auto filter, FromProto(request));
  DIME_ASSIGN_OR_RETURN(const Paging paging, Paging::Of(request));
  DIME_ASSIGN_OR_RETURN(const auto after, paging.After(ParsePlace));
  DIME_ASSIGN_OR_RETURN(
      auto registrations,
      registry::ListRegistrations(
          transaction, filter, after.value_or(registry::RegistrationPlace()), paging.size() + 1));
  if (request.show_total_size() && !after) {
    DIME_ASSIGN_OR_RETURN(const int64_t count, registry::CountRegistrations(transaction, filter));
    out.set_total_size(count);
  }
  paging.Cut(registrations, FormatPlace, out);
  std::vector<v1::Registration*> shown;
  for (const auto& registration : registrations)
    DIME_RETURN_IF_ERROR(
        Fill(registration, transaction.now(), *shown.emplace_back(out.add_registrations())));
  return AddSuspicions(transaction, shown);
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::RenewRegistrationRequest& request, v1::Registration& out) {
  DIME_ASSIGN_OR_RETURN(const auto term, FromProto(request.term()));
  return ActOn(transaction, request, out, [&](const drip::Det& det) {
    const auto renew = [&]() -> absl::StatusOr<std::string> {
      DIME_ASSIGN_OR_RETURN(const Time old_end,
                            registry::Renew(transaction, det, term, {}, request.reason()));
      return FormatTime(old_end);
    };
    DIME_ASSIGN_OR_RETURN(const std::string first_result, transaction.Once(KeyOf(request), renew));
    // An earlier release has stored no result for its renewals.
    if (const auto old_end = ParseTime(first_result); old_end.ok())
      *out.mutable_previous_expire_time() = ToProto(*old_end);
    return absl::OkStatus();
  });
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::SuspendRegistrationRequest& request, v1::Registration& out) {
  return ActOn(transaction, request, out, [&](const drip::Det& det) {
    return registry::Suspend(transaction, det, request.reason());
  });
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::ResumeRegistrationRequest& request, v1::Registration& out) {
  return ActOn(transaction, request, out, [&](const drip::Det& det) {
    DIME_RETURN_IF_ERROR(CheckLastSeen(transaction, det, request));
    return registry::Resume(transaction, det, request.reason());
  });
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::HoldRegistrationRequest& request, v1::Registration& out) {
  return ActOn(transaction, request, out, [&](const drip::Det& det) {
    return registry::PlaceHold(transaction, det, request.reason());
  });
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::ReleaseRegistrationRequest& request, v1::Registration& out) {
  return ActOn(transaction, request, out, [&](const drip::Det& det) {
    DIME_RETURN_IF_ERROR(CheckLastSeen(transaction, det, request));
    return (request.dismiss_suspicions() ? registry::DismissSuspicions : registry::ReleaseHold)(
        transaction, det, request.reason());
  });
}

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::RevokeRegistrationRequest& request, v1::Registration& out) {
  return ActOn(transaction, request, out, [&](const drip::Det& det) {
    return registry::Revoke(transaction, det, request.reason());
  });
}

}  // namespace dime::services
