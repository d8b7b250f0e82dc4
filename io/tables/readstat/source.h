// A SAS, Stata or SPSS file as a source of columns.
#pragma once

#include <memory>

#include "io/tables/format/bytes.h"
#include "io/tables/format/source.h"

namespace renewfit {

enum class StatFormat { kSas, kSasTransport, kStata, kSpss };

// The format that the bytes begin as, if any.
std::optional<StatFormat> FindStatFormat(std::string_view bytes);
std::string_view StatFormatName(StatFormat format);

std::unique_ptr<Source> OpenStatSource(const std::string& path, FileBytes file, StatFormat format,
                                       const ReadOptions& options);

}  // namespace renewfit
