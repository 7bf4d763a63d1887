# The core turns frames into verdicts. It has no DNS, threads, clock or I/O.
dime_library(dime_core
  SOURCES
    aircraft_log.cc
    airspace.cc
    airspace_aircraft.cc
    airspace_index.cc
    airspace_sharing.cc
    faulty_receivers.cc
    keys/anchors.cc
    keys/bundle.cc
    keys/bundle_set.cc
    keys/dns_log.cc
    keys/facts.cc
    keys/key_bundles.cc
    keys/key_paths.cc
    keys/key_sharing.cc
    keys/key_store.cc
    keys/key_tree.cc
    keys/list_log.cc
    keys/path_search.cc
    keys/voucher_pool.cc
    model/aircraft.cc
    model/claims.cc
    model/findings.cc
    model/path.cc
    model/point.cc
    model/policy.cc
    model/reason.cc
    model/voucher.cc
    observation/adsb/authentic_reports.cc
    observation/adsb/report_reader.cc
    observation/adsb/tesla_receiver.cc
    observation/claim_log.cc
    observation/copy_log.cc
    observation/evidence_log.cc
    observation/keyless_log.cc
    observation/link_log.cc
    observation/message_log.cc
    observation/observation.cc
    observation/observation_adsb.cc
    observation/observation_handover.cc
    observation/observation_verdict.cc
    observation/receiver_table.cc
    observation/signer_record.cc
    observation/signer_table.cc
    observation/track.cc
    reassembly/crowd_reassembler.cc
    reassembly/page_group.cc
    reassembly/reassembler.cc
    reassembly/repeated_links.cc
    reassembly/rising_order.cc
    rules/aircraft_state.cc
    rules/apps.cc
    rules/authority.cc
    rules/copies.cc
    rules/evidence.cc
    rules/path.cc
    rules/path_step.cc
    rules/patterns.cc
    rules/revocation.cc
    rules/sender_state.cc
    rules/sighting.cc
    rules/status_list.cc
    rules/target.cc
    rules/tesla.cc
    support/digest.cc
  PUBLIC dime_drip absl::btree absl::flat_hash_map absl::flat_hash_set absl::node_hash_map
    Boost::headers)
if(DIME_OBSERVER_ONLY)
  return()
endif()

# This drives the core with a recording or a clock, and answers its look-ups.
dime_library(dime_verifier
  SOURCES
    chain_check.cc
    live/closed_senders.cc
    live/cross_partition_cache.cc
    live/filter.cc
    live/live_airspace.cc
    live/receiver_board.cc
    live/tenant_view.cc
    live/watch.cc
    recording_verifier.cc
    resolver/blocking_lookups.cc
    resolver/caching_resolver.cc
    resolver/denial.cc
    resolver/routing_resolver.cc
    resolver/serial.cc
    resolver/unbound_context.cc
    resolver/unbound_resolver.cc
    snapshot/snapshot.cc
  PUBLIC dime_core
  PRIVATE ${UNBOUND} PkgConfig::ldns Threads::Threads)
# Its templates are slow to compile, and it runs once a minute.
set_source_files_properties(snapshot/snapshot.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
  COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)
