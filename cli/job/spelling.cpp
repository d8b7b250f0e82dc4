#include "cli/job/spelling.h"

#include <algorithm>
#include <cctype>
#include <set>

namespace renewfit {
namespace {

bool IsNameCharacter(unsigned char c) {
  return std::isalnum(c) != 0 || c == '_' || c == '.' || c > 127;
}

// The words of an expression that may be columns: not text, functions or names of arguments.
void CollectWords(std::string_view text, std::set<std::string>& words) {
  while (!text.empty()) {
    size_t size = std::ranges::find_if_not(text, IsNameCharacter) - text.begin();
    if (size > 0) {
      const std::string_view next =
          text.substr(std::min(text.find_first_not_of(' ', size), text.size()));
      const bool is_argument = next.starts_with('=') && !next.starts_with("==");
      if (!next.starts_with('(') && !is_argument) words.emplace(text.substr(0, size));
    } else if (text[0] == '`' || text[0] == '"' || text[0] == '\'') {
      size = std::min(text.find(text[0], 1), text.size() - 1) + 1;
      if (text[0] == '`') words.emplace(text.substr(1, size - 2));
    }
    text.remove_prefix(std::max<size_t>(size, 1));
  }
}

}  // namespace

std::vector<std::string> SpellAsInConfig(std::vector<std::string> columns, const Config& config) {
  const ModelSpec& model = config.model;
  std::set<std::string> words = {model.exposure_column, model.weights, model.censored,
                                 config.inference.cluster, config.by};
  CollectWords(model.formula, words);
  CollectWords(config.data.where, words);
  CollectWords(config.inference.holdout_where, words);
  for (const auto& [parameter, formula] : model.ancillary) CollectWords(formula, words);
  for (const auto& [parameter, formula] : model.first) CollectWords(formula, words);
  for (const std::string& word : words) {
    const std::optional<size_t> match = MatchColumn(columns, word);
    if (match && !words.contains(columns[*match])) columns[*match] = word;
  }
  return columns;
}

}  // namespace renewfit
