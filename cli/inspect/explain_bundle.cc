#include "cli/inspect/explain_bundle.h"

#include <absl/strings/str_format.h>

#include "drip/hierarchy.h"

namespace dime::cli {

absl::StatusOr<Fields> Explain(const drip::TrustBundle& bundle) {
  size_t entries = 0;
  Time current_until = kLatestTime;
  Time stale_time = kLatestTime;
  for (size_t i = 0; i < bundle.status_lists.size(); ++i) {
    DIME_ASSIGN_OR_RETURN(const auto list, At(Cat("status list ", i + 1),
                                              drip::StatusList::Decode(bundle.status_lists[i])));
    entries += list.entries().size();
    current_until = std::min(current_until, list.head().current_until);
    stale_time = std::min(stale_time, list.head().stale_time);
  }
  Fields fields = {{"kind", "Trust bundle"},
                   {"authority_keys", bundle.certificates.size()},
                   {"status_lists", bundle.status_lists.size()},
                   {"withdrawn", entries},
                   {"aircraft_links", bundle.aircraft_links.size() / drip::Endorsement::kSize}};
  if (bundle.status_lists.empty()) return fields;
  fields["current_until"] = FormatTime(WholeSeconds(current_until));
  fields["stale_after"] = FormatTime(WholeSeconds(stale_time));
  return fields;
}

Fields Explain(const drip::StatusList& list) {
  constexpr size_t kMaxEntriesShown = 100;
  const drip::StatusList::Head& head = list.head();
  Fields fields = {{"kind", list.is_excerpt() ? "Excerpt of a status list" : "Status list"},
                   {"issuer", head.issuer.det.ToString()},
                   {"authority", drip::LabelOf(head.issuer.det.hierarchy())},
                   {"current_until", FormatTime(head.current_until)},
                   {"stale_after", FormatTime(head.stale_time)},
                   {"issuer_is_revoked", head.issuer_is_revoked},
                   {"withdrawn", list.entries().size()}};
  for (size_t i = 0; i < std::min(list.entries().size(), kMaxEntriesShown); ++i) {
    const uint64_t entry = list.entries()[i];
    fields["dets_ending_in"].push_back(absl::StrFormat(
        "%x:%x:%x:%x", entry >> 48, entry >> 32 & 0xFFFF, entry >> 16 & 0xFFFF, entry & 0xFFFF));
  }
  // A list that has been decoded is signed by the key that it names.
  fields["signature"] = "good";
  return fields;
}

}  // namespace dime::cli
