import dime.observer.Frame;
import dime.observer.Observer;
import dime.observer.ObserverException;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Scanner;

/** Reads the steps that tests/e2e/observer_scenarios.py writes, and prints the results. */
public class Judge {
  public static void main(String[] arguments) {
    Scanner steps = new Scanner(System.in).useLocale(Locale.ROOT);
    Observer observer = new Observer();
    while (steps.hasNext()) {
      String step = steps.next();
      byte[] data = HexFormat.of().parseHex(steps.next());
      try {
        switch (step) {
          case "anchors" -> observer.setAnchors(data);
          case "trusted" -> observer.setTrusted(List.of(text(data).split("\n")));
          case "bundle" -> observer.addBundle("registry", data);
          case "endorsement" -> observer.addEndorsement(data);
          case "certificate" -> observer.addCertificate(data);
          case "revocation" -> observer.addRevocation(text(data));
          case "sighting" -> observer.addSighting(text(data), 10, 10, 50);
          case "position" -> observer.setPosition(data[0], data[1]);
          case "finish" -> observer.finish();
          case "close" -> observer.close();
          case "get" -> System.out.println(observer.get(text(data)));
          case "changes" -> System.out.println(observer.takeChanges());
          case "lookups" -> System.out.println(observer.takeLookups());
          case "frame" -> hear(steps, data, observer);
          default -> System.out.printf(
              "{\"senders\":%s,\"aircraft\":%s}%n", observer.getSenders(), observer.getAircraft());
        }
      } catch (ObserverException refusal) {
        System.out.printf("\"%s\"%n", refusal.getCode());
      } catch (IllegalStateException refusal) {
        System.out.printf("\"%s\"%n", refusal.getMessage());
      }
    }
  }

  private static String text(byte[] data) {
    return new String(data, StandardCharsets.UTF_8);
  }

  private static void hear(Scanner steps, byte[] data, Observer observer) {
    observer.setTime(Instant.EPOCH.plus(steps.nextLong(), ChronoUnit.MICROS));
    Frame frame = new Frame(steps.next(), Frame.Form.MESSAGE, data)
        .setReceiver(steps.next())
        .setTransport(Frame.Transport.values()[steps.nextInt()]);
    int flags = steps.nextInt();
    int counter = steps.nextInt();
    frame.setPosition(steps.nextDouble(), steps.nextDouble());
    observer.hear(frame.setCounter((flags & 1) != 0 ? counter : null).setTimeGuessed((flags & 8) != 0));
  }
}
