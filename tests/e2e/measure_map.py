"""The benchmark `map`: how long Chromium takes from a click on a row to its details."""
import contextlib
import time

from browser import Browser
from stack import Stack, eventually

AIRCRAFT = 5000
CLICKS = 40
# It runs from the click's own time until the frame after the details have been put into the page.
TIMER = """
window.delays = [];
document.addEventListener("click", (click) => {
  const key = click.target.closest(".row").dataset.key;
  const body = document.getElementById("details-body");
  const observer = new MutationObserver(() => {
    if (!body.textContent.includes(key)) return;
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => delays.push(performance.now() - click.timeStamp)));
  });
  observer.observe(body, { childList: true, subtree: true });
}, true);
"""


def main():
    with contextlib.ExitStack() as cleanups:
        stack = Stack(cleanups.callback)
        stack.start_postgres()
        stack.start_registry()
        stack.dime("authority", "create", "16000-1", "--parents")
        stack.anchors.write_text(stack.run("dime", "authority", "get", "0-0", "--root").stdout)
        stack.start_verifier("--trust-bundle", f"http://{stack.rdap}/trust-bundle")
        stack.spawn("dime", "simulate", "--live", "--schedule=extended", "--receivers=1",
                    "--loss=0", f"--aircraft={AIRCRAFT}", "--forgers=0", "--replayers=0",
                    "--unsigned=0").wait_for("Verified")
        browser = Browser(cleanups.callback)
        browser.driver.get(f"{stack.env['DIME_HTTP']}/#token={stack.env['DIME_TOKEN']}")
        eventually(lambda: ["Verified", str(AIRCRAFT)]
                   in [text.split() for text in browser.texts("#filters button")])
        browser.script(TIMER)
        for click in range(CLICKS):
            box = browser.script("return document.querySelectorAll('.row')[arguments[0]]"
                                 ".getBoundingClientRect().toJSON()", click % 4)
            browser.click_at(box["x"] + 100, box["y"] + 20)
            eventually(lambda: browser.script("return delays.length") > click)
            time.sleep(0.37)
        delays = sorted(browser.script("return delays"))
        print(f"from a click to its details, among {AIRCRAFT} aircraft: {delays[CLICKS // 2]:.0f} "
              f"ms at p50 (target 200), and {delays[-1]:.0f} ms at most")


if __name__ == "__main__":
    main()
