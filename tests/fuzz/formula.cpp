// The right side of a formula, from its text to its design.
#include <cstdint>

#include "tests/fuzz/frame_checks.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  renewfit::test::CheckBuildAndApply(std::string("y ~ ").append(data, data + size), "");
  return 0;
}
