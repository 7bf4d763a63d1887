#include <algorithm>
#include <vector>

#include "bench/bench.h"

int main(int argc, char** argv) {
  namespace bench = dime::bench;
  const std::vector<std::pair<std::string_view, absl::Status (*)()>> all = {
      {"feeds", bench::Feeds},
      {"watch", bench::OneWatch},
      {"viewers", bench::ManyViewers},
      {"map", bench::Map},
      {"zones", bench::Zones},
      {"alerts", bench::Alerts},
      {"search", bench::Search},
      {"deployed", bench::Deployed},
      {"deployed-knot", bench::DeployedWithKnot},
      {"dns", bench::Dns},
      {"lists", bench::Lists},
      {"core", bench::Core},
      {"loss", bench::Loss},
      {"observer", bench::ObserverLibrary},
      {"wasm", bench::Wasm},
      {"service", bench::Service},
      {"file", bench::File},
      {"threads", bench::Threads},
      {"receivers", bench::Receivers},
      {"scale", bench::Scale},
      {"memory", bench::Memory},
      {"registry", bench::RegistrationAndDns},
      {"console", bench::Console},
      {"adsb", bench::Adsb},
      {"transmit", bench::Transmit}};
  const std::vector<std::string_view> wanted(argv + 1, argv + argc);
  for (const std::string_view name : wanted) {
    if (std::any_of(all.begin(), all.end(), [&](const auto& one) { return one.first == name; }))
      continue;
    std::fputs("usage: ./dev bench [NAME...], each one of:", stderr);
    for (const auto& one : all) std::fprintf(stderr, " %s", one.first.data());
    std::fputs("\n", stderr);
    return 2;
  }
  for (const auto& [name, run] : all) {
    if (!wanted.empty() && std::find(wanted.begin(), wanted.end(), name) == wanted.end()) continue;
    bench::Print("== %s", name.data());
    if (const absl::Status status = run(); !status.ok()) {
      std::fprintf(stderr, "bench: %s\n", dime::MessageOf(status).c_str());
      return 1;
    }
  }
  return 0;
}
