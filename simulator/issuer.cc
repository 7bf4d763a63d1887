#include "simulator/issuer.h"

namespace dime::simulator {
namespace {

constexpr drip::HierarchyId kHda = {16000, 1};

}  // namespace

std::shared_ptr<const drip::Signer> NewKey(Random& random) {
  drip::SoftwareKey::Seed seed{};
  for (uint8_t& byte : seed) byte = static_cast<uint8_t>(random());
  return std::make_shared<const drip::SoftwareKey>(seed);
}

Credentials NewRoot(drip::HierarchyId id, Random& random) {
  auto key = NewKey(random);
  return {{drip::Det::Derive(id, key->public_key()), key->public_key()}, key, {}};
}

Credentials Endorse(const Credentials& parent, drip::HierarchyId id, const drip::Validity& validity,
                    Random& random) {
  Credentials child = NewRoot(id, random);
  child.chain = parent.chain;
  child.chain.push_back(
      drip::Endorsement::Issue(validity, child.identity, parent.identity.det, *parent.key).value());
  return child;
}

Hierarchy::Hierarchy(const drip::Validity& validity, Random& random)
    : validity(validity),
      apex(NewRoot({0, 0}, random)),
      raa(Endorse(apex, {kHda.raa, 0}, validity, random)),
      hda(Endorse(raa, kHda, validity, random)) {}

absl::StatusOr<Credentials> Hierarchy::NewAirliner(uint32_t address, Random& random) const {
  Credentials airliner = NewAircraft(random);
  DIME_ASSIGN_OR_RETURN(
      airliner.token,
      drip::adsb::Token::Issue(validity, airliner.identity, address, hda.identity.det, *hda.key));
  return airliner;
}

}  // namespace dime::simulator
