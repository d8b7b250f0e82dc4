// Columns that a file's folders state, as in year=2021/region=north/part-0.parquet.
#pragma once

#include <filesystem>

#include "io/tables/format/typed.h"

namespace renewfit {

struct Partition {
  std::string key;
  std::string value;  // Empty if it is missing.
};

// Of the unbroken run of key=value folders in which `file` lies, from the top down.
std::vector<Partition> PartitionsOf(const std::filesystem::path& file);

// `count` rows with the partition's value. As in CSV, the values of all files settle the type.
Fragment PartitionFragment(const Partition& partition, const Request& request,
                           const TypedRows& rows, size_t count);

}  // namespace renewfit
