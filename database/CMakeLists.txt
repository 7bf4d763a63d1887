dime_library(dime_database
  SOURCES database.cc migrate.cc
  PUBLIC dime_drip
  PRIVATE PkgConfig::libpqxx)
