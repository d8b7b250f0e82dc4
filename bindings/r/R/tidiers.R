# The methods for broom, whose generics are those of the package generics.

as_tidy <- function(frame) {
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(frame) else frame
}

tidy.renewfit <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE, ...) {
  table <- coefficient_table(x)[c("name", "estimate", "std_error", "z", "p")]
  names(table) <- c("term", "estimate", "std.error", "statistic", "p.value")
  if (conf.int) table[c("conf.low", "conf.high")] <- unname(stats::confint(x, level = conf.level))
  if (exponentiate) {
    scaled <- intersect(c("estimate", "conf.low", "conf.high"), names(table))
    table[scaled] <- exp(table[scaled])
  }
  as_tidy(table)
}

glance.renewfit <- function(x, ...) {
  keys <- c(logLik = "log_likelihood", AIC = "aic", BIC = "bic", df = "degrees_of_freedom",
            nobs = "rows_used")
  facts <- as_frame(list(x$details), keys)
  as_tidy(cbind(facts, family = x$family, status = x$status))
}
