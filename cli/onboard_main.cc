// The `dime` of the package dime-onboard, which leaves out the commands that a Raspberry Pi on an
// aircraft or beside a radio does not need, and their libraries.
#include "cli/commands.h"

int main(int argc, char** argv) {
  dime::Program program("dime",
                        "Broadcasts signed Remote ID, and feeds what it hears to a verifier.");
  for (const auto add :
       {dime::cli::AddKeygen, dime::cli::AddSession, dime::cli::AddTransmit, dime::cli::AddFeed})
    add(program);
  program.Examples(
      "  dime keygen --out aircraft.key --csr aircraft.csr --serial 1596F0001\n"
      "  dime transmit --help");
  return program.Run(argc, argv);
}
