dime_library(dime_trust_sources
  SOURCES bundle_reader.cc peer_trust.cc
  PUBLIC dime_fetch dime_peers dime_verifier)
dime_optimise(1 dime_trust_sources)
