dime_library(dime_acme_service
  SOURCES documents.cc post.cc server.cc
  PUBLIC dime_bundles dime_registry_service
  PRIVATE)
