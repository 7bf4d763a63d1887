#pragma once

#include "verifier/live/watch.h"

namespace dime::verifier {

// What a tenant is shown of its two airspaces in one partition: that of its fixed receivers, and
// that of its apps. Wherever fixed receivers hear an address, their verdict is the one shown, so no
// app can change it. It is safe to share between threads.
class TenantView {
 public:
  // `app` is the receiver name of the app that is asking, or else empty.
  TenantView(LiveAirspace& fixed, LiveAirspace& apps, std::string app = {})
      : fixed_(fixed), apps_(apps), app_(std::move(app)) {}

  // These are as in LiveAirspace. An app gets only the senders that it has lately heard, and no
  // tracks.
  std::optional<Verdict> GetSender(drip::Address address, bool with_track) const;
  SenderPage ListSenders(const SenderQuery& query, std::optional<drip::Address> after,
                         size_t limit) const;
  std::vector<drip::Det> ListProvenDets(std::optional<drip::Det> after, size_t limit) const;

  LiveAirspace& fixed() const { return fixed_; }
  LiveAirspace& apps() const { return apps_; }

 private:
  Verdict ForApp(Verdict of_apps) const;
  SenderPage ListForApp(const SenderQuery& query, std::optional<drip::Address> after,
                        size_t limit) const;

  LiveAirspace& fixed_;
  LiveAirspace& apps_;
  const std::string app_;
};

// A Watch of both airspaces of a view. It is for one thread.
class TenantWatch {
 public:
  TenantWatch(const TenantView& view, const SenderQuery& query, Duration min_interval,
              const std::function<void()>& notify)
      : view_(view),
        query_(query),
        fixed_(view.fixed(), query, min_interval, notify),
        apps_(view.apps(), query, min_interval, notify) {}

  struct Update : Watch::Update {
    // For some of `senders`, this has the DET that only the apps may have proved under that
    // address.
    absl::flat_hash_map<drip::Address, drip::Det> dets_of_apps;
  };
  Update Next();

 private:
  const TenantView view_;
  const SenderQuery query_;
  Watch fixed_;
  Watch apps_;
};

}  // namespace dime::verifier
