# Times one fit by an R package. Its last line holds the seconds and the log-likelihood; it prints
# nothing if the package is absent.
#   peers.R fixest TABLE FORMULA THREADS | Countr TABLE FORMULA FAMILY | Countr series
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
seconds <- elapsed(
  model <- if (words[1] == "fixest") {
    fepois(formula, table, offset = ~ log(years), nthreads = as.integer(words[4]))
  } else {
    # Countr has no default start for the generalised gamma, so it gets its Weibull case.
    start <- NULL
    if (words[4] == "gengamma") {
      start <- c(coef(glm(formula, poisson, table)), 0, 1)
      names(start) <- renewalNames(formula, data = table, dist = "gengamma")
    }
    control <- renewal.control(start = start, trace = 0)
    renewalCount(formula, table, dist = words[4], control = control)
  }
)
cat(sprintf("\n%.3f %.6f", seconds, as.numeric(logLik(model))))
