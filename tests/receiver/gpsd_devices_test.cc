#include "receiver/live/gpsd_devices.h"

#include <gtest/gtest.h>

namespace dime::receiver {
namespace {

TEST(GpsdDevices, AGoodSpareTakesOverAndAPoorOneDoesNot) {
  GpsdDevices devices;
  EXPECT_TRUE(devices.Follows("first", 4, 1s));
  EXPECT_FALSE(devices.Follows("second", 3, 1s)) << "it is not clearly better";
  EXPECT_FALSE(devices.Follows("phone", 600, 9s));
  EXPECT_TRUE(devices.Follows("second", 9, 9s));
  EXPECT_TRUE(devices.Follows("first", 4, 10s));
}

}  // namespace
}  // namespace dime::receiver
