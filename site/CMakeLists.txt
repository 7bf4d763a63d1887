dime_library(dime_site
  SOURCES alerter.cc geo_json.cc geometry.cc kml.cc known_aircraft.cc periods.cc site.cc summaries.cc
    zone_file.cc
  PUBLIC dime_verifier_messages
  PRIVATE nlohmann_json::nlohmann_json PkgConfig::toml pugixml::pugixml)
dime_optimise(1 dime_site)
