// The C interface: it checks pointers, turns statuses into codes, and lets no exception out.
#include "observer/observer.h"

#include "observer/changes.h"
#include "observer/inputs.h"
#include "observer/lookups.h"

struct dime_observer {
  explicit dime_observer(size_t max_bytes) : inputs({max_bytes}) {}

  dime::observer::Results results() { return {inputs.airspace(), inputs.policy()}; }

  dime::observer::Inputs inputs;
  dime::observer::Changes changes;
  dime::observer::Lookups lookups;
  std::string json;
  dime::drip::Bytes bundle;
  std::string message;
  const char* error = "";
};

namespace dime::observer {
namespace {

#ifdef __EMSCRIPTEN__
// web/dime-observer/index.js writes this structure itself.
static_assert(sizeof(dime_reception) == 48 && offsetof(dime_reception, transport) == 32);
#endif

int CodeOf(const absl::Status& status) {
  if (absl::IsNotFound(status)) return DIME_NOT_FOUND;
  if (absl::IsOutOfRange(status)) return DIME_OUT_OF_TIME;
  return absl::IsResourceExhausted(status) ? DIME_TOO_LARGE : DIME_INVALID;
}

// Runs `work`, which returns a status, and keeps the cause of a failure.
template <typename Work>
int Run(dime_observer* observer, Work work) noexcept {
  if (observer == nullptr) return DIME_INVALID;
  try {
    const absl::Status status = work();
    if (status.ok()) {
      observer->error = "";
      return DIME_OK;
    }
    observer->error = (observer->message = MessageOf(status)).c_str();
    return CodeOf(status);
  } catch (const std::bad_alloc&) {
    observer->error = "the system has no memory left";
  } catch (...) {
    observer->error = "the library has a fault";
  }
  // The work may have stopped half-way.
  observer->inputs.StartAfresh();
  observer->changes.GiveAllAgain();
  return DIME_FAILED;
}

template <typename Work>
int WithBytes(dime_observer* observer, const void* data, size_t size, Work work) noexcept {
  return Run(observer, [&] {
    if (data == nullptr && size > 0) return Invalid("the data is NULL");
    return work(drip::ByteView(static_cast<const uint8_t*>(data), size));
  });
}

// `work` returns the JSON, or nothing if it is done.
template <typename Work>
int WithJson(dime_observer* observer, const char** json, Work work) noexcept {
  if (json != nullptr) *json = nullptr;
  const int code = Run(observer, [&] {
    if (json == nullptr) return Invalid("json: it is NULL");
    absl::StatusOr<std::optional<std::string>> made = work();
    if (made.ok() && *made) {
      observer->json.swap(**made);
      *json = observer->json.c_str();
    }
    return made.status();
  });
  return code == DIME_OK && *json == nullptr ? DIME_DONE : code;
}

std::string_view TextAt(const char* text) { return text != nullptr ? text : ""; }

}  // namespace
}  // namespace dime::observer

using dime::drip::ByteView;
using dime::observer::Run;
using dime::observer::TextAt;
using dime::observer::WithBytes;
using dime::observer::WithJson;

const char* dime_observer_version() { return DIME_VERSION; }

dime_observer* dime_observer_new(size_t max_bytes) {
  try {
    return max_bytes >= DIME_LEAST_MEMORY ? new dime_observer(max_bytes) : nullptr;
  } catch (...) {
    return nullptr;
  }
}

void dime_observer_free(dime_observer* observer) { delete observer; }

const char* dime_observer_error(const dime_observer* observer) {
  return observer != nullptr ? observer->error : "the observer is NULL";
}

int dime_observer_set_anchors(dime_observer* observer, const void* file, size_t size) {
  return WithBytes(observer, file, size,
                   [&](ByteView bytes) { return observer->inputs.SetAnchors(bytes); });
}

int dime_observer_set_trusted(dime_observer* observer, const void* file, size_t size) {
  return WithBytes(observer, file, size,
                   [&](ByteView bytes) { return observer->inputs.SetTrusted(bytes); });
}

