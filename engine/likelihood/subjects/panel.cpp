#include "engine/likelihood/subjects/panel.h"

#include <algorithm>
#include <numeric>
#include <span>
#include <utility>

#include "engine/base/buffer.h"
#include "engine/base/parallel.h"
#include "engine/model/frame/frame_rows.h"
#include "engine/table/batches/batches.h"

namespace renewfit {
namespace {

std::vector<std::optional<Column>*> ColumnsOfPanel(Panel& panel) {
  std::vector<std::optional<Column>*> columns = ColumnsOfFrame(panel.frame);
  if (panel.carried) columns.push_back(&panel.carried);
  return columns;
}

// A counting sort, which keeps the order of each subject's rows. Leaves a start for every subject.
void SortBySubject(Panel& panel, size_t subjects) {
  const RowSet rows = std::exchange(panel.frame.rows, RowSet(panel.frame.rows.size()));
  const std::shared_ptr<uint32_t> memory = AllocateArray<uint32_t>(rows.size());
  const std::span places(memory.get(), rows.size());
  ForEachBatch(rows, [&](const RowBatch& batch) {
    panel.frame.subjects->ReadCodes(batch.rows, &places[batch.position]);
  });
  std::vector<uint32_t>& starts = panel.starts;
  starts.assign(subjects + 2, 0);
  for (const uint32_t subject : places) ++starts[subject + 2];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (uint32_t& place : places) place = starts[place + 1]++;
  starts.pop_back();

  const std::vector<std::optional<Column>*> columns = ColumnsOfPanel(panel);
  ForEachTask(columns.size(), [&](size_t c) {
    const std::shared_ptr<double> sorted = AllocateArray<double>(rows.size());
    for (size_t first = 0; first < rows.size(); first += kBatchRows) {
      const RowSpan batch = rows.Slice(first, std::min(kBatchRows, rows.size() - first));
      BatchOf<double> scratch;
      const double* values = (*columns[c])->Read(batch, scratch.data());
      for (size_t i = 0; i < batch.size; ++i) sorted.get()[places[first + i]] = values[i];
    }
    *columns[c] = Column::Numeric((*columns[c])->name(), Storage::kFloat64, sorted, rows.size());
  });
}

// Ranks may code a factor differently, so each code becomes its coefficient, counted from 1.
void UseCommonCodes(Frame& frame) {
  for (Design& design : frame.designs) {
    for (DesignPart& part : design.parts) {
      if (!part.codes) continue;
      const RowDomain domain{frame.rows, part.codes->size()};
      part.codes = domain.Numbers(part.codes->name(), [&](const RowBatch& batch, double* out) {
        BatchOf<uint32_t> codes;
        part.codes->ReadCodes(batch.rows, codes.data());
        for (size_t i = 0; i < batch.rows.size; ++i) out[i] = part.coefficient[codes[i]] + 1;
      });
      std::vector<double> common(design.coefficients.size() + 1, -1);
      for (const int index : part.coefficient) common[index + 1] = index;
      frame.ranks->Max(common);
      part.coefficient.assign(common.begin(), common.end());
    }
  }
}

// Gives each rank the rows of a range of subjects, with about an equal share of all rows. They go
// to one rank at a time, so that none holds more than its share.
void ExchangeRows(Panel& panel) {
  const Collective& ranks = *panel.frame.ranks;
  std::vector<double> before(panel.starts.begin(), panel.starts.end());
  ranks.Sum(before);
  const auto first_subject = [&](int rank) {
    return std::ranges::lower_bound(before, before.back() * rank / ranks.size()) - before.begin();
  };
  const auto size = static_cast<size_t>(before[first_subject(ranks.rank() + 1)] -
                                        before[first_subject(ranks.rank())]);
  for (std::optional<Column>* column : ColumnsOfPanel(panel)) {
    const double* own = ValuesOfPanel(*column);
    const std::shared_ptr<double> received = AllocateArray<double>(size);
    auto* next = reinterpret_cast<char*>(received.get());
    for (int rank = 0; rank < ranks.size(); ++rank) {
      const std::string sent(
          reinterpret_cast<const char*>(own + panel.starts[first_subject(rank)]),
          reinterpret_cast<const char*>(own + panel.starts[first_subject(rank + 1)]));
      for (const std::string& bytes : ranks.Gather(sent)) {
        if (rank == ranks.rank()) next = std::ranges::copy(bytes, next).out;
      }
    }
    *column = Column::Numeric((*column)->name(), Storage::kFloat64, received, size);
  }
  panel.frame.rows = RowSet(size);
}

}  // namespace

Panel GroupBySubject(Frame frame, std::optional<Column> carried) {
  const size_t subjects = frame.subjects->levels().size();
  Panel panel{std::move(frame), std::move(carried)};
  if (panel.frame.ranks->size() > 1) {
    UseCommonCodes(panel.frame);
    SortBySubject(panel, subjects);
    ExchangeRows(panel);
  }
  SortBySubject(panel, subjects);
  panel.starts.erase(std::unique(panel.starts.begin(), panel.starts.end()), panel.starts.end());
  return panel;
}

}  // namespace renewfit
