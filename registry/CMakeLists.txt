dime_library(dime_registry
  SOURCES
    dns/backend.cc
    dns/socket_server.cc
    dns/zone_key.cc
    key_store.cc
    registry.cc
    rules.cc
    store/authorities.cc
    store/entities.cc
    store/registrations.cc
    store/requests.cc
    store/schema.cc
    store/zones.cc
  PUBLIC dime_database dime_drip
  PRIVATE nlohmann_json::nlohmann_json PkgConfig::ldns Threads::Threads)
dime_embed(dime_registry RegistryMigrations store/migrations 0001_create_registry.sql)
# Its time goes to libraries and to PostgreSQL, and -O1 compiles a third faster.
target_compile_options(dime_registry PRIVATE -O1)
