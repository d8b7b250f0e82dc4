# With exponential waits the model is glm's Poisson regression, whose methods are the reference.

test_that("the methods agree with those of glm", {
  frame <- policies()
  frame$age[3] <- NA
  frame$urban[5] <- NA
  fit <- renewfit(claims ~ age + fuel + urban, frame, poisson, exposure = years, weights = copies,
                  subset = postcode > 3)
  peer <- exact_glm(claims ~ age + fuel + urban, data = frame, offset = log(years),
                    weights = copies, subset = postcode > 3)
  expect_named(coef(fit), paste0("rate:", names(coef(peer))))
  expect_equal(coef(summary(fit)), coef(summary(peer)), tolerance = 1e-4, ignore_attr = TRUE)
  expect_equal(vcov(fit), vcov(peer), tolerance = 1e-5, ignore_attr = TRUE)
  expect_equal(confint(fit), confint.default(peer), tolerance = 1e-5, ignore_attr = TRUE)
  expect_equal(AIC(fit), AIC(peer))
  expect_equal(BIC(fit), fit$details$bic)
  expect_equal(nobs(fit), nobs(peer))
  expect_equal(fitted(fit), fitted(peer), tolerance = 1e-5)
  expect_equal(residuals(fit, "response"), residuals(peer, "response"), tolerance = 1e-5)

  new <- frame[c(9, 3, 1), ]
  expect_warning(ours <- predict(fit, new, se.fit = TRUE), "1 row has missing")
  expect_equal(ours, predict(peer, new, "response", se.fit = TRUE)[1:2], tolerance = 1e-5)
  expect_equal(predict(fit, new[1, ], "prob", max_count = 3)[1, ],
               setNames(dpois(0:3, ours$fit[1]), 0:3))

  smaller <- update(fit, . ~ . - fuel)
  tests <- anova(update(peer, . ~ . - fuel), peer, test = "LRT")
  expect_equal(anova(smaller, fit)[["Pr(>Chisq)"]], tests[["Pr(>Chi)"]], tolerance = 1e-5)
  expect_equal(anova(fit)["rate:fuel", "Df"], 2)
})

test_that("na.action is followed", {
  frame <- policies()
  frame$age[2] <- NA
  fit <- renewfit(claims ~ age, frame, "poisson", na.action = na.exclude)
  peer <- exact_glm(claims ~ age, data = frame, na.action = na.exclude)
  expect_equal(residuals(fit), residuals(peer, "pearson"), tolerance = 1e-5)
  expect_error(update(fit, na.action = na.fail), "row 2", class = "renewfit_data_error")
})

test_that("names that are no columns are found where R finds them", {
  frame <- policies()
  make_formula <- function() {
    cutoff <- 40L
    knots <- c(30, 55.5)
    outside <- sin(seq_len(500))
    halved <- function(x) x / 2
    claims ~ I(age > cutoff) + splines::ns(age, knots = knots) + outside + halved(postcode) +
      frame$urban
  }
  days <- 365
  fit <- renewfit(make_formula(), frame, "poisson", exposure = years * days, weights = copies^2)
  peer <- exact_glm(make_formula(), data = frame, offset = log(years * 365), weights = copies^2)
  expect_same_coefficients(fit, peer)
  new <- transform(frame, postcode = 1, outside = 0, years = 1)
  expect_warning(means <- predict(fit, new), "'frame$urban' does not come from", fixed = TRUE)
  expect_equal(means, predict(peer, new, "response"), tolerance = 1e-5)

  arguments <- list(claims ~ age, data = frame, weights = frame$copies)
  expect_same_coefficients(do.call(renewfit, c(arguments, family = "poisson")),
                           do.call(exact_glm, arguments))

  counts <- frame$claims
  ages <- frame$age
  expect_same_coefficients(renewfit(counts ~ ages, family = "poisson", subset = -(1:9)),
                           exact_glm(counts ~ ages, subset = -(1:9)))
})

test_that("dates, times and text keep their meaning", {
  frame <- policies()
  frame$start <- as.Date("2020-11-01") + frame$age
  frame$end <- frame$start + ceiling(365 * frame$years)
  frame$seen <- as.POSIXct("2020-12-31 23:30", "America/New_York") + 3600 * frame$urban
  frame$town <- c("Li\u00e8ge", iconv("Li\u00e8ge", "UTF-8", "latin1"), "Gent", NA, "Gent")
  first <- as.Date("2020-12-10")
  formula <- claims ~ I(start > first) + format(seen, "%Y") + town
  fit <- renewfit(formula, frame, "poisson", exposure = as.numeric(end - start) / 365)
  peer <- exact_glm(formula, data = frame, offset = log(as.numeric(end - start) / 365))
  expect_same_coefficients(fit, peer)
})

test_that("update keeps a dot and each side of a bar", {
  fit <- renewfit(claims ~ ., policies()[c("claims", "age", "years", "fuel")], exposure = years)
  smaller <- update(fit, . ~ . - fuel, family = "poisson")
  expect_named(coef(smaller), c("rate:(Intercept)", "rate:age"))
  expect_equal(update_formula(y ~ x | a, . ~ . + z), y ~ x + z | a)
  expect_equal(update_formula(y ~ x + (1 | g) | a, ~ . | . + b), y ~ x + (1 | g) | a + b)
})

test_that("absorbed effects are those of a factor", {
  frame <- policies()
  effects <- level_effects(renewfit(claims ~ age | fuel, frame, "poisson"))
  peer <- exact_glm(claims ~ age + fuel, data = frame)
  expect_equal(diff(effects$effect[match(c("petrol", "gas"), effects$level)]),
               coef(peer)[["fuelgas"]], tolerance = 1e-3)
})

test_that("ordered factors, R's own functions and weighted residuals are as in glm", {
  frame <- policies()
  frame$size <- ordered(frame$fuel, levels(frame$fuel), c("low", "mid", "high"))
  frame$size[1] <- NA
  formula <- claims ~ I(age - mean(age)) + I(size >= "mid") + interaction(urban, copies > 1) +
    round(years, 1)
  fit <- renewfit(formula, frame, "poisson", weights = copies)
  peer <- exact_glm(formula, data = frame, weights = copies)
  expect_same_coefficients(fit, peer)
  expect_equal(residuals(fit), residuals(peer, "pearson"), tolerance = 1e-5)
  expect_equal(deviance(fit), deviance(peer), tolerance = 1e-6)
})

test_that("values that may not mean what they seem to are warned of", {
  frame <- policies()
  frame$weeks <- as.difftime(frame$years * 52, units = "weeks")
  expect_warning(renewfit(claims ~ weeks, frame, "poisson"), "is taken in days")
  fit <- renewfit(claims ~ age, frame, "poisson", exposure = frame$years)
  expect_warning(predict(fit, frame[500:1, ]), "by position")
})
