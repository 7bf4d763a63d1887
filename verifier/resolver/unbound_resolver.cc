#include "verifier/resolver/unbound_resolver.h"

#include <ldns/ldns.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <atomic>
#include <list>
#include <thread>

#include "base/mutex.h"
#include "drip/hierarchy.h"
#include "verifier/resolver/denial.h"
#include "verifier/resolver/unbound_context.h"

namespace dime::verifier {
namespace {

constexpr size_t kMaxInFlight = 1024;
constexpr Duration kShortestTtl = 1s;
// Asking again this early lets a revocation take effect before the TTL is over.
constexpr Duration kRefreshLead = 2s;
constexpr Duration kLongestTtl = 1h;
// A registry may put renewed Links into a BRID without changing the HHIT, so it is read this often.
constexpr Duration kBridLife = 1h;
constexpr Duration kRetryAfterFailure = 5s;
constexpr int kPollMilliseconds = 100;
constexpr Duration kLeastClockStep = 2s;

// This changes only when the system's clock is set.
Duration SystemClockOffset() {
  return std::chrono::floor<Duration>(std::chrono::system_clock::now().time_since_epoch() -
                                      std::chrono::steady_clock::now().time_since_epoch());
}

absl::Status ReadRecord(const ub_result& result, const DnsAnswer* previous, DnsAnswer& answer) {
  const drip::ByteView rdata = drip::AsBytes({result.data[0], static_cast<size_t>(result.len[0])});
  if (result.qtype == drip::kBridRecordType) {
    DIME_ASSIGN_OR_RETURN(answer.brid, At("BRID", drip::DecodeBridRecord(rdata)));
    answer.brid_checked = answer.checked;
    return absl::OkStatus();
  }
  DIME_ASSIGN_OR_RETURN(answer.hhit, At("HHIT", drip::DecodeHhitRecord(rdata)));
  if (previous != nullptr && previous->certificate &&
      previous->certificate->der() == answer.hhit->certificate) {
    answer.certificate = previous->certificate;
    if (answer.checked - previous->brid_checked < kBridLife) {
      answer.brid = previous->brid;
      answer.brid_checked = previous->brid_checked;
    }
    return absl::OkStatus();
  }
  DIME_ASSIGN_OR_RETURN(auto certificate,
                        At("HHIT", drip::Certificate::Decode(answer.hhit->certificate)));
  if (certificate.fields().subject.det != answer.det) {
    return Invalid("HHIT: the certificate is for ", certificate.fields().subject.det.ToString());
  }
  answer.certificate = std::make_shared<const drip::Certificate>(std::move(certificate));
  return absl::OkStatus();
}

// All calls into libunbound, and all callbacks, happen on one thread.
class UnboundResolver final : public DetResolver {
 public:
  UnboundResolver(UnboundContext context, ResolverOptions options, const Clock& clock)
      : context_(std::move(context)), options_(std::move(options)), clock_(clock) {
    thread_ = std::thread([this] { Run(); });
  }
  ~UnboundResolver() override {
    stopping_ = true;
    eventfd_write(wake_, 1);
    thread_.join();
    close(wake_);
  }

  void Lookup(const DnsRequest& request, Callback done) override {
    {
      const MutexLock lock(mutex_);
      submitted_.push_back({.resolver = this,
                            .answer = {.det = request.det},
                            .previous = request.previous,
                            .done = std::move(done),
                            .deadline = std::chrono::steady_clock::now() + options_.timeout});
    }
    eventfd_write(wake_, 1);
  }

 private:
  struct Query {
    UnboundResolver* resolver;
    DnsAnswer answer;
    std::shared_ptr<const DnsAnswer> previous;
    Callback done;
    std::chrono::steady_clock::time_point deadline;
    int id = 0;
    std::list<Query>::iterator place;
  };

  void Run() {
    while (!stopping_) {
      std::array<pollfd, 2> sources = {{{wake_, POLLIN, 0}, {ub_fd(context_.get()), POLLIN, 0}}};
      poll(sources.data(), sources.size(), in_flight_.empty() ? -1 : kPollMilliseconds);
      eventfd_t ignored = 0;
      eventfd_read(wake_, &ignored);
      RestartAfterClockStep();
      StartSubmitted();
      ub_process(context_.get());
      GiveUpBefore(std::chrono::steady_clock::now());
    }
    StartSubmitted();
    GiveUpBefore(std::chrono::steady_clock::time_point::max());
  }

  // libunbound keeps keys and failures by the system's time of day. After a step back it would hold
  // on to a failure until that time came again.
  void RestartAfterClockStep() {
    const Duration offset = SystemClockOffset();
    if (std::chrono::abs(offset - clock_offset_) < kLeastClockStep) return;
    absl::StatusOr<UnboundContext> fresh = NewUnboundContext(options_);
    if (!fresh.ok()) return;
    GiveUpBefore(std::chrono::steady_clock::time_point::max());
    context_ = *std::move(fresh);
    clock_offset_ = offset;
  }

