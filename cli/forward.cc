#include <absl/strings/ascii.h>
#include <absl/strings/numbers.h>

#include <filesystem>
#include <iostream>
#include <thread>

#include "base/input.h"
#include "base/signals.h"
#include "base/state_folder.h"
#include "base/system_clock.h"
#include "cli/environment.h"
#include "cli/mqtt_flags.h"
#include "cli/output.h"
#include "cli/sender_view.h"
#include "cli/site/alert_follower.h"
#include "cli/streams.h"
#include "drip/hash.h"
#include "drip/lines.h"
#include "forward/destination.h"
#include "forward/picture.h"
#include "wire/verdicts.h"

namespace dime::cli {
namespace {

using Destinations = std::vector<std::unique_ptr<forward::Destination>>;

struct ForwardFlags : ServerCommandFlags {
  forward::TakOptions tak;
  std::string tak_package;
  forward::CotOptions events;
  MqttFlags mqtt;
  std::string topic = "dime";
  forward::WebhookOptions webhook;
  std::string webhook_secret_file;
  v1::SenderFilter filter;
  bool includes_apps = false;
  bool includes_alerts = false;
  std::string cursor_file;
  size_t queue = 20'000;
};

// The times in verdicts are by the verifier's clock, so their ages must be too.
class VerifierClock final : public Clock {
 public:
  Time Now() const override { return own_.Now() + offset_.load(); }
  // An update may have been a while on its way, so a small difference is taken for that.
  void Set(Time now) {
    const Duration offset = now - own_.Now();
    offset_ = std::chrono::abs(offset) > 2s ? offset : Duration();
  }

