dime_library(dime_wire
  SOURCES export_format.cc json_line.cc portable/json_values.cc portable/numbers.cc protocol.cc wire.cc
  PUBLIC dime_program_base dime_proto)

# A receiver needs only these, and none of the verifier's DNS or HTTP.
dime_library(dime_frame_messages
  SOURCES frame_bytes.cc frames.cc portable/claims.cc portable/enums.cc
  PUBLIC dime_core dime_wire)

# Each service's messages are a library of their own, so that neither server links the other's code.
# `dime` needs both, to work offline as a verifier, a root or an auditor.
dime_library(dime_verifier_messages
  SOURCES export.cc portable/senders.cc portable/target_of.cc recording_response.cc targets.cc
    trust_flags.cc verdicts.cc
  PUBLIC dime_frame_messages dime_receiver dime_trust_sources
  PRIVATE nlohmann_json::nlohmann_json)
dime_library(dime_registry_messages
  SOURCES fleet_file.cc registration_fields.cc sheet.cc signed_messages.cc
  PUBLIC dime_registry dime_wire
  PRIVATE ${CSV})
dime_optimise(1 dime_registry_messages)
