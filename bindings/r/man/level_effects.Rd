\name{level_effects}
\alias{level_effects}
\title{Absorbed and Random Effects}
\description{
  The effect of each level of the groupings in a formula, which are written \code{| g} if they are
  absorbed and \code{(1 | g)} if they are random. These effects are not among the coefficients.
}
\usage{
level_effects(object)
}
\arguments{
  \item{object}{A result of \code{\link{renewfit}} or \code{\link{read_renewfit}}.}
}
\value{
  A data frame with the columns \code{grouping}, \code{kind}, \code{level}, \code{effect} and
  \code{std_error}.
}
