dime_library(dime_receiver
  SOURCES
    android_csv.cc
    bluetooth.cc
    capture.cc
    collector.cc
    decoding_source.cc
    file_source.cc
    hex_lines.cc
    input.cc
    json_reader.cc
    json_writer.cc
    live_sources.cc
    mode_s.cc
    packet_files.cc
    radio.cc
    spool.cc
    text_format.cc
    time_order.cc
    wifi.cc
  PUBLIC dime_drip
  PRIVATE nlohmann_json::nlohmann_json simdjson::simdjson ZLIB::ZLIB ${MOSQUITTO} ${PCAP})
