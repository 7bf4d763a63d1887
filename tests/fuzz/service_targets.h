#pragma once

#include "tests/fuzz/seeds.h"
#include "tests/fuzz/targets.h"

// The targets that need the services' libraries.
namespace dime::fuzz {

// A request of either service, after a byte that picks its method. It is read as an HTTP body, as a
// query and as a gRPC message.
void request(drip::ByteView input);
// An identity provider's token, its claims, and the provider's keys.
void token(drip::ByteView input);
// The file of peers, with its anchors.
void peers(drip::ByteView input);

inline constexpr Target kServiceTargets[] = {
    {"peers", peers}, {"request", request}, {"token", token}};
test::Seeds ServiceSeeds();

}  // namespace dime::fuzz
