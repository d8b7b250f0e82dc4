#include "tests/support/reference_probabilities.h"

#include <array>
#include <sstream>

#include "tests/support/files.h"

namespace renewfit::test {

std::vector<ReferenceCase> ReadReferenceCases() {
  std::istringstream file(ReadFile(SharedPath("reference/probabilities.csv")));
  std::vector<ReferenceCase> cases;
  std::string line;
  std::getline(file, line);
  while (std::getline(file, line)) {
    std::istringstream row(line);
    std::array<std::string, 6> field;
    for (std::string& text : field) std::getline(row, text, ',');
    const std::string name = field[0] + " " + field[1] + " " + field[2];
    if (cases.empty() || cases.back().name != name) {
      std::vector<double> natural;
      for (size_t at = 0; (at = field[1].find('=', at)) != std::string::npos;) {
        natural.push_back(std::stod(field[1].substr(++at)));
      }
      cases.push_back({name, field[0], natural, std::stod(field[2])});
    }
    cases.back().counts.push_back(std::stoi(field[3]));
    cases.back().exact.push_back({std::stod(field[4]), std::stod(field[5])});
  }
  return cases;
}

}  // namespace renewfit::test
