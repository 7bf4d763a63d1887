#include "registry/changes.h"

#include "services/registry/handlers/handlers.h"

namespace dime::services {

absl::Status Handle(registry::AuditedTransaction& transaction,
                    const v1::ListChangesRequest& request, v1::ListChangesResponse& out) {
  DIME_ASSIGN_OR_RETURN(const size_t size, Paging::SizeOf(request.page_size()));
  DIME_ASSIGN_OR_RETURN(const registry::Changes changes,
                        registry::ListChanges(transaction, request.cursor(), size));
  for (const registry::AuditEntry& entry : changes.entries) {
    v1::Change& change = *out.add_changes();
    change.set_cursor(registry::CursorOf(entry));
    *change.mutable_time() = ToProto(entry.time);
    change.set_action(entry.action);
    change.set_resource(entry.resource);
    if (const absl::StatusOr<drip::Det> det = RegistrationNamed(entry.resource); det.ok())
      DIME_RETURN_IF_ERROR(ShowRegistration(transaction, *det, *change.mutable_registration()));
  }
  out.set_cursor(changes.cursor);
  out.set_has_more(changes.has_more);
  return absl::OkStatus();
}

}  // namespace dime::services
