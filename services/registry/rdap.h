#pragma once

#include "peers/peers.h"
#include "services/http/listener.h"
#include "services/registry/parts.h"
#include "services/registry/public_files.h"

namespace dime::services {

// The RDAP services of other registries, from the file of peers. It is safe to share between
// threads.
class RdapPeers {
 public:
  absl::Status Load(std::string_view text);
  // Returns the base URL for this RAA number, or nothing if no peer has one.
  std::string BaseOf(uint16_t raa) const;

 private:
  mutable Mutex mutex_;
  Peers peers_ ABSL_GUARDED_BY(mutex_);
};

// Serves each DET as an RDAP IP network (RFC 9082 3.1.1, RFC 9083 5.4), under any base path, and
// the public files. `peers` must outlive the result.
absl::StatusOr<std::unique_ptr<http::Listener>> ServeRdap(const RegistryParts& parts,
                                                          const PublicFiles& files,
                                                          const RdapPeers& peers,
                                                          const Endpoint& endpoint,
                                                          const Security& security);

}  // namespace dime::services
