\name{renewfit}
\alias{renewfit}
\title{Fit a Renewal-Process Count Regression}
\description{
  Models a count as the number of events in a window of time, where the waits between events follow
  the law that \code{family} names. The numbers are those of the command \command{renewfit fit}.
}
\usage{
renewfit(formula, data, family = "weibull", exposure, weights, subset,
         na.action, ..., progress = TRUE)
}
\arguments{
  \item{formula}{The count, and the covariates of the family's first parameter. A name that is not a
    column is looked for in the formula's environment.}
  \item{data}{A data frame, a list of vectors, or the paths of files that the command can read.}
  \item{family}{One of \code{"poisson"}, \code{"negbin"}, \code{"negbin1"},
    \code{"weibull"}, \code{"gamma"},
    \code{"gengamma"}, \code{"lognormal"}, \code{"burr"} and \code{"custom"}. Of several, all are
    fitted and the best by AIC is returned.}
  \item{exposure}{How long each row was observed. It is the length of the window, and not an offset.}
  \item{weights}{Frequency weights: a weight of 3 equals three copies of the row.}
  \item{subset}{The rows to use. This, \code{exposure} and \code{weights} are evaluated as
    \code{\link{glm}} evaluates its own: in \code{data}, and then in the formula's environment.}
  \item{na.action}{Rows that lack a value are left out. With \code{na.exclude}, fitted values and
    residuals have \code{NA} in their place. With \code{na.fail}, they are an error.}
  \item{\dots}{Any key of the command's config, without its section, such as
    \code{ancillary = list(shape = ~ fuel)}, \code{frailty = "gamma"}, \code{cluster = ~ postcode}
    or \code{threads = 1}. A map is a named list or vector.}
  \item{progress}{Whether a fit that takes over a second shows its progress, as messages.}
}
\details{
  Factors keep the order of their levels, and always have treatment contrasts. The levels of a
  character vector are in byte order, whatever the locale. Empty text is missing, as \code{NA} is.

  Errors have the class \code{renewfit_error}, and warnings the class \code{renewfit_warning}.
}
\value{
  An object of class \code{renewfit}, which \code{\link{saveRDS}} can store. It has these elements,
  among others.
  \item{family}{The family that was fitted, or the best of several.}
  \item{status}{\code{"converged"}, \code{"boundary"} (the best model is a limiting case) or
    \code{"not_converged"}.}
  \item{details}{All that the file \file{model.json} holds, as a list.}
  \item{families}{The fit of each of several families.}

  With the key \code{by}, a list of such objects, one for each segment that could be fitted.
}
\seealso{
  \code{\link{summary.renewfit}}, \code{\link{predict.renewfit}}, \code{\link{write_renewfit}},
  \code{\link{drenewal}}
}
\examples{
fit <- renewfit(breaks ~ wool + tension, warpbreaks, family = "gamma")
summary(fit)
}
