# It finds frames in the payloads of radios, and needs no device, file or socket.
dime_library(dime_radio
  SOURCES
    radio/advertisement.cc
    radio/bluetooth.cc
    radio/hci.cc
    radio/packet.cc
    radio/radio.cc
    radio/wifi.cc
    radio/wifi_headers.cc
  PUBLIC dime_drip
  PRIVATE Boost::headers)
if(DIME_OBSERVER_ONLY)
  return()
endif()

dime_library(dime_receiver
  SOURCES
    capture.cc
    collector.cc
    formats/android_csv.cc
    formats/hex_lines.cc
    formats/json_bluemark.cc
    formats/json_droneid.cc
    formats/json_dronetag.cc
    formats/json_fields.cc
    formats/json_loose.cc
    formats/json_own.cc
    formats/json_reader.cc
    formats/json_splitter.cc
    formats/mavlink.cc
    formats/mavlink_frame.cc
    formats/mode_s.cc
    formats/packet_files.cc
    formats/rider.cc
    formats/text_format.cc
    json_writer.cc
    live/bluetooth_scan.cc
    live/feed.cc
    live/gpsd.cc
    live/gpsd_devices.cc
    live/hci_link.cc
    live/live_sources.cc
    live/mqtt_client.cc
    live/serial.cc
    live/serial_port.cc
    live/spool.cc
    time_order.cc
  PUBLIC dime_base dime_radio
  PRIVATE nlohmann_json::nlohmann_json simdjson::simdjson ZLIB::ZLIB ${MOSQUITTO} ${PCAP})
