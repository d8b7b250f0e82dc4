// Writes HDF5. The library only lays out the file. Values go straight to their places in it, so
// that threads and ranks can write side by side.
#pragma once

#include <filesystem>
#include <memory>
#include <set>

#include "io/tables/format/sink.h"

namespace renewfit {

// Makes the file, with room for the `rows` of every rank.
void CreateHdf5Table(const std::filesystem::path& draft, std::span<const Column> layout,
                     const std::set<std::string>& day_columns, std::span<const size_t> rows);

std::unique_ptr<TableSink> OpenHdf5Sink(const std::filesystem::path& draft,
                                        std::span<const Column> layout,
                                        std::span<const size_t> rows, int rank);

}  // namespace renewfit
