\name{couple}
\alias{couple}
\alias{predict.renewfit_couple}
\title{Join Two Fitted Counts}
\description{
  Estimates the dependence of two counts of the same rows by a Frank copula, as the command
  \command{renewfit couple} does.
}
\usage{
couple(first, second, data, ...)
\method{predict}{renewfit_couple}(object, newdata, max_count = 5, unseen = "error", ...)
}
\arguments{
  \item{first, second}{Results of \code{\link{renewfit}} or \code{\link{read_renewfit}}.}
  \item{data}{The table that both were fitted to, after any \code{subset}.}
  \item{object}{A result of \code{couple}.}
  \item{newdata, unseen, \dots}{As for \code{\link{predict.renewfit}}.}
  \item{max_count}{The joint probabilities are those of the counts from 0 to this.}
}
\value{
  \code{couple} gives an object whose \code{coef} is Frank's theta, and whose \code{details} hold its
  standard error and tests. \code{predict} gives a matrix, whose column \code{pI_J} is the chance
  that the first count is I and the second is J.
}
\examples{
joint <- couple(renewfit(gear ~ wt, mtcars, "poisson"),
                renewfit(carb ~ wt, mtcars, "poisson"), mtcars)
coef(joint)
predict(joint, data.frame(wt = 3), max_count = 2)
}
