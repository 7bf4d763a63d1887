#include "verifier/keys/anchors.h"

#include "drip/certificate.h"
#include "drip/lines.h"
#include "drip/pem.h"

namespace dime::verifier {
namespace {

absl::StatusOr<Anchor> AnchorFromLine(std::string_view line) {
  const size_t gap = line.find_first_of(" \t");
  if (gap == std::string_view::npos) return Invalid("expected a DET, a space and its key in hex");
  Anchor anchor;
  DIME_ASSIGN_OR_RETURN(anchor.identity.det, drip::Det::Parse(line.substr(0, gap)));
  DIME_ASSIGN_OR_RETURN(const drip::Bytes key,
                        At("key", drip::FromHex(drip::Trimmed(line.substr(gap)))));
  DIME_ASSIGN_OR_RETURN(anchor.identity.key,
                        At("key", drip::ToArray<sizeof(drip::PublicKey)>(key)));
  return anchor;
}

absl::StatusOr<Anchor> AnchorFromPem(std::string_view pem) {
  DIME_ASSIGN_OR_RETURN(const auto blocks, drip::DecodePem(pem));
  if (blocks.size() != 1 || blocks[0].label != "CERTIFICATE") {
    return Invalid("the PEM block is not a CERTIFICATE");
  }
  DIME_ASSIGN_OR_RETURN(const auto certificate, drip::Certificate::Decode(blocks[0].der));
  const drip::CertificateFields& fields = certificate.fields();
  return Anchor{fields.subject, fields.is_ca, fields.is_ca, fields.address_ranges};
}

}  // namespace

std::string AnchorsAsText(std::string_view content) {
  // A certificate is a SEQUENCE whose length takes one or two bytes, which no text begins with.
  std::string text;
  while (content.size() > 4 && content[0] == '\x30' &&
         (content[1] == '\x81' || content[1] == '\x82')) {
    const drip::ByteView bytes = drip::AsBytes(content);
    const size_t size = std::min<size_t>(
        bytes[1] == 0x81 ? 3 + bytes[2] : 4 + (bytes[2] << 8 | bytes[3]), bytes.size());
    text += drip::EncodePem("CERTIFICATE", bytes.first(size));
    content.remove_prefix(size);
  }
  return Cat(text, content);
}

absl::StatusOr<std::vector<Anchor>> ParseAnchors(std::string_view content) {
  const std::string text = AnchorsAsText(content);
  const bool is_text = text == content;
  std::vector<Anchor> anchors;
  std::string pem;
  for (const drip::Line& line : drip::ContentLines(text)) {
    if (!pem.empty() || line.text.starts_with("-----BEGIN ")) {
      pem += Cat(line.text, "\n");
      if (!line.text.starts_with("-----END ")) continue;
    }
    const std::string place = is_text ? line.Place() : Cat("certificate ", anchors.size() + 1);
    DIME_ASSIGN_OR_RETURN(
        const Anchor anchor,
        At(place, pem.empty() ? AnchorFromLine(line.text) : AnchorFromPem(std::exchange(pem, ""))));
    DIME_RETURN_IF_ERROR(At(place, drip::CheckIdentity(anchor.identity)));
    if (anchors.size() == kMaxAnchors) return Invalid("more than ", kMaxAnchors, " anchors");
    anchors.push_back(anchor);
  }
  if (!pem.empty()) return Invalid("the last PEM block has no END line");
  return anchors;
}

absl::StatusOr<std::vector<drip::Det>> ParseDetList(std::string_view text) {
  std::vector<drip::Det> dets;
  for (const drip::Line& line : drip::ContentLines(text)) {
    if (dets.size() == kMaxAnchors) return Invalid("more than ", kMaxAnchors, " DETs");
    DIME_ASSIGN_OR_RETURN(dets.emplace_back(), At(line.Place(), drip::Det::Parse(line.text)));
  }
  return dets;
}

std::string FormatAnchor(const drip::Identity& identity) {
  return Cat(identity.det.ToString(), " ", drip::ToHex(identity.key));
}

}  // namespace dime::verifier
