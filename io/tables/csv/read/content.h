// From the bytes of a CSV file to its text.
#pragma once

#include <string>
#include <string_view>

#include "io/tables/format/bytes.h"

namespace renewfit {

// The first bytes of what a gzip file holds; nothing for any other file.
std::string GzipHead(const std::string& path, std::string_view bytes);

// Undoes gzip, drops a byte-order mark, and converts UTF-16, UTF-32 or a stated `encoding` to
// UTF-8. Any other file stays where it is mapped, to be decoded label by label. Work may stop once
// there are `enough` bytes.
FileBytes CsvContent(const std::string& path, const FileBytes& file, const std::string& encoding,
                     size_t enough);

}  // namespace renewfit
