package dime.observer;

/** The functions of {@code <dime/observer.h>}. Each {@code json} is an array for one result. */
final class Native {
  static {
    System.loadLibrary("dime-observer-jni");
  }

  private Native() {}

  static native byte[] version();

  static native long create(long maxBytes);

  static native void free(long handle);

  static native byte[] error(long handle);

  static native int setAnchors(long handle, byte[] file);

  static native int setTrusted(long handle, byte[] file);

  static native int addBundle(long handle, byte[] source, byte[] bundle);

  static native int getBundle(long handle, byte[] source, byte[][] bundle);

  static native int setTime(long handle, long time);

  static native int setPosition(long handle, double latitude, double longitude);

  static native int hear(long handle, long time, double latitude, double longitude, byte[] address,
      byte[] receiver, int transport, int flags, int counter, int rssiDbm, int form, byte[] data);

  static native int addSighting(
      long handle, byte[] name, long time, double latitude, double longitude, double radiusM);

  static native int finish(long handle);

  static native int nextChanges(long handle, byte[][] json);

  static native int list(long handle, int what, byte[] pageToken, byte[][] json);

  static native int get(long handle, byte[] name, byte[][] json);

  static native int nextLookup(long handle, byte[][] json);

  static native int addEndorsement(long handle, byte[] data);

  static native int addCertificate(long handle, byte[] data);

  static native int addRevocation(long handle, byte[] det);
}
