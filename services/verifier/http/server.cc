#include "services/verifier/http/server.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_replace.h>

#include <nlohmann/json.hpp>

#include "base/url.h"
#include "services/verifier/http/routes.h"
#include "services/verifier/tile_file.h"

namespace dime {

std::span<const EmbeddedFile> MapFiles();

namespace services {
namespace {

// Returns a URL's origin as a content security policy names it, which has no form for IPv6.
std::optional<std::string> PolicySourceOf(const std::string& text) {
  if (text.empty()) return "";
  const std::optional<Url> url = Url::Split(absl::StrReplaceAll(text, {{"{s}", "*"}}));
  const bool has_source = url && url->origin.find_first_of("[]") == std::string::npos &&
                          (url->rest.empty() || url->rest.starts_with('/')) &&
                          Url::Parse(absl::StrReplaceAll(url->origin, {{"*", "a"}}));
  return has_source ? std::optional(url->origin) : std::nullopt;
}

// The page may load nothing from elsewhere, but for tiles and RDAP answers. It tells the
// console's registry of a sign-out.
absl::StatusOr<std::string> ContentSecurityPolicy(const MapOptions& map) {
  const std::optional<std::string> tiles = PolicySourceOf(map.tile_url);
  if (!tiles || (!map.tile_url.empty() && map.tile_url.find("{z}") == std::string::npos))
    return Invalid("--map-tiles: it is not like https://tiles.example.org/{z}/{x}/{y}.png");
  const std::optional<std::string> rdap = PolicySourceOf(map.rdap_url);
  if (!rdap || (!rdap->empty() && !Url{*rdap}.IsSecure()))
    return Invalid("--map-rdap: not an https:// URL, or an http:// one on loopback");
  Url console;
  if (!map.console_url.empty()) {
    DIME_ASSIGN_OR_RETURN(console, At("--map-console", Url::ParseSecure(map.console_url)));
  }
  return Cat("default-src 'self'; img-src 'self' data: ", *tiles, "; connect-src 'self' ", *rdap,
             " ", console.origin);
}

std::string WithPeers(std::string policy, const Peers& peers) {
  for (const Peer& peer : peers) {
    if (!peer.rdap_url.empty()) policy += " " + PolicySourceOf(peer.rdap_url).value_or("");
  }
  return policy;
}

std::string SettingsJson(const MapOptions& map, const Peers& peers, const TileFile* tiles) {
  nlohmann::json settings = {{"tile_url", map.tile_url},
                             {"tile_attribution", map.tile_attribution},
                             {"rdap_url", map.rdap_url},
                             {"console_url", map.console_url},
                             {"peers", nlohmann::json::array()}};
  if (tiles != nullptr) {
    settings["tile_zooms"] = {tiles->min_zoom(), tiles->max_zoom()};
    if (map.tile_attribution.empty()) settings["tile_attribution"] = tiles->attribution();
  }
  for (const Peer& peer : peers) {
    if (peer.rdap_url.empty() && peer.console_url.empty()) continue;
    settings["peers"].push_back(
        {{"name", peer.name}, {"rdap_url", peer.rdap_url}, {"console_url", peer.console_url}});
  }
  return settings.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

}  // namespace

absl::Status MapOptions::Check() const { return ContentSecurityPolicy(*this).status(); }

absl::StatusOr<std::unique_ptr<http::ApiServer>> ServeVerifierOverHttp(
    Tenants& tenants, const Gate& gate, const oidc::Issuers& issuers, const Endpoint& endpoint,
    const Security& security, const MapOptions& map,
    const std::vector<std::string>& allowed_origins) {
  DIME_ASSIGN_OR_RETURN(const std::string policy, ContentSecurityPolicy(map));
  return http::ApiServer::Start(
      {.service = "dime.v1.VerifierService",
       .routes = http::VerifierRoutes(tenants, gate),
       .files = MapFiles(),
       .front_page = "map/index.html",
       .documents = {{"map-settings.json",
                      [map, &tenants] {
                        return SettingsJson(map, *tenants.peers(), tenants.tiles());
                      }}},
       .policy = [policy, &tenants] { return WithPeers(policy, *tenants.peers()); },
       .allowed_origins = allowed_origins},
      issuers, endpoint, security);
}

}  // namespace services
}  // namespace dime
