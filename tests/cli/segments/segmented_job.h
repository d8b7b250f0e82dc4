// A sample job with one model for each level of g.
#pragma once

#include "io/results/layout.h"
#include "tests/support/jobs.h"

namespace renewfit::test {

class SegmentedJob : public SampleJob {
 public:
  SegmentedJob() {
    Write("job.yaml",
          "data: {path: data.csv}\nmodel: {family: weibull, formula: y ~ x}\n"
          "by: g\nreport: false\noutput: out\n");
  }
  std::filesystem::path Segment(const std::string& label) const {
    return out() / SegmentFolder(label);
  }
};

}  // namespace renewfit::test
