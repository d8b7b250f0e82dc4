# Times a fit to a million rows in R, beside the command and glm.
# Usage: Rscript benchmark.R, with the package installed and renewfit on the PATH.
library(renewfit)

# Prints the least wall time of some runs.
show <- function(name, work, repeats = 7) {
  seconds <- replicate(repeats, system.time(work())[["elapsed"]])
  cat(sprintf("%-48s%7.3f s\n", name, min(seconds)))
}

run <- function(...) {
  stopifnot(system2("renewfit", shQuote(c(...)), stdout = FALSE, stderr = FALSE) == 0)
}

setwd(tempdir())
run("simulate", "--rows", "1e6", "--output", "table.csv")
types <- c(years = "numeric", stats::setNames(rep("numeric", 8), paste0("x", 1:8)))
text <- read.csv("table.csv", colClasses = types)
frame <- type.convert(text, as.is = FALSE)
model <- events ~ x1 + x2 + x3 + x4 + x5 + x6 + x7 + x8 + f1 + f2 + f3 + f4
fit <- function(data, ...) renewfit(model, data, exposure = "years", report = FALSE, ...)

weibull <- fit(frame)
job <- write_job(weibull, "job.yaml")
show("the command, from HDF5", function() run("fit", job))
stopifnot(identical(coef(read_renewfit("results")), coef(weibull)))
show("R, factors", function() fit(frame))
show("R, text", function() fit(text))
show("R's predict", function() predict(weibull, frame))

peer <- NULL
show("glm's Poisson fit", function() peer <<- glm(model, poisson, frame, offset = log(years)), 1)
ours <- coef(summary(fit(frame, family = "poisson")))
stopifnot(abs(ours[, "Estimate"] - coef(peer)) < 0.01 * ours[, "Std. Error"])
