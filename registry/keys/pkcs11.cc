// Ed25519 keys in a hardware token, through PKCS#11 3.0's CKM_EDDSA.
#include <absl/strings/ascii.h>
#include <absl/strings/str_format.h>
#include <dlfcn.h>
#include <p11-kit/pkcs11.h>

#include <optional>

#include "base/mutex.h"
#include "registry/keys/key_store.h"

namespace dime::registry {
namespace {

constexpr size_t kKeyIdSize = 16;

absl::Status Checked(CK_RV result, const char* what) {
  if (result == CKR_OK) return absl::OkStatus();
  return absl::UnavailableError(absl::StrFormat("PKCS#11: %s failed with 0x%x", what, result));
}

absl::Status PinRefusal(const char* cause) {
  return WithErrorReason(
      kPinRefused,
      absl::UnavailableError(Cat("PKCS#11: ", cause, "; it is not tried again until a restart")));
}

absl::Status CheckedLogin(CK_RV result) {
  switch (result) {
    case CKR_USER_ALREADY_LOGGED_IN:
      return absl::OkStatus();
    case CKR_PIN_INCORRECT:
    case CKR_PIN_INVALID:
    case CKR_PIN_LEN_RANGE:
      return PinRefusal("the PIN is wrong");
    case CKR_PIN_EXPIRED:
      return PinRefusal("the PIN has expired");
    case CKR_PIN_LOCKED:
      return PinRefusal("the PIN is locked");
    default:
      return Checked(result, "C_Login");
  }
}

template <typename T>
CK_ATTRIBUTE Attribute(CK_ATTRIBUTE_TYPE type, T& value) {
  return {type, &value, sizeof(value)};
}

// One session, used by one thread at a time. After any failure it is opened again and the work is
// repeated, since a token that was restarted has forgotten the session.
class Token {
 public:
  explicit Token(Pkcs11Options options) : options_(std::move(options)) {}
  Token(const Token&) = delete;
  Token& operator=(const Token&) = delete;
  ~Token() {
    if (api_ != nullptr) api_->C_Finalize(nullptr);
  }

  absl::Status Load() {
    void* library = dlopen(options_.module.c_str(), RTLD_NOW | RTLD_LOCAL);
    if (library == nullptr) return Invalid("PKCS#11: ", dlerror());
    const auto list = reinterpret_cast<CK_C_GetFunctionList>(dlsym(library, "C_GetFunctionList"));
    CK_FUNCTION_LIST* api = nullptr;
    if (list == nullptr || list(&api) != CKR_OK)
      return Invalid(options_.module, " is not a PKCS#11 module");
    api_ = api;
    return Check();
  }

  absl::Status Check() {
    return Run([&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      CK_SESSION_INFO info{};
      DIME_RETURN_IF_ERROR(Checked(api_->C_GetSessionInfo(session_, &info), "C_GetSessionInfo"));
      return Checked(info.state == CKS_RW_USER_FUNCTIONS ? CKR_OK : CKR_USER_NOT_LOGGED_IN,
                     "C_GetSessionInfo");
    });
  }

  // Returns the new key's ID.
  absl::StatusOr<drip::Bytes> Generate() {
    drip::Bytes id(kKeyIdSize);
    CK_BBOOL yes = CK_TRUE;
    CK_BBOOL no = CK_FALSE;
    std::array<uint8_t, 5> ed25519 = {0x06, 0x03, 0x2B, 0x65, 0x70};  // Its OID, in DER.
    std::array<char, 4> label = {'D', 'I', 'M', 'E'};
    const CK_ATTRIBUTE name{CKA_ID, id.data(), id.size()};
    std::array open = {name, Attribute(CKA_LABEL, label), Attribute(CKA_TOKEN, yes),
                       Attribute(CKA_VERIFY, yes), Attribute(CKA_EC_PARAMS, ed25519)};
    std::array secret = {name,
                         Attribute(CKA_LABEL, label),
                         Attribute(CKA_TOKEN, yes),
                         Attribute(CKA_SIGN, yes),
                         Attribute(CKA_PRIVATE, yes),
                         Attribute(CKA_SENSITIVE, yes),
                         Attribute(CKA_EXTRACTABLE, no)};
    CK_MECHANISM mechanism{CKM_EC_EDWARDS_KEY_PAIR_GEN};
    std::array<CK_OBJECT_HANDLE, 2> made{};
    DIME_RETURN_IF_ERROR(Run([&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      // A failed attempt may have made a pair all the same, so each has an ID of its own.
      std::ranges::copy(drip::RandomBytes(id.size()), id.begin());
      return Checked(api_->C_GenerateKeyPair(session_, &mechanism, open.data(), open.size(),
                                             secret.data(), secret.size(), &made[0], &made[1]),
                     "C_GenerateKeyPair");
    }));
    return id;
  }

