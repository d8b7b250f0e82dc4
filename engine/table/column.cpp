#include "engine/table/column.h"

#include <algorithm>
#include <utility>

#include "engine/base/buffer.h"
#include "engine/table/convert_simd.h"

namespace renewfit {
namespace {

template <typename T>
std::shared_ptr<T> CopyOf(std::span<const T> values) {
  auto copy = AllocateArray<T>(values.size());
  std::copy(values.begin(), values.end(), copy.get());
  return copy;
}

}  // namespace

size_t StorageBytes(Storage storage) {
  return VisitStorage(storage, [](auto zero) { return sizeof(zero); });
}

Column Column::Numeric(std::string name, Storage storage, std::shared_ptr<const void> data,
                       size_t size) {
  Column column;
  column.name_ = std::move(name);
  column.storage_ = storage;
  column.data_ = std::move(data);
  column.size_ = size;
  return column;
}

Column Column::Factor(std::string name, Storage storage, std::shared_ptr<const void> codes,
                      size_t size, std::vector<std::string> levels) {
  Column column = Numeric(std::move(name), storage, std::move(codes), size);
  column.levels_ = std::make_shared<const std::vector<std::string>>(std::move(levels));
  return column;
}

Column Column::Numeric(std::string name, std::span<const double> values) {
  return Numeric(std::move(name), Storage::kFloat64, CopyOf(values), values.size());
}

Column Column::Factor(std::string name, std::span<const uint32_t> codes,
                      std::vector<std::string> levels) {
  return Factor(std::move(name), Storage::kUint32, CopyOf(codes), codes.size(), std::move(levels));
}

const double* Column::Read(RowSpan rows, double* scratch) const {
  if (storage_ == Storage::kFloat64 && rows.index == nullptr &&
      reinterpret_cast<uintptr_t>(data_.get()) % alignof(double) == 0) {
    return static_cast<const double*>(data_.get()) + rows.first;
  }
  ConvertRows(data_.get(), storage_, rows, scratch);
  return scratch;
}

void Column::ReadCodes(RowSpan rows, uint32_t* out) const {
  ConvertRows(data_.get(), storage_, rows, out);
}

double Column::At(size_t row) const {
  double scratch = 0;
  return *Read({row, 1}, &scratch);
}

}  // namespace renewfit
