// The text of a YAML file as editors save it, made fit for the parser.
#pragma once

#include <string>
#include <string_view>

#include "io/config/setting.h"

namespace renewfit {

// UTF-8 with \n line ends, and without a byte-order mark or trailing blanks. Refuses, through
// `file`, binary content, tabs that indent and no-break spaces.
std::string CleanYamlText(std::string_view bytes, const Setting& file);

// The likely cause of a syntax error on `line` (from 1) of cleaned text, as the tail of a message.
std::string SyntaxHint(std::string_view text, int line);

}  // namespace renewfit
