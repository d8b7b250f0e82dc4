// Turns columns into Arrow's arrays, and has Arrow write them as Parquet.
#include <arrow/array.h>
#include <arrow/array/builder_binary.h>
#include <arrow/array/builder_primitive.h>
#include <arrow/io/file.h>
#include <arrow/record_batch.h>
#include <arrow/util/io_util.h>
#include <parquet/arrow/reader.h>
#include <parquet/arrow/writer.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <system_error>

#include "io/tables/parquet/arrow/files.h"

namespace renewfit {
namespace {

using ArrayPointer = std::shared_ptr<arrow::Array>;

void Require(const arrow::Status& status) {
  if (status.ok()) return;
  if (status.IsOutOfMemory()) throw std::bad_alloc();
  const int error = arrow::internal::ErrnoFromStatus(status);
  throw std::system_error(error != 0 ? error : EIO, std::generic_category());
}

template <typename T>
T Require(arrow::Result<T> result) {
  Require(result.status());
  return std::move(result).ValueUnsafe();
}

// An array of `type` from values that are stored as T.
template <typename T, typename Builder, typename IsNull>
ArrayPointer Build(const Column& column, const std::shared_ptr<arrow::DataType>& type,
                   const IsNull& is_null) {
  Builder builder(type, arrow::system_memory_pool());
  Require(builder.Reserve(column.size()));
  const auto* bytes = static_cast<const char*>(column.data().get());
  for (size_t row = 0; row < column.size(); ++row) {
    T value;
    std::memcpy(&value, bytes + row * sizeof(T), sizeof(T));
    is_null(value) ? builder.UnsafeAppendNull()
                   : builder.UnsafeAppend(static_cast<typename Builder::value_type>(value));
  }
  return Require(builder.Finish());
}

template <typename Builder>
ArrayPointer BuildCodes(const Column& factor, const std::shared_ptr<arrow::DataType>& type) {
  return VisitStorage(factor.storage(), [&](auto zero) {
    const size_t levels = factor.levels().size();
    return Build<decltype(zero), Builder>(factor, type,
                                          [=](size_t code) { return code >= levels; });
  });
}

template <typename T>
bool IsLeast(T value) {
  return value == std::numeric_limits<T>::min();
}

ArrayPointer BuildNumbers(const Column& column) {
  return VisitStorage(column.storage(), [&](auto zero) {
    using T = decltype(zero);
    using Traits = arrow::CTypeTraits<T>;
    return Build<T, typename Traits::BuilderType>(column, Traits::type_singleton(), [](T value) {
      return std::is_same_v<T, int64_t> ? IsLeast(value) : std::isnan(value);
    });
  });
}

// Empty text is a null.
template <typename TextAt>
ArrayPointer BuildTexts(size_t count, const TextAt& text_at) {
  arrow::StringBuilder builder(arrow::system_memory_pool());
  for (size_t i = 0; i < count; ++i) {
    const std::string_view text = text_at(i);
    Require(text.empty() ? builder.AppendNull() : builder.Append(text));
  }
  return Require(builder.Finish());
}

// `levels` holds a factor's levels from its first chunk on.
ArrayPointer BuildArray(const ParquetOutput& output, ArrayPointer& levels) {
  const Column& column = output.column;
  switch (output.kind) {
    case ParquetKind::kBooleans:
      return BuildCodes<arrow::BooleanBuilder>(column, arrow::boolean());
    case ParquetKind::kDates:
      return Build<int32_t, arrow::Date32Builder>(column, arrow::date32(), IsLeast<int32_t>);
    case ParquetKind::kTimestamps:
      return Build<int64_t, arrow::TimestampBuilder>(
          column, arrow::timestamp(arrow::TimeUnit::MICRO), IsLeast<int64_t>);
    case ParquetKind::kText:
      break;
    default:
      return BuildNumbers(column);
  }
  if (column.is_text()) {
    const auto* bytes = static_cast<const char*>(column.data().get());
    return BuildTexts(column.size(), [&, width = output.text_width](size_t row) {
      return std::string_view(bytes + row * width, strnlen(bytes + row * width, width));
    });
  }
  const std::vector<std::string>& labels = column.levels();
  if (!levels)
    levels = BuildTexts(
        labels.size(), [&](size_t i) -> auto& { return labels[i]; });
  const bool ordered = !std::ranges::is_sorted(labels);
  return std::make_shared<arrow::DictionaryArray>(
      arrow::dictionary(arrow::int32(), arrow::utf8(), ordered),
      BuildCodes<arrow::Int32Builder>(column, arrow::int32()), levels);
}

class ArrowWriter : public ParquetWriter {
 public:
  ArrowWriter(const std::string& path, std::span<const ParquetOutput> layout, size_t group_rows)
      : levels_(layout.size()) {
    parquet::WriterProperties::Builder properties;
    properties.memory_pool(arrow::system_memory_pool())
        ->compression(arrow::Compression::SNAPPY)
        ->max_row_group_length(group_rows)
        ->enable_page_checksum()
        ->disable_dictionary()
        ->dictionary_pagesize_limit(INT32_MAX);  // A dictionary that is cut short loses its order.
    arrow::FieldVector fields;
    for (size_t i = 0; i < layout.size(); ++i) {
      const Column& column = layout[i].column;
      fields.push_back(arrow::field(column.name(), BuildArray(layout[i], levels_[i])->type()));
      if (levels_[i] || layout[i].kind == ParquetKind::kDates) {
        properties.enable_dictionary(column.name());
      }
    }
    schema_ = arrow::schema(fields);
    file_ = Require(arrow::io::FileOutputStream::Open(path));
    writer_ = Require(parquet::arrow::FileWriter::Open(
        *schema_, arrow::system_memory_pool(), file_, properties.build(),
        parquet::ArrowWriterProperties::Builder().store_schema()->build()));
  }

  void Append(std::span<const ParquetOutput> chunk) override {
    arrow::ArrayVector arrays;
    for (size_t i = 0; i < chunk.size(); ++i) arrays.push_back(BuildArray(chunk[i], levels_[i]));
    Write(*arrow::RecordBatch::Make(schema_, chunk[0].column.size(), arrays));
  }

  void AppendFile(const std::string& path) override {
    const auto file = Require(parquet::arrow::OpenFile(Require(arrow::io::ReadableFile::Open(path)),
                                                       arrow::system_memory_pool()));
    for (int group = 0; group < file->num_row_groups(); ++group) {
      const auto batches = Require(file->GetRecordBatchReader({group}));
      while (const auto batch = Require(batches->Next())) Write(*batch);
    }
  }

  void Close() override {
    Require(writer_->Close());
    Require(file_->Close());
  }

 private:
  void Write(const arrow::RecordBatch& batch) {
    try {
      Require(writer_->WriteRecordBatch(batch));
    } catch (const parquet::ParquetStatusException& failure) {
      Require(failure.status());
    }
  }

  arrow::ArrayVector levels_;
  std::shared_ptr<arrow::Schema> schema_;
  std::shared_ptr<arrow::io::FileOutputStream> file_;
  std::unique_ptr<parquet::arrow::FileWriter> writer_;
};

}  // namespace

std::unique_ptr<ParquetWriter> CreateWithArrow(const std::string& path,
                                               std::span<const ParquetOutput> layout,
                                               size_t group_rows) {
  return std::make_unique<ArrowWriter>(path, layout, group_rows);
}

}  // namespace renewfit
