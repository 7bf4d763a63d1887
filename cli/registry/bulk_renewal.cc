// `dime registration renew`.
#include <iostream>

#include "base/counted.h"
#include "cli/progress.h"
#include "cli/registry/delivery.h"
#include "cli/registry/filter.h"

namespace dime::cli {
namespace {

// A batch locks its registrations until it ends, so a revocation waits for no more than this many.
constexpr int32_t kRenewalBatchSize = 200;

struct BulkRenewalFlags : ServerCommandFlags {
  FilterFlags filter;
  TermFlags term;
  bool keep_end = false;
  bool dry_run = false;
  std::string out_directory;
};

class BulkRenewal {
 public:
  BulkRenewal(const BulkRenewalFlags& flags, const Client& client)
      : flags_(flags), client_(client) {}

  // Pages go by DET, so the renewals do not disturb the listing.
  absl::Status Run(v1::ListRegistrationsRequest listing) {
    listing.set_page_size(kRenewalBatchSize);
    listing.set_show_total_size(true);
    do {
      DIME_ASSIGN_OR_RETURN(const auto page, client_.Call(listing));
      if (page.has_total_size()) matched_ = page.total_size();
      if (flags_.dry_run) break;
      DIME_RETURN_IF_ERROR(RenewPage(page));
      const uint64_t done = renewed_ + refused_;
      bar_.Show(
          static_cast<double>(done) / static_cast<double>(std::max({matched_, done, uint64_t{1}})),
          done, "registrations");
      listing.set_page_token(page.next_page_token());
    } while (!listing.page_token().empty());
    return absl::OkStatus();
  }

  // Says what was done, even if `status` shows that it was not all.
  absl::Status Conclude(const absl::Status& status) {
    bar_.Clear();
    if (!status.ok() && renewed_ == 0) return status;
    if (flags_.json) {
      std::cout << Cat(R"({"matched": )", matched_, R"(, "renewed": )", renewed_,
                       R"(, "refused": )", refused_, "}\n");
    } else {
      std::cout << Cat(flags_.dry_run ? "Would renew " : Cat("Renewed ", renewed_, " of "),
                       Counted(matched_, "registration"), ".\n");
    }
    if (!status.ok() || refused_ == 0) return status;
    return absl::FailedPreconditionError(
        Cat(Counted(refused_, "registration"), " could not be renewed"));
  }

 private:
  absl::Status RenewPage(const v1::ListRegistrationsResponse& page) {
    v1::BatchRenewRegistrationsRequest batch;
    DIME_ASSIGN_OR_RETURN(*batch.mutable_term(), flags_.term.ToTerm());
    batch.set_keep_end(flags_.keep_end);
    for (const v1::Registration& registration : page.registrations())
      batch.add_names(registration.name());
    DIME_ASSIGN_OR_RETURN(const auto answer, client_.Call(batch));
    for (int i = 0; i < std::min(answer.results_size(), page.registrations_size()); ++i) {
      const auto& result = answer.results(i);
      if (!result.has_registration()) {
        ++refused_;
        bar_.Clear();
        Warn(Cat(page.registrations(i).det(), ": ", result.message()));
        continue;
      }
      ++renewed_;
      const Time end = wire::TimeOf(result.registration().expire_time());
      if (end < wire::TimeOf(result.registration().previous_expire_time())) {
        bar_.Clear();
        Warn(Cat(result.registration().det(), ": it now ends sooner, at ", FormatTime(end),
                 " and not at ", Show(result.registration().previous_expire_time())));
      }
      if (flags_.out_directory.empty()) continue;
      DIME_ASSIGN_OR_RETURN(const drip::Det det, drip::Det::Parse(result.registration().det()));
      DIME_RETURN_IF_ERROR(
          SaveFiles(result.registration(), Cat(flags_.out_directory, "/", det.ToHex())));
    }
    return absl::OkStatus();
  }

  const BulkRenewalFlags& flags_;
  const Client& client_;
  ProgressBar bar_;
  uint64_t matched_ = 0;
  uint64_t renewed_ = 0;
  uint64_t refused_ = 0;
};

absl::Status RenewInBulk(const BulkRenewalFlags& flags) {
  v1::ListRegistrationsRequest listing = flags.filter.ToRequest();
  if (listing.ByteSizeLong() == 0)
    return Invalid("say which to renew, as with --issuing-key, --expires-within or --hda");
  if (flags.keep_end && (flags.term.start || flags.term.expire || flags.term.life))
    return Invalid("give --keep-end or a term, not both");
  // A renewal revives an expired registration, so those must be asked for by their state.
  listing.set_only_current(listing.state() != v1::REGISTRATION_STATE_EXPIRED &&
                           !listing.only_ended_with_hda());
  if (!flags.out_directory.empty() && !flags.dry_run)
    DIME_RETURN_IF_ERROR(MakeDirectory(flags.out_directory));
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  BulkRenewal renewal(flags, client);
  return renewal.Conclude(renewal.Run(listing));
}

}  // namespace

void AddBulkRenewal(const Command& group) {
  const RegistryCommand command(
      group, "renew", "Renew all that match, under their HDA's current key", RenewInBulk,
      "  dime registration renew --expires-within 14d --out renewed/\n"
      "  dime registration renew --state issuer-revoked --keep-end --out renewed/");
  BulkRenewalFlags& flags = command.flags;
  flags.filter.AddTo(command);
  flags.term.AddTo(command);
  command.Flag("--keep-end", flags.keep_end, "Or only sign them again, and extend none");
  command.Text("--out,-o", "DIRECTORY", flags.out_directory,
               "Write the files of each to a folder here, named by its DET");
  command.Flag("--dry-run,-n", flags.dry_run, "Only count them");
}

}  // namespace dime::cli
