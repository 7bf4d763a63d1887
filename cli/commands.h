#pragma once

#include "base/command_line.h"

// Each adds its subcommands to `dime`.
namespace dime::cli {

void AddVerify(const Command& dime);
void AddInspect(const Command& dime);
void AddLookupAndChain(const Command& dime);
void AddTrustBundle(const Command& dime);
void AddSimulate(const Command& dime);
void AddTransmit(const Command& dime);
void AddFeed(const Command& dime);
void AddForward(const Command& dime);
void AddWebhookSecret(const Command& dime);
void AddObserverCommands(const Command& dime);
void AddHistory(const Command& dime);
void AddZones(const Command& dime);
void AddKnownAircraft(const Command& dime);
void AddAlerts(const Command& dime);
void AddOrder(const Command& dime);
void AddGateway(const Command& dime);
void AddKeygen(const Command& dime);
void AddLifeCycle(const Command& dime);
void AddSession(const Command& dime);
void AddOwner(const Command& dime);
void AddPeople(const Command& dime);
void AddChanges(const Command& group);
void AddRegistrations(const Command& dime);
void AddFleetImport(const Command& group);
void AddPrivateDetails(const Command& dime);
void AddAddresses(const Command& dime);
void AddAuthority(const Command& dime);
void AddRoot(const Command& dime);
void AddAudit(const Command& dime);
void AddDoctor(const Command& dime);
void AddStoredTokens(const Command& dime);
void AddAcmeAccounts(const Command& dime);
void AddToken(const Command& dime);
void AddSettings(const Command& dime);

// Makes a command's flags, and has `run` called with them. They live as long as the command.
template <typename Flags>
Flags& Bind(const Command& command, absl::Status (*run)(const Flags&)) {
  const auto flags = std::make_shared<Flags>();
  command.OnRun([flags, run] { return run(*flags); });
  return *flags;
}

}  // namespace dime::cli
