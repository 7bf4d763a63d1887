#include "tests/fuzz/targets.h"
#include "tests/fuzz/world.h"
#include "tests/support/bundles.h"
#include "verifier/keys/bundle.h"

namespace dime::fuzz {

void trust_bundle(drip::ByteView input) {
  static const World kWorld;
  static const std::vector<verifier::Anchor> kAnchors = {{kWorld.dime.apex.identity}};
  const drip::Det& revoked = kWorld.aircraft.identity.det;
  static const verifier::Bundle kHeld =
      verifier::Bundle()
          .With(drip::Encode(test::BundleOf(kWorld.dime, kStart + 1s, {revoked})), kAnchors)
          ->bundle;
  if (const auto list = drip::StatusList::Decode(input); list.ok() && list->Covers(revoked)) {
    const auto excerpt = drip::StatusList::Decode(list->EncodeExcerpt(revoked));
    if (!excerpt.ok() || excerpt->Has(revoked) != list->Has(revoked)) std::abort();
  }
  verifier::Bundle().With(input, kAnchors).IgnoreError();
  const auto update = kHeld.With(input, kAnchors, kStart);
  if (!update.ok()) return;
  // No seed has a later list without this entry, so no input may lift the revocation.
  if (!update->bundle.lists().at(kWorld.dime.hda.identity.det).Has(revoked)) std::abort();
  std::vector<verifier::Voucher> vouchers;
  update->bundle.CollectVouchers(revoked, vouchers);
  if (!verifier::Bundle().With(update->bundle.Encode(), kAnchors).ok()) std::abort();
}

}  // namespace dime::fuzz
