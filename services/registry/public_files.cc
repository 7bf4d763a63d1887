#include "services/registry/public_files.h"

namespace dime::services {
namespace {

bool IsInFolder(std::string_view path, std::string_view folder) {
  return path.substr(0, path.rfind('/')).ends_with(folder);
}

bool IsTrustBundle(std::string_view path) { return path.ends_with("/trust-bundle"); }

// The tag is weak, because each replica signs the same content at its own moment (RFC 9110 8.8.1).
absl::StatusOr<PublicFile> FileOf(const absl::StatusOr<registry::StatusLists::Answer>& answer,
                                  const char* media_type) {
  DIME_RETURN_IF_ERROR(answer.status());
  return PublicFile{answer->content, media_type, Cat("W/\"", answer->tag, "\""), answer->version};
}

}  // namespace

bool PublicFiles::IsNamedBy(std::string_view path) {
  return IsTrustBundle(path) || IsInFolder(path, "/crl") || IsInFolder(path, "/status-list");
}

absl::StatusOr<PublicFile> PublicFiles::Get(std::string_view path, std::string_view since) const {
  if (IsTrustBundle(path)) return FileOf(status_lists_.GetBundle(since), "application/cbor");
  const std::string_view name = path.substr(path.rfind('/') + 1);
  if (!IsInFolder(path, "/crl")) return FileOf(status_lists_.GetList(name), "application/cose");
  DIME_ASSIGN_OR_RETURN(const std::string der, revocation_lists_.Get(name));
  return PublicFile{std::make_shared<const drip::Bytes>(drip::ToBytes(drip::AsBytes(der))),
                    "application/pkix-crl"};
}

}  // namespace dime::services
