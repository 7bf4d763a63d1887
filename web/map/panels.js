// The panels that take the place of the list, one at a time.
import { byId } from "../common/dom.js";

/**
 * @param {"history" | "alerts"} name
 * @param {boolean} isOpen
 */
export function showPanel(name, isOpen) {
  for (const panel of ["history", "alerts"]) {
    byId(panel).hidden = !isOpen || panel !== name;
    byId(`open-${panel}`).ariaExpanded = String(!byId(panel).hidden);
  }
  document.querySelector("main")?.classList.toggle("with-panel", isOpen);
  byId(isOpen ? name : `open-${name}`).focus();
}
