#include "verifier/one_shot.h"

#include <condition_variable>
#include <map>
#include <mutex>
#include <numeric>

#include "verifier/airspace.h"

namespace dime::verifier {
namespace {

// Recorded time stands still this often, so that evidence does not age out while DNS answers.
constexpr Duration kLookupInterval = 30s;
constexpr Duration kThrottlePause = 50ms;

// Answers a graph's look-ups while its owner waits.
class BlockingLookups {
 public:
  explicit BlockingLookups(KeyDirectory* directory) : directory_(directory) {}

  DnsUse use() const { return directory_ != nullptr ? DnsUse::kOnce : DnsUse::kNever; }

  std::vector<DnsAnswer> Answer(std::vector<DnsRequest> requests) {
    std::vector<DnsAnswer> answers;
    const auto start = std::chrono::steady_clock::now();
    const auto deadline = start + patience_;
    while (!requests.empty() && std::chrono::steady_clock::now() < deadline) {
      const auto round = std::make_shared<Round>();
      for (const DnsRequest& request : requests) {
        directory_->Lookup(request, [round](const DnsAnswer& answer) {
          const std::lock_guard lock(round->mutex);
          round->answers.emplace(answer.det, answer);
          round->arrived.notify_one();
        });
      }
      std::unique_lock lock(round->mutex);
      round->arrived.wait_until(lock, deadline,
                                [&] { return round->answers.size() >= requests.size(); });
      std::erase_if(requests, [&](const DnsRequest& request) {
        const auto answer = round->answers.find(request.det);
        if (answer == round->answers.end() ||
            answer->second.outcome == DnsAnswer::Outcome::kThrottled) {
          return false;
        }
        answers.push_back(answer->second);
        return true;
      });
      if (!requests.empty()) round->arrived.wait_for(lock, kThrottlePause);
    }
    patience_ -= std::chrono::steady_clock::now() - start;
    for (const DnsRequest& request : requests) {
      answers.push_back({.det = request.det, .problem = "no answer in time"});
    }
    return answers;
  }

  // False if the graph wanted nothing.
  bool Serve(KeyGraph& keys) {
    const std::vector<DnsAnswer> answers = Answer(keys.TakeDnsRequests());
    for (const DnsAnswer& answer : answers) keys.Apply(answer);
    return !answers.empty();
  }

 private:
  struct Round {
    std::mutex mutex;
    std::condition_variable arrived;
    std::map<drip::Det, DnsAnswer> answers;
  };

