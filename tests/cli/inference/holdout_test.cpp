#include <gmock/gmock.h>

#include "tests/cli/inference/results.h"

namespace renewfit {
namespace {

using nlohmann::json;
using test::FitJson;
using test::SampleJob;
using testing::HasSubstr;

TEST(Holdout, ScoresTheRowsThatTheFitDidNotSee) {
  const SampleJob job;
  job.Write("data.csv",
            "y,split,use\n1,train,1\n3,train,1\n0,test,1\n2,test,1\n9,test,0\n,test,1\n");
  for (const char* holdout : {"split", "split != 'train'"}) {
    const json model = FitJson(job, {"model.formula=y ~ 1", "data.where=use == 1",
                                     std::string("inference.holdout=") + holdout});
    EXPECT_EQ(model.at("rows_used"), 2);
    EXPECT_EQ(model.at("holdout").at("rows"), 2);
    EXPECT_NEAR(model.at("holdout").at("log_likelihood"), std::log(2) - 4, 1e-5);
    EXPECT_THAT(model.at("warnings").dump(), HasSubstr("1 of 3 rows are not scored"));
  }
}

TEST(Holdout, AFractionFollowsItsSeed) {
  const SampleJob job(2000);
  const json model = FitJson(job, {"inference.holdout=0.25"});
  const int held = model.at("holdout").at("rows");
  EXPECT_NEAR(held, 500, 60);
  EXPECT_EQ(model.at("rows_used"), 2000 - held);
  EXPECT_EQ(FitJson(job, {"inference.holdout=0.25", "threads=7"}).at("holdout"),
            model.at("holdout"));
  EXPECT_NE(FitJson(job, {"inference.holdout=0.25", "inference.holdout_seed=2"}).at("rows_hash"),
            model.at("rows_hash"));
}

}  // namespace
}  // namespace renewfit
