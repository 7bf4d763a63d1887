package dime.observer;

/** A refusal by an {@link Observer}. It is unchecked, as Kotlin expects. */
public final class ObserverException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** The errors of {@code <dime/observer.h>}, in their order. */
  public enum Code { INVALID, NOT_FOUND, OUT_OF_TIME, TOO_LARGE, FAILED }

  private final Code code;

  ObserverException(Code code, String message) {
    super(message);
    this.code = code;
  }

  public Code getCode() {
    return code;
  }
}
