#include <iostream>
#include <nlohmann/json.hpp>

#include "cli/output.h"
#include "forward/destination.h"

namespace dime::cli {
namespace {

struct WebhookSecretFlags {
  std::string file;
  bool json = false;
};

absl::Status MakeWebhookSecret(const WebhookSecretFlags& flags) {
  DIME_RETURN_IF_ERROR(WriteSecretFile(flags.file, Cat(forward::NewWebhookSecret(), "\n")));
  const nlohmann::json shown = {{"secret_file", flags.file}};
  std::cout << (flags.json ? shown.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace)
                           : Cat("The secret is in ", flags.file, ". Give your server a copy."))
            << "\n";
  return absl::OkStatus();
}

}  // namespace

void AddWebhookSecret(const Command& dime) {
  const Command command =
      dime.Subcommand("webhook-secret", "Make a secret for a webhook of `forward`");
  WebhookSecretFlags& flags = Bind(command, MakeWebhookSecret);
  command.Text("--out,-o", "FILE", flags.file, "Where to write it").Required();
  AddJsonFlag(command, flags.json);
  command.Examples("  dime webhook-secret --out secret");
}

}  // namespace dime::cli
