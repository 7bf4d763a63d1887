#include "verifier/rules/revocation.h"

#include "drip/hierarchy.h"

namespace dime::verifier {
namespace {

size_t ZoneDigitsOf(const drip::Det& det) {
  return drip::ZonePrefixDigits(drip::TierOf(det.hierarchy()));
}

// A token runs to the end of the day, and the registration only as long as its certificate.
Time EndOfRegistration(const RevocationFacts& step) {
  const Time end = step.voucher.validity().not_after;
  if (step.voucher.token() == nullptr) return end;
  std::optional<Time> certified;
  for (const Voucher& other : step.siblings) {
    if (other.certificate() != nullptr && other.issuer_key == step.voucher.issuer_key &&
        drip::adsb::Token::DaysOf(other.validity()).not_after == end) {
      certified = std::max(certified.value_or(Time()), other.validity().not_after);
    }
  }
  return certified.value_or(end);
}

bool BearsOn(const KnownDenial& denial, const RevocationFacts& step, Time end,
             const Policy& policy) {
  // Rule 5.1: a zone above the issuer's knows only that it has no delegation, and not who is
  // registered (RFC 9886 6.2).
  if (denial.zone_digits < ZoneDigitsOf(step.voucher.issuer())) return false;
  // Rule 5.2: every apex has the same zone name, so ours denies all of a neighbour's DETs. DNS
  // speaks for a path only if it has a record of a key higher on that path.
  if (!denial.is_supplied && !step.dns_knows_key_above) return false;
  if (!denial.is_supplied && denial.current_until < step.outdated_before) return false;
  // Rule 5.3: a DET also leaves DNS when its time is over, which is no revocation.
  if (denial.since > end) return false;
  // Rule 5.4: today's DNS revokes nothing in an old recording.
  return step.time >= denial.since - policy.revocation_reach;
}

std::optional<Cause> CheckOneVoucher(const RevocationFacts& step, const Policy& policy) {
  const Time end = EndOfRegistration(step);
  // Rule 5.5: a cache can hold a denial from before the DET was issued. Registries start an
  // endorsement a little before they issue it, so the denial must be dated that much later. A date
  // after its end shows nothing, so the time of learning then counts instead.
  std::optional<Time> date;
  for (const KnownDenial& denial : step.dns->denials) {
    if (!BearsOn(denial, step, end, policy)) continue;
    const bool is_after_end = denial.current_until > end;
    date = std::max(date.value_or(Time()), is_after_end ? denial.since : denial.current_until);
  }
  if (!date) return std::nullopt;
  const Time issued = step.voucher.validity().not_before + policy.endorsement_backdating;
  if (*date >= issued) return Cause{Reason::kRevoked};
  return Cause{Reason::kDenialTooOld, InSeconds(issued - *date)};
}

}  // namespace

// Rule 5.8: a key that is revoked under one endorsement is revoked under that issuer's others too,
// so that replaying an earlier one lifts nothing.
std::optional<Cause> CheckRevocation(const RevocationFacts& step, const Policy& policy) {
  if (step.dns == nullptr || step.dns->denials.empty()) return std::nullopt;
  if (const std::optional<Cause> own = CheckOneVoucher(step, policy)) return own;
  for (const Voucher& other : step.siblings) {
    if (other.issuer_key != step.voucher.issuer_key) continue;
    const std::optional<Cause> cause = CheckOneVoucher(
        {other, step.siblings, step.dns, step.dns_knows_key_above, step.time, step.outdated_before},
        policy);
    if (cause && cause->reason == Reason::kRevoked) return cause;
  }
  return std::nullopt;
}

// Rule 5.6: one zone's denials count as one if they were learned close together, with the earliest
// time of learning and the latest date. Others are kept apart, so that one from before an
// endorsement and one from after it hide none between. So are a recording's, so that today's DNS
// changes nothing in them.
void AddDenial(const drip::Det& det, KnownDenial denial, DnsFacts& dns) {
  constexpr Duration kCloseTogether = 5min;
  constexpr size_t kMaxOfZone = 8;
  // No zone is nearer to a DET than that of its own numbers.
  denial.zone_digits = std::min(denial.zone_digits, ZoneDigitsOf(det));
  KnownDenial* nearest = nullptr;
  size_t count = 0;
  for (KnownDenial& known : dns.denials) {
    if (known.zone_digits != denial.zone_digits || known.is_supplied != denial.is_supplied)
      continue;
    ++count;
    if (nearest == nullptr ||
        Apart(known.since, denial.since) < Apart(nearest->since, denial.since))
      nearest = &known;
  }
  if (nearest == nullptr ||
      (count < kMaxOfZone && Apart(nearest->since, denial.since) > kCloseTogether)) {
    dns.denials.push_back(denial);
    return;
  }
  nearest->since = std::min(nearest->since, denial.since);
  nearest->last = std::max(nearest->last, denial.last);
  nearest->current_until = std::max(nearest->current_until, denial.current_until);
}

// Rule 5.7: only a later validated record lifts a denial, so cutting DNS off undoes no revocation.
// Nothing lifts a recording's own.
void AddRegistration(Time time, DnsFacts& dns) {
  dns.was_ever_registered = true;
  std::erase_if(dns.denials, [&](const KnownDenial& denial) {
    return !denial.is_supplied && denial.last <= time;
  });
}

}  // namespace dime::verifier
