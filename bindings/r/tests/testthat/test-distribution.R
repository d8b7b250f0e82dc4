test_that("the distributions agree with R's closed forms", {
  counts <- c(a = -1, b = 0, c = 3, d = 40, e = NA)
  expect_equal(drenewal(counts, scale = 2, shape = 1, time = 3, log = TRUE), dpois(counts, 6, TRUE))
  expect_equal(prenewal(0:9, "poisson", rate = 50, log.p = TRUE), ppois(0:9, 50, log.p = TRUE))
  expect_equal(prenewal(0:5, "gamma", rate = c(1, 4), shape = 0.6, lower.tail = FALSE),
               pgamma(c(1, 4), 0.6 * 1:6))
  levels <- c(0, 1e-6, 0.5, 0.99, 1)
  for (lower in c(TRUE, FALSE)) {
    expect_equal(qrenewal(levels, "negbin", rate = 20, frailty = 0.5, lower.tail = lower),
                 qnbinom(levels, 2, mu = 20, lower.tail = lower))
  }
  expect_length(drenewal(numeric(), scale = 1, shape = 1), 0)
  expect_error(drenewal(1, "weibull", 2, 3), "needs its name")
})

test_that("set.seed governs the draws", {
  set.seed(3)
  draws <- rrenewal(20000, scale = c(1, 5), shape = 1)
  expect_equal(rowMeans(matrix(draws, 2)), c(1, 5), tolerance = 0.02)
  set.seed(3)
  expect_identical(rrenewal(20000, scale = c(1, 5), shape = 1), draws)
})