  // Returns the ID of the pair with this public key, which is empty if there is none.
  absl::StatusOr<drip::Bytes> IdOf(const drip::PublicKey& key) {
    // Some tokens put the two bytes of a DER OCTET STRING in front.
    std::array<uint8_t, 2 + sizeof(key)> point = {0x04, sizeof(key)};
    std::ranges::copy(key, point.begin() + 2);
    drip::Bytes id;
    DIME_RETURN_IF_ERROR(Run([&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      for (const size_t skipped : {0, 2}) {
        DIME_ASSIGN_OR_RETURN(
            const auto object,
            Search(CKO_PUBLIC_KEY, {CKA_EC_POINT, &point[skipped], point.size() - skipped}));
        if (!object) continue;
        std::array<uint8_t, 64> found{};
        CK_ATTRIBUTE attribute = Attribute(CKA_ID, found);
        DIME_RETURN_IF_ERROR(Checked(api_->C_GetAttributeValue(session_, *object, &attribute, 1),
                                     "C_GetAttributeValue"));
        id.assign(found.begin(), found.begin() + std::min(attribute.ulValueLen, found.size()));
      }
      return absl::OkStatus();
    }));
    return id;
  }

  absl::StatusOr<drip::PublicKey> PublicKeyOf(const drip::Bytes& id) {
    std::array<uint8_t, 64> point{};
    CK_ATTRIBUTE attribute{};
    DIME_RETURN_IF_ERROR(Run([&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      attribute = Attribute(CKA_EC_POINT, point);
      DIME_ASSIGN_OR_RETURN(const CK_OBJECT_HANDLE key, Find(CKO_PUBLIC_KEY, id));
      return Checked(api_->C_GetAttributeValue(session_, key, &attribute, 1),
                     "C_GetAttributeValue");
    }));
    // Some tokens put the two bytes of a DER OCTET STRING in front.
    const drip::ByteView bytes =
        drip::ByteView(point).first(std::min<size_t>(attribute.ulValueLen, point.size()));
    return drip::ToArray<sizeof(drip::PublicKey)>(
        bytes.size() == sizeof(drip::PublicKey) + 2 ? bytes.subspan(2) : bytes);
  }

  absl::StatusOr<drip::Signature> Sign(const drip::Bytes& id, drip::Bytes message) {
    drip::Signature signature{};
    DIME_RETURN_IF_ERROR(Run([&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      if (!private_keys_.contains(id)) {
        DIME_ASSIGN_OR_RETURN(private_keys_[id], Find(CKO_PRIVATE_KEY, id));
      }
      CK_MECHANISM mechanism{CKM_EDDSA};
      CK_ULONG size = signature.size();
      DIME_RETURN_IF_ERROR(
          Checked(api_->C_SignInit(session_, &mechanism, private_keys_[id]), "C_SignInit"));
      return Checked(
          api_->C_Sign(session_, message.data(), message.size(), signature.data(), &size),
          "C_Sign");
    }));
    return signature;
  }

 private:
  template <typename Work>
  absl::Status Run(Work work) {
    const MutexLock lock(mutex_);
    DIME_RETURN_IF_ERROR(pin_refusal_);
    if (session_ != CK_INVALID_HANDLE && work().ok()) return absl::OkStatus();
    session_ = CK_INVALID_HANDLE;
    private_keys_.clear();
    absl::Status status = LogIn();
    if (status.ok()) return work();
    session_ = CK_INVALID_HANDLE;
    if (ErrorReasonOf(status) == kPinRefused) pin_refusal_ = status;
    return status;
  }

  absl::Status LogIn() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    // Some modules notice a token that has come back only when they start.
    api_->C_Finalize(nullptr);
    CK_C_INITIALIZE_ARGS arguments{.flags = CKF_OS_LOCKING_OK};
    DIME_RETURN_IF_ERROR(Checked(api_->C_Initialize(&arguments), "C_Initialize"));
    std::array<CK_SLOT_ID, 256> slots{};
    CK_ULONG count = slots.size();
    DIME_RETURN_IF_ERROR(
        Checked(api_->C_GetSlotList(CK_TRUE, slots.data(), &count), "C_GetSlotList"));
    for (const CK_SLOT_ID slot : std::span(slots).first(count)) {
      CK_TOKEN_INFO info{};
      if (api_->C_GetTokenInfo(slot, &info) != CKR_OK ||
          absl::StripTrailingAsciiWhitespace(AbslView(drip::AsText(info.label))) !=
              options_.token) {
        continue;
      }
      // A supervisor that restarts us with a wrong PIN must not use up the last attempt.
      if ((info.flags & CKF_USER_PIN_FINAL_TRY) != 0) {
        return PinRefusal(
            "one more wrong PIN would lock the token, so log in once with its own tool");
      }
      DIME_RETURN_IF_ERROR(Checked(api_->C_OpenSession(slot, CKF_SERIAL_SESSION | CKF_RW_SESSION,
                                                       nullptr, nullptr, &session_),
                                   "C_OpenSession"));
      drip::Bytes pin = drip::ToBytes(drip::AsBytes(options_.pin));
      return CheckedLogin(api_->C_Login(session_, CKU_USER, pin.data(), pin.size()));
    }
    return absl::UnavailableError(
        Cat("PKCS#11: there is no token labelled '", options_.token, "'"));
  }

