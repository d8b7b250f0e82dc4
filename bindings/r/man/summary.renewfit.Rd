\name{summary.renewfit}
\alias{summary.renewfit}
\alias{anova.renewfit}
\alias{update.renewfit}
\alias{plot.renewfit}
\alias{tidy.renewfit}
\alias{glance.renewfit}
\title{Read, Test and Change a Fit}
\description{
  Besides these methods, \code{print}, \code{coef}, \code{vcov}, \code{confint}, \code{logLik},
  \code{AIC}, \code{BIC}, \code{nobs} and \code{formula} work as they do for \code{\link{glm}}.
  Coefficients are named \code{PARAMETER:TERM}, and are on the scale of their links. What cannot be
  estimated is \code{NA}. Intervals are Wald's.
}
\usage{
\method{summary}{renewfit}(object, ...)
\method{anova}{renewfit}(object, ..., test = NULL)
\method{update}{renewfit}(object, formula., ..., evaluate = TRUE)
\method{plot}{renewfit}(x, which = 1:3, ask = NULL, ...)
\method{tidy}{renewfit}(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE, ...)
\method{glance}{renewfit}(x, ...)
}
\arguments{
  \item{object, x}{A result of \code{\link{renewfit}} or \code{\link{read_renewfit}}.}
  \item{\dots}{For \code{anova}, further fits of the same rows. For \code{update}, arguments to
    change. For \code{plot}, graphical parameters.}
  \item{test}{Ignored, since the tests are always made.}
  \item{formula.}{Changes to the formula, as for \code{\link{update.formula}}. The terms before and
    after a bar are updated separately.}
  \item{evaluate}{Whether to fit the new model, or else return its call.}
  \item{which}{Among the hanging rootogram (1), a normal plot of the quantile residuals (2), and those
    residuals against the means (3). The last two show 5,000 evenly spaced rows at most.}
  \item{ask}{Whether to wait before each plot. By default, if they do not fit on one page.}
  \item{conf.int, conf.level}{Whether to add intervals, and their coverage.}
  \item{exponentiate}{Whether to give the exponential of the estimates and intervals.}
}
\value{
  \code{summary} prints what the command prints, and has a matrix \code{coefficients}.

  \code{anova} gives Wald tests of the terms of one fit. Of several, it gives the likelihood-ratio
  test of each against the one before, where one is a special case of the other.

  \code{tidy} and \code{glance} are methods for the generics of \pkg{broom}, and give data frames.
}
\examples{
fit <- renewfit(breaks ~ wool + tension, warpbreaks, family = "gamma")
confint(fit)
anova(update(fit, . ~ . - wool), fit)
plot(fit, which = 1)
}
