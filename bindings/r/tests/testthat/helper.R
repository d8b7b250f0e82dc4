policies <- function(rows = 500) {
  set.seed(1)
  frame <- data.frame(
    age = sample(18:80, rows, TRUE), years = runif(rows, 0.3, 2), copies = sample(3, rows, TRUE),
    fuel = factor(sample(c("petrol", "diesel", "gas"), rows, TRUE), c("petrol", "gas", "diesel")),
    postcode = sample(30, rows, TRUE), urban = runif(rows) < 0.4
  )
  frame$claims <- rnbinom(rows, 3, mu = frame$years * exp(1 - 0.02 * frame$age))
  frame
}

exact_glm <- function(...) {
  call <- match.call()
  call[[1]] <- quote(glm)
  call$family <- quote(poisson)
  call$control <- list(epsilon = 1e-12)
  eval(call, parent.frame())
}

expect_same_coefficients <- function(fit, reference) {
  testthat::expect_equal(unname(coef(fit)), unname(coef(reference)), tolerance = 1e-5)
}

# A folder of the project, which bindings/r/test.sh names.
project_folder <- function(variable) {
  testthat::skip_if(!nzchar(Sys.getenv(variable)), paste(variable, "is not set"))
  Sys.getenv(variable)
}

run_command <- function(...) {
  program <- file.path(project_folder("RENEWFIT_BUILD"), "renewfit")
  output <- system2(program, shQuote(c(...)), stdout = TRUE, stderr = FALSE)
  testthat::expect_null(attr(output, "status"))
  output
}
