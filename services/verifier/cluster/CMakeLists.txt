dime_library(dime_verifier_cluster
  SOURCES
    checkpoints.cc
    cluster.cc
    history_backlog.cc
    ingest_window.cc
    jetstream.cc
    joined_publisher.cc
    nats.cc
    options.cc
    partition_follower.cc
    records.cc
    update_relay.cc
  PUBLIC dime_verifier_service
  PRIVATE nlohmann_json::nlohmann_json PkgConfig::nats)
