// Opens a Parquet file, and learns from its writer's notes what the columns mean.
#include <arrow/io/memory.h>
#include <arrow/ipc/dictionary.h>
#include <arrow/ipc/reader.h>
#include <arrow/type.h>
#include <arrow/util/base64.h>
#include <arrow/util/key_value_metadata.h>

#include <map>
#include <nlohmann/json.hpp>
#include <set>

#include "io/tables/parquet/arrow/files.h"
#include "io/tables/parquet/arrow/types.h"

namespace renewfit {
namespace {

// What Parquet's own types cannot say. A note that cannot be read is taken as absent.
class WriterNotes {
 public:
  explicit WriterNotes(const parquet::FileMetaData& file) {
    const auto& notes = file.key_value_metadata();
    if (notes == nullptr) return;
    ReadArrowSchema(notes->Get("ARROW:schema").ValueOr(""));
    ReadPandasColumns(notes->Get("pandas").ValueOr(""));
  }

  const arrow::DataType* TypeOf(const std::string& name) const {
    const auto found = types_.find(name);
    return found == types_.end() ? nullptr : found->second.get();
  }

  bool IsCategorical(const std::string& name) const { return categoricals_.contains(name); }

 private:
  void ReadArrowSchema(const std::string& note) {
    const arrow::Result<std::string> bytes = arrow::util::base64_decode(note);
    arrow::ipc::DictionaryMemo unused;
    const auto schema = arrow::ipc::ReadSchema(
        arrow::io::BufferReader::FromString(bytes.ValueOr("")).get(), &unused);
    if (!schema.ok()) return;
    // Most dictionaries only save room, and list their values as they came. R's are its factors.
    const bool from_r = (*schema)->HasMetadata() && (*schema)->metadata()->Contains("r");
    for (const auto& field : (*schema)->fields()) {
      types_[field->name()] = field->type();
      if (field->type()->id() != arrow::Type::DICTIONARY) continue;
      if (from_r || static_cast<const arrow::DictionaryType&>(*field->type()).ordered()) {
        categoricals_.insert(field->name());
      }
    }
  }

  void ReadPandasColumns(const std::string& note) {
    nlohmann::json pandas = nlohmann::json::parse(note, nullptr, false);
    if (!pandas.is_object()) return;
    for (nlohmann::json& column : pandas["columns"]) {
      if (!column.is_object() || column["pandas_type"] != "categorical") continue;
      if (const auto* name = column["field_name"].get_ptr<std::string*>()) {
        categoricals_.insert(*name);
      }
    }
  }

  std::map<std::string, std::shared_ptr<arrow::DataType>> types_;
  std::set<std::string> categoricals_;
};

class ArrowReader : public ParquetReader {
 public:
  explicit ArrowReader(std::string_view bytes) {
    // Arrow's own allocator would keep freed pages resident.
    parquet::ReaderProperties properties(arrow::system_memory_pool());
    properties.set_page_checksum_verification(true);
    file_ = parquet::ParquetFileReader::Open(
        std::make_shared<arrow::io::BufferReader>(std::make_shared<arrow::Buffer>(bytes)),
        properties);
    CountRows(*file_->metadata());
    ListColumns(*file_->metadata());
  }

  const std::vector<ParquetColumn>& columns() const override { return columns_; }
  const std::vector<size_t>& group_rows() const override { return group_rows_; }

  bool ReadNumbers(size_t group, size_t column, void* values, uint8_t* gaps,
                   const std::function<void()>& tick) const override {
    ColumnChunk chunk(file_->RowGroup(group), leaves_[column].first);
    return leaves_[column].second.read_numbers(chunk, values, gaps, tick);
  }

  void ReadTexts(size_t group, size_t column,
                 const std::function<void(const ParquetTexts&)>& take) const override {
    ColumnChunk chunk(file_->RowGroup(group), leaves_[column].first);
    leaves_[column].second.read_texts(chunk, take);
  }

 private:
  // Room is made for the rows before any is read, so their number is checked first.
  void CountRows(const parquet::FileMetaData& file) {
    size_t total = 0;
    for (int i = 0; i < file.num_row_groups(); ++i) {
      const auto group = file.RowGroup(i);
      if (group->num_rows() < 0 || group->num_columns() != file.num_columns()) {
        throw std::runtime_error("a row group does not match the list of columns");
      }
      total += group_rows_.emplace_back(group->num_rows());
    }
    if (total != static_cast<size_t>(file.num_rows())) {
      throw std::runtime_error("its row groups do not add up to its rows");
    }
  }

  // A member of a struct is a column, such as address.town. A list is one column, and refused.
  void ListColumns(const parquet::FileMetaData& file) {
    const WriterNotes notes(file);
    for (int i = 0; i < file.num_columns(); ++i) {
      const parquet::ColumnDescriptor& stored = *file.schema()->Column(i);
      std::string name = stored.path()->ToDotString();
      for (const auto* node = stored.schema_node().get(); node->parent(); node = node->parent()) {
        if (node->is_repeated() || node->logical_type()->is_nested()) {
          name = node->path()->ToDotString();
        }
      }
      if (stored.max_repetition_level() > 0 && i > 0 && columns_.back().name == name) continue;
      const arrow::DataType* origin = notes.TypeOf(name);
      ParquetLeaf leaf = LeafOfType(stored, origin);
      leaf.column.name = name;
      leaf.column.categorical = notes.IsCategorical(name);
      if (origin != nullptr && origin->id() == arrow::Type::TIMESTAMP) {
        leaf.column.time_zone = static_cast<const arrow::TimestampType*>(origin)->timezone();
      }
      columns_.push_back(leaf.column);
      leaves_.emplace_back(i, std::move(leaf));
    }
  }

  std::unique_ptr<parquet::ParquetFileReader> file_;
  std::vector<size_t> group_rows_;
  std::vector<ParquetColumn> columns_;
  std::vector<std::pair<int, ParquetLeaf>> leaves_;  // Each column's number in the file, and type.
};

}  // namespace

std::unique_ptr<ParquetReader> OpenWithArrow(std::string_view bytes) {
  return std::make_unique<ArrowReader>(bytes);
}

[[gnu::visibility("default")]] const ParquetPlugin* RenewfitParquet() {
  static const ParquetPlugin plugin{OpenWithArrow, CreateWithArrow};
  return &plugin;
}

}  // namespace renewfit
