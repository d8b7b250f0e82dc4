// Collects the values of one variable of a SAS, Stata or SPSS file, and makes its column.
#pragma once

#include <readstat.h>

#include <map>
#include <set>

#include "io/tables/format/typed.h"
#include "io/tables/readstat/clock.h"

namespace renewfit {

// A stored value: a number, or else undecoded text.
using StatCode = std::pair<double, std::string>;
using ValueLabels = std::map<StatCode, std::string>;

StatCode CodeOfValue(readstat_value_t value);

struct StatVariable {
  readstat_type_t type = READSTAT_TYPE_DOUBLE;
  std::optional<StatClock> clock;
  std::string label_set;
};

class VariableCollector {
 public:
  // It keeps `count` rows from `rows.first` on.
  VariableCollector(const TypedRows& rows, size_t count, const Request& request,
                    const StatVariable& variable, ValueLabels labels);

  // Forgets the labels of the codes that the file defines as missing.
  void Start(readstat_variable_t& variable);
  // Takes every row of the file in order, so that all ranks agree on whether all have labels.
  void Add(size_t row, readstat_variable_t& variable, readstat_value_t value);
  Fragment Finish();

 private:
  bool is_text() const { return variable_.type == READSTAT_TYPE_STRING; }
  std::string Spelling(const StatCode& code) const;
  std::set<StatCode> ChosenCodes() const;
  Fragment FinishLabelled(const std::set<StatCode>& missing);
  void WarnIfMostHaveLabels(const std::set<StatCode>& missing) const;
  Column Numbers(const std::set<StatCode>& missing) const;

  const TypedRows& rows_;
  size_t count_;
  const Request& request_;
  const StatVariable& variable_;
  ValueLabels labels_;
  std::set<StatCode> seen_;  // Until there are too many for most to have labels.
  size_t most_seen_;
  std::shared_ptr<double> numbers_;
  std::optional<LabelCollector> texts_;
  LabelCollector::Run run_;
};

}  // namespace renewfit
