// usage: java Verify.java ANCHORS <FRAMES
// Each line of FRAMES has Unix seconds, an address, and a message or a pack in hex.
import dime.observer.Frame;
import dime.observer.Observer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.HexFormat;
import java.util.Scanner;

public class Verify {
  public static void main(String[] arguments) throws IOException {
    try (Observer observer = new Observer(); Scanner frames = new Scanner(System.in)) {
      observer.setAnchors(Files.readAllBytes(Path.of(arguments[0])));
      while (frames.hasNext()) {
        observer.setTime(Instant.ofEpochSecond(frames.nextLong()));
        String address = frames.next();
        observer.hear(new Frame(address, Frame.Form.MESSAGE, HexFormat.of().parseHex(frames.next())));
      }
      observer.finish();
      System.out.println(observer.getTargets());
    }
  }
}
