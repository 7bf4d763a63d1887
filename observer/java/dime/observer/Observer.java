package dime.observer;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.StringJoiner;
import java.util.function.ToIntFunction;

/**
 * Judges drone Remote ID on the device. {@code <dime/observer.h>} describes each method.
 *
 * <p>Results are the JSON of the verifier's HTTP API, so any JSON library can read them. A refusal
 * is an {@link ObserverException}. Any thread may call, and calls take turns. Close the observer to
 * free its memory.
 */
public final class Observer implements AutoCloseable {
  public static final long DEFAULT_MEMORY = 64L << 20;

  private static final int DONE = 1;
  private static final int NOT_FOUND = -2;
  private static final int HAS_COUNTER = 1;
  private static final int HAS_RSSI = 2;
  private static final int HAS_POSITION = 4;
  private static final int TIME_IS_GUESS = 8;
  private static final int MAY_BE_REPACKED = 16;
  private static final String TOKEN_FIELD = "],\"next_page_token\":\"";

  private long handle;

  public Observer() {
    this(DEFAULT_MEMORY);
  }

  public Observer(long maxBytes) {
    handle = Native.create(maxBytes);
    if (handle == 0) {
      throw new IllegalArgumentException("maxBytes: it must be at least 8 MiB, not " + maxBytes);
    }
  }

  public static String getVersion() {
    return new String(Native.version(), UTF_8);
  }

  @Override
  public synchronized void close() {
    Native.free(handle);
    handle = 0;
  }

  public synchronized void setAnchors(byte[] file) {
    check(Native.setAnchors(handle(), Objects.requireNonNull(file)));
  }

  public synchronized void setTrusted(List<String> dets) {
    check(Native.setTrusted(handle(), String.join("\n", dets).getBytes(UTF_8)));
  }

  public synchronized void addBundle(String source, byte[] bundle) {
    check(Native.addBundle(handle(), textOf(source), Objects.requireNonNull(bundle)));
  }

  /** Returns all that a source's bundles have given, as one bundle to store for the next start. */
  public synchronized byte[] getBundle(String source) {
    byte[][] bundle = new byte[1][];
    check(Native.getBundle(handle(), textOf(source), bundle));
    return bundle[0];
  }

  public synchronized void setTime(Instant time) {
    check(Native.setTime(handle(), microsecondsOf(Objects.requireNonNull(time))));
  }

  public synchronized void setPosition(double latitude, double longitude) {
    check(Native.setPosition(handle(), latitude, longitude));
  }

  public synchronized void hear(Frame frame) {
    Integer counter = frame.getCounter();
    Integer rssi = frame.getRssiDbm();
    double[] position = frame.position != null ? frame.position : new double[2];
    int flags = (counter != null ? HAS_COUNTER : 0) | (rssi != null ? HAS_RSSI : 0)
        | (frame.position != null ? HAS_POSITION : 0) | (frame.isTimeGuessed() ? TIME_IS_GUESS : 0)
        | (frame.isRepacked() ? MAY_BE_REPACKED : 0);
    check(Native.hear(handle(), microsecondsOf(frame.getTime()), position[0], position[1],
        textOf(frame.address), textOf(frame.getReceiver()),
        frame.getTransport() != null ? frame.getTransport().ordinal() : 0, flags,
        counter != null ? counter : 0, rssi != null ? rssi : 0, frame.form.ordinal(), frame.data));
  }

  /** Reports where a sender or an aircraft is now. */
  public void addSighting(String name, double latitude, double longitude, double radiusM) {
    addSighting(name, latitude, longitude, radiusM, null);
  }

  public synchronized void addSighting(
      String name, double latitude, double longitude, double radiusM, Instant time) {
    check(Native.addSighting(
        handle(), textOf(name), microsecondsOf(time), latitude, longitude, radiusM));
  }

  public synchronized void finish() {
    check(Native.finish(handle()));
  }

  /** Returns what has changed since the last call. Each element is a WatchTargetsResponse. */
  public synchronized List<String> takeChanges() {
    return takeAll(json -> Native.nextChanges(handle(), json));
  }

  /** Returns the look-ups that would help. Each element is a ValidateChainRequest. */
  public synchronized List<String> takeLookups() {
    return takeAll(json -> Native.nextLookup(handle(), json));
  }

  /** Returns a JSON array of every Target. */
  public String getTargets() {
    return list(0);
  }

  /** Returns a JSON array of every Aircraft. */
  public String getAircraft() {
    return list(1);
  }

  /** Returns a JSON array of every Sender. */
  public String getSenders() {
    return list(2);
  }

  /** Returns the Sender or Aircraft with a target's name, or null if it is not being observed. */
  public synchronized String get(String name) {
    byte[][] json = new byte[1][];
    int code = Native.get(handle(), textOf(name), json);
    if (code == NOT_FOUND) {
      return null;
    }
    check(code);
    return new String(json[0], UTF_8);
  }

  public synchronized void addEndorsement(byte[] data) {
    check(Native.addEndorsement(handle(), Objects.requireNonNull(data)));
  }

  public synchronized void addCertificate(byte[] data) {
    check(Native.addCertificate(handle(), Objects.requireNonNull(data)));
  }

  public synchronized void addRevocation(String det) {
    check(Native.addRevocation(handle(), textOf(det)));
  }

  private long handle() {
    if (handle == 0) {
      throw new IllegalStateException("the observer is closed");
    }
    return handle;
  }

  private int check(int code) {
    if (code < 0) {
      throw new ObserverException(
          ObserverException.Code.values()[-code - 1], new String(Native.error(handle), UTF_8));
    }
    return code;
  }

  private List<String> takeAll(ToIntFunction<byte[][]> next) {
    List<String> all = new ArrayList<>();
    for (byte[][] json = new byte[1][]; check(next.applyAsInt(json)) != DONE;) {
      all.add(new String(json[0], UTF_8));
    }
    return all;
  }

  // Java has no JSON reader of its own. A page is one array and then its token, so it is cut there.
  private synchronized String list(int what) {
    StringJoiner items = new StringJoiner(",", "[", "]");
    String token = "";
    do {
      byte[][] json = new byte[1][];
      check(Native.list(handle(), what, textOf(token), json));
      String page = new String(json[0], UTF_8);
      int end = page.lastIndexOf(TOKEN_FIELD);
      items.add(page.substring(page.indexOf('[') + 1, end));
      int start = end + TOKEN_FIELD.length();
      token = page.substring(start, page.indexOf('"', start));
    } while (!token.isEmpty());
    return items.toString();
  }

  private static byte[] textOf(String text) {
    if (text != null && text.indexOf('\0') >= 0) {
      throw new ObserverException(ObserverException.Code.INVALID, "the text holds a NUL");
    }
    return text != null ? (text + '\0').getBytes(UTF_8) : null;
  }

  // The library takes 0 for now, and refuses a time after 9999 or before 2019.
  private static long microsecondsOf(Instant time) {
    if (time == null) {
      return 0;
    }
    long seconds = Math.max(1, Math.min(time.getEpochSecond(), Long.MAX_VALUE / 2_000_000));
    return seconds * 1_000_000 + time.getNano() / 1000;
  }
}
