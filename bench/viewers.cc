#include "bench/viewers.h"

#include <curl/curl.h>

#include <deque>

#include "base/system_clock.h"

namespace dime::bench {

struct Viewers::Viewer {
  using Handle = std::unique_ptr<CURL, void (*)(CURL*)>;

  Viewers& all;
  Handle watch{curl_easy_init(), curl_easy_cleanup};
  Handle receivers{curl_easy_init(), curl_easy_cleanup};
  std::string unread;
  bool is_caught_up = false;
  curl_off_t compressed = 0;
};

Viewers::Viewers(std::string address, std::string token, size_t count)
    : address_(std::move(address)),
      token_(std::move(token)),
      thread_([this, count](const std::stop_token& stop) { Run(stop, count); }) {}

std::vector<float> Viewers::TakeDelays() {
  const MutexLock lock(mutex_);
  return std::exchange(delays_, {});
}

void Viewers::Read(Viewer& viewer, std::string_view text) {
  constexpr std::string_view kTime = R"("time":")";
  bytes_ += text.size();
  curl_off_t compressed = 0;
  curl_easy_getinfo(viewer.watch.get(), CURLINFO_SIZE_DOWNLOAD_T, &compressed);
  compressed_bytes_ += compressed - std::exchange(viewer.compressed, compressed);
  viewer.unread += text;
  if (!viewer.unread.ends_with("\n\n")) return;
  const std::string events = std::exchange(viewer.unread, {});
  if (events.find(R"("caught_up":true)") != std::string::npos &&
      !std::exchange(viewer.is_caught_up, true))
    ++caught_up_;
  // Only the seconds within the minute are read, since parsing whole dates would take a core.
  constexpr size_t kBeforeSeconds = std::string_view("2026-06-01T12:00:").size();
  const double now = InSeconds(SystemClock().Now().time_since_epoch() % 1min);
  const MutexLock lock(mutex_);
  for (size_t at = events.find(kTime); at != std::string::npos; at = events.find(kTime, at + 1)) {
    const double seconds = std::strtod(&events[at + kTime.size() + kBeforeSeconds], nullptr);
    delays_.push_back(static_cast<float>(std::fmod(now - seconds + 60, 60)));
  }
}

void Viewers::Run(const std::stop_token& stop, size_t count) {
  using Write = size_t (*)(char*, size_t, size_t, Viewer*);
  const Write read = [](char* data, size_t /*one*/, size_t size, Viewer* viewer) {
    if (viewer != nullptr) viewer->all.Read(*viewer, {data, size});
    return size;
  };
  const std::unique_ptr<CURLM, CURLMcode (*)(CURLM*)> multi(curl_multi_init(), curl_multi_cleanup);
  const std::unique_ptr<curl_slist, void (*)(curl_slist*)> headers(
      curl_slist_append(nullptr, Cat("Authorization: Bearer ", token_).c_str()),
      curl_slist_free_all);
  const auto prepare = [&](CURL* handle, const char* path, Viewer* reader) {
    curl_easy_setopt(handle, CURLOPT_URL, Cat("http://", address_, path).c_str());
    curl_easy_setopt(handle, CURLOPT_NOPROXY, "*");
    curl_easy_setopt(handle, CURLOPT_HTTPHEADER, headers.get());
    curl_easy_setopt(handle, CURLOPT_ACCEPT_ENCODING, "gzip");
    curl_easy_setopt(handle, CURLOPT_WRITEFUNCTION, read);
    curl_easy_setopt(handle, CURLOPT_WRITEDATA, reader);
  };
  constexpr size_t kJoiningAtOnce = 20;
  constexpr Duration kReceiversInterval = 3s;
  std::deque<Viewer> viewers;
  const auto start = std::chrono::steady_clock::now();
  for (size_t lists = 0; !stop.stop_requested();) {
    // People come one after another, so few wait for their first answer at once.
    while (viewers.size() < std::min(count, caught_up_ + kJoiningAtOnce)) {
      Viewer& viewer = viewers.emplace_back(Viewer{*this});
      prepare(viewer.watch.get(), "/v1/targets:watch", &viewer);
      prepare(viewer.receivers.get(), "/v1/receivers?page_size=1000", nullptr);
      curl_multi_add_handle(multi.get(), viewer.watch.get());
    }
    for (; start + lists * kReceiversInterval / count < std::chrono::steady_clock::now(); ++lists) {
      if (lists % count >= viewers.size()) continue;
      CURL* handle = viewers[lists % count].receivers.get();
      curl_multi_remove_handle(multi.get(), handle);
      curl_multi_add_handle(multi.get(), handle);
    }
    int running = 0;
    curl_multi_perform(multi.get(), &running);
    // Each turn visits every connection, so taking the turns seldom leaves the cores to the server.
    std::this_thread::sleep_for(20ms);
  }
}

}  // namespace dime::bench
