package dime.observer;

import java.time.Instant;
import java.util.Objects;

/** What a radio has heard. Each setter returns the frame, and null means unknown. */
public final class Frame {
  /** The forms of {@code <dime/observer.h>}, in their order. */
  public enum Form { MESSAGE, SERVICE_DATA, ADVERTISING_DATA, WIFI_ELEMENT, WIFI_FRAME }

  /** The transports of {@code <dime/observer.h>}, in their order. */
  public enum Transport { UNKNOWN, BT4, BT5, WIFI_BEACON, WIFI_NAN, ADSB, ADSB_OVERLAY }

  final String address;
  final Form form;
  final byte[] data;
  double[] position;
  private Instant time;
  private Transport transport;
  private Integer counter;
  private Integer rssiDbm;
  private String receiver;
  private boolean timeGuessed;
  private boolean repacked;

  /** The address is the sender's, like "C2:00:00:00:00:01". A Wi-Fi frame needs none. */
  public Frame(String address, Form form, byte[] data) {
    this.address = address;
    this.form = Objects.requireNonNull(form, "form");
    this.data = Objects.requireNonNull(data, "data");
  }

  /** Sets where it was heard, in place of the observer's own position. */
  public Frame setPosition(double latitude, double longitude) {
    position = new double[] {latitude, longitude};
    return this;
  }

  public Instant getTime() {
    return time;
  }

  /** Sets when it was heard. The default is the observer's time. */
  public Frame setTime(Instant time) {
    this.time = time;
    return this;
  }

  public Transport getTransport() {
    return transport;
  }

  /** Sets the radio that carried it. */
  public Frame setTransport(Transport transport) {
    this.transport = transport;
    return this;
  }

  public Integer getCounter() {
    return counter;
  }

  /** Sets the message counter, for the form MESSAGE. */
  public Frame setCounter(Integer counter) {
    this.counter = counter;
    return this;
  }

  public Integer getRssiDbm() {
    return rssiDbm;
  }

  /** Sets the signal strength. */
  public Frame setRssiDbm(Integer rssiDbm) {
    this.rssiDbm = rssiDbm;
    return this;
  }

  public String getReceiver() {
    return receiver;
  }

  /** Sets a name that tells several radios apart. */
  public Frame setReceiver(String receiver) {
    this.receiver = receiver;
    return this;
  }

  public boolean isTimeGuessed() {
    return timeGuessed;
  }

  /** Says that it may have been heard much earlier, as in a cached scan. */
  public Frame setTimeGuessed(boolean timeGuessed) {
    this.timeGuessed = timeGuessed;
    return this;
  }

  public boolean isRepacked() {
    return repacked;
  }

  /** Says that the receiver may have made the pack itself. */
  public Frame setRepacked(boolean repacked) {
    this.repacked = repacked;
    return this;
  }
}
