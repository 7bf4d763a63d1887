dime_library(dime_receiver
  SOURCES
    formats/android_csv.cc
    radio/bluetooth.cc
    capture.cc
    collector.cc
    decoding_source.cc
    file_source.cc
    formats/hex_lines.cc
    input.cc
    formats/json_reader.cc
    json_writer.cc
    live/live_sources.cc
    formats/mode_s.cc
    formats/packet_files.cc
    radio/radio.cc
    live/spool.cc
    formats/text_format.cc
    time_order.cc
    radio/wifi.cc
  PUBLIC dime_drip
  PRIVATE nlohmann_json::nlohmann_json simdjson::simdjson ZLIB::ZLIB ${MOSQUITTO} ${PCAP})
