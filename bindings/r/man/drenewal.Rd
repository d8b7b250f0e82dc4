\name{drenewal}
\alias{drenewal}
\alias{prenewal}
\alias{qrenewal}
\alias{rrenewal}
\title{The Distribution of a Renewal Count}
\description{
  Probabilities, the distribution function, quantiles and draws of the number of events within
  \code{time}. All vectors are recycled.
}
\usage{
drenewal(x, family = "weibull", ..., time = 1, log = FALSE)
prenewal(q, family = "weibull", ..., time = 1, lower.tail = TRUE, log.p = FALSE)
qrenewal(p, family = "weibull", ..., time = 1, lower.tail = TRUE, log.p = FALSE)
rrenewal(n, family = "weibull", ..., time = 1)
}
\arguments{
  \item{x, q}{Counts.}
  \item{p}{Probabilities.}
  \item{n}{How many counts to draw. \code{\link{set.seed}} governs them.}
  \item{family}{The law of the waits.}
  \item{\dots}{The parameters by name, on their natural scale: \code{rate} for poisson; \code{rate} and
    \code{frailty} for negbin and negbin1; \code{scale} and \code{shape} for weibull; \code{rate} and \code{shape}
    for gamma; \code{mu}, \code{sigma} and \code{Q} for gengamma; \code{mu} and \code{sigma} for
    lognormal; \code{scale}, \code{shape1} and \code{shape2} for burr.

    With any family, \code{frailty} is the variance of a gamma frailty, \code{zero} is the chance of a
    structural zero, and \code{first.scale} and the like give the first wait its own value. Also taken are the config's keys \code{process},
    \code{zero_truncated}, \code{first_family} and \code{survival}.}
  \item{time}{The length of the window.}
  \item{log, log.p}{Whether probabilities are given as their logs.}
  \item{lower.tail}{Whether they are \eqn{P(N \le q)}{P(N <= q)}, or else \eqn{P(N > q)}.}
}
\value{
  A numeric vector. \code{NA} gives \code{NA}, and a parameter out of range is an error.
}
\examples{
drenewal(0:5, "weibull", scale = 2.6, shape = 1.1)
qrenewal(0.99, "gamma", rate = 1:3, shape = 0.7, time = 2)
}
