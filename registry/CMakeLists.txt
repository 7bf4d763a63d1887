# A registry's clients need these names and limits too.
dime_library(dime_registry_rules SOURCES rules.cc PUBLIC dime_base)
dime_optimise(1 dime_registry_rules)

dime_library(dime_registry
  SOURCES
    acme/accounts.cc
    acme/administration.cc
    acme/authorizations.cc
    acme/nonces.cc
    acme/orders.cc
    addresses.cc
    aircraft_links.cc
    audit.cc
    audited_transaction.cc
    authorities.cc
    bundle_versions.cc
    changes.cc
    checks.cc
    country_zones.cc
    delegation.cc
    dns/backend.cc
    dns/delegation_records.cc
    dns/socket_server.cc
    dns/update/comparison.cc
    dns/update/primary.cc
    dns/update/publications.cc
    dns/update/records.cc
    dns/update/updates.cc
    dns/zone_key.cc
    grants.cc
    holds.cc
    issuing.cc
    keys/key_directory.cc
    keys/pkcs11.cc
    life_cycle.cc
    own_requests.cc
    people.cc
    policy.cc
    private_details.cc
    public_ids.cc
    registrations.cc
    renewal.cc
    retention.cc
    revocation_lists.cc
    status_lists.cc
    store/acme.cc
    store/addresses.cc
    store/audit.cc
    store/authorities.cc
    store/entities.cc
    store/expiries.cc
    store/holds.cc
    store/owners.cc
    store/private_details.cc
    store/public_ids.cc
    store/publications.cc
    store/registrations.cc
    store/requests.cc
    store/restrictions.cc
    store/revocations.cc
    store/schema.cc
    store/status_lists.cc
    store/tokens.cc
    store/zones.cc
    suspicions.cc
    tokens.cc
    transfer.cc
  PUBLIC dime_acme dime_database dime_drip dime_registry_rules
  PRIVATE absl::flat_hash_map PkgConfig::ldns simdjson::simdjson Threads::Threads ${CMAKE_DL_LIBS})
dime_optimise(1 dime_registry)
target_include_directories(dime_registry SYSTEM PRIVATE ${p11kit_INCLUDE_DIRS})
dime_embed(dime_registry RegistryMigrations store/migrations 0001_create_registry.sql
  0002_add_aircraft_addresses.sql 0003_add_acme.sql 0004_add_dns_updates.sql
  0005_prune_requests.sql 0006_add_revocation_lists.sql 0007_find_registrations_by_key.sql
  0008_add_holds_and_token_makers.sql 0009_add_country_zones.sql
  0010_add_signed_out_tokens.sql 0011_add_status_lists.sql 0012_hide_foreign_apexes.sql
  0013_add_owners.sql)
# The PKCS#11 header defines macros with everyday names.
set_source_files_properties(keys/pkcs11.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
