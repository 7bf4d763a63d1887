dime_library(dime_verifier
  SOURCES
    airspace.cc
    airspace_index.cc
    airspace_sharing.cc
    chain_check.cc
    keys/anchors.cc
    resolver/blocking_lookups.cc
    live/cross_partition_cache.cc
    keys/key_graph.cc
    keys/key_sharing.cc
    rules/path_step.cc
    keys/path_search.cc
    model/voucher.cc
    live/closed_senders.cc
    live/filter.cc
    live/live_airspace.cc
    live/receiver_board.cc
    live/watch.cc
    model/aircraft.cc
    model/claims.cc
    model/findings.cc
    model/path.cc
    model/policy.cc
    model/reason.cc
    observation/adsb/report_reader.cc
    observation/adsb/tesla_receiver.cc
    observation/claim_log.cc
    observation/content.cc
    observation/evidence_log.cc
    rules/evidence.cc
    observation/link_log.cc
    observation/message_log.cc
    observation/observation.cc
    observation/observation_adsb.cc
    observation/observation_handover.cc
    observation/observation_verdict.cc
    observation/signer_record.cc
    observation/track.cc
    reassembly/page_group.cc
    reassembly/reassembler.cc
    reassembly/reception.cc
    reassembly/rising_order.cc
    recording_verifier.cc
    resolver/caching_resolver.cc
    resolver/denial.cc
    resolver/serial.cc
    resolver/unbound_context.cc
    resolver/unbound_resolver.cc
    support/digest.cc
  PUBLIC dime_drip absl::btree absl::flat_hash_map absl::flat_hash_set absl::node_hash_map
    Boost::headers
  PRIVATE ${UNBOUND} PkgConfig::ldns Threads::Threads)

# Its templates are slow to compile, and no frame passes through them.
target_sources(dime_verifier PRIVATE snapshot/snapshot.cc)
set_source_files_properties(snapshot/snapshot.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# A frame passes through a dozen of these files, and GCC inlines only within what it compiles as one.
set_target_properties(dime_verifier PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
