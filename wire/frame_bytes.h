#pragma once

#include "drip/frame.h"

// A frame that has been validated, as the bytes of a v1::Frame. Every live frame goes through NATS
// and into the history in this form, and a generated message would take several times as long.
namespace dime::wire {

// Appends it as the field with this number, of any message.
void AppendFrameField(uint32_t number, const drip::Frame& frame, std::string& message);
// The same for a frame that is encoded already.
void AppendFrameField(uint32_t number, std::string_view encoded, std::string& message);
// Reads what this release or an earlier one has encoded. It checks only the form, so the content
// must have been validated before. It returns false if the form is wrong.
bool DecodeValidatedFrame(std::string_view encoded, drip::Frame& out);

}  // namespace dime::wire
