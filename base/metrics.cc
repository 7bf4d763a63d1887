#include "base/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

namespace dime::metrics {
namespace {

prometheus::Registry& AllMetrics() {
  static auto* const registry = new prometheus::Registry();
  return *registry;
}

template <typename Builder>
auto& FamilyOf(Builder builder, const Metric& metric) {
  return builder.Name(metric.name).Help(metric.help).Register(AllMetrics());
}

}  // namespace

void Count(const Metric& counter, const Labels& labels, double amount) {
  FamilyOf(prometheus::BuildCounter(), counter).Add(labels).Increment(amount);
}

void Set(const Metric& gauge, const Labels& labels, double value) {
  FamilyOf(prometheus::BuildGauge(), gauge).Add(labels).Set(value);
}

void Remove(const Metric& gauge, const Labels& labels) {
  auto& family = FamilyOf(prometheus::BuildGauge(), gauge);
  family.Remove(&family.Add(labels));
}

void ObserveSeconds(const Metric& histogram, const Labels& labels, double seconds) {
  const prometheus::Histogram::BucketBoundaries buckets = {0.001, 0.005, 0.02, 0.1, 0.5, 2, 10};
  FamilyOf(prometheus::BuildHistogram(), histogram).Add(labels, buckets).Observe(seconds);
}

std::string Expose() { return prometheus::TextSerializer().Serialize(AllMetrics().Collect()); }

}  // namespace dime::metrics
