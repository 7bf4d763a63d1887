dime_library(dime_cli
  SOURCES
    acme/gateway.cc
    acme/order.cc
    acme/responder.cc
    acme/session.cc
    chain.cc
    client.cc
    feed.cc
    forward.cc
    history.cc
    inspect.cc
    inspect/explain.cc
    inspect/explain_adsb.cc
    inspect/explain_bundle.cc
    inspect/inspector.cc
    inspect/loose_items.cc
    keygen.cc
    observe.cc
    output.cc
    progress.cc
    registry/acme_accounts.cc
    registry/addresses.cc
    registry/application_file.cc
    registry/audit.cc
    registry/authority.cc
    registry/authority_revocation.cc
    registry/bulk_renewal.cc
    registry/delegation.cc
    registry/delivery.cc
    registry/doctor.cc
    registry/filter.cc
    registry/firmware_files.cc
    registry/flags.cc
    registry/fleet_import.cc
    registry/grant_files.cc
    registry/life_cycle.cc
    registry/own_key.cc
    registry/private_details.cc
    registry/registrations.cc
    registry/root.cc
    registry/tokens.cc
    registry/trust_bundle.cc
    sender_view.cc
    settings.cc
    simulate.cc
    simulate_live.cc
    simulate_vectors.cc
    site/alert_follower.cc
    site/alerts.cc
    site/known.cc
    site/zones.cc
    spool_file.cc
    streams.cc
    token.cc
    transmit/check.cc
    transmit/command.cc
    transmit/flags.cc
    transmit/links_file.cc
    transmit/outputs.cc
    transmit/renewal.cc
    transmit/status.cc
    trust_options.cc
    uplink.cc
    verify.cc
  PUBLIC dime_bundles dime_credentials dime_forward dime_registry_messages dime_simulator dime_site
    dime_transmitter dime_verifier_stubs
  PRIVATE nlohmann_json::nlohmann_json OpenSSL::SSL PkgConfig::httplib)
dime_optimise(1 dime_cli)
dime_program(dime SOURCES main.cc LIBRARIES dime_cli)
# The HTTP header brings in macros with everyday names.
set_source_files_properties(acme/session.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
