// What each of Parquet's types is read as.
#pragma once

#include <arrow/type_fwd.h>

#include "io/tables/parquet/arrow/chunk.h"

namespace renewfit {

// A column of the file with the means to read it, which are null where its kind has none.
struct ParquetLeaf {
  ParquetColumn column;
  std::function<bool(ColumnChunk&, void*, uint8_t*, const std::function<void()>&)> read_numbers;
  std::function<void(ColumnChunk&, const std::function<void(const ParquetTexts&)>&)> read_texts;
};

// Sets the kind and storage, or the refusal. `origin` is the writer's Arrow type, if it left one.
ParquetLeaf LeafOfType(const parquet::ColumnDescriptor& stored, const arrow::DataType* origin);

}  // namespace renewfit
