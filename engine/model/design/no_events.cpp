#include "engine/model/design/no_events.h"

#include <fmt/format.h>

#include <algorithm>

#include "engine/base/wording.h"

namespace renewfit {
namespace {

bool HasFactors(const TermLayout& term, const std::vector<const Variable*>& factors) {
  return std::ranges::all_of(factors, [&](const Variable* factor) {
    return std::ranges::count(term.factors, factor) > 0;
  });
}

std::vector<std::string> FactorLabels(const TermLayout& term) {
  std::vector<std::string> labels;
  for (const Variable* factor : term.factors) labels.push_back(factor->spec().label);
  return labels;
}

// The number of a saved cell within its term.
size_t CellNumber(const TermLayout& term, const CellWithoutEvents& cell) {
  size_t number = 0;
  for (size_t i = term.factors.size(); i-- > 0;) {
    const std::vector<std::string>& levels = term.factors[i]->recipe().levels;
    const auto level = std::ranges::find(levels, cell.levels[i]);
    if (level == levels.end()) RefuseRecipe(term.Label());
    number = number * levels.size() + (level - levels.begin());
  }
  return number;
}

std::string DescribeCells(const TermLayout& term, std::span<const CellWithoutEvents> cells) {
  std::vector<std::string> names;
  for (const CellWithoutEvents& cell : cells)
    names.push_back(QuoteLabel(fmt::format("{}", fmt::join(cell.levels, ":"))));
  return fmt::format("{} has no events in {}{} {}", QuoteLabel(term.Label()),
                     term.factors.size() == 1 ? "level" : "cell", cells.size() == 1 ? "" : "s",
                     ListSome(names));
}

}  // namespace

std::vector<SearchedParameter> SearchedParameters(const Model& model) {
  if (model.min_count() > 0) return {};
  const int deciding = model.first ? model.first->parameters[0] : 0;
  const Parameter& parameter = model.parameters[deciding];
  std::vector<SearchedParameter> searched;
  if (parameter.positive != (parameter.link == Link::kIdentity)) {
    searched.push_back({deciding, true});
  }
  if (deciding != 0) searched.push_back({0, false});
  return searched;
}

std::vector<TermLayout> SaturatedTerms(const PredictorPlan& predictor,
                                       std::span<const Variable> variables) {
  std::vector<TermLayout> saturated;
  if (predictor.penalised) return saturated;  // The penalty keeps every level finite.
  for (const TermLayout& term : LayOutTerms(predictor, variables)) {
    // A factor's reference level has no coefficient, so the rest of the term must stand in for it.
    const auto spans_all_levels = [&](const TermAxis& axis) {
      if (!axis.variable->is_factor()) return false;
      std::vector<const Variable*> rest = term.factors;
      std::erase(rest, axis.variable);
      return axis.first == 0 || (rest.empty() && predictor.intercept) ||
             std::ranges::any_of(saturated, [&](const auto& t) { return HasFactors(t, rest); });
    };
    if (std::ranges::all_of(term.axes, spans_all_levels)) saturated.push_back(term);
  }
  return saturated;
}

EventlessCells::EventlessCells(const PredictorPlan& predictor, std::span<const Variable> variables,
                               std::span<const CellWithoutEvents> cells)
    : parameter_(predictor.parameter) {
  for (TermLayout& term : SaturatedTerms(predictor, variables)) terms_.push_back({std::move(term)});
  for (const CellWithoutEvents& cell : cells) {
    if (cell.parameter != parameter_) continue;
    const auto owner = std::ranges::find_if(
        terms_, [&](const TermCells& own) { return FactorLabels(own.term) == cell.variables; });
    if (owner == terms_.end() || cell.levels.size() != cell.variables.size()) {
      RefuseRecipe(fmt::format("{}", fmt::join(cell.variables, ":")));
    }
    owner->flagged.resize(static_cast<size_t>(owner->term.CellCount()));
    owner->flagged[CellNumber(owner->term, cell)] = true;
  }
}

std::vector<std::string> EventlessCells::Search(const RowSample& sample, const Column& counts,
                                                CellCodes& codes,
                                                std::vector<CellWithoutEvents>& cells) {
  std::vector<std::string> sentences;
  for (auto& [term, flagged] : terms_) {
    const std::vector<bool> known = Within(term);
    const std::vector<LevelUse> use =
        term.factors.size() == 1 ? term.factors[0]->use()
                                 : FindLevelUse(codes.Of(term), known.size(), sample.domain.rows,
                                                &counts, *sample.ranks);
    const size_t before = cells.size();
    for (size_t cell = 0; cell < use.size(); ++cell) {
      if (use[cell] != LevelUse::kNoEvents || known[cell]) continue;
      flagged.resize(use.size());
      flagged[cell] = true;
      cells.push_back({parameter_, FactorLabels(term)});
      std::vector<std::string>& levels = cells.back().levels;
      for (const int level : term.CellLevels(cell)) {
        levels.push_back(term.factors[levels.size()]->recipe().levels[level]);
      }
    }
    if (cells.size() > before) {
      sentences.push_back(DescribeCells(term, std::span(cells).subspan(before)));
    }
  }
  return sentences;
}

std::vector<bool> EventlessCells::Within(const TermLayout& term) const {
  std::vector<bool> within(static_cast<size_t>(term.CellCount()));
  for (const auto& [outer, flagged] : terms_) {
    if (flagged.empty() || !HasFactors(term, outer.factors)) continue;
    for (size_t cell = 0; cell < within.size(); ++cell) {
      const std::vector<int> levels = term.CellLevels(cell);
      size_t number = 0;
      for (size_t i = outer.factors.size(); i-- > 0;) {
        const size_t place =
            std::ranges::find(term.factors, outer.factors[i]) - term.factors.begin();
        number = number * outer.factors[i]->recipe().levels.size() + levels[place];
      }
      if (flagged[number]) within[cell] = true;
    }
  }
  return within;
}

std::vector<size_t> EventlessCells::Own(const TermLayout& term) const {
  std::vector<size_t> cells;
  for (const auto& [own, flagged] : terms_) {
    if (own.factors != term.factors || own.axes.size() != term.axes.size()) continue;
    for (size_t cell = 0; cell < flagged.size(); ++cell) {
      if (flagged[cell]) cells.push_back(cell);
    }
  }
  return cells;
}

BatchWriter<uint8_t> EventlessCells::Flagger(CellCodes& codes) const {
  std::vector<std::pair<const CodedLevels*, const std::vector<bool>*>> tests;
  for (const auto& [term, flagged] : terms_) {
    if (!flagged.empty()) tests.emplace_back(&codes.Of(term), &flagged);
  }
  if (tests.empty()) return {};
  return [tests](const RowBatch& batch, uint8_t* out) {
    for (const auto& [cells, flagged] : tests) cells->Flag(batch.rows, *flagged, out);
  };
}

RowSet EventlessCells::DropFrom(const RowSet& rows, CellCodes& codes) const {
  const BatchWriter<uint8_t> flag = Flagger(codes);
  return flag ? DropRows(rows, flag) : rows;
}

std::optional<Column> EventlessCells::Mark(CellCodes& codes) const {
  const BatchWriter<uint8_t> flag = Flagger(codes);
  if (!flag) return std::nullopt;
  const RowDomain& domain = codes.domain();
  return domain.Codes("no events", {"FALSE", "TRUE"}, [&](const RowBatch& batch, uint32_t* out) {
    BatchOf<uint8_t> flags{};
    flag(batch, flags.data());
    for (size_t i = 0; i < batch.rows.size; ++i) out[i] = flags[i] != 0 ? 1 : 0;
  });
}

}  // namespace renewfit
