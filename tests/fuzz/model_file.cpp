// A model file is refused with a ConfigError, or else can be written out and read again.
#include "io/results/model_file.h"

#include <cstdint>
#include <optional>

#include "engine/base/errors.h"
#include "io/results/publish.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using renewfit::ParseModel;
  std::optional<renewfit::SavedModel> model;
  try {
    model = ParseModel({reinterpret_cast<const char*>(data), size});
  } catch (const renewfit::ConfigError&) {
    return 0;
  }
  renewfit::FormatCoefficients(ParseModel(renewfit::FormatModel(*model)));
  return 0;
}
