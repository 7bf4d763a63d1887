#pragma once

#include <optional>

#include "registry/revocation_lists.h"
#include "registry/status_lists.h"

namespace dime::services {

// A signed file that anyone may get beside RDAP.
struct PublicFile {
  std::shared_ptr<const drip::Bytes> content;
  const char* media_type;
  std::string entity_tag;  // It is empty for a file that no cache may keep.
  std::string version;     // Only a trust bundle has one.
};

// The revocation lists, the status lists and the trust bundle. Any path may come before their
// names, since an authority's URI may have one.
class PublicFiles {
 public:
  // Both must outlive this.
  PublicFiles(registry::RevocationLists& revocation_lists, registry::StatusLists& status_lists)
      : revocation_lists_(revocation_lists), status_lists_(status_lists) {}

  static bool IsNamedBy(std::string_view path);
  // `since` is the version of the bundle that the client holds, or is empty.
  absl::StatusOr<PublicFile> Get(std::string_view path, std::string_view since) const;

 private:
  registry::RevocationLists& revocation_lists_;
  registry::StatusLists& status_lists_;
};

}  // namespace dime::services
