// Text and numbers as HTML. Whatever comes from the data or the config passes through Escape.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/results/report/tables.h"

namespace renewfit::html {

// Safe between tags and within quoted attributes, with control characters spelled out.
std::string Escape(std::string_view text);

// Plain text, with a dash for NaN. Numbers have a true minus sign and commas between thousands.
std::string Fixed(double value, int decimals);
std::string Significant(double value, int digits = 4);
std::string PValue(double p);
// A ratio near 1 gets all its decimals, since its difference from 1 is what matters.
std::string RatioText(double ratio, int decimals = 4);
// "95%".
std::string ConfidenceText(const SavedModel& model);
// "a sample of 32,768 rows" or "all 1,243 rows".
std::string CheckedRowsText(const CheckedRows& checked);

// A table whose cells are HTML already. It scrolls within its frame if it is long or wide.
std::string Table(std::span<const std::string> header,
                  std::span<const std::vector<std::string>> rows);
// The same for plain text, with its title and note.
std::string TitledTable(const ReportTable& table);

// A paragraph of plain text in small type; nothing for empty text.
std::string Note(std::string_view text);

// A heading and a paragraph of plain text, above a grid of cards; nothing without cards.
std::string CardGrid(std::string_view heading, std::string_view text, std::string_view cards);

// The whole page around `body`. `title` is plain text.
std::string Page(std::string_view title, std::string_view body);

}  // namespace renewfit::html
