#pragma once

#include <map>
#include <string>

// The process's Prometheus metrics. Anyone may read them, so no label holds a tenant, a caller or
// a DET. docs/reference/monitoring.md lists them.
namespace dime::metrics {

struct Metric {
  const char* name;
  const char* help;
};
using Labels = std::map<std::string, std::string>;

void Count(const Metric& counter, const Labels& labels = {}, double amount = 1);
void Set(const Metric& gauge, const Labels& labels, double value);
// Removes a gauge's series, once what it measures is gone.
void Remove(const Metric& gauge, const Labels& labels);
void ObserveSeconds(const Metric& histogram, const Labels& labels, double seconds);

// In the text format.
std::string Expose();

}  // namespace dime::metrics
