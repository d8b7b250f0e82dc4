// Numbers and missing values as people write them.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace renewfit {

struct NumberFormat {
  char decimal = '.';
  char thousands = '\0';  // None. A space stands for no-break spaces too.
};

// The value of all of `text`, correctly rounded.
std::optional<double> ParseNumberText(std::string_view text, NumberFormat format = {});

// Whether `text` is a number in any format: with other marks, a currency, a per cent sign or an
// accountant's minus. A column of these is a mistake, not a factor.
bool LooksNumeric(std::string_view text);

class MissingSpellings {
 public:
  // `chosen` replaces the usual spellings.
  explicit MissingSpellings(const std::optional<std::vector<std::string>>& chosen);

  bool AmongLabels(std::string_view text) const;
  // Numbers have more spellings, such as None and -, which would be fair labels.
  bool AmongNumbers(std::string_view text) const;
  // The chosen spellings that are numbers, such as -999.
  const std::vector<double>& values() const { return values_; }

 private:
  bool usual_;
  std::vector<std::string> spellings_;
  std::vector<double> values_;
};

}  // namespace renewfit
