#include <dlfcn.h>
#include <glob.h>
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

#include <filesystem>

#include "tests/support/registry.h"

namespace dime::test {
namespace {

std::string SoftHsmModule() {
  glob_t found{};
  glob("/usr/lib/*/softhsm/libsofthsm2.so", 0, nullptr, &found);
  std::string path = found.gl_pathc > 0 ? found.gl_pathv[0] : "";
  globfree(&found);
  return path;
}

absl::StatusOr<drip::Signature> SignWith(const drip::Signer& key, drip::ByteView text) {
#ifdef __SANITIZE_ADDRESS__
  // SoftHSM 2.6 leaks the name of the curve within each C_SignInit.
  const __lsan::ScopedDisabler softhsm_leaks;
#endif
  return key.Sign(text);
}

TEST(Pkcs11, ALostSessionIsOpenedAgainWithinTheCall) {
  const bench::Scratch scratch;
  std::filesystem::create_directory(scratch.Path("tokens"));
  setenv("SOFTHSM2_CONF",
         scratch.Write("softhsm.conf", "directories.tokendir = " + scratch.Path("tokens")).c_str(),
         1);
  const bench::Child tool(scratch.Path("log"),
                          {"softhsm2-util", "--init-token", "--free", "--label", "dime", "--pin",
                           "123456", "--so-pin", "654321"});
  ASSERT_TRUE(tool.Await("has been initialized").ok());
  const auto token = registry::OpenPkcs11({SoftHsmModule(), "dime", "123456"}).value();
  const registry::SignerPtr key = token->Open(token->Generate().value()).value();
  // The module is loaded only once, so this ends the backend's session as a token's restart would.
  const auto finalize = reinterpret_cast<uint64_t (*)(void*)>(
      dlsym(dlopen(SoftHsmModule().c_str(), RTLD_NOW), "C_Finalize"));

  const drip::ByteView text = drip::AsBytes("text");
  ASSERT_EQ(finalize(nullptr), 0U);
  const absl::StatusOr<drip::Signature> signature = SignWith(*key, text);
  ASSERT_TRUE(signature.ok()) << signature.status();
  EXPECT_TRUE(drip::SignatureIsGood(key->public_key(), text, *signature));
  ASSERT_EQ(finalize(nullptr), 0U);
  EXPECT_OK(token->Check());
  EXPECT_NE(token->Find(key->public_key()).value(), nullptr);
  EXPECT_EQ(token->Find(drip::SoftwareKey::Generate().public_key()).value(), nullptr);
}

}  // namespace
}  // namespace dime::test
