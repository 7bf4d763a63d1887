// Advertising on Bluetooth Low Energy (Core specification, volume 4, E 7.8).
#include "receiver/live/hci_link.h"
#include "transmitter/radio.h"

namespace dime::transmitter {
namespace {

using drip::Transport;
using receiver::HciLink;

enum AdvertisingOpcode : uint16_t {
  kSetRandomAddress = 0x2005,
  kSetParameters = 0x2006,
  kSetData = 0x2008,
  kSetEnable = 0x200A,
  kSetAddressOfSet = 0x2035,
  kSetExtendedParameters = 0x2036,
  kSetExtendedData = 0x2037,
  kSetExtendedEnable = 0x2039,
  kReadLongestData = 0x203A,
};
constexpr uint8_t kRandomAddress = 1;
constexpr uint8_t kAllChannels = 7;
constexpr size_t kLegacyDataSize = 31;
constexpr size_t kLongestPackData = 234;

// Intervals count 0.625 ms. A frame must be held for one interval and 10 ms more, and the legacy
// schedule holds each for 55 ms. Before Bluetooth 5 a controller may refuse less than 100 ms.
constexpr uint16_t kFastInterval = 32;
constexpr uint16_t kSlowInterval = 160;
constexpr uint16_t kLongRangeInterval = 240;

drip::Bytes AdvertisingData(const drip::DueFrame& frame) {
  // This is service data for ASTM's UUID FFFA, with the code of Open Drone ID.
  drip::Bytes data = {
      static_cast<uint8_t>(5 + frame.data.size()), 0x16, 0xFA, 0xFF, 0x0D, frame.counter};
  drip::Append(data, frame.data);
  return data;
}

drip::Bytes Reversed(const drip::Address& address) {
  return {address.bytes().rbegin(), address.bytes().rend()};
}

absl::Status UnlessRefused(const absl::Status& status) {
  return absl::IsAborted(status) ? absl::OkStatus() : status;
}

// The answer to a command that we did not send shows that another program is at work.
absl::Status CheckEvents(HciLink& link) {
  while (true) {
    DIME_ASSIGN_OR_RETURN(const std::optional<HciLink::Event> event, link.NextEvent(Duration()));
    if (!event) return absl::OkStatus();
    const uint16_t opcode = event->AnsweredOpcode().value_or(0);
    if (opcode == HciLink::kReset || opcode == kSetRandomAddress || opcode == kSetEnable ||
        opcode == kSetExtendedEnable) {
      return absl::UnavailableError("another program has changed the controller; stop bluetoothd");
    }
  }
}

// This uses the commands of Bluetooth 4, which have one legacy advertisement.
class LegacyAdvertiser final : public Radio {
 public:
  LegacyAdvertiser(std::shared_ptr<HciLink> link, const drip::Address& address, std::string remark)
      : link_(std::move(link)), channel_{Transport::kBt4, address}, remark_(std::move(remark)) {}
  ~LegacyAdvertiser() override { Enable(false).IgnoreError(); }

  absl::Status SetUp() {
    DIME_RETURN_IF_ERROR(UnlessRefused(Enable(false)));
    DIME_RETURN_IF_ERROR(
        link_->Command("LE Set Random Address", kSetRandomAddress, Reversed(channel_.address))
            .status());
    absl::Status status = SetInterval(kFastInterval);
    if (!absl::IsAborted(status)) return status;
    channel_.slowness = 2;
    return SetInterval(kSlowInterval);
  }

  std::vector<Channel> channels() const override { return {channel_}; }
  std::string Describe() const override {
    return Cat("sending Bluetooth 4",
               channel_.slowness > 1 ? " at half the rate, which is all that it allows" : "",
               remark_);
  }

  absl::Status Send(size_t /*channel*/, const drip::DueFrame& frame) override {
    DIME_RETURN_IF_ERROR(CheckEvents(*link_));
    drip::Bytes parameters = {kLegacyDataSize};
    drip::Append(parameters, AdvertisingData(frame));
    DIME_RETURN_IF_ERROR(link_->Command("LE Set Advertising Data", kSetData, parameters).status());
    return std::exchange(is_enabled_, true) ? absl::OkStatus() : Enable(true);
  }

 private:
  absl::Status SetInterval(uint16_t interval) {
    constexpr uint8_t kNotConnectable = 3;
    drip::Bytes parameters;
    drip::AppendU16Le(parameters, interval);
    drip::AppendU16Le(parameters, interval);
    // The seven zeros are the peer, and the last is the filter: there is neither.
    parameters.insert(parameters.end(),
                      {kNotConnectable, kRandomAddress, 0, 0, 0, 0, 0, 0, 0, kAllChannels, 0});
    return link_->Command("LE Set Advertising Parameters", kSetParameters, parameters).status();
  }

