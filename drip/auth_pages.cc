#include "drip/auth_pages.h"

#include <bit>
#include <cstring>

namespace dime::drip {
namespace {

constexpr size_t kPageSize = AuthPage::kPayloadSize;
constexpr size_t kHeaderSize = 6;  // Last page index, length, timestamp.
constexpr size_t kMaxAuthSize = 255;

size_t PagesFor(size_t bytes) { return (bytes + kPageSize - 1) / kPageSize; }
size_t DataPages(size_t length) { return PagesFor(kHeaderSize + length); }
// The ADL byte follows the data, and the parity starts on the next page (RFC 9575 5.1).
size_t ParityPageIndex(size_t length) { return PagesFor(kHeaderSize + length + 1); }
size_t AdditionalDataLength(size_t length) {
  return (ParityPageIndex(length) + 1) * kPageSize - (kHeaderSize + length + 1);
}

AuthPage::Payload XorOfPages(ByteView pages) {
  // By words, of which the last overlaps the second.
  constexpr std::array<size_t, 3> kOffsets = {0, 8, kPageSize - 8};
  AuthPage::Payload sum{};
  for (const size_t offset : kOffsets) {
    uint64_t total = 0;
    for (size_t start = 0; start < pages.size(); start += kPageSize) {
      uint64_t word = 0;
      std::memcpy(&word, pages.subspan(start + offset, sizeof(word)).data(), sizeof(word));
      total ^= word;
    }
    std::memcpy(&sum[offset], &total, sizeof(total));
  }
  return sum;
}

// RFC 9575 Figure 12, but counting the ADL byte, without which it refuses the RFC's own example.
bool HasFecLayout(ByteView pages) {
  const size_t last = pages[0];
  const size_t length = pages[1];
  if (last != ParityPageIndex(length) || pages.size() != (last + 1) * kPageSize) return false;
  const size_t adl = kHeaderSize + length;
  return pages[adl] == AdditionalDataLength(length) &&
         AllZero(pages.subspan(adl + 1, last * kPageSize - adl - 1));
}

}  // namespace

absl::StatusOr<std::vector<Message>> Paginate(const AuthMessage& message, Fec fec) {
  const size_t length = message.data.size();
  if (length > kMaxAuthSize) {
    return Invalid("authentication data has at most ", kMaxAuthSize, " bytes, not ", length);
  }
  const size_t last = fec == Fec::kNone ? DataPages(length) - 1 : ParityPageIndex(length);
  Bytes bytes = {static_cast<uint8_t>(last), static_cast<uint8_t>(length)};
  AppendU32Le(bytes, ToF3411Time(message.time));
  Append(bytes, message.data);
  if (fec == Fec::kParityPage) {
    bytes.push_back(static_cast<uint8_t>(AdditionalDataLength(length)));
    bytes.resize(last * kPageSize);
    Append(bytes, XorOfPages(bytes));
  }
  bytes.resize((last + 1) * kPageSize);

  std::vector<Message> pages;
  for (ByteReader reader(bytes); reader.remaining() > 0;) {
    pages.push_back(Encode(AuthPage{message.auth_type, static_cast<uint8_t>(pages.size()),
                                    reader.Array<kPageSize>()}));
  }
  return pages;
}

void PageSet::Put(const AuthPage& page) {
  payloads_[page.number] = page.payload;
  present_ |= 1 << page.number;
  auth_type_ = page.auth_type;
}

int PageSet::count() const { return std::popcount(present_); }

int PageSet::highest() const { return std::bit_width(present_) - 1; }

std::optional<uint8_t> PageSet::last_page_index() const {
  return Has(0) ? std::optional(payloads_[0][0]) : std::nullopt;
}

std::optional<uint8_t> PageSet::last_data_page() const {
  return Has(0) ? std::optional<uint8_t>(DataPages(payloads_[0][1]) - 1) : std::nullopt;
}

bool PageSet::HasEveryPage() const {
  const auto last = last_page_index();
  return last && *last < kMaxAuthPages && std::countr_one(present_) > *last;
}

std::optional<JoinedMessage> PageSet::Join() const {
  // Without page 0, the highest page has to be the parity page; the layout check tells if it is.
  const int last = Has(0) ? payloads_[0][0] : highest();
  if (last < 0 || last >= static_cast<int>(kMaxAuthPages)) return std::nullopt;
  const auto page_count = static_cast<size_t>(last) + 1;
  const unsigned missing = ~present_ & ((1U << page_count) - 1);
  const auto first_missing = static_cast<size_t>(std::countr_zero(missing));
  const bool data_is_whole = Has(0) && first_missing >= DataPages(payloads_[0][1]);
  if (!data_is_whole && std::popcount(missing) != 1) return std::nullopt;

  static_assert(sizeof(payloads_) == kMaxAuthPages * kPageSize);
  ByteView pages(reinterpret_cast<const uint8_t*>(payloads_.data()), page_count * kPageSize);
  std::optional<std::array<uint8_t, sizeof(payloads_)>> mended;
  JoinedMessage joined;
  if (!data_is_whole) {
    std::copy(pages.begin(), pages.end(), mended.emplace().begin());
    std::copy_n(XorOfPages(pages).begin(), kPageSize, mended->begin() + first_missing * kPageSize);
    pages = ByteView(*mended).first(pages.size());
    if (auth_type_ != kSpecificAuthMethod || pages[1] > kMaxDripAuthSize || !HasFecLayout(pages)) {
      return std::nullopt;
    }
    joined.parity = Parity::kSpent;
  }

  ByteReader reader(pages);
  reader.Skip(1);
  const uint8_t length = reader.U8();
  joined.message = {auth_type_, FromF3411Time(reader.U32Le()), ToBytes(reader.Take(length))};
  if (!reader.ok()) return std::nullopt;
  if (auth_type_ == kSpecificAuthMethod && page_count == ParityPageIndex(length) + 1) {
    joined.fec = Fec::kParityPage;
    if (missing == 0) {
      joined.parity = AllZero(XorOfPages(pages)) ? Parity::kAgrees : Parity::kDisagrees;
    }
  }
  return joined;
}

}  // namespace dime::drip
