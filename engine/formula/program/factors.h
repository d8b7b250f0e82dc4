// The steps of a program that read a factor. Labels are compared once for each level, and a row
// then costs one look-up.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/formula/expression.h"
#include "engine/formula/program/program.h"
#include "engine/table/column.h"

namespace renewfit {

// Pushes a factor's entry in `by_code`, or `if_missing`.
void AppendLookUp(const Column& factor, std::vector<double> by_code, double if_missing,
                  Program& program);

// Pushes whether the level is one of `items`, as ConstantItems gives them, or `if_missing`. A
// number matches each level that spells it. Adds the items to Program::labels, under `key`.
void AppendLevelMatch(const Column& factor, std::span<const Expression> items, double if_missing,
                      std::string_view key, Program& program);

// One side of a comparison: a factor, or where that is null a single label.
struct LabelOperand {
  const Column* factor = nullptr;
  std::string label;
};

// Pushes two numbers that compare as the bytes of the two labels do.
void AppendLabelRanks(const LabelOperand& left, const LabelOperand& right, Program& program);

// Adds to Program::labels a warning for a factor whose own order of levels is not that of their
// bytes.
void NoteOrderOfLevels(const Column& factor, std::string_view key, Program& program);

}  // namespace renewfit
