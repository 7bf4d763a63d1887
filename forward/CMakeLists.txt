dime_library(dime_forward
  SOURCES
    cot.cc
    destination.cc
    mqtt.cc
    outbox.cc
    picture.cc
    tak.cc
    tak_connection.cc
    tak_package.cc
    tak_tls.cc
    target.cc
    webhook.cc
  PUBLIC dime_verifier_messages
  PRIVATE nlohmann_json::nlohmann_json OpenSSL::SSL PkgConfig::httplib PkgConfig::libzip pugixml::pugixml)
dime_optimise(1 dime_forward)
target_compile_definitions(dime_forward PRIVATE DIME_VERSION="${PROJECT_VERSION}")
