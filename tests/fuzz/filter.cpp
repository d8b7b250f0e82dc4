// A `data.where` filter, from its text to the rows that it keeps.
#include <cstdint>

#include "tests/fuzz/frame_checks.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  renewfit::test::CheckBuildAndApply("y ~ a * b", std::string(data, data + size));
  return 0;
}
