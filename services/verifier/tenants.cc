#include "services/verifier/tenants.h"

#include "services/verifier/history/recorder.h"
#include "services/verifier/history/writer.h"

namespace dime::services {

absl::StatusOr<Quota::Place> Quota::Take() {
  const bool has_room = ++taken_ <= limit_;
  Place place(&taken_, [](std::atomic<size_t>* taken) { --*taken; });
  if (has_room) return place;
  return absl::ResourceExhaustedError(
      Cat("a tenant may have ", limit_, " ", what_, " open at once"));
}

Tenants::Tenants(verifier::Setup setup, const Clock& clock, const history::Store* history)
    : clock_(clock),
      history_(history),
      writer_(history != nullptr ? std::make_unique<history::Writer>(*history) : nullptr),
      setup_(std::move(setup)) {}

Tenants::~Tenants() {
  if (writer_) writer_->ExpectLastEntries();
}

TenantState& Tenants::Of(const std::string& name) {
  const std::lock_guard lock(mutex_);
  if (const auto known = tenants_.find(name); known != tenants_.end()) return known->second;
  std::unique_ptr<verifier::Archive> archive;
  if (writer_) {
    archive = std::make_unique<history::Recorder>(name, [this](history::Entry entry, bool proven) {
      return writer_->Offer(std::move(entry), proven);
    });
  }
  return tenants_.try_emplace(name, setup_, clock_, std::move(archive)).first->second;
}

void Tenants::SetAnchors(std::vector<verifier::Anchor> anchors) {
  const std::lock_guard lock(mutex_);
  setup_.trust.anchors = std::move(anchors);
  for (auto& entry : tenants_) entry.second.live.SetTrust(setup_.trust);
}

void Tenants::SetTrusted(std::vector<drip::Det> trusted) {
  const std::lock_guard lock(mutex_);
  setup_.trust.trusted = std::move(trusted);
  for (auto& entry : tenants_) entry.second.live.SetTrust(setup_.trust);
}

}  // namespace dime::services