int dime_observer_add_bundle(dime_observer* observer, const char* source, const void* bundle,
                             size_t size) {
  return WithBytes(observer, bundle, size, [&](ByteView bytes) {
    return observer->inputs.AddBundle(std::string(TextAt(source)), bytes);
  });
}

int dime_observer_get_bundle(dime_observer* observer, const char* source, const void** bundle,
                             size_t* size) {
  return Run(observer, [&] {
    if (bundle == nullptr || size == nullptr) return dime::Invalid("bundle or size: it is NULL");
    DIME_ASSIGN_OR_RETURN(observer->bundle, observer->inputs.BundleOf(std::string(TextAt(source))));
    *bundle = observer->bundle.data();
    *size = observer->bundle.size();
    return absl::OkStatus();
  });
}

int dime_observer_set_time(dime_observer* observer, int64_t time) {
  return Run(observer, [&] { return observer->inputs.SetTime(time); });
}

int dime_observer_set_position(dime_observer* observer, double latitude, double longitude) {
  return Run(observer, [&] { return observer->inputs.SetPosition({latitude, longitude}); });
}

int dime_observer_hear(dime_observer* observer, const dime_reception* reception, int form,
                       const void* data, size_t size) {
  return WithBytes(observer, data, size, [&](ByteView bytes) {
    return reception != nullptr ? observer->inputs.Hear(*reception, form, bytes)
                                : dime::Invalid("reception: it is NULL");
  });
}

int dime_observer_add_sighting(dime_observer* observer, const char* name, int64_t time,
                               double latitude, double longitude, double radius_m) {
  return Run(observer, [&] {
    DIME_ASSIGN_OR_RETURN(const auto seen,
                          dime::At("name", dime::observer::ParseName(TextAt(name))));
    dime::drip::Sighting sighting{.position = {latitude, longitude}, .radius_m = radius_m};
    if (const auto* det = std::get_if<dime::drip::Det>(&seen)) sighting.aircraft = *det;
    if (const auto* address = std::get_if<dime::drip::Address>(&seen)) sighting.address = *address;
    return observer->inputs.AddSighting(time, sighting);
  });
}

int dime_observer_finish(dime_observer* observer) {
  return Run(observer, [&] {
    observer->inputs.Finish();
    return absl::OkStatus();
  });
}

int dime_observer_next_changes(dime_observer* observer, const char** json) {
  return WithJson(observer, json, [&] {
    return observer->changes.Next(observer->results(), observer->inputs.now());
  });
}

int dime_observer_list(dime_observer* observer, int what, const char* page_token,
                       const char** json) {
  return WithJson(observer, json,
                  [&] { return observer->results().List(what, TextAt(page_token)); });
}

int dime_observer_get(dime_observer* observer, const char* name, const char** json) {
  return WithJson(observer, json, [&] { return observer->results().Get(TextAt(name)); });
}

int dime_observer_next_lookup(dime_observer* observer, const char** json) {
  return WithJson(observer, json, [&] {
    return observer->lookups.Next(observer->inputs.airspace(), observer->inputs.now());
  });
}

int dime_observer_add_endorsement(dime_observer* observer, const void* data, size_t size) {
  return WithBytes(observer, data, size,
                   [&](ByteView bytes) { return observer->inputs.AddEndorsement(bytes); });
}

int dime_observer_add_certificate(dime_observer* observer, const void* data, size_t size) {
  return WithBytes(observer, data, size,
                   [&](ByteView bytes) { return observer->inputs.AddCertificate(bytes); });
}

int dime_observer_add_revocation(dime_observer* observer, const char* det) {
  return Run(observer, [&] {
    DIME_ASSIGN_OR_RETURN(const auto parsed, dime::At("det", dime::drip::Det::Parse(TextAt(det))));
    return observer->inputs.AddRevocation(parsed);
  });
}
