// Takes the steps that tests/e2e/observer_scenarios.py makes, and returns each list of results.
export async function judge(createObserver, steps) {
  const observer = await createObserver();
  const lists = [];
  for (const [step, value] of steps) {
    if (step === "anchors") observer.setAnchors(value);
    if (step === "trusted") observer.setTrusted(value.split("\n"));
    if (step === "endorsement") observer.addEndorsement(value);
    if (step === "frame") observer.play(value);
    if (step === "finish") observer.finish();
    if (step === "list") lists.push({ senders: observer.senders(), aircraft: observer.aircraft() });
  }
  return lists;
}
