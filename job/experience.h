// What a prediction needs in order to be conditional on each subject's past rows.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "engine/predict/columns/predict.h"

namespace renewfit {

// Those of the past's `columns` that the model reads. Throws ConfigError if one is absent, or if
// the model shares no frailty.
std::vector<std::string> ColumnsOfHistory(const AppliedModel& fitted,
                                          std::span<const std::string> columns);

// Sets PredictOptions::history for `table`, and returns warnings. Every rank calls this, with its
// own rows of the table and the whole of `past`. `fitted` must outlive the options.
std::vector<std::string> AddHistory(const AppliedModel& fitted, const Table& past,
                                    const Table& table, PredictOptions& options,
                                    const Collective& ranks = Collective::Alone());

}  // namespace renewfit
