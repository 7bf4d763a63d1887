import { byId, counted, element, reconcile } from "../common/dom.js";

/** @type {Record<string, string | undefined>} What is wrong, if anything. */
export const HEALTH = {
  RECEIVER_HEALTH_SILENT: "silent",
  RECEIVER_HEALTH_UNTIMELY: "wrong clock",
  RECEIVER_HEALTH_CLOCK: "clock disagrees",
  RECEIVER_HEALTH_POSITION: "position disagrees",
};

/** @param {Receiver[] | undefined} receivers It is undefined while the verifier does not answer. */
export function showReceivers(receivers) {
  if (!receivers) {
    reconcile(byId("receivers-summary"), [element("span", "bad", "Receivers: not known")]);
    return reconcile(byId("receiver-list"), []);
  }
  const troubled = receivers.filter((receiver) => HEALTH[receiver.health]);
  const health =
    troubled.length > 0
      ? element("span", "bad", `, ${troubled.length} in trouble`)
      : receivers.length > 0 && ", all healthy";
  reconcile(byId("receivers-summary"), [element("span", "", counted(receivers.length, "receiver"), health)]);
  reconcile(
    byId("receiver-list"),
    [...new Set([...troubled, ...receivers])].map((receiver) => {
      const trouble = HEALTH[receiver.health];
      const note = trouble ?? `healthy, ${counted(Number(receiver.accepted_count), "frame")}`;
      return element("li", "", receiver.receiver, element("span", trouble ? "bad" : "quiet", note));
    }),
  );
}