  absl::StatusOr<std::optional<CK_OBJECT_HANDLE>> Search(CK_OBJECT_CLASS kind,
                                                         CK_ATTRIBUTE attribute) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    std::array wanted = {Attribute(CKA_CLASS, kind), attribute};
    CK_OBJECT_HANDLE object = CK_INVALID_HANDLE;
    CK_ULONG count = 0;
    DIME_RETURN_IF_ERROR(Checked(api_->C_FindObjectsInit(session_, wanted.data(), wanted.size()),
                                 "C_FindObjectsInit"));
    const CK_RV result = api_->C_FindObjects(session_, &object, 1, &count);
    api_->C_FindObjectsFinal(session_);
    DIME_RETURN_IF_ERROR(Checked(result, "C_FindObjects"));
    return count == 0 ? std::nullopt : std::optional(object);
  }

  absl::StatusOr<CK_OBJECT_HANDLE> Find(CK_OBJECT_CLASS kind, drip::Bytes id) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    DIME_ASSIGN_OR_RETURN(const auto object, Search(kind, {CKA_ID, id.data(), id.size()}));
    if (object) return *object;
    return absl::InternalError(Cat("PKCS#11: the token has no key ", drip::ToHex(id)));
  }

  const Pkcs11Options options_;
  CK_FUNCTION_LIST* api_ = nullptr;
  Mutex mutex_;
  absl::Status pin_refusal_ ABSL_GUARDED_BY(mutex_);
  CK_SESSION_HANDLE session_ ABSL_GUARDED_BY(mutex_) = CK_INVALID_HANDLE;
  std::map<drip::Bytes, CK_OBJECT_HANDLE> private_keys_ ABSL_GUARDED_BY(mutex_);
};

class TokenKey final : public drip::Signer {
 public:
  TokenKey(std::shared_ptr<Token> token, drip::Bytes id, const drip::PublicKey& key)
      : token_(std::move(token)), id_(std::move(id)), key_(key) {}

  const drip::PublicKey& public_key() const override { return key_; }
  absl::StatusOr<drip::Signature> Sign(drip::ByteView message) const override {
    return token_->Sign(id_, drip::ToBytes(message));
  }

 private:
  const std::shared_ptr<Token> token_;
  const drip::Bytes id_;
  const drip::PublicKey key_;
};

class Pkcs11Backend final : public KeyBackend {
 public:
  explicit Pkcs11Backend(std::shared_ptr<Token> token) : token_(std::move(token)) {}

  std::string_view scheme() const override { return "pkcs11:"; }

  absl::StatusOr<std::string> Generate() override {
    DIME_ASSIGN_OR_RETURN(const drip::Bytes id, token_->Generate());
    return drip::ToHex(id);
  }

  absl::StatusOr<SignerPtr> Open(const std::string& hex) override {
    DIME_ASSIGN_OR_RETURN(const drip::Bytes id, drip::FromHex(hex));
    DIME_ASSIGN_OR_RETURN(const drip::PublicKey key, token_->PublicKeyOf(id));
    return std::make_shared<const TokenKey>(token_, id, key);
  }

  absl::StatusOr<SignerPtr> Find(const drip::PublicKey& key) override {
    DIME_ASSIGN_OR_RETURN(const drip::Bytes id, token_->IdOf(key));
    if (id.empty()) return nullptr;
    return std::make_shared<const TokenKey>(token_, id, key);
  }

  absl::Status Check() override { return token_->Check(); }

 private:
  const std::shared_ptr<Token> token_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<KeyBackend>> OpenPkcs11(const Pkcs11Options& options) {
  auto token = std::make_shared<Token>(options);
  DIME_RETURN_IF_ERROR(token->Load());
  return std::make_unique<Pkcs11Backend>(std::move(token));
}

}  // namespace dime::registry
