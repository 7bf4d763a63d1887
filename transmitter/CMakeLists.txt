dime_library(dime_transmitter
  SOURCES
    aircraft.cc
    autopilot.cc
    bluetooth.cc
    broadcast.cc
    hostapd.cc
    mavlink_link.cc
    navigation.cc
    system_reports.cc
  PUBLIC dime_receiver)
dime_optimise(1 dime_transmitter)
