// All that the program asks of MPI. It lives in a plug-in, so that a lone run never loads MPI.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace renewfit {

// Making one starts MPI, and destroying it ends MPI. Only the thread that made it may use it.
class Transport {
 public:
  enum class Reduction { kSum, kMax };

  virtual ~Transport() = default;

  virtual int rank() const = 0;
  virtual int size() const = 0;
  // Replaces each word by its largest value over the ranks. Sleeps while it waits for them, unlike
  // the calls below.
  virtual void Poll(std::span<int64_t> words) = 0;
  // Every rank gets the same bits.
  virtual void Reduce(std::span<double> values, Reduction reduction) = 0;
  virtual std::vector<std::string> Gather(const std::string& bytes) = 0;
};

// The plug-in's entry. The caller owns the result.
extern "C" Transport* RenewfitStartMpi();

}  // namespace renewfit
