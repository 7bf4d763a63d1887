dime_library(dime_base
  SOURCES
    decoding_source.cc
    decompressing_source.cc
    file_source.cc
    input.cc
    json_bounds.cc
    listener.cc
    rate_limiter.cc
    secrets.cc
    server_clock.cc
    signals.cc
    sockets.cc
    terminal.cc
    url.cc
    whole_file.cc
  PUBLIC dime_drip
  PRIVATE OpenSSL::Crypto PkgConfig::liblzma PkgConfig::libzstd simdjson::simdjson ZLIB::ZLIB)
if(DIME_CORE_ONLY)
  return()
endif()

# Flags, settings, logs and metrics. Only programs need these, and their libraries.
dime_library(dime_program_base
  SOURCES command_line.cc config_file.cc log.cc metrics.cc reloader.cc
  PUBLIC dime_base
  PRIVATE CLI11::CLI11 PkgConfig::prometheus PkgConfig::toml spdlog::spdlog)
target_compile_definitions(dime_program_base PRIVATE DIME_VERSION="${PROJECT_VERSION}")
dime_optimise(1 dime_program_base)

dime_library(dime_fetch SOURCES fetch.cc PUBLIC dime_base PRIVATE PkgConfig::curl)
