dime_library(dime_drip
  SOURCES
    auth_pages.cc
    bytes.cc
    certificate.cc
    certificate_request.cc
    det.cc
    dialect.cc
    ed25519.cc
    endorsement.cc
    evidence.cc
    frame.cc
    hash.cc
    hierarchy.cc
    internal/cbor.cc
    lines.cc
    messages.cc
    pack.cc
    pem.cc
    position.cc
    records.cc
    time.cc
  PUBLIC absl::inlined_vector absl::statusor absl::strings
  PRIVATE absl::str_format absl::time OpenSSL::Crypto PkgConfig::libcbor PkgConfig::libsodium)
