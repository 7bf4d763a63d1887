dime_library(dime_verifier
  SOURCES
    adsb/report_reader.cc
    adsb/tesla_receiver.cc
    aircraft.cc
    airspace.cc
    airspace_batch.cc
    airspace_sharing.cc
    anchors.cc
    blocking_lookups.cc
    chain_check.cc
    claim_log.cc
    commons.cc
    content.cc
    counter_habit.cc
    evidence_log.cc
    findings.cc
    key_graph.cc
    key_sharing.cc
    link_log.cc
    live/closed_senders.cc
    live/filter.cc
    live/receiver_board.cc
    live/sector.cc
    live/watch.cc
    message_log.cc
    observation.cc
    observation_adsb.cc
    observation_verdict.cc
    page_group.cc
    path.cc
    path_search.cc
    policy.cc
    reason.cc
    reassembler.cc
    reception.cc
    replay.cc
    resolver/caching_directory.cc
    resolver/unbound_directory.cc
    rising_order.cc
    signer_record.cc
    track.cc
  PUBLIC dime_drip absl::btree absl::flat_hash_map absl::flat_hash_set absl::node_hash_map
    Boost::headers
  PRIVATE ${UNBOUND} PkgConfig::ldns Threads::Threads)

# A frame passes through a dozen of these files, and GCC inlines only within what it compiles as one.
set_target_properties(dime_verifier PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
