#include "io/tables/parquet/arrow/types.h"

#include <arrow/type.h>
#include <arrow/util/decimal.h>
#include <arrow/util/float16.h>
#include <fmt/format.h>

#include <charconv>

namespace renewfit {
namespace {

using parquet::ByteArrayType;
using parquet::FLBAType;
using parquet::Int32Type;
using parquet::Int64Type;
using parquet::LogicalType;
using Physical = parquet::Type;

constexpr int64_t kSecondsInDay = 86'400;

// The storage is that of the type which `convert` returns.
template <typename Stored, typename Convert>
ParquetLeaf NumberLeaf(Convert convert, ParquetKind kind = ParquetKind::kNumbers) {
  using Number = decltype(convert(typename Stored::c_type{}));
  ParquetLeaf leaf{{.kind = kind}};
  while (!VisitStorage(leaf.column.storage,
                       [](auto zero) { return std::is_same_v<decltype(zero), Number>; })) {
    leaf.column.storage = static_cast<Storage>(static_cast<int>(leaf.column.storage) + 1);
  }
  leaf.read_numbers = [convert](ColumnChunk& chunk, void* out, uint8_t* gaps, const auto& tick) {
    return chunk.ReadNumbers<Stored>(static_cast<Number*>(out), gaps, tick, convert);
  };
  return leaf;
}

template <typename Stored, typename Number>
ParquetLeaf CastLeaf(ParquetKind kind = ParquetKind::kNumbers) {
  return NumberLeaf<Stored>([](auto value) { return static_cast<Number>(value); }, kind);
}

template <typename Stored, typename Spell>
ParquetLeaf TextLeaf(Spell spell) {
  return {.column = {.kind = ParquetKind::kText},
          .read_texts = [spell](ColumnChunk& chunk, const auto& take) {
            chunk.ReadTexts<Stored>(take, spell);
          }};
}

ParquetLeaf Refused(std::string refusal) { return {{.refusal = std::move(refusal)}}; }

ParquetLeaf IntegerLeaf(const parquet::IntLogicalType& type) {
  const bool sign = type.is_signed();
  switch (type.bit_width()) {
    case 8:
      return sign ? CastLeaf<Int32Type, int8_t>() : CastLeaf<Int32Type, uint8_t>();
    case 16:
      return sign ? CastLeaf<Int32Type, int16_t>() : CastLeaf<Int32Type, uint16_t>();
    case 32:
      return sign ? CastLeaf<Int32Type, int32_t>() : CastLeaf<Int32Type, uint32_t>();
    default:
      return sign ? CastLeaf<Int64Type, int64_t>() : CastLeaf<Int64Type, uint64_t>();
  }
}

// Gives the double nearest to a decimal, which is what its text would give.
class DecimalScale {
 public:
  explicit DecimalScale(int scale) : scale_(scale), divisor_(std::pow(10.0, scale)) {}

  double operator()(__int128_t digits) const {
    // One division rounds correctly if both of its operands are exact.
    constexpr int64_t kMostExact = int64_t{1} << 53;
    if (scale_ <= 22 && -kMostExact <= digits && digits <= kMostExact) {
      return static_cast<double>(static_cast<int64_t>(digits)) / divisor_;
    }
    std::array<char, 64> text;
    return Parse({text.data(), fmt::format_to(text.data(), "{}e-{}", digits, scale_)});
  }

  double operator()(std::string_view big_endian) const {
    if (big_endian.size() > sizeof(__int128_t)) return Parse(Spell(big_endian));
    const auto digits = From<arrow::Decimal128>(big_endian);
    return (*this)(static_cast<__int128_t>(digits.high_bits()) << 64 | digits.low_bits());
  }

  std::string Spell(std::string_view big_endian) const {
    return From<arrow::Decimal256>(big_endian).ToString(scale_);
  }

 private:
  template <typename Decimal>
  static Decimal From(std::string_view bytes) {
    const auto* start = reinterpret_cast<const uint8_t*>(bytes.data());
    PARQUET_ASSIGN_OR_THROW(const Decimal digits, Decimal::FromBigEndian(start, bytes.size()));
    return digits;
  }

  static double Parse(std::string_view text) {
    double value = NAN;
    std::from_chars(text.data(), text.data() + text.size(), value);
    return value;
  }

