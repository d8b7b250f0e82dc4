# Pictures of how well a model fits.

plot_rootogram <- function(x, ...) {
  cells <- as_frame(x$details[["goodness_of_fit"]]$cells, c("counts", "observed", "expected"))
  if (nrow(cells) == 0) {
    warning("this model has no table of frequencies; fit it with report = TRUE", call. = FALSE)
    return()
  }
  expected <- sqrt(cells$expected)
  feet <- expected - sqrt(cells$observed)
  middles <- graphics::barplot(sqrt(cells$observed), offset = feet, names.arg = cells$counts,
                               ylim = 1.05 * range(0, feet, expected), xlab = "Count",
                               ylab = "Square root of frequency", main = "Hanging rootogram", ...)
  graphics::lines(middles, expected, type = "b", pch = 19, col = "firebrick")
  graphics::abline(h = 0)
}

# Evenly spaced positions, since a million points show no more than some thousands do.
thinned <- function(size) unique(round(seq(1, size, length.out = min(size, 5000))))

plot_quantiles <- function(x, ...) {
  sorted <- sort(residuals(x, "quantile"))
  shown <- thinned(length(sorted))
  graphics::plot(stats::qnorm(stats::ppoints(length(sorted)))[shown], sorted[shown],
                 xlab = "Normal quantile", ylab = "Quantile residual", main = "Normal Q-Q", ...)
  graphics::abline(0, 1, col = "firebrick")
}

plot_residuals <- function(x, ...) {
  means <- fitted(x)
  shown <- thinned(length(means))
  graphics::plot(means[shown], residuals(x, "quantile")[shown], xlab = "Expected count",
                 ylab = "Quantile residual", main = "Residuals against means", ...)
  graphics::abline(h = 0, col = "firebrick")
}

plot.renewfit <- function(x, which = 1:3, ask = NULL, ...) {
  if (!all(which %in% 1:3)) refuse("which must be among 1, 2 and 3")
  if (is.null(ask)) ask <- interactive() && prod(graphics::par("mfcol")) < length(which)
  earlier <- graphics::par(ask = ask)
  on.exit(graphics::par(earlier))
  for (draw in list(plot_rootogram, plot_quantiles, plot_residuals)[which]) draw(x, ...)
  invisible(x)
}
