// The processes that share one table, each holding a range of its rows.
#pragma once

#include <span>
#include <string>
#include <vector>

namespace renewfit {

// Every rank must make the same calls in the same order, from one thread, and every rank gets
// the same bits back. The base class is the lone process.
class Collective {
 public:
  virtual ~Collective() = default;

  virtual int rank() const { return 0; }
  virtual int size() const { return 1; }
  // Replace each element by its sum, or its largest value, over the ranks.
  virtual void Sum(std::span<double> /*values*/) const {}
  virtual void Max(std::span<double> /*values*/) const {}
  // Each rank's bytes, in rank order.
  virtual std::vector<std::string> Gather(const std::string& bytes) const { return {bytes}; }

  static const Collective& Alone() {
    static const Collective alone;
    return alone;
  }
};

}  // namespace renewfit
