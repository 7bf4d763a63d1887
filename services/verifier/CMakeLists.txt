dime_library(dime_verifier_service
  SOURCES
    apps.cc
    handlers/alerts.cc
    handlers/history.cc
    handlers/ingest.cc
    handlers/intake.cc
    handlers/live.cc
    handlers/recordings.cc
    handlers/sightings.cc
    handlers/site.cc
    handlers/watch.cc
    history/late_uploads.cc
    history/recorder.cc
    history/search_keys.cc
    history/store.cc
    history/store_flights.cc
    history/store_search.cc
    history/writer.cc
    partitions/aircraft_parts.cc
    partitions/assignment.cc
    partitions/local_partitions.cc
    partitions/partition.cc
    partitions/partition_router.cc
    partitions/zone_claims.cc
    service.cc
    sites/database_site_store.cc
    sites/guard.cc
    sites/memory_site_store.cc
    sites/site_files.cc
    sites/sites.cc
    tenants.cc
    tile_file.cc
    watches/item.cc
    watches/merged_watch.cc
    watches/picture.cc
    watches/viewer.cc
    watches/watch_hub.cc
  PUBLIC dime_service_common dime_site
  PRIVATE PkgConfig::sqlite3 ZLIB::ZLIB)
dime_embed(dime_verifier_service HistoryMigrations history/migrations 0001_create_history.sql
  0002_close_interrupted_observations.sql 0003_keep_trust_bundles.sql
  0004_join_late_uploads.sql 0005_search_tracks_and_keep.sql 0006_guard_sites.sql)

add_subdirectory(cluster)
add_subdirectory(http)
add_subdirectory(trust)
dime_program(dime-verifier SOURCES main.cc LIBRARIES dime_verifier_cluster dime_verifier_http
  dime_verifier_trust)
