// Failures that the user can mend. Each message is one line that names the key, or the row and
// column, the value found and the rule it breaks. The command line maps each kind to an exit code.
#pragma once

#include <stdexcept>

namespace renewfit {

// A bad command line, config, formula or model file.
struct ConfigError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Bad or unreadable data.
struct DataError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// A number cannot be computed to the promised accuracy.
struct NumericalError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Results cannot be written.
struct OutputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace renewfit
