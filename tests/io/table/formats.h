// What the tests of Parquet, SAS, Stata and SPSS files share.
#pragma once

#include <gmock/gmock.h>

#include "io/tables/read.h"
#include "io/text/text.h"
#include "tests/support/files.h"
#include "tests/support/ranks.h"
#include "tests/support/tables.h"

namespace renewfit::test {

// A file that scripts/references/files.py had another program write.
inline std::string Written(const std::string& name) {
  return SourcePath("tests/io/table/written") / name;
}

class Formats : public testing::Test {
 protected:
  using Names = std::vector<std::string>;

  // All columns unless some are named.
  LoadedTable Load(const std::string& path, const Names& columns = {},
                   const Names& identifiers = {},
                   const Collective& ranks = Collective::Alone()) const {
    ReadOptions options = options_;
    options.paths = {path};
    options.ranks = &ranks;
    return ReadTable(options, columns.empty() ? ListColumnNames(options) : columns, identifiers);
  }

  // The table as text, or the failure.
  std::string Read(const std::string& path, const Names& columns = {}) const {
    std::string text;
    const auto read = [&] { text = TableText(Load(path, columns).table.columns); };
    const std::string failure = FailureOf(read);
    return text.empty() ? failure : text;
  }

  Names Levels(const std::string& path, const std::string& column) const {
    const Column read = Load(path, {column}).table.columns[0];
    return read.is_factor() ? read.levels() : Names();
  }

  void ExpectSameOnRanks(const std::string& path, const Names& columns = {}) const {
    const Table whole = Load(path, columns).table;
    for (const int size : {2, 5}) {
      RunOnRanks(size, [&](const Collective& ranks) {
        const Table own = Load(path, columns, {}, ranks).table;
        auto rows = static_cast<double>(own.rows);
        ranks.Sum({&rows, 1});
        EXPECT_EQ(rows, whole.rows);
        for (size_t i = 0; i < whole.columns.size(); ++i) {
          const Column expected = whole.columns[i].Slice(own.rows_before, own.rows);
          EXPECT_EQ(CellsOf(own.columns[i]), CellsOf(expected));
          ASSERT_EQ(own.columns[i].is_factor(), expected.is_factor());
          EXPECT_TRUE(!expected.is_factor() || own.columns[i].levels() == expected.levels());
        }
      });
    }
  }

  // Cuts the file short at some hundred places, from the byte `first` on.
  void ExpectEveryCutRefused(const std::string& whole, size_t first) const {
    for (size_t size = first; size < whole.size(); size += whole.size() / 100 | 1) {
      EXPECT_THAT(Read(folder_.Write("cut", whole.substr(0, size))),
                  testing::ContainsRegex("^DataError: .* is a truncated"))
          << size << " of " << whole.size() << " bytes";
    }
  }

  ScratchFolder folder_;
  ReadOptions options_;
};

}  // namespace renewfit::test