  absl::Status Enable(bool enable) {
    return link_->Command("LE Set Advertising Enable", kSetEnable, {static_cast<uint8_t>(enable)})
        .status();
  }

  const std::shared_ptr<HciLink> link_;
  Channel channel_;
  const std::string remark_;
  bool is_enabled_ = false;
};

// This uses the commands of Bluetooth 5, with an advertising set for each channel.
class ExtendedAdvertiser final : public Radio {
 public:
  ExtendedAdvertiser(std::shared_ptr<HciLink> link, std::vector<Channel> channels,
                     std::string remark)
      : link_(std::move(link)),
        channels_(std::move(channels)),
        remark_(std::move(remark)),
        enable_times_(channels_.size()) {}
  ~ExtendedAdvertiser() override { DisableAll().IgnoreError(); }

  absl::Status SetUp() {
    DIME_RETURN_IF_ERROR(UnlessRefused(DisableAll()));
    for (size_t set = 0; set < channels_.size(); ++set) DIME_RETURN_IF_ERROR(SetUpSet(set));
    return absl::OkStatus();
  }

  std::vector<Channel> channels() const override { return channels_; }
  std::string Describe() const override {
    const bool has_legacy = channels_.front().transport == Transport::kBt4;
    const bool has_long_range = channels_.back().transport == Transport::kBt5;
    return Cat("sending Bluetooth ", has_legacy ? "4" : "",
               has_legacy && has_long_range ? ", and " : "",
               has_long_range ? "5 with long range" : "", remark_);
  }

  absl::Status Send(size_t channel, const drip::DueFrame& frame) override {
    DIME_RETURN_IF_ERROR(CheckEvents(*link_));
    const auto set = static_cast<uint8_t>(channel);
    const auto start = std::chrono::steady_clock::now();
    DIME_RETURN_IF_ERROR(SetData(set, AdvertisingData(frame)));
    const auto now = std::chrono::steady_clock::now();
    // After a stall this data is old, and the next frame enables the set.
    if (now - enable_times_[set] < 900ms || now - start > 3s) return absl::OkStatus();
    enable_times_[set] = now;
    // A set ends by itself after 3 s, in units of 10 ms, unless it is enabled again (E 7.8.56). So
    // the controller falls silent if this process is killed.
    drip::Bytes parameters = {1, 1, set};
    drip::AppendU16Le(parameters, 300);
    parameters.push_back(0);
    if (!must_disable_first_) {
      absl::Status status = Enable(parameters);
      if (!absl::IsAborted(status)) return status;
      // Some controllers refuse to enable a set that is running, though E 7.8.56 allows that.
      must_disable_first_ = true;
    }
    DIME_RETURN_IF_ERROR(UnlessRefused(Enable({0, 1, set, 0, 0, 0})));
    return Enable(parameters);
  }

 private:
  absl::Status SetUpSet(uint8_t set) {
    constexpr uint16_t kLegacyPdus = 0x10;
    constexpr uint8_t kAnyPower = 0x7F;
    constexpr uint8_t kOneMegabit = 1;
    constexpr uint8_t kCoded = 3;
    const bool is_legacy = channels_[set].transport == Transport::kBt4;
    drip::Bytes parameters = {set};
    drip::AppendU16Le(parameters, is_legacy ? kLegacyPdus : 0);
    for (int bound = 0; bound < 2; ++bound) {
      drip::AppendU16Le(parameters, is_legacy ? kFastInterval : kLongRangeInterval);
      parameters.push_back(0);
    }
    const uint8_t phy = is_legacy ? kOneMegabit : kCoded;
    // The eight zeros are the peer and the filter: there is neither.
    parameters.insert(parameters.end(), {kAllChannels, kRandomAddress, 0, 0, 0, 0, 0, 0, 0, 0,
                                         kAnyPower, phy, 0, phy, set, 0});
    DIME_RETURN_IF_ERROR(
        link_->Command("LE Set Extended Advertising Parameters", kSetExtendedParameters, parameters)
            .status());
    parameters = {set};
    drip::Append(parameters, Reversed(channels_[set].address));
    DIME_RETURN_IF_ERROR(
        link_->Command("LE Set Advertising Set Random Address", kSetAddressOfSet, parameters)
            .status());
    // The set is not enabled yet, so this only finds out whether a whole pack will be taken.
    return is_legacy ? absl::OkStatus()
                     : SetData(set, AdvertisingData({.data = drip::Bytes(kLongestPackData - 6)}));
  }

