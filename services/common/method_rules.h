#pragma once

#include <span>
#include <string>
#include <vector>

#include "credentials/caller.h"

// What the options in the protos say of each method (proto/dime/v1/method.proto).
namespace dime::services {

// For a method whose request carries its own proof.
inline constexpr Roles kAnyone = 1 << 15;

struct MethodRule {
  std::string method;
  Roles roles = 0;  // Any one of them will do.
};
// Who may call what, in both services.
std::span<const MethodRule> MethodRules();
// A method that does not exist is open to nobody.
Roles RolesFor(std::string_view method);
absl::Status RequireRole(Roles held, std::string_view method);

struct MethodRoute {
  std::string verb;
  std::string pattern;
  std::string method;
};
// The first route that fits a request is the one to serve it.
std::span<const MethodRoute> RoutesOfRegistry();
std::span<const MethodRoute> RoutesOfVerifier();

}  // namespace dime::services
