// What renewfit's functions throw.
#pragma once

#include <stdexcept>
#include <string>

namespace renewfit {
inline namespace v1 {

// what() is one line that names the setting, or the row and column, and the rule that it breaks.
class Error : public std::runtime_error {
 public:
  enum class Kind {
    kModel,      // A bad family, parameter, formula or argument.
    kData,       // Columns that cannot be fitted.
    kNumerical,  // A number cannot be computed to the promised accuracy.
  };

  Error(Kind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}
  Kind kind() const { return kind_; }

 private:
  Kind kind_;
};

}  // namespace v1
}  // namespace renewfit
