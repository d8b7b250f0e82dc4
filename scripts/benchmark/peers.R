# Times one fit by an R package. Its last line holds the seconds, and what the fit is checked by:
# the log-likelihood, a slope or a smooth's degrees of freedom. It prints nothing if the package is
# absent.
#   peers.R fixest TABLE FORMULA THREADS EXPOSURE | Countr TABLE FORMULA FAMILY | Countr series
#   peers.R glmmTMB TABLE FORMULA | mgcv TABLE FORMULA THREADS | glmnet TABLE FORMULA LAMBDA
words <- commandArgs(trailingOnly = TRUE)
if (!suppressWarnings(suppressMessages(require(words[1], character.only = TRUE)))) quit()
elapsed <- function(work) system.time(work)[["elapsed"]]

if (words[2] == "series") {
  rows <- 20000
  set.seed(1)
  scales <- exp(rnorm(rows, 0.3, 0.4))
  counts <- rpois(rows, scales)
  cat(elapsed(dWeibullCount(counts, rep(0.8, rows), scales, method = "series_acc")) / rows * 1e9)
  quit()
}

table <- read.csv(words[2], stringsAsFactors = TRUE)
formula <- as.formula(words[3])
if (words[1] == "fixest") {
  log_time <- log(table[[words[5]]])
  seconds <- elapsed(
    model <- fepois(formula, table, offset = log_time, nthreads = as.integer(words[4]))
  )
  checks <- c(logLik(model), coef(model)[["x1"]])
} else if (words[1] == "glmmTMB") {
  seconds <- elapsed(model <- glmmTMB(formula, table, poisson, offset = log(expo)))
  checks <- logLik(model)
} else if (words[1] == "mgcv") {
  table$postcode <- factor(table$postcode)
  formula <- update(formula, ~ . + s(ageph) + s(postcode, bs = "re") + offset(log(expo)))
  seconds <- elapsed(
    model <- bam(formula, poisson, table, discrete = TRUE, nthreads = as.integer(words[4]))
  )
  checks <- sum(model$edf[startsWith(names(coef(model)), "s(ageph)")])
} else if (words[1] == "glmnet") {
  columns <- model.matrix(formula, table)[, -1]
  given <- list(columns, table$nclaims, family = "poisson", offset = log(table$expo))
  if (words[4] == "cv") {
    seconds <- elapsed(model <- do.call(cv.glmnet, given))
    checks <- coef(model, s = "lambda.min")["bm", 1]
  } else {
    seconds <- elapsed(model <- do.call(glmnet, c(given, lambda = as.numeric(words[4]))))
    checks <- coef(model)["bm", 1]
  }
} else {
  # Countr has no default start for the generalised gamma, so it gets its Weibull case.
  seconds <- elapsed({
    start <- NULL
    if (words[4] == "gengamma") {
      start <- c(coef(glm(formula, poisson, table)), 0, 1)
      names(start) <- renewalNames(formula, data = table, dist = "gengamma")
    }
    control <- renewal.control(start = start, trace = 0)
    model <- renewalCount(formula, table, dist = words[4], control = control)
  })
  checks <- logLik(model)
}
cat("\n", sprintf("%.8f", c(seconds, checks)))