 private:
  SystemClock own_;
  std::atomic<Duration> offset_{};
};

absl::StatusOr<Destinations> NewDestinations(const ForwardFlags& flags, const Clock& clock) {
  Destinations all;
  if (!flags.tak.url.empty() || !flags.tak_package.empty()) {
    forward::TakOptions options = flags.tak;
    options.password = EnvironmentValue("DIME_TAK_PASSWORD");
    options.ca_password = EnvironmentValue("DIME_TAK_CA_PASSWORD");
    if (!flags.tak_package.empty())
      DIME_RETURN_IF_ERROR(
          At("--tak-package", forward::ReadTakPackage(flags.tak_package, options)));
    DIME_ASSIGN_OR_RETURN(all.emplace_back(),
                          forward::NewTak(options, flags.events, flags.queue, clock));
  }
  if (flags.mqtt.broker) {
    DIME_ASSIGN_OR_RETURN(const auto options, flags.mqtt.ToOptions(flags.identity.plaintext));
    DIME_ASSIGN_OR_RETURN(all.emplace_back(),
                          forward::NewMqtt(options, flags.topic, flags.queue, clock));
  }
  if (!flags.webhook.url.empty()) {
    forward::WebhookOptions options = flags.webhook;
    options.allows_plaintext = flags.identity.plaintext;
    DIME_RETURN_IF_ERROR(ReadIfNamed(options.ca_file).status());
    DIME_ASSIGN_OR_RETURN(const std::string secret, ReadIfNamed(flags.webhook_secret_file));
    options.secret = drip::Trimmed(
        flags.webhook_secret_file.empty() ? EnvironmentValue("DIME_WEBHOOK_SECRET") : secret);
    DIME_ASSIGN_OR_RETURN(all.emplace_back(), forward::NewWebhook(options, flags.queue, clock));
  }
  if (all.empty()) return Invalid("give at least one of --tak, --mqtt and --webhook");
  return all;
}

// The filter is applied here, because a webhook tells of the state from before a target matched.
absl::Status WatchVerifier(const Client& client, forward::Picture& picture, VerifierClock& clock,
                           const std::stop_token& stop) {
  v1::WatchTargetsRequest request;
  request.set_include_verdicts(true);
  request.mutable_min_interval()->set_nanos(200'000'000);
  bool has_caught_up = false;
  const auto restart = [&](const absl::Status& /*failure*/) {
    picture.BeginWatch();
    return absl::OkStatus();
  };
  const auto take = [&](const v1::WatchTargetsResponse& update) {
    clock.Set(wire::TimeOf(update.server_time()));
    picture.Apply(update);
    if (update.caught_up() && !std::exchange(has_caught_up, true)) Warn("watching the verifier");
    return absl::OkStatus();
  };
  picture.BeginWatch();
  return KeepWatching(client, request, restart, take, stop);
}

// Each webhook has a file of its own by default. Its name does not show the URL, which may be a
// secret.
absl::StatusOr<std::string> CursorFileOf(const ForwardFlags& flags) {
  if (!flags.cursor_file.empty()) return flags.cursor_file;
  const std::string folder = StateFolderOf("dime");
  std::error_code error;
  if (!folder.empty()) std::filesystem::create_directories(folder, error);
  if (folder.empty() || error) return Invalid("there is no folder for state; give --alert-cursor");
  return Cat(folder, "/alerts-",
             drip::ToHex(drip::Sha256(drip::AsBytes(flags.webhook.url))).substr(0, 16));
}

// A webhook resumes where it stopped. The others begin with the next alert.
absl::Status ForwardAlerts(const ForwardFlags& flags, const Client& client,
                           forward::Destination& destination, const std::stop_token& stop) {
  std::string path;
  std::optional<int64_t> after;
  if (destination.kind() == std::string_view("webhook")) {
    DIME_ASSIGN_OR_RETURN(path, CursorFileOf(flags));
    if (std::error_code error; std::filesystem::exists(path, error)) {
      DIME_ASSIGN_OR_RETURN(const std::string text, ReadSmallFile(path));
      if (!absl::SimpleAtoi(text, &after.emplace()))
        return Invalid(path, ": it does not hold the number of an alert");
    }
  }
  return FollowAlerts(
      client, after,
      [&](const v1::Alert& alert) { return destination.alerts().Deliver(alert, stop); },
      [&](int64_t number) {
        return path.empty() ? absl::OkStatus() : WriteFile(path, Cat(number, "\n"));
      },
      stop);
}

void PrintCounts(const Destinations& destinations, bool json) {
  std::string members;
  for (const auto& one : destinations) {
    if (!json)
      std::cout << one->kind() << ": " << one->sent() << " sent, " << one->dropped()
                << " dropped.\n";
    members += Cat(members.empty() ? "" : ", ", "\"", one->kind(), R"(": {"sent": )", one->sent(),
                   R"(, "dropped": )", one->dropped(), "}");
  }
  if (json) std::cout << "{" << members << "}\n";
}

absl::Status Forward(const ForwardFlags& flags) {
  const Signals signals;
  VerifierClock clock;
  DIME_ASSIGN_OR_RETURN(const Destinations destinations, NewDestinations(flags, clock));
  DIME_ASSIGN_OR_RETURN(verifier::Filter filter, wire::FromProto(flags.filter));
  DIME_ASSIGN_OR_RETURN(const Client client, flags.Connect());
  forward::Picture picture(std::move(filter), flags.includes_apps,
                           [&](const forward::Change& change) {
                             for (const auto& destination : destinations) destination->Put(change);
                           });

  // A part ends by itself only if it has failed, and then all do.
  std::stop_source stopping;
  const std::stop_token stop = stopping.get_token();
  std::vector<std::function<absl::Status()>> parts;
  for (const auto& destination : destinations) {
    parts.emplace_back([&] { return destination->Run(stop); });
    if (flags.includes_alerts)
      parts.emplace_back([&] { return ForwardAlerts(flags, client, *destination, stop); });
  }
  parts.emplace_back([&] { return WatchVerifier(client, picture, clock, stop); });
  std::vector<absl::Status> statuses(parts.size());
  std::vector<std::jthread> threads;
  for (size_t i = 0; i < parts.size(); ++i) {
    threads.emplace_back([&, i] {
      statuses[i] = parts[i]();
      stopping.request_stop();
    });
  }
  while (!stopping.stop_requested() && !signals.StopComesWithin(100ms)) {
  }
  stopping.request_stop();
  threads.clear();
  for (const absl::Status& status : statuses) DIME_RETURN_IF_ERROR(status);
  PrintCounts(destinations, flags.json);
  return absl::OkStatus();
}

absl::Status SetAffiliation(std::string_view text, forward::CotOptions& events) {
  const size_t sign = text.find('=');
  const std::string letter = absl::AsciiStrToLower(AbslView(text.substr(sign + 1)));
  if (sign == std::string_view::npos || letter.size() != 1 || letter.find_first_of("fanupsh") != 0)
    return Invalid("expected a state, =, and one of the letters f, a, n, u, p, s and h");
  DIME_ASSIGN_OR_RETURN(const v1::TrustState state, ParseState(text.substr(0, sign)));
  events.affiliations[state] = letter[0];
  return absl::OkStatus();
}

void AddTakFlags(const Command& command, ForwardFlags& flags) {
  command.Text("--tak", "URL", flags.tak.url,
               "Send Cursor on Target to udp://, tcp:// or tls://HOST:PORT");
  command.Text("--tak-package", "FILE", flags.tak_package,
               "Take the server and the certificates from this data package");
  command.Text("--tak-ca", "FILE", flags.tak.ca_file,
               "Trust these CAs, in PEM or PKCS#12; a password is read from DIME_TAK_CA_PASSWORD");
  command.Text("--tak-cert", "FILE", flags.tak.certificate_file,
               "Our certificate, in PEM or PKCS#12; a password is read from DIME_TAK_PASSWORD");
  command.Text("--tak-key", "FILE", flags.tak.key_file, "Its key, if that is a file of its own");
  command.Text("--tak-server-name", "NAME", flags.tak.server_name,
               "The name in the server's certificate, if it is not the URL's host");
  command.Text("--tak-interface", "NAME", flags.tak.interface, "Send multicast on this interface");
  command.Repeated(
      "--tak-affiliation", "STATE=LETTER",
      [&flags](std::string_view text) { return SetAffiliation(text, flags.events); },
      "Show a state with another affiliation, like verified=f; may be repeated");
  command.Flag("--tak-operators", flags.events.shows_operators, "Give each operator a marker too");
}

}  // namespace

void AddForward(const Command& dime) {
  const Command command =
      dime.Subcommand("forward", "Send live verdicts to TAK, an MQTT broker or a webhook");
  ForwardFlags& flags = Bind(command, Forward);
  AddTakFlags(command, flags);
  flags.mqtt.AddTo(command, "Publish each aircraft as JSON at this broker");
  command.Text("--topic", "TOPIC", flags.topic, "What each MQTT topic begins with");
  command.Text("--webhook", "URL", flags.webhook.url, "Post each change of state here")
      .FromEnvironment("DIME_WEBHOOK_URL");
  command.Text("--webhook-secret-file", "FILE", flags.webhook_secret_file,
               "The secret that signs each post, unless DIME_WEBHOOK_SECRET has it");
  command.Text("--webhook-ca", "FILE", flags.webhook.ca_file,
               "Trust these CAs; the system's by default");
  AddFilterFlags(command, flags.filter);
  command.Flag("--include-apps", flags.includes_apps, "Also send what only apps have heard");
  command.Flag("--alerts", flags.includes_alerts,
               "Also send the site's alerts, whatever the filter");
  command.Text(
      "--alert-cursor", "FILE", flags.cursor_file,
      "Where to note the last alert that the webhook took; in ~/.local/state/dime by default");
  command.Count("--queue", flags.queue, 1, 1'000'000,
                "How many aircraft, or posts, each destination keeps while it is away");
  flags.AddForVerifier(command);
  command.Examples(
      "  dime forward --tak tls://tak.example.org:8089 --tak-cert dime.p12 --tak-ca "
      "truststore.p12\n"
      "  dime forward --tak-package dime.zip\n"
      "  dime forward --mqtt 127.0.0.1:1883\n"
      "  dime forward --webhook https://example.org/hook --webhook-secret-file secret --state "
      "unverified");
}

}  // namespace dime::cli
