dime_library(dime_registry_service
  SOURCES
    admission.cc
    handlers/acme.cc
    handlers/addresses.cc
    handlers/administration.cc
    handlers/audit.cc
    handlers/authorities.cc
    handlers/batch.cc
    handlers/changes.cc
    handlers/enums.cc
    handlers/fleet.cc
    handlers/owners.cc
    handlers/private_details.cc
    handlers/registrations.cc
    handlers/resources.cc
    handlers/trust_bundles.cc
    public_files.cc
    rdap.cc
    rdap_objects.cc
    service.cc
    update_file.cc
    upkeep.cc
    zone_publisher.cc
  PUBLIC dime_http dime_peers dime_registry_messages
  PRIVATE nlohmann_json::nlohmann_json PkgConfig::toml)

add_subdirectory(acme)
add_subdirectory(http)
dime_program(dime-registry SOURCES main.cc LIBRARIES dime_acme_service dime_registry_http)
