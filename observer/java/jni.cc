// The native methods of dime.observer.Native. Text crosses as UTF-8 bytes that end in a NUL.
#include <jni.h>

#include <cstring>

#include "observer/observer.h"

namespace {

// Borrows the content of a Java array, which may be null.
class Bytes {
 public:
  Bytes(JNIEnv* env, jbyteArray array)
      : env_(env),
        array_(array),
        data_(array != nullptr && env->ExceptionCheck() == JNI_FALSE
                  ? env->GetByteArrayElements(array, nullptr)
                  : nullptr) {}
  Bytes(const Bytes&) = delete;
  Bytes& operator=(const Bytes&) = delete;
  ~Bytes() {
    if (data_ != nullptr) env_->ReleaseByteArrayElements(array_, data_, JNI_ABORT);
  }

  const char* data() const { return reinterpret_cast<const char*>(data_); }
  size_t size() const { return data_ != nullptr ? env_->GetArrayLength(array_) : 0; }

 private:
  JNIEnv* const env_;
  jbyteArray array_;
  jbyte* const data_;
};

dime_observer* At(jlong handle) {
  // NOLINTNEXTLINE(performance-no-int-to-ptr): Java has no other place for a pointer.
  return reinterpret_cast<dime_observer*>(handle);
}

jbyteArray ToJava(JNIEnv* env, const void* data, size_t size) {
  jbyteArray array = env->NewByteArray(static_cast<jsize>(size));
  if (array != nullptr)
    env->SetByteArrayRegion(array, 0, static_cast<jsize>(size), static_cast<const jbyte*>(data));
  return array;
}

jbyteArray ToJava(JNIEnv* env, const char* text) { return ToJava(env, text, std::strlen(text)); }

// Runs a function that returns JSON, and puts that into the first element of `out`.
template <typename Function>
jint WithJson(JNIEnv* env, jobjectArray out, Function function) {
  const char* json = nullptr;
  const int code = function(&json);
  if (jbyteArray array = json != nullptr ? ToJava(env, json) : nullptr)
    env->SetObjectArrayElement(out, 0, array);
  return code;
}

using BytesFunction = int (*)(dime_observer*, const void*, size_t);
jint WithBytes(JNIEnv* env, jlong handle, jbyteArray array, BytesFunction function) {
  const Bytes bytes(env, array);
  return function(At(handle), bytes.data(), bytes.size());
}

}  // namespace

#define DIME_NATIVE(Result, name, ...)                                  \
  extern "C" JNIEXPORT Result JNICALL Java_dime_observer_Native_##name( \
      [[maybe_unused]] JNIEnv* env, jclass __VA_OPT__(, ) __VA_ARGS__)

DIME_NATIVE(jbyteArray, version) { return ToJava(env, dime_observer_version()); }

DIME_NATIVE(jlong, create, jlong max_bytes) {
  const bool fits = max_bytes >= 0 && static_cast<uint64_t>(max_bytes) <= SIZE_MAX;
  return fits ? reinterpret_cast<jlong>(dime_observer_new(max_bytes)) : 0;
}

DIME_NATIVE(void, free, jlong handle) { dime_observer_free(At(handle)); }

DIME_NATIVE(jbyteArray, error, jlong handle) {
  return ToJava(env, dime_observer_error(At(handle)));
}

DIME_NATIVE(jint, setAnchors, jlong handle, jbyteArray file) {
  return WithBytes(env, handle, file, dime_observer_set_anchors);
}

DIME_NATIVE(jint, setTrusted, jlong handle, jbyteArray file) {
  return WithBytes(env, handle, file, dime_observer_set_trusted);
}

DIME_NATIVE(jint, addBundle, jlong handle, jbyteArray source, jbyteArray bundle) {
  const Bytes name(env, source);
  const Bytes bytes(env, bundle);
  return dime_observer_add_bundle(At(handle), name.data(), bytes.data(), bytes.size());
}

DIME_NATIVE(jint, getBundle, jlong handle, jbyteArray source, jobjectArray out) {
  const void* bundle = nullptr;
  size_t size = 0;
  const int code = dime_observer_get_bundle(At(handle), Bytes(env, source).data(), &bundle, &size);
  if (jbyteArray array = code == DIME_OK ? ToJava(env, bundle, size) : nullptr)
    env->SetObjectArrayElement(out, 0, array);
  return code;
}

DIME_NATIVE(jint, setTime, jlong handle, jlong time) {
  return dime_observer_set_time(At(handle), time);
}

DIME_NATIVE(jint, setPosition, jlong handle, jdouble latitude, jdouble longitude) {
  return dime_observer_set_position(At(handle), latitude, longitude);
}

DIME_NATIVE(jint, hear, jlong handle, jlong time, jdouble latitude, jdouble longitude,
            jbyteArray address, jbyteArray receiver, jint transport, jint flags, jint counter,
            jint rssi_dbm, jint form, jbyteArray data) {
  const Bytes address_text(env, address);
  const Bytes receiver_text(env, receiver);
  const Bytes bytes(env, data);
  const dime_reception reception{time,
                                 latitude,
                                 longitude,
                                 address_text.data(),
                                 receiver_text.data(),
                                 transport,
                                 static_cast<uint32_t>(flags),
                                 counter,
                                 rssi_dbm};
  return dime_observer_hear(At(handle), &reception, form, bytes.data(), bytes.size());
}

DIME_NATIVE(jint, addSighting, jlong handle, jbyteArray name, jlong time, jdouble latitude,
            jdouble longitude, jdouble radius_m) {
  return dime_observer_add_sighting(At(handle), Bytes(env, name).data(), time, latitude, longitude,
                                    radius_m);
}

DIME_NATIVE(jint, finish, jlong handle) { return dime_observer_finish(At(handle)); }

DIME_NATIVE(jint, nextChanges, jlong handle, jobjectArray out) {
  return WithJson(env, out,
                  [&](const char** json) { return dime_observer_next_changes(At(handle), json); });
}

DIME_NATIVE(jint, list, jlong handle, jint what, jbyteArray page_token, jobjectArray out) {
  return WithJson(env, out, [&](const char** json) {
    return dime_observer_list(At(handle), what, Bytes(env, page_token).data(), json);
  });
}

DIME_NATIVE(jint, get, jlong handle, jbyteArray name, jobjectArray out) {
  return WithJson(env, out, [&](const char** json) {
    return dime_observer_get(At(handle), Bytes(env, name).data(), json);
  });
}

DIME_NATIVE(jint, nextLookup, jlong handle, jobjectArray out) {
  return WithJson(env, out,
                  [&](const char** json) { return dime_observer_next_lookup(At(handle), json); });
}

DIME_NATIVE(jint, addEndorsement, jlong handle, jbyteArray data) {
  return WithBytes(env, handle, data, dime_observer_add_endorsement);
}

DIME_NATIVE(jint, addCertificate, jlong handle, jbyteArray data) {
  return WithBytes(env, handle, data, dime_observer_add_certificate);
}

DIME_NATIVE(jint, addRevocation, jlong handle, jbyteArray det) {
  return dime_observer_add_revocation(At(handle), Bytes(env, det).data());
}