  void StartSubmitted() {
    std::list<Query> fresh;
    {
      const MutexLock lock(mutex_);
      fresh.swap(submitted_);
    }
    while (!fresh.empty()) {
      in_flight_.splice(in_flight_.end(), fresh, fresh.begin());
      Query& query = in_flight_.back();
      query.place = std::prev(in_flight_.end());
      if (in_flight_.size() > kMaxInFlight) {
        Fail(query, "too many look-ups under way", DnsAnswer::Outcome::kThrottled);
      } else {
        Ask(query, drip::kHhitRecordType);
      }
    }
  }

  void GiveUpBefore(std::chrono::steady_clock::time_point time) {
    while (!in_flight_.empty() && in_flight_.front().deadline <= time) {
      ub_cancel(context_.get(), in_flight_.front().id);
      Fail(in_flight_.front(), "the DNS server did not answer");
    }
  }

  void Ask(Query& query, uint16_t type) {
    const auto on_result = [](void* data, int error, ub_result* result) {
      auto* asked = static_cast<Query*>(data);
      if (error != 0) {
        asked->resolver->Fail(*asked, ub_strerror(error));
      } else {
        asked->resolver->Receive(*asked, *result);
      }
      ub_resolve_free(result);
    };
    const int error = ub_resolve_async(context_.get(), drip::DnsNameOf(query.answer.det).c_str(),
                                       type, LDNS_RR_CLASS_IN, &query, on_result, &query.id);
    if (error != 0) Fail(query, ub_strerror(error));
  }

  void Receive(Query& query, const ub_result& result) {
    if (result.bogus != 0) {
      // Unbound also calls a server's failure bogus, because that answer has no signature.
      query.answer.is_bogus = result.rcode != LDNS_RCODE_SERVFAIL;
      return Fail(query, Cat("DNSSEC: ", result.why_bogus != nullptr ? result.why_bogus : "bogus"));
    }
    if (result.rcode != LDNS_RCODE_NOERROR && result.rcode != LDNS_RCODE_NXDOMAIN) {
      return Fail(query, "the DNS server failed, refused or could not be reached");
    }
    DnsAnswer& answer = query.answer;
    const bool is_first = result.qtype == drip::kHhitRecordType;
    const Time now = clock_.Now();
    const Time expires = now + std::clamp<Duration>(std::chrono::seconds(result.ttl) - kRefreshLead,
                                                    kShortestTtl, kLongestTtl);
    answer.checked = now;
    answer.expires = is_first ? expires : std::min(answer.expires, expires);
    answer.secure = result.secure != 0 && (is_first || answer.secure);
    const drip::ByteView packet(static_cast<const uint8_t*>(result.answer_packet),
                                static_cast<size_t>(result.answer_len));
    if (result.havedata != 0) {
      answer.outcome = DnsAnswer::Outcome::kFound;
      const std::optional<Duration> age = AgeOfRecord(packet, std::chrono::seconds(result.ttl));
      answer.current_until = age ? std::max(now - *age, kEarliestTime) : kEarliestTime;
      if (const absl::Status read = ReadRecord(result, query.previous.get(), answer); !read.ok()) {
        answer.problem = MessageOf(read);
      }
    } else if (answer.outcome != DnsAnswer::Outcome::kFound) {
      answer.outcome = DnsAnswer::Outcome::kAbsent;
      const drip::Denial denial = ReadDenial(answer.det, packet, now);
      answer.zone_digits = denial.zone_digits;
      answer.current_until = *denial.current_until;
    }
    // Only aircraft have a BRID, and a name that does not exist has none.
    const bool is_ca = answer.certificate && answer.certificate->fields().is_ca;
    if (is_first && result.nxdomain == 0 && !is_ca && !answer.brid)
      return Ask(query, drip::kBridRecordType);
    Complete(query);
  }

  void Fail(Query& query, std::string problem,
            DnsAnswer::Outcome outcome = DnsAnswer::Outcome::kUnavailable) {
    DnsAnswer& answer = query.answer;
    // An HHIT that did come is still of use.
    if (answer.outcome != DnsAnswer::Outcome::kFound) {
      answer.outcome = outcome;
      answer.secure = false;
    }
    answer.checked = clock_.Now();
    answer.expires = answer.checked + kRetryAfterFailure;
    answer.problem = std::move(problem);
    Complete(query);
  }

  void Complete(Query& query) {
    query.done(query.answer);
    in_flight_.erase(query.place);
  }

  UnboundContext context_;
  const ResolverOptions options_;
  Duration clock_offset_ = SystemClockOffset();
  const Clock& clock_;
  const int wake_ = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
  std::atomic<bool> stopping_ = false;
  Mutex mutex_;
  std::list<Query> submitted_ ABSL_GUARDED_BY(mutex_);
  std::list<Query> in_flight_;  // By deadline.
  std::thread thread_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<DetResolver>> NewUnboundResolver(const ResolverOptions& options,
                                                                const Clock& clock) {
  DIME_ASSIGN_OR_RETURN(UnboundContext context, NewUnboundContext(options));
  return std::make_unique<UnboundResolver>(std::move(context), options, clock);
}

}  // namespace dime::verifier
