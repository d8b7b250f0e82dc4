// Random numbers that depend on what they are for, and not on the order of the work.
#pragma once

#include <cstdint>

namespace renewfit {

// Steele, Lea and Flood's SplitMix64, which costs nothing to seed.
class SplitMix {
 public:
  using result_type = uint64_t;

  explicit SplitMix(uint64_t seed) : state_(seed) {}

  static constexpr uint64_t min() { return 0; }
  static constexpr uint64_t max() { return UINT64_MAX; }
  uint64_t operator()() {
    uint64_t bits = state_ += 0x9E3779B97F4A7C15;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
    return bits ^ bits >> 31;
  }
  // In [0, 1).
  double Uniform() { return static_cast<double>((*this)() >> 11) * 0x1p-53; }

 private:
  uint64_t state_;
};

// The seed of one part, such as a row or a replicate, of the work that `seed` governs.
inline uint64_t SeedFor(uint64_t seed, uint64_t part) {
  return SplitMix(SplitMix(seed)() ^ part)();
}

}  // namespace renewfit
