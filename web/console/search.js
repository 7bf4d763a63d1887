// A form of filters above the list that it finds. The browser's Back button returns to both.
import { element } from "../common/dom.js";
import { form, showError } from "./form.js";
import { pagedTable } from "./pager.js";
import { withQuery } from "./registry.js";

/**
 * @template Item
 * @param {string} address The page's, without a query.
 * @param {HTMLElement[]} fields
 * @param {(values: Record<string, string>) => import("./pager.js").Listing<Item>} listingFor
 * @param {string[]} [auditedFields] A search by one of these is audited, so it is kept out of the history and never repeated.
 */
export async function searchCard(address, fields, listingFor, auditedFields = []) {
  const results = element("div", "results");

  /**
   * @param {Record<string, string>} values
   * @param {{filter?: Record<string, string>, tokens?: string[]} | null} [earlier]
   */
  async function search(values, earlier) {
    const wanted = listingFor(values);
    // A page's token holds only with the very filter that it came from, times included.
    const filter = earlier?.filter ?? wanted.filter;
    const remember = (/** @type {string[]} */ tokens) =>
      history.replaceState(
        auditedFields.some((name) => values[name]) ? null : { filter, tokens },
        "",
        withQuery(
          address,
          Object.fromEntries(Object.entries(values).filter(([name]) => !auditedFields.includes(name))),
        ),
      );
    results.replaceChildren(await pagedTable({ ...wanted, filter, onTurn: remember }, earlier?.tokens));
    if (results.isConnected) remember([""]);
  }

  const filters = form("filters", fields, [element("button", "primary", "Search")], (values) => search(values));
  filters.role = "search";
  await search(/** @type {Record<string, string>} */ (Object.fromEntries(new FormData(filters))), history.state).catch(
    (error) => showError(filters, error),
  );
  return element("section", "card", filters, results);
}
