#include "io/tables/parquet/partitions.h"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "engine/base/buffer.h"
#include "io/tables/columns/recode.h"
#include "io/text/text.h"

namespace renewfit {
namespace {

// Writers put %2F for a slash, and so on.
std::string WithoutPercentEscapes(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    uint8_t byte = 0;
    const bool escape = text.size() >= 3 && text[0] == '%' &&
                        std::from_chars(&text[1], text.data() + 3, byte, 16).ptr == text.data() + 3;
    plain += escape ? static_cast<char>(byte) : text[0];
    text.remove_prefix(escape ? 3 : 1);
  }
  return Composed(DecodeText(plain));
}

}  // namespace

std::vector<Partition> PartitionsOf(const std::filesystem::path& file) {
  std::vector<Partition> partitions;
  for (const std::filesystem::path& folder : file.lexically_normal().parent_path()) {
    const std::string_view name = folder.native();
    const size_t sign = name.find('=');
    if (sign == 0 || sign == std::string_view::npos) {
      partitions.clear();
      continue;
    }
    const std::string_view value = name.substr(sign + 1);
    const bool missing = value == "__HIVE_DEFAULT_PARTITION__" || value == "NULL";
    partitions.push_back({Printable(WithoutPercentEscapes(name.substr(0, sign))),
                          missing ? "" : WithoutPercentEscapes(value)});
  }
  return partitions;
}

Fragment PartitionFragment(const Partition& partition, const Request& request,
                           const TypedRows& rows, size_t count) {
  const MissingSpellings chosen = ChosenMissing(rows.options);
  std::vector<std::string> levels;
  if (!chosen.AmongLabels(partition.value)) levels = {partition.value};
  const Column factor =
      Column::Factor(request.name, Storage::kUint8, AllocateArray<uint8_t>(count), count, levels);
  if (request.reading == Reading::kIdentifier) {
    const Column text = AsTextColumn(factor);
    return {TextAsIntegers(text, true).value_or(text)};
  }
  const bool number = levels.empty() || ParseNumberText(partition.value);
  if (request.reading == Reading::kLabels || (request.reading == Reading::kAsFound && !number)) {
    return {factor};
  }
  Fragment fragment = LabelsAsNumbers(rows, factor);
  fragment.guessed = true;
  return fragment;
}

}  // namespace renewfit