  absl::Status SetData(uint8_t set, const drip::Bytes& data) {
    constexpr uint8_t kComplete = 3;
    constexpr uint8_t kUnfragmented = 1;
    drip::Bytes parameters = {set, kComplete, kUnfragmented, static_cast<uint8_t>(data.size())};
    drip::Append(parameters, data);
    return link_->Command("LE Set Extended Advertising Data", kSetExtendedData, parameters)
        .status();
  }

  absl::Status Enable(const drip::Bytes& parameters) {
    return link_->Command("LE Set Extended Advertising Enable", kSetExtendedEnable, parameters)
        .status();
  }
  absl::Status DisableAll() { return Enable({0, 0}); }

  const std::shared_ptr<HciLink> link_;
  const std::vector<Channel> channels_;
  const std::string remark_;
  std::vector<std::chrono::steady_clock::time_point> enable_times_;
  bool must_disable_first_ = false;
};

template <typename Advertiser, typename... Arguments>
absl::StatusOr<std::unique_ptr<Radio>> StartAdvertiser(Arguments... arguments) {
  auto advertiser = std::make_unique<Advertiser>(std::move(arguments)...);
  DIME_RETURN_IF_ERROR(advertiser->SetUp());
  return advertiser;
}

// Says what the controller lacks for long range. It is empty if it lacks nothing.
absl::StatusOr<std::string> LackForLongRange(HciLink& link, const HciLink::Features& features) {
  if (!features.has_extended_advertising) return "the controller lacks extended advertising";
  if (!features.has_coded_phy) return "the controller lacks the Coded PHY";
  const auto answer = link.Command("LE Read Maximum Advertising Data Length", kReadLongestData);
  DIME_RETURN_IF_ERROR(UnlessRefused(answer.status()));
  if (!answer.ok()) return MessageOf(answer.status());
  const size_t longest = drip::ByteReader(*answer).U16Le();
  if (longest >= kLongestPackData) return "";
  return Cat("the controller takes ", longest, " bytes of data, and a pack has ", kLongestPackData);
}

}  // namespace

drip::Address NewStaticAddress() {
  std::array<uint8_t, 6> bytes = drip::ByteReader(drip::RandomBytes(6)).Array<6>();
  bytes[0] |= 0xC0;
  return drip::Address(bytes);
}

absl::StatusOr<std::unique_ptr<Radio>> OpenBluetooth(const std::string& name, BluetoothMode mode,
                                                     const drip::Address& address,
                                                     const Clock& clock) {
  DIME_ASSIGN_OR_RETURN(HciLink opened, HciLink::Open(name, clock));
  const auto link = std::make_shared<HciLink>(std::move(opened));
  DIME_RETURN_IF_ERROR(link->ResetUnlessShared());
  DIME_ASSIGN_OR_RETURN(const HciLink::Features features, link->ReadFeatures());
  const Channel legacy{Transport::kBt4, address};
  const Channel long_range{Transport::kBt5, address};

  std::string remark;
  if (mode != BluetoothMode::kLegacy) {
    DIME_ASSIGN_OR_RETURN(std::string lack, LackForLongRange(*link, features));
    if (!lack.empty() && mode != BluetoothMode::kBest)
      return absl::FailedPreconditionError(Cat("there can be no long range: ", lack));
    if (lack.empty()) {
      auto radio = StartAdvertiser<ExtendedAdvertiser>(link,
                                                       mode == BluetoothMode::kLongRange
                                                           ? std::vector{long_range}
                                                           : std::vector{legacy, long_range},
                                                       remark);
      if (!absl::IsAborted(radio.status()) || mode != BluetoothMode::kBest) return radio;
      lack = MessageOf(radio.status());
    }
    remark = Cat("; there is no long range, since ", lack);
  }
  // Linux itself uses the extended commands where there are any, and the two must not be mixed
  // without a reset (E 3.1.1). Some controllers refuse what their features promise.
  if (features.has_extended_advertising) {
    auto radio = StartAdvertiser<ExtendedAdvertiser>(link, std::vector{legacy}, remark);
    if (!absl::IsAborted(radio.status())) return radio;
    DIME_RETURN_IF_ERROR(link->ResetUnlessShared());
  }
  return StartAdvertiser<LegacyAdvertiser>(link, address, remark);
}

}  // namespace dime::transmitter
