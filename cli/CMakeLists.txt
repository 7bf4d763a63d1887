# These are the commands of a small computer on an aircraft or beside a radio.
dime_library(dime_cli_onboard
  SOURCES
    client.cc
    feed.cc
    inspect/loose_items.cc
    keygen.cc
    output.cc
    registry/delivery.cc
    registry/firmware_files.cc
    registry/flags.cc
    registry/own_key.cc
    registry/session.cc
    spool_file.cc
    streams.cc
    transmit/check.cc
    transmit/command.cc
    transmit/flags.cc
    transmit/links_file.cc
    transmit/outputs.cc
    transmit/renewal.cc
    transmit/session_keeper.cc
    transmit/session_stock.cc
    transmit/status.cc
    uplink.cc
  PUBLIC dime_acme dime_frame_messages dime_registry_rules dime_transmitter dime_verifier_stubs)
dime_optimise(1 dime_cli_onboard)
dime_program(dime-onboard SOURCES onboard_main.cc LIBRARIES dime_cli_onboard)

dime_library(dime_cli
  SOURCES
    acme/gateway.cc
    acme/order.cc
    acme/responder.cc
    acme/session.cc
    chain.cc
    forward.cc
    history.cc
    inspect.cc
    inspect/explain.cc
    inspect/explain_adsb.cc
    inspect/explain_bundle.cc
    inspect/inspector.cc
    observe.cc
    progress.cc
    registry/acme_accounts.cc
    registry/addresses.cc
    registry/application_file.cc
    registry/audit.cc
    registry/authority.cc
    registry/authority_revocation.cc
    registry/bulk_renewal.cc
    registry/changes.cc
    registry/delegation.cc
    registry/doctor.cc
    registry/filter.cc
    registry/fleet_import.cc
    registry/grant_files.cc
    registry/life_cycle.cc
    registry/owner.cc
    registry/people.cc
    registry/policy.cc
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
    token.cc
    trust_options.cc
    verify.cc
    webhook_secret.cc
  PUBLIC dime_bundles dime_cli_onboard dime_credentials dime_forward dime_registry_messages
    dime_simulator dime_site
  PRIVATE nlohmann_json::nlohmann_json OpenSSL::SSL PkgConfig::httplib)
dime_optimise(1 dime_cli)
dime_program(dime SOURCES main.cc LIBRARIES dime_cli)
# The HTTP header brings in macros with everyday names.
set_source_files_properties(acme/session.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
