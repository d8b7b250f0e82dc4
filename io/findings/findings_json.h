// Findings as keys of model.json, which docs/inference.md describes.
#pragma once

#include <string>

#include "io/findings/findings.h"
#include "io/results/json.h"

namespace renewfit {

// Adds a key for each finding that is there. `model` already has its `coefficients`.
void AddFindings(const Findings& findings, Json& model);

// The `comparison` key as a document of its own.
std::string FormatComparisonJson(const Comparison& comparison);

}  // namespace renewfit
