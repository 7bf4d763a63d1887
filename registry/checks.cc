#include "registry/checks.h"

#include "database/health.h"
#include "drip/hierarchy.h"
#include "registry/audit.h"
#include "registry/authorities.h"
#include "registry/registrations.h"
#include "registry/store/store.h"

namespace dime::registry {
namespace {

constexpr Duration kClockTolerance = 2s;
constexpr Duration kLongestPublishingLag = 1min;
constexpr Duration kDriftMemory = 24h;
constexpr size_t kMaxChecked = 1000;

class Checkup {
 public:
  explicit Checkup(AuditedTransaction& transaction) : transaction_(transaction) {}

  absl::StatusOr<std::vector<CheckResult>> Run() && {
    DIME_RETURN_IF_ERROR(CheckDatabase());
    DIME_RETURN_IF_ERROR(CheckAuditLog());
    DIME_ASSIGN_OR_RETURN(const auto authorities, ListAuthorities(transaction_, {}, kMaxChecked));
    if (authorities.empty())
      Add("delegation", kWarning, "there is no authority yet", "Run `dime authority create`.");
    if (authorities.size() == kMaxChecked)
      Add("keys", kWarning, "only the first 1,000 authorities were checked",
          "Check the others with a token that is scoped to them.");
    bool is_any_published = false;
    for (const Authority& authority : authorities) {
      DIME_RETURN_IF_ERROR(transaction_.sql().KeepAlive());
      const size_t first = results_.size();
      if (!authority.revoke_time) CheckAuthority(authority);
      for (const Zone& zone : authority.zones) {
        if (zone.publication) CheckPublication(LabelOf(authority.id), zone, *zone.publication);
        is_any_published |= zone.publication.has_value();
      }
      for (CheckResult& result : std::span(results_).subspan(first))
        result.authority = authority.id;
    }
    DIME_RETURN_IF_ERROR(CheckRegistrations());
    DIME_ASSIGN_OR_RETURN(
        const int64_t ending_tokens,
        store::CountTokensEndingSoon(transaction_.sql(), transaction_.scope(), transaction_.now(),
                                     transaction_.now() + kSoonForTokens));
    if (ending_tokens > 0) {
      Add("expiry", kWarning, Cat("access tokens that end within 14 days: ", ending_tokens),
          "Find them with `dime access-token list`. Give their holders new ones, and revoke the "
          "old.");
    }
    AllWell("database", "it answers, and commits durably");
    AllWell("keys", "every issuing key opens and signs");
    AllWell("expiry", "nothing ends soon");
    if (is_any_published) AllWell("publishing", "every primary has been sent all changes");
    return std::move(results_);
  }

 private:
  using enum CheckResult::Severity;

  void Add(const char* topic, CheckResult::Severity severity, std::string message,
           std::string remedy = {}) {
    results_.push_back({topic, severity, std::move(message), std::move(remedy)});
  }
  void AllWell(const char* topic, const char* message) {
    if (std::none_of(results_.begin(), results_.end(),
                     [&](const CheckResult& result) { return result.topic == topic; }))
      Add(topic, kOk, message);
  }

  absl::Status CheckRegistrations() {
    const auto count = [&](const RegistrationFilter& filter, CheckResult finding) {
      DIME_ASSIGN_OR_RETURN(const int64_t found, CountRegistrations(transaction_, filter));
      finding.message = Cat("registrations that ", finding.message, ": ", found);
      if (found > 0) results_.push_back(std::move(finding));
      return absl::OkStatus();
    };
    DIME_RETURN_IF_ERROR(count({.state = State::kActive,
                                .expires_before = transaction_.now() + kSoonForRegistrations,
                                .leaves_out_sessions = true},
                               {"expiry", kWarning, "end within 14 days",
                                "Find them with `dime registration list --state active "
                                "--expires-within 14d`, and `dime renew` them.",
                                "ending"}));
    DIME_RETURN_IF_ERROR(count({.state = State::kIssuerRevoked},
                               {"keys", kFault, "fail because they rest on a revoked key",
                                "Run `dime registration renew --state issuer-revoked --out "
                                "DIRECTORY`, and load the new Links into the aircraft.",
                                "issuer-revoked"}));
    DIME_RETURN_IF_ERROR(
        count({.has_ended_with_hda = true},
              {"expiry", kFault, "ended early, with their HDA's key",
               "Roll that key if it is still the current one. Then run `dime registration renew "
               "--ended-with-hda --out DIRECTORY`, and load the new Links into the aircraft.",
               "ended-with-hda"}));
    return count({.is_current = true, .is_suspect = true},
                 {"theft", kWarning, "share a key or a serial number with one that may be stolen",
                  "Find them with `dime registration list --suspect`. Then `dime revoke` each, or "
                  "`dime release --suspicion` it if all is in order.",
                  "suspect"});
  }