  int scale_;
  double divisor_;
};

std::string_view BytesOf(const parquet::ByteArray& value, size_t /*length*/ = 0) {
  return {reinterpret_cast<const char*>(value.ptr), value.len};
}

std::string_view BytesOf(const parquet::FLBA& value, size_t length) {
  return {reinterpret_cast<const char*>(value.ptr), length};
}

template <typename Stored>
ParquetLeaf DecimalLeaf(const parquet::ColumnDescriptor& stored) {
  const DecimalScale scale(stored.type_scale());
  const bool whole = stored.type_scale() == 0;
  if constexpr (std::is_integral_v<typename Stored::c_type>) {
    if (whole) return CastLeaf<Stored, typename Stored::c_type>();
    return NumberLeaf<Stored>([scale](__int128_t digits) { return scale(digits); });
  } else {
    const size_t length = stored.type_length();
    ParquetLeaf leaf =
        NumberLeaf<Stored>([=](auto value) { return scale(BytesOf(value, length)); },
                           whole ? ParquetKind::kLongNumbers : ParquetKind::kNumbers);
    leaf.read_texts = TextLeaf<Stored>([=](auto value) {
                        return scale.Spell(BytesOf(value, length));
                      }).read_texts;
    return leaf;
  }
}

int64_t TicksPerSecond(LogicalType::TimeUnit::unit unit) {
  if (unit == LogicalType::TimeUnit::MILLIS) return 1'000;
  return unit == LogicalType::TimeUnit::MICROS ? 1'000'000 : 1'000'000'000;
}

// The last instant of a day must not round up to the next.
double DayAndTime(int64_t day, int64_t ticks, int64_t per_second) {
  const auto midnight = static_cast<double>(day);
  const double days = midnight + static_cast<double>(ticks) / per_second / kSecondsInDay;
  return days < midnight + 1 ? days : std::nextafter(midnight + 1, midnight);
}

ParquetLeaf TimestampLeaf(int64_t per_second) {
  const auto convert = [per_second, per_day = per_second * kSecondsInDay](int64_t ticks) {
    const int64_t day = ticks / per_day, rest = ticks % per_day;
    return rest < 0 ? DayAndTime(day - 1, rest + per_day, per_second)
                    : DayAndTime(day, rest, per_second);
  };
  return NumberLeaf<Int64Type>(convert, ParquetKind::kTimestamps);
}

// As Spark, Hive and Impala write timestamps.
double DaysOfInt96(const parquet::Int96& value) {
  const auto [day, nanoseconds] = parquet::DecodeInt96Timestamp(value);
  return DayAndTime(static_cast<int64_t>(day), static_cast<int64_t>(nanoseconds), 1'000'000'000);
}

template <typename Stored>
ParquetLeaf DividedLeaf(double divisor) {
  return NumberLeaf<Stored>([divisor](auto ticks) { return static_cast<double>(ticks) / divisor; });
}

std::string SpellUuid(const parquet::FLBA& value) {
  const auto part = [&](int begin, int end) {
    return fmt::join(value.ptr + begin, value.ptr + end, "");
  };
  return fmt::format("{:02x}-{:02x}-{:02x}-{:02x}-{:02x}", part(0, 4), part(4, 6), part(6, 8),
                     part(8, 10), part(10, 16));
}

ParquetLeaf PlainLeaf(Physical::type type) {
  switch (type) {
    case Physical::BOOLEAN:
      return CastLeaf<parquet::BooleanType, uint8_t>(ParquetKind::kBooleans);
    case Physical::INT32:
      return CastLeaf<Int32Type, int32_t>();
    case Physical::INT64:
      return CastLeaf<Int64Type, int64_t>();
    case Physical::INT96:
      return NumberLeaf<parquet::Int96Type>(DaysOfInt96, ParquetKind::kTimestamps);
    case Physical::FLOAT:
      return CastLeaf<parquet::FloatType, float>();
    case Physical::DOUBLE:
      return CastLeaf<parquet::DoubleType, double>();
    case Physical::BYTE_ARRAY:  // Older writers do not mark their text.
      return TextLeaf<ByteArrayType>([](const auto& value) { return BytesOf(value); });
    default:
      return Refused("holds raw bytes; save it as numbers or text");
  }
}

}  // namespace

ParquetLeaf LeafOfType(const parquet::ColumnDescriptor& stored, const arrow::DataType* origin) {
  if (stored.max_repetition_level() > 0) {
    return Refused("holds a list or a map in each row; save one value a row");
  }
  const Physical::type physical = stored.physical_type();
  if (origin != nullptr && origin->id() == arrow::Type::DURATION && physical == Physical::INT64) {
    const int unit = static_cast<const arrow::DurationType*>(origin)->unit();  // 0 for seconds.
    return DividedLeaf<Int64Type>(kSecondsInDay * std::pow(1000.0, unit));
  }
  const LogicalType& logical = *stored.logical_type();
  switch (logical.type()) {
    case LogicalType::Type::NONE:
    case LogicalType::Type::NIL:
    case LogicalType::Type::STRING:
    case LogicalType::Type::ENUM:
    case LogicalType::Type::JSON:
      return PlainLeaf(physical);
    case LogicalType::Type::INT:
      return IntegerLeaf(static_cast<const parquet::IntLogicalType&>(logical));
    case LogicalType::Type::DECIMAL:
      if (physical == Physical::INT32) return DecimalLeaf<Int32Type>(stored);
      if (physical == Physical::INT64) return DecimalLeaf<Int64Type>(stored);
      return physical == Physical::BYTE_ARRAY ? DecimalLeaf<ByteArrayType>(stored)
                                              : DecimalLeaf<FLBAType>(stored);
    case LogicalType::Type::FLOAT16:
      return NumberLeaf<FLBAType>(
          [](auto value) { return arrow::util::Float16::FromLittleEndian(value.ptr).ToFloat(); });
    case LogicalType::Type::DATE:
      return CastLeaf<Int32Type, int32_t>(ParquetKind::kDates);
    case LogicalType::Type::TIMESTAMP:
      return TimestampLeaf(
          TicksPerSecond(static_cast<const parquet::TimestampLogicalType&>(logical).time_unit()));
    case LogicalType::Type::TIME: {
      const auto per_second = static_cast<double>(
          TicksPerSecond(static_cast<const parquet::TimeLogicalType&>(logical).time_unit()));
      return physical == Physical::INT32 ? DividedLeaf<Int32Type>(per_second)
                                         : DividedLeaf<Int64Type>(per_second);
    }
    case LogicalType::Type::UUID:
      return TextLeaf<FLBAType>(SpellUuid);
    default:
      return Refused(
          fmt::format("has the Parquet type {}; save it as numbers or text", logical.ToString()));
  }
}

}  // namespace renewfit
