dime_library(dime_drip
  SOURCES
    adsb/ascon.cc
    adsb/cpr.cc
    adsb/fragments.cc
    adsb/overlay.cc
    adsb/squitter.cc
    adsb/tesla.cc
    adsb/token.cc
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
    internal/entry_tree.cc
    internal/openssh_key.cc
    lines.cc
    messages.cc
    operator_id.cc
    pack.cc
    pem.cc
    position.cc
    records.cc
    revocation_list.cc
    status_list.cc
    time.cc
    transmitter.cc
    trust_bundle.cc
  PUBLIC absl::inlined_vector absl::statusor absl::strings
  PRIVATE absl::str_format absl::time OpenSSL::Crypto PkgConfig::libcbor PkgConfig::libsodium)
if(LIB25519)
  target_sources(dime_drip PRIVATE internal/lib25519.cc)
  target_compile_definitions(dime_drip PRIVATE DIME_LIB25519)
  target_link_libraries(dime_drip PRIVATE ${LIB25519})
endif()
