// Makes, lists and revokes enrolment tokens and access tokens.
import { button, element } from "../common/dom.js";
import { confirm, showSecrets } from "./dialogs.js";
import { choiceField, durationOf, textField } from "./form.js";
import { pagedTable } from "./pager.js";
import { card, later, registrationLink, remark } from "./parts.js";
import { ask, listAuthorities, may, requestNamer } from "./registry.js";
import { authorityChoices, dayOf, idIn, issuingChoices, ROLES, scopeName, stateTag } from "./words.js";

/** @param {StoredToken} token */
function endedState({ revoke_time, expire_time }) {
  if (revoke_time) return "REVOKED";
  return Date.parse(expire_time) <= Date.now() ? "EXPIRED" : undefined;
}

/**
 * @param {StoredToken} token
 * @param {string} effect
 * @param {HTMLElement[]} fields
 * @param {() => void} done
 */
function revokeButton({ name }, effect, fields, done) {
  const revoke = () =>
    confirm(
      {
        title: `Revoke the token ${idIn(name)}?`,
        verb: "Revoke",
        isFinal: true,
        explanation: [element("p", "", effect)],
        fields,
      },
      ({ cascade }) => ask(`${name}:revoke`, cascade ? { cascade: true } : {}),
      done,
    );
  return Object.assign(button("caution small", "Revoke", revoke), { ariaLabel: `Revoke ${idIn(name)}` });
}

/**
 * A leak may come to light only after the token has been revoked.
 * @param {AccessToken} token
 * @param {() => void} done
 */
function cascadeButton({ name }, done) {
  const cascade = () =>
    confirm(
      {
        title: `Revoke the tokens that ${idIn(name)} has made?`,
        verb: "Revoke",
        isFinal: true,
        explanation: [element("p", "", "They stop working at once, and so do those that they have made.")],
      },
      () => ask(`${name}:revoke`, { cascade: true }),
      done,
    );
  return Object.assign(button("small", "Revoke its tokens", cascade), {
    ariaLabel: `Revoke the tokens of ${idIn(name)}`,
  });
}

/**
 * Returns a function that makes a token. A second try gives the same token a new secret, in place of one that was lost.
 * @param {string} path
 * @param {() => void} refresh It also runs after a failure, since the token may have been made.
 */
function tokenMaker(path, refresh) {
  const named = requestNamer();
  return (/** @type {object} */ request) => ask(path, named(request)).finally(refresh);
}

// A cascade changes both lists.
function refreshAll() {
  for (const list of document.querySelectorAll(".tokens")) list.dispatchEvent(new Event("refresh"));
}

const labelField = () => textField("label", "Label", { hint: "A note for this list." });

/**
 * @template {StoredToken} Token
 * @param {{title: string, about: string, createLabel: string, path: string, field: string}} kind
 * @param {(refresh: () => void) => Columns<Token>} columnsFor
 * @param {(refresh: () => void) => void} create
 */
function tokenCard({ title, about, createLabel, path, field }, columnsFor, create) {
  const list = element("div", "tokens");
  const opener = button("primary", createLabel, () => create(() => refresh([""])));
  /** @type {string[] | undefined} */
  let place;
  function refresh(start = place) {
    place = start;
    // The button that had the focus may go with the old list.
    if (list.contains(document.activeElement)) opener.focus();
    const listing = {
      path,
      field,
      filter: { newest_first: true },
      columns: columnsFor(refreshAll),
      empty: "There is none yet.",
      onTurn: (/** @type {string[]} */ tokens) => {
        place = tokens;
      },
    };
    list.replaceChildren(later(pagedTable(listing, place).then((made) => [made])));
  }
  list.addEventListener("refresh", () => refresh());
  refresh();
  return card(title, element("div", "lead", remark(about), opener), list);
}

