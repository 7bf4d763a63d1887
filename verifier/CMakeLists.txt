dime_library(dime_verifier
  SOURCES
    airspace.cc
    anchors.cc
    claim_log.cc
    content.cc
    counter_habit.cc
    evidence_log.cc
    findings.cc
    key_graph.cc
    link_log.cc
    observation.cc
    observation_verdict.cc
    one_shot.cc
    page_group.cc
    path.cc
    path_search.cc
    policy.cc
    reason.cc
    reassembler.cc
    reception.cc
    resolver/caching_directory.cc
    resolver/unbound_directory.cc
    rising_order.cc
    signer_record.cc
    track.cc
  PUBLIC dime_drip absl::btree absl::flat_hash_map absl::flat_hash_set absl::node_hash_map
  PRIVATE ${UNBOUND} PkgConfig::ldns Threads::Threads)
