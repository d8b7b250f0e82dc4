#include "tests/support/tables.h"

#include <fmt/format.h>

#include <cmath>

#include "engine/base/errors.h"

namespace renewfit::test {

std::vector<std::string> CellsOf(const Column& column) {
  std::vector<std::string> cells(column.size(), "?");
  for (size_t row = 0; row < cells.size(); ++row) {
    if (column.is_text()) {
      if (!column.TextAt(row).empty()) cells[row] = column.TextAt(row);
    } else if (const double value = column.At(row); !column.is_factor()) {
      if (!std::isnan(value)) cells[row] = fmt::format("{}", value);
    } else if (static_cast<size_t>(value) < column.levels().size()) {
      cells[row] = column.levels()[static_cast<size_t>(value)];
    }
  }
  return cells;
}

std::string TableText(const std::vector<Column>& columns) {
  std::string text;
  for (const Column& column : columns) {
    text += fmt::format("{}{}={}", text.empty() ? "" : " ", column.name(),
                        fmt::join(CellsOf(column), ","));
  }
  return text;
}

std::string FailureOf(const std::function<void()>& work) {
  try {
    work();
  } catch (const ConfigError& error) {
    return std::string("ConfigError: ") + error.what();
  } catch (const DataError& error) {
    return std::string("DataError: ") + error.what();
  } catch (const OutputError& error) {
    return std::string("OutputError: ") + error.what();
  }
  return "no error";
}

}  // namespace renewfit::test