/** @param {Authority[]} authorities */
function enrolmentCard(authorities) {
  return tokenCard(
    {
      title: "Enrolment tokens",
      createLabel: "New enrolment token",
      path: "enrolmentTokens",
      field: "enrolment_tokens",
      about: "Each lets its holder register one aircraft, with dime register or an ACME client.",
    },
    /** @returns {Columns<EnrolmentToken>} */ (/** @type {() => void} */ refresh) => ({
      ID: ({ name }) => element("span", "mono time", idIn(name)),
      Label: ({ label }) => label,
      State: (token) =>
        stateTag(
          token.registration
            ? "SPENT"
            : token.is_bound && !token.revoke_time
              ? "IN_USE"
              : (endedState(token) ?? "UNSPENT"),
        ),
      HDA: ({ authority }) => element("span", "time", idIn(authority)),
      "Spent on": ({ registration, is_bound }) =>
        registration ? registrationLink(registration) : is_bound && "An ACME account",
      "Made by": ({ creator }) => creator,
      Ends: ({ expire_time }) => element("span", "time", dayOf(expire_time)),
      Action: (token) =>
        !token.registration &&
        !token.revoke_time &&
        (token.is_bound || !endedState(token)) &&
        revokeButton(
          token,
          token.is_bound
            ? "Its ACME account stops. What that has registered stays."
            : "Nobody can register with it any more.",
          [],
          refresh,
        ),
    }),
    (refresh) => {
      const make = tokenMaker("enrolmentTokens", refresh);
      confirm(
        {
          title: "New enrolment token",
          verb: "Create",
          explanation: [],
          fields: [
            choiceField("authority", "HDA", issuingChoices(authorities, "CreateEnrolmentToken"), { required: true }),
            textField("ttl", "Days of validity", { hint: "7 if it is empty, and at most 90." }),
            labelField(),
            textField("private_details.operator_name", "Operator's name", {
              hint: "Optional. It goes into the private details of all that the token registers, as does the contact.",
            }),
            textField("private_details.contact", "Contact"),
          ],
        },
        ({
          authority,
          ttl,
          label,
          "private_details.operator_name": operator_name,
          "private_details.contact": contact,
        }) => make({ authority, ttl: durationOf("ttl", ttl), label, private_details: { operator_name, contact } }),
        ({ name, secret, acme_key }) => {
          showSecrets("The new enrolment token", {
            "For dime register": secret,
            "Or for ACME, as key ID and MAC key": `${idIn(name)}:${acme_key}`,
          });
        },
      );
    },
  );
}

/** @param {Authority[]} authorities */
function accessCard(authorities) {
  /** @type {[string, string][]} */
  const scopes = authorityChoices(
    authorities.filter(({ name, tier }) => tier !== "TIER_APEX" && may("CreateAccessToken", [name])),
  );
  if (may("CreateAccessToken", [])) scopes.unshift(["all", scopeName([])]);
  const cascadeField = () =>
    choiceField("cascade", "The tokens that it has made", [
      ["", "Keep them"],
      ["yes", "Revoke them too, as after a leak"],
    ]);
  return tokenCard(
    {
      title: "Access tokens",
      createLabel: "New access token",
      path: "accessTokens",
      field: "access_tokens",
      about: "Each gives a program, or a person without an account, a role in this registry.",
    },
    /** @returns {Columns<AccessToken>} */ (/** @type {() => void} */ refresh) => ({
      ID: ({ name }) => element("b", "", idIn(name)),
      Label: ({ label }) => label,
      State: (token) => stateTag(endedState(token) ?? "ACTIVE"),
      Roles: ({ roles }) => roles.map((role) => ROLES[role]).join(", "),
      Scope: ({ scope }) => scopeName(scope),
      "Made by": ({ creator }) => creator,
      Ends: ({ expire_time }) => element("span", "time", dayOf(expire_time)),
      // An expired token's own tokens may still work, so it can be revoked with them.
      Action: (token) =>
        token.revoke_time
          ? cascadeButton(token, refresh)
          : revokeButton(token, "It stops working at once.", [cascadeField()], refresh),
    }),
    (refresh) => {
      const make = tokenMaker("accessTokens", refresh);
      confirm(
        {
          title: "New access token",
          verb: "Create",
          explanation: [],
          fields: [
            textField("access_token_id", "ID", {
              required: true,
              hint: "Its holder's name in the audit log: lower-case letters, digits and dashes.",
            }),
            choiceField("roles", "Role", Object.entries(ROLES), { required: true }),
            choiceField("scope", "Scope", scopes, { required: true }),
            textField("ttl", "Days of validity", { hint: "90 if it is empty." }),
            labelField(),
          ],
        },
        ({ access_token_id, roles, scope, ttl, label }) =>
          make({
            access_token_id,
            access_token: { roles: [roles], scope: scope === "all" ? [] : [scope], label },
            ttl: durationOf("ttl", ttl),
          }),
        ({ name, secret }) => {
          showSecrets("The new access token", { [idIn(name)]: secret });
        },
      );
    },
  );
}

/** @returns {Promise<Page>} */
export async function tokensPage() {
  const authorities = await listAuthorities();
  return { title: "Tokens", body: [enrolmentCard(authorities), may("ListAccessTokens") && accessCard(authorities)] };
}
