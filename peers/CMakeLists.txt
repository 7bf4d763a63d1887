dime_library(dime_peers SOURCES peers.cc PUBLIC dime_base PRIVATE PkgConfig::toml)
dime_optimise(1 dime_peers)
