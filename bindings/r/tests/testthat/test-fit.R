test_that("a fit, its job and its files agree with the command", {
  withr::local_dir(withr::local_tempdir())
  frame <- policies()
  fit <- renewfit(claims ~ age + fuel, frame, c("poisson", "weibull"), exposure = years,
                  subset = age > 20, ancillary = list(), cluster = ~ postcode)
  printed <- run_command("fit", write_job(fit, "job.yaml"))
  expect_identical(printed, capture.output(summary(fit)))
  theirs <- read_renewfit("results")
  expect_identical(vcov(theirs), vcov(fit))
  expect_identical(unname(fitted(theirs)), unname(fitted(fit)))
  expect_identical(coef(theirs$families$poisson), coef(fit$families$poisson))

  write_renewfit(fit, "saved")
  run_command("simulate", "saved", "job-data.h5", "--output", "drawn.csv", "--seed", "7")
  drawn <- simulate(fit, 2, seed = 7)
  expect_equal(drawn$sim_1, read.csv("drawn.csv")$claims)
  expect_false(identical(drawn$sim_1, drawn$sim_2))
  expect_identical(readLines(write_report(fit, "page.html")), readLines("saved/report.html"))

  write.csv(frame, "policies.csv", row.names = FALSE)
  least <- 20
  from_file <- renewfit(claims ~ age + fuel, "policies.csv", exposure = years, subset = age > least)
  expect_equal(logLik(from_file), logLik(fit))
  run_command("fit", write_job(fit, "whole.yaml", data_path = "policies.csv"))
  expect_equal(logLik(read_renewfit("results")), logLik(fit))
})

test_that("saveRDS keeps a whole fit", {
  withr::local_dir(withr::local_tempdir())
  fit <- renewfit(claims ~ age, policies(), exposure = years, fixed = c(shape = 0.9))
  saveRDS(fit, "fit.rds")
  expect_identical(residuals(readRDS("fit.rds"), "quantile"), residuals(fit, "quantile"))
  pdf(NULL)
  expect_invisible(plot(readRDS("fit.rds")))
  dev.off()
  expect_output(print(fit), "scale:age")
})

test_that("segments are a list of fits", {
  withr::local_dir(withr::local_tempdir())
  frame <- policies()
  fits <- renewfit(claims ~ age, frame, "poisson", by = fuel)
  expect_named(fits, levels(frame$fuel))
  peer <- exact_glm(claims ~ age, data = frame, subset = fuel == "gas")
  expect_equal(fitted(fits$gas), fitted(peer), tolerance = 1e-5)
  expect_identical(lapply(read_renewfit(write_renewfit(fits, "results")), coef), lapply(fits, coef))
})

test_that("histories and couples agree with the command", {
  withr::local_dir(withr::local_tempdir())
  frame <- policies()
  frame$calls <- rpois(500, (1 + frame$postcode %% 4) * (1 + frame$claims / 5))
  write.csv(frame, "policies.csv", row.names = FALSE)
  panel <- renewfit(calls ~ age, frame, "negbin", subject = postcode, output = "panel")
  run_command("predict", "panel", "policies.csv", "--history", "policies.csv", "--output", "a.csv")
  expect_equal(predict(panel, frame, "table", history = frame), read.csv("a.csv"),
               ignore_attr = TRUE)

  joint <- couple(renewfit(claims ~ age, frame, "negbin", output = "claims"),
                  renewfit(calls ~ age, frame, "negbin", output = "calls"), frame)
  printed <- run_command("couple", "claims", "calls", "policies.csv", "--json", "--output", "b.csv")
  expect_identical(coef(joint), c(theta = jsonlite::fromJSON(printed)$theta))
  expect_equal(predict(joint, frame), as.matrix(read.csv("b.csv")), ignore_attr = TRUE)
})

test_that("broom's generics have methods", {
  skip_if_not_installed("generics")
  fit <- renewfit(claims ~ age, policies(), "negbin")
  table <- generics::tidy(fit, conf.int = TRUE, exponentiate = TRUE)
  expect_equal(table$conf.high, unname(exp(confint(fit)[, 2])))
  expect_equal(generics::glance(fit)$AIC, AIC(fit))
})

test_that("faults are conditions", {
  frame <- policies()
  expect_error(renewfit(claims ~ agee, frame), "mean 'age'", class = "renewfit_config_error")
  one <- 1
  expect_error(renewfit(claims ~ age + one, frame), "'one' is no column")
  expect_error(renewfit(claims ~ time, frame), "no column 'time'")
  expect_error(renewfit(claims ~ age, frame, frailtty = "gamma"), "did you mean 'frailty'")
  expect_error(renewfit(claims ~ age, frame, binomial), "only poisson")
  expect_error(renewfit(years ~ age, frame), "row 1", class = "renewfit_data_error")
  expect_error(renewfit(claims ~ age, frame, weights = 1:3, subset = 1:3), "3 rows, not 500")
  expect_error(renewfit(claims ~ age, frame, subset = age > 99), "no rows")
  expect_error(renewfit(claims ~ cbind(age, years), frame), class = "renewfit_error")
  frame$both <- cbind(frame$age, frame$years)
  expect_error(renewfit(claims ~ both, frame), "one vector")
  expect_warning(renewfit(claims ~ age + I(2 * age), frame), class = "renewfit_warning")
})

test_that("an interrupt ends a fit and leaves R sound", {
  frame <- policies()
  interrupt <- function(progress) {
    tools::pskill(Sys.getpid(), tools::SIGINT)
    invokeRestart("muffleMessage")
  }
  outcome <- tryCatch(
    withCallingHandlers(renewfit(claims ~ age, frame, bootstrap = list(replicates = 1e6)),
                        message = interrupt),
    interrupt = function(condition) "interrupted"
  )
  expect_identical(outcome, "interrupted")
  expect_identical(renewfit(claims ~ age, frame)$status, "converged")
})
