// Turns one kind of column into another, in parallel.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>

#include "engine/base/collective.h"
#include "engine/table/column.h"

namespace renewfit {

// Beyond the levels in any storage that it is cut to.
constexpr uint32_t kMissingLevel = UINT32_MAX;

// The narrowest codes that leave room for a missing value.
Storage StorageForLevels(size_t levels);
bool IsIntegral(Storage storage);

// Writes map[code] for each code, or a missing value for a code beyond the map.
void StoreCodes(std::span<const uint32_t> codes, std::span<const uint32_t> map, Storage storage,
                char* out);
void StoreCodes(const Column& factor, std::span<const uint32_t> map, Storage storage, char* out);

// Calls `visit` with the values (of a factor, the codes) of consecutive rows, from any thread.
void ForEachValues(const Column& column,
                   const std::function<void(size_t first, std::span<const double>)>& visit);
// Doubles: the column's values after `change` has had each range of them.
Column MapValues(const Column& column, const std::function<void(std::span<double>)>& change);

// The factor that the column would give as CSV text: its levels are as AppendCell spells them, in
// byte order. Stored models hold these labels, so they are not rounded as those of factor() are.
Column SpelledAsLabels(const Column& numbers);
// The factor with a `label` for each number, which is empty for a missing one. Its levels are in
// the order that LabelCollector::Finish gives them.
Column NumbersAsFactor(const Column& numbers, const std::function<std::string(double)>& label,
                       std::span<const std::string> first_levels = {});

// The factor, missing where `numbers` are, and with the levels that then have rows on some rank.
Column WithGapsOf(const Column& numbers, const Column& factor,
                  const Collective& ranks = Collective::Alone());
// Takes numbers or a factor.
Column AsTextColumn(const Column& column);
// The same values as 64-bit integers, if every text is exactly how its integer prints. With
// `gaps`, empty text becomes the least integer, which means missing.
std::optional<Column> TextAsIntegers(const Column& text, bool gaps = false);

// Appends the digits of a number or the label of a level; nothing for a missing value.
void AppendCell(const Column& column, size_t row, std::string& out);

}  // namespace renewfit
