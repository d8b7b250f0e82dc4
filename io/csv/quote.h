// Text as a CSV field.
#pragma once

#include <string>
#include <string_view>

namespace renewfit {

// Quotes `text` where a CSV reader needs it. Text that a spreadsheet would run as a formula gets
// an apostrophe in front, which ReadTable takes off again.
std::string QuoteCsv(std::string_view text);

// `text` without the apostrophe that QuoteCsv may have put in front.
std::string_view WithoutFormulaGuard(std::string_view text);

// The same two for the level of a factor. One that would be read as missing, such as Namibia's NA,
// gets an apostrophe too: quotes alone do not stop a reader.
std::string QuoteCsvLabel(std::string_view label);
std::string_view WithoutLabelGuard(std::string_view cell);

}  // namespace renewfit