  absl::Status CheckDatabase() {
    DIME_ASSIGN_OR_RETURN(const store::ServerFacts facts,
                          store::ReadServerFacts(transaction_.sql()));
    if (!facts.flushes)
      Add("database", kFault, "fsync is off, so a power cut can lose what was acknowledged",
          "Set `fsync = on` in postgresql.conf.");
    if (facts.is_read_only)
      Add("database", kFault, "it is read-only", "Point --database at the primary.");
    if (facts.lacks_standby && !facts.is_read_only) {
      Add("database", kFault, "every change waits for a synchronous standby, and none is connected",
          "Attach a standby, or clear synchronous_standby_names and do without.");
    }
    const absl::Status room =
        transaction_.Attempt([&] { return database::ProbeDisk(transaction_.sql()); }, false);
    if (!database::IsDiskFull(room)) DIME_RETURN_IF_ERROR(room);
    if (!room.ok())
      Add("database", kFault, "its disk is full, so no change can be made",
          "Give PostgreSQL's volume more room. Delete no file of PostgreSQL's own.");
    if (const absl::Status doubt = transaction_.clock().Check(); !doubt.ok()) {
      Add("clock", kFault, Cat(doubt.message(), ", so the registry makes no change and no denial"),
          "Set the wrong clock, and run NTP. If the new time is right, restart the registry.");
    } else if (Apart(facts.now, transaction_.now()) > kClockTolerance) {
      Add("clock", kWarning,
          Cat("the database's clock is ",
              FormatDuration(Apart(WholeSeconds(facts.now), WholeSeconds(transaction_.now()))),
              " from the registry's"),
          "Run NTP on both machines.");
    }
    return absl::OkStatus();
  }

  absl::Status TryKey(const Authority& authority) const {
    const drip::ByteView text = drip::AsBytes("DIME key check");
    DIME_ASSIGN_OR_RETURN(const auto key, transaction_.keys().Reopen(authority.key_reference));
    DIME_ASSIGN_OR_RETURN(const drip::Signature signature, key->Sign(text));
    return drip::SignatureIsGood(authority.entity().identity.key, text, signature)
               ? absl::OkStatus()
               : Invalid("it is another key");
  }

  void CheckPublication(const std::string& label, const Zone& zone,
                        const Publication& publication) {
    const Time now = transaction_.now();
    const std::string primary =
        Cat(publication.primary, " for ", drip::DnsNameOf(zone.prefix), " (", label, ")");
    const auto add = [&](CheckResult::Severity severity, const std::string& what,
                         std::string remedy) {
      Add("publishing", severity, Cat(primary, what), std::move(remedy));
    };
    const std::string waiting =
        Cat(publication.waiting_count,
            publication.waiting_count == 1 ? " change waits" : " changes wait");
    if (!publication.problem().empty()) {
      add(kFault, Cat(" fails, and ", waiting, ": ", publication.problem()),
          "Check that server and the --dns-update file. The changes are sent once it answers.");
    } else if (now - publication.contact_time > kLongestPublishingLag) {
      add(kFault,
          Cat(" has not been contacted since ", FormatTime(WholeSeconds(publication.contact_time))),
          "Start the registry with the --dns-update file. To stop publishing, leave the zone out "
          "of it.");
    } else if (!publication.is_complete()) {
      add(kWarning, Cat(" does not have the whole zone yet; ", waiting),
          "Wait until they have been sent.");
    } else if (now - publication.waiting_since.value_or(now) > kLongestPublishingLag) {
      add(kFault,
          Cat(" is ", FormatDuration(WholeSeconds(now) - WholeSeconds(*publication.waiting_since)),
              " behind; ", waiting),
          "After a large import this passes. Otherwise the server signs too slowly.");
    } else if (!zone.is_signed_elsewhere) {
      add(kFault, " does not sign the zone",
          "Turn DNSSEC signing on there. Until then PowerDNS serves the zone.");
    }
    if (publication.drift_time && now - *publication.drift_time < kDriftMemory) {
      add(kWarning,
          Cat(" had drifted at ", FormatTime(WholeSeconds(*publication.drift_time)),
              "; names that differed: ", publication.drift_count),
          "The registry mends them. Find out who else edits the zone, or why the server lost "
          "data.");
    }
    if (publication.serial > ToUnixSeconds(now + kLongestPublishingLag)) {
      add(kWarning,
          " has a serial beyond the present Unix time, so a new aircraft's revocation counts late",
          "Have the server increment its serial rather than date it. Then begin the zone anew with "
          "serial 1, and make its secondaries transfer it again.");
    }
  }

