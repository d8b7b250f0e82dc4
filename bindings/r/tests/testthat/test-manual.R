# Runs the R examples of a page of the manual as they stand, but for those that call Countr.
run_examples <- function(page) {
  text <- paste(readLines(page), collapse = "\n")
  blocks <- regmatches(text, gregexpr("(?s)```r\n\\K.*?(?=```)", text, perl = TRUE))[[1]]
  names <- new.env(parent = globalenv())
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  code <- parse(text = blocks[!grepl("library(Countr)", blocks, fixed = TRUE)])
  utils::capture.output(source(exprs = code, local = names, print.eval = TRUE))
  names
}

test_that("the examples of the README and the manual run", {
  withr::local_dir(withr::local_tempdir())
  source <- project_folder("RENEWFIT_SOURCE")
  file.symlink(file.path(source, "configs"), "configs")
  for (page in c("README.md", "docs/r.md")) {
    expect_identical(run_examples(file.path(source, page))$fit$status, "converged")
  }
  expect_match(run_command("fit", "job.yaml"), "converged", all = FALSE)
})

test_that("the fertility example gives the reference log-likelihoods", {
  withr::local_dir(withr::local_tempdir())
  source <- project_folder("RENEWFIT_SOURCE")
  table <- file.path(source, "../shared/data/fertility.csv")
  skip_if(!file.exists(table) && !nzchar(Sys.getenv("RENEWFIT_REQUIRE_SHARED")), "no data")
  file.copy(table, ".")
  found <- run_examples(file.path(source, "docs/countr.md"))
  log_likelihoods <- c(logLik(found$weibull), logLik(found$gamma))
  expect_equal(log_likelihoods, c(-2077.021612, -2078.219391), tolerance = 1e-8)
})
