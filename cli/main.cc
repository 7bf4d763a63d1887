#include "cli/commands.h"

int main(int argc, char** argv) {
  using namespace dime::cli;  // NOLINT(google-build-using-namespace): all that follows is from it
  dime::Program program("dime", "Registers drones with DRIP, and verifies their Remote ID.");
  // The help has each group where its first command was added.
  for (const auto add :
       {AddVerify,        AddInspect,        AddLookupAndChain, AddTrustBundle,
        AddSimulate,      AddSettings,       AddFeed,           AddObserverCommands,
        AddForward,       AddWebhookSecret,  AddHistory,        AddZones,
        AddKnownAircraft, AddAlerts,         AddKeygen,         AddOrder,
        AddSession,       AddOwner,          AddTransmit,       AddLifeCycle,
        AddRegistrations, AddPrivateDetails, AddPeople,         AddAuthority,
        AddRoot,          AddAudit,          AddDoctor,         AddStoredTokens,
        AddToken,         AddAddresses,      AddGateway,        AddAcmeAccounts}) {
    add(program);
  }
  program.Group("Captures and DETs",
                {"verify", "inspect", "lookup", "chain", "trust-bundle", "simulate", "settings"});
  program.Group("Receivers and observers", {"feed", "senders", "watch", "aircraft", "receivers",
                                            "sighting", "forward", "webhook-secret", "history"});
  program.Group("Guarding a site", {"zone", "known", "alerts"});
  program.Group("Aircraft", {"keygen", "order", "session", "own", "transmit"});
  program.Group("Registrars",
                {"register", "renew", "suspend", "resume", "hold", "release", "revoke", "transfer",
                 "registration", "private", "enrolment-token", "acme-account"});
  program.Group("Administrators",
                {"authority", "root", "person", "audit", "doctor", "access-token", "token"});
  program.Group("Experimental", {"address", "gateway", "node-certificate"});
  program.Examples(
      "  dime simulate --out flight.jsonl --anchors-out anchors.txt\n"
      "  dime verify flight.jsonl --anchors anchors.txt\n"
      "  dime verify --help");
  return program.Run(argc, argv);
}
