#pragma once

#include <absl/container/flat_hash_map.h>

#include "dime/v1/verifier.pb.h"
#include "drip/frame.h"
#include "wire/verdicts.h"

namespace dime::services::api {

// Finds where each address of a recording has claimed that its operator is, since a verdict has
// only the last such place.
class OperatorMoves {
 public:
  // The frames must come in order of time.
  void Note(const drip::Frame& frame, v1::VerifyFramesResponse& out) {
    constexpr int kMaxMoves = 20'000;
    constexpr double kShortestMoveMetres = 3;
    const auto payload = drip::ViewPayload(frame.data);
    if (frame.address.aircraft() || !payload.ok() || out.operator_moves_size() >= kMaxMoves) return;
    for (const drip::Message& message : payload->messages) {
      if (drip::TypeOf(message) != drip::MessageType::kSystem) continue;
      const std::optional<drip::Position> place = drip::DecodeSystem(message).operator_position;
      if (!place) continue;
      const auto [last, is_new] = places_.try_emplace(frame.address, *place);
      if (!is_new && drip::MetresBetween(last->second, *place) < kShortestMoveMetres) continue;
      last->second = *place;
      v1::OperatorMove& move = *out.add_operator_moves();
      move.set_address(frame.address.ToString());
      *move.mutable_time() = wire::ToProto(frame.time);
      wire::Fill(*place, *move.mutable_position());
    }
  }

 private:
  absl::flat_hash_map<drip::Address, drip::Position> places_;
};

}  // namespace dime::services::api