  KeyDirectory* directory_;
  std::chrono::steady_clock::duration patience_ = kDnsPatience;
};

template <typename TimeOf>
std::vector<size_t> IndexesByTime(size_t count, TimeOf time_of) {
  std::vector<size_t> order(count);
  std::iota(order.begin(), order.end(), 0);
  const auto earlier = [&](size_t a, size_t b) { return time_of(a) < time_of(b); };
  if (!std::is_sorted(order.begin(), order.end(), earlier)) {
    std::stable_sort(order.begin(), order.end(), earlier);
  }
  return order;
}

absl::Status StatusOf(VoucherCheck check) {
  if (check == VoucherCheck::kBadKey) return Invalid("its key does not match its DET");
  if (check == VoucherCheck::kBadSignature) return Invalid("its issuer did not sign it");
  return absl::OkStatus();
}

absl::Status Apply(const drip::Fact& fact, const Policy& policy, Airspace& airspace) {
  if (const auto* sighting = std::get_if<drip::Sighting>(&fact.what)) {
    return airspace.AddSighting(fact.time, *sighting);
  }
  if (const auto* encoded = std::get_if<drip::EncodedEndorsement>(&fact.what)) {
    DIME_ASSIGN_OR_RETURN(const auto link, drip::Endorsement::DecodeWithOptionalSamType(
                                               encoded->bytes, policy.dialects));
    return StatusOf(airspace.keys().Add(link, KeySource::kSupplied));
  }
  if (const auto* encoded = std::get_if<drip::EncodedCertificate>(&fact.what)) {
    DIME_ASSIGN_OR_RETURN(auto certificate, drip::Certificate::Decode(encoded->der));
    return StatusOf(airspace.keys().Add(
        std::make_shared<const drip::Certificate>(std::move(certificate)), KeySource::kSupplied));
  }
  airspace.keys().Add(std::get<drip::Denial>(fact.what), fact.time);
  return absl::OkStatus();
}

absl::StatusOr<drip::Det> SubjectOf(const ChainQuestion& question) {
  if (question.det) return *question.det;
  std::vector<drip::Det> subjects;
  std::vector<drip::Det> issuers;
  const auto note = [&](const drip::Det& subject, const drip::Det& issuer) {
    subjects.push_back(subject);
    if (issuer != subject) issuers.push_back(issuer);
  };
  for (const auto& link : question.links) note(link.child().det, link.parent());
  for (const auto& held : question.certificates) {
    note(held.fields().subject.det, held.fields().issuer);
  }
  if (subjects.empty()) return Invalid("det: give a DET, or Links or certificates");
  const auto leaf = std::find_if(subjects.rbegin(), subjects.rend(), [&](const drip::Det& det) {
    return std::find(issuers.begin(), issuers.end(), det) == issuers.end();
  });
  return leaf != subjects.rend() ? *leaf : subjects.back();
}

}  // namespace

RecordingVerdicts JudgeRecording(const drip::Recording& recording, const Setup& setup) {
  RecordingVerdicts result;
  std::map<drip::Address, Verdict> latest;
  BlockingLookups lookups(setup.directory);
  Airspace airspace(setup.policy, lookups.use(),
                    {.on_close = [&](Verdict verdict, const Observation&) {
                      const auto [entry, is_new] = latest.try_emplace(verdict.address);
                      if (!is_new) result.earlier.push_back(std::move(entry->second));
                      entry->second = std::move(verdict);
                    }});
  airspace.SetTrust(setup.trust);

  // A sighting comes in after the frames that it bears on, so that its sender is known by then.
  const auto fact_time = [&](size_t index) {
    const drip::Fact& fact = recording.facts[index];
    const bool is_sighting = std::holds_alternative<drip::Sighting>(fact.what);
    return fact.time + (is_sighting ? setup.policy.sighting_reach : Duration());
  };
  const std::vector<size_t> facts = IndexesByTime(recording.facts.size(), fact_time);
  auto next_fact = facts.begin();
  const auto apply_facts_until = [&](Time time) {
    for (; next_fact != facts.end() && fact_time(*next_fact) <= time; ++next_fact) {
      const absl::Status status = Apply(recording.facts[*next_fact], setup.policy, airspace);
      if (!status.ok()) result.refused_facts.push_back({*next_fact, MessageOf(status)});
    }
  };
  const auto finish_lookups = [&] {
    do {
      airspace.SettleAll();
    } while (lookups.Serve(airspace.keys()));
  };

  std::optional<Time> last_lookups;
  for (const size_t index :
       IndexesByTime(recording.frames.size(), [&](size_t i) { return recording.frames[i].time; })) {
    const drip::Frame& frame = recording.frames[index];
    if (!last_lookups) last_lookups = frame.time;
    if (setup.directory != nullptr && frame.time - *last_lookups > kLookupInterval) {
      finish_lookups();
      last_lookups = frame.time;
    }
    apply_facts_until(frame.time);
    airspace.AdvanceTo(frame.time);
    if (const absl::Status status = airspace.Hear(frame); !status.ok()) {
      result.refused_frames.push_back({index, MessageOf(status)});
    }
  }
  airspace.FinishAll();
  apply_facts_until(kLatestTime);
  if (setup.directory != nullptr) finish_lookups();
  airspace.CloseAll();

  for (auto& entry : latest) result.senders.push_back(std::move(entry.second));
  std::sort(result.refused_frames.begin(), result.refused_frames.end(),
            [](const RefusedInput& a, const RefusedInput& b) { return a.index < b.index; });
  return result;
}

absl::StatusOr<ChainAnswer> ValidateChain(const ChainQuestion& question, const Setup& setup) {
  ChainAnswer answer;
  DIME_ASSIGN_OR_RETURN(answer.det, SubjectOf(question));
  BlockingLookups lookups(setup.directory);
  KeyGraph keys(setup.policy, lookups.use());
  keys.SetTrust(setup.trust);
  if (setup.directory != nullptr && answer.det.is_supported()) {
    answer.dns = lookups.Answer({{.det = answer.det}}).front();
    keys.Apply(*answer.dns);
  }

  // Each round of look-ups may bring the key that an earlier Link was waiting for.
  const auto add_all = [&] {
    Findings findings;
    const auto note = [&](VoucherCheck check) {
      if (check == VoucherCheck::kBadKey) findings.Add(Reason::kLinkBadKey, question.time);
      if (check == VoucherCheck::kBadSignature) {
        findings.Add(Reason::kLinkBadSignature, question.time);
      }
    };
    for (const auto& link : question.links) note(keys.Add(link, KeySource::kSupplied));
    for (const auto& certificate : question.certificates) {
      note(keys.Add(std::make_shared<const drip::Certificate>(certificate), KeySource::kSupplied));
    }
    return findings;
  };
  add_all();
  do {
    answer.findings = add_all();
    answer.path = {.fault = Reason::kKeyUnknown};
    for (const drip::PublicKey& key : keys.FindKeys(answer.det)) {
      Path path = keys.FindPath({answer.det, key}, question.time);
      if (answer.path.steps.empty() || path.status > answer.path.status) {
        answer.path = std::move(path);
      }
    }
  } while (lookups.Serve(keys));

  if (answer.path.fault) answer.findings.Add(*answer.path.fault, question.time);
  AddPathNotes(answer.path, answer.path.status == PathStatus::kGood, answer.path.Dialects(),
               question.time, answer.findings);
  return answer;
}

}  // namespace dime::verifier
