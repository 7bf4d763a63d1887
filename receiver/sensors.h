#pragma once

#include <map>
#include <string>
#include <tuple>

#include "drip/frame.h"

namespace dime::receiver {

// What the sensors of one feed have shown in their earlier messages.
class Sensors {
 public:
  struct Fix {
    std::optional<drip::Position> position;
    Time time;
  };

  Fix& FixOf(const std::string& sensor) { return Find(fixes_, sensor, 1024); }
  // This is how many bytes a sensor puts before a message, once that is beyond doubt. It is kept
  // for each sender, or one could send frames that have another's read wrongly.
  std::optional<size_t>& PrefixSizeOf(const std::string& sensor, drip::Transport transport,
                                      drip::Address address) {
    return Find(prefix_sizes_, {sensor, transport, address}, 16'384);
  }

 private:
  template <typename Map>
  static typename Map::mapped_type& Find(Map& map, const typename Map::key_type& key,
                                         size_t limit) {
    if (map.size() == limit && !map.contains(key)) map.erase(map.begin());
    return map[key];
  }

  std::map<std::string, Fix> fixes_;
  std::map<std::tuple<std::string, drip::Transport, drip::Address>, std::optional<size_t>>
      prefix_sizes_;
};

}  // namespace dime::receiver
