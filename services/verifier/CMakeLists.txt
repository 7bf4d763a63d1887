dime_library(dime_verifier_service
  SOURCES
    apps.cc
    handlers/history.cc
    handlers/ingest.cc
    handlers/intake.cc
    handlers/live.cc
    handlers/recordings.cc
    handlers/sightings.cc
    handlers/watch.cc
    history/late_uploads.cc
    history/recorder.cc
    history/store.cc
    history/store_flights.cc
    history/writer.cc
    partitions/aircraft_parts.cc
    partitions/assignment.cc
    partitions/local_partitions.cc
    partitions/partition.cc
    partitions/partition_router.cc
    service.cc
    tenants.cc
    watches/item.cc
    watches/merged_watch.cc
    watches/picture.cc
    watches/viewer.cc
    watches/watch_hub.cc
  PUBLIC dime_service_common dime_verifier_messages
  PRIVATE ZLIB::ZLIB)
dime_embed(dime_verifier_service HistoryMigrations history/migrations 0001_create_history.sql
  0002_close_interrupted_observations.sql 0003_keep_trust_bundles.sql
  0004_join_late_uploads.sql)

add_subdirectory(cluster)
add_subdirectory(http)
add_subdirectory(trust)
dime_program(dime-verifier SOURCES main.cc LIBRARIES dime_verifier_cluster dime_verifier_http
  dime_verifier_trust)
