// Two fitted counts of the same rows, joined by a Frank copula.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "engine/base/workspace.h"
#include "job/application.h"
#include "job/results.h"
#include "solvers/inference/coupling.h"

namespace renewfit {

inline constexpr int kLargestJointCount = 99;

// Those of a table's `columns` that Couple reads. Throws ConfigError for an unknown one, and for
// models that cannot be coupled.
std::vector<std::string> ColumnsToCouple(const NamedModel& first, const NamedModel& second,
                                         std::span<const std::string> columns);

// Throws DataError unless both models were fitted to the same rows of this table. Every rank calls
// this with its own rows.
Coupling Couple(const NamedModel& first, const NamedModel& second, const Table& table,
                const Workspace& workspace, const Collective& ranks = Collective::Alone());

// The columns pI_J: the chance that the first count is I and the second is J, for each up to
// `max_count`. The models must outlive it.
Application JointPrediction(const AppliedModel& first, const AppliedModel& second, double theta,
                            int max_count, UnseenLevels unseen);

}  // namespace renewfit
