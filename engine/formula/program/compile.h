// Turns an expression into a program over one table.
#pragma once

#include <string_view>

#include "engine/formula/expression.h"
#include "engine/formula/program/program.h"
#include "engine/table/table.h"

namespace renewfit {

// The program for a number or a logical. A factor may be compared with labels, tested with `%in%`
// and `is.na`, or, with the levels FALSE and TRUE, used as a logical. Throws ConfigError for a
// fault of the expression and DataError for text where a number is needed; both name `key`.
Program CompileNumber(const Expression& expression, const Table& table, std::string_view key);

// The column that the expression is, within any parentheses and I(); else null.
const Column* PlainColumn(const Expression& expression, const Table& table, std::string_view key);

}  // namespace renewfit