  absl::Status CheckAuditLog() {
    absl::Status head = CheckAuditHead(transaction_.sql(), transaction_.keys());
    if (!absl::IsDataLoss(head)) return head;
    Add("database", kFault, MessageOf(head), "Follow the runbook \"A damaged audit log\".");
    return absl::OkStatus();
  }

  void CheckAuthority(const Authority& authority) {
    const std::string label = LabelOf(authority.id);
    if (!authority.next_key_reference.empty()) {
      Add("delegation", authority.lineage.empty() ? kFault : kWarning,
          Cat(label, " has a key that waits for its endorsement"),
          Cat("Take `dime authority apply ", label,
              "` to its parent, and `dime authority import` the answer."));
    }
    const auto is_local = [](const std::string& name) {
      return name == "localhost." || name.ends_with(".localhost.");
    };
    if (std::ranges::any_of(authority.profile.name_servers, is_local)) {
      Add("delegation", kWarning,
          Cat(label,
              " has the name server localhost, which no other machine's resolver can follow"),
          authority.custody == Custody::kDelegated
              ? "Ask its operator to name real ones and apply again."
              : Cat("Run `dime authority update ", label, " --name-server HOST`."));
    }
    if (authority.lineage.empty()) return;
    const bool is_ours = authority.custody != Custody::kDelegated;
    if (const absl::Status status = is_ours ? TryKey(authority) : absl::OkStatus(); !status.ok()) {
      Add("keys", kFault, Cat("the key of ", label, " does not work: ", status.message()),
          Cat("Restore it from a backup, or run `dime authority roll-key ", label, "`."));
    }
    if (is_ours && authority.zones.at(0).lasting_keys > 1 &&
        !authority.zones[0].is_signed_elsewhere) {
      Add("dnssec", kWarning, Cat("a DNSSEC rollover of ", label, " is not finished"),
          Cat("Put the new DS records in place, then run `dime authority roll-dnssec ", label,
              " --finish`."));
    }
    const Time end = authority.entity().validity.not_after;
    const std::string roll =
        is_ours ? Cat("Run `dime authority roll-key ", label, "`, then renew its registrations.")
                : "Ask its operator to roll its key.";
    if (FirstRevocationIn(authority.lineage))
      Add("keys", kFault, Cat(label, " rests on a revoked key"), roll);
    if (end < transaction_.now() + kSoonForAuthorities) {
      const bool is_over = end < transaction_.now();
      Add("expiry", is_over ? kFault : kWarning,
          Cat(label, is_over ? " ended at " : " ends at ", FormatTime(end)),
          authority.lineage.size() == 1
              ? "A root cannot be renewed: start a new one, and give verifiers both anchors."
              : roll);
    }
  }

  AuditedTransaction& transaction_;
  std::vector<CheckResult> results_;
};

}  // namespace

absl::StatusOr<std::vector<CheckResult>> CheckInstallation(AuditedTransaction& transaction) {
  return Checkup(transaction).Run();
}

}  // namespace dime::registry
