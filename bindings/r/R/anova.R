# Tests of a fit's terms, and of several fits against each other.

test_keys <- c("degrees_of_freedom", "statistic", "p")
test_headers <- c("Df", "Chisq", "Pr(>Chisq)")

anova_table <- function(table, heading) {
  structure(table, heading = heading, class = c("anova", "data.frame"))
}

wald_table <- function(object) {
  tests <- as_frame(object$details[["wald_tests"]], c("term", test_keys))
  table <- stats::setNames(tests[-1], test_headers)
  rownames(table) <- tests$term
  anova_table(table, "Wald tests of each term, given all the others\n")
}

anova.renewfit <- function(object, ..., test = NULL) {
  fits <- list(object, ...)
  if (length(fits) == 1) return(wald_table(object))
  lapply(fits, require_fit, "renewfit")
  names <- paste("Model", seq_along(fits))
  entry <- function(name, fit) list(name = name, model = model_text(fit))
  comparison <- call_library("compare", list(named = unname(Map(entry, names, fits))))$result

  keys <- c("name", "degrees_of_freedom", "log_likelihood", "aic", "bic")
  models <- as_frame(comparison$models, keys)
  with_previous <- function(i) {
    is_pair <- function(test) setequal(c(test$smaller, test$larger), names[c(i - 1, i)])
    Find(is_pair, comparison$tests)
  }
  tests <- lapply(seq_along(fits), with_previous)
  table <- cbind(models[match(names, models$name), -1], as_frame(tests, test_keys))
  dimnames(table) <- list(seq_along(fits), c("npar", "logLik", "AIC", "BIC", test_headers))
  describe <- function(fit) paste0(fit$family, ", ", fit$details$config$model$formula)
  anova_table(table, c("Likelihood-ratio tests of each model and the one before, where nested\n",
                       paste0(names, ": ", vapply(fits, describe, "")),
                       unlist(lapply(tests, `[[`, "note"))))
}
