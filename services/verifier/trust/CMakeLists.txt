dime_library(dime_verifier_trust
  SOURCES bundle_follower.cc saved_bundles.cc trust_sources.cc
  PUBLIC dime_verifier_service)
dime_optimise(1 dime_verifier_trust)
