\name{predict.renewfit}
\alias{predict.renewfit}
\alias{fitted.renewfit}
\alias{residuals.renewfit}
\alias{simulate.renewfit}
\title{Predictions, Residuals and Simulated Counts}
\description{
  These give the numbers of the commands \command{renewfit predict} and \command{renewfit simulate}.
}
\usage{
\method{predict}{renewfit}(object, newdata = NULL,
        type = c("response", "variance", "prob", "table"), se.fit = FALSE,
        max_count = NULL, at_least = NULL, quantiles = NULL,
        log_likelihood = FALSE, history = NULL, unseen = "error", ...)
\method{fitted}{renewfit}(object, ...)
\method{residuals}{renewfit}(object, type = c("pearson", "response", "quantile"), seed = 1, ...)
\method{simulate}{renewfit}(object, nsim = 1, seed = NULL, newdata = NULL, unseen = "error", ...)
}
\arguments{
  \item{object}{A result of \code{\link{renewfit}} or \code{\link{read_renewfit}}.}
  \item{newdata}{A data frame, a list or paths, with the covariates and the exposure. A row that cannot
    be predicted gets \code{NA}. By default, the rows that the fit used.}
  \item{type}{For \code{predict}: the mean, the variance, a matrix of probabilities, or a data frame
    with all the columns of the command. For \code{residuals}: their kind. Quantile residuals are
    randomised, and are standard normal under the right model.}
  \item{se.fit}{Whether to add the standard error of the mean.}
  \item{max_count}{The probabilities are those of the counts from 0 to this.}
  \item{at_least}{For the table: add the probability of each of these counts or more.}
  \item{quantiles}{For the table: add these quantiles of the count.}
  \item{log_likelihood}{For the table: add each row's log-likelihood, which needs the response.}
  \item{history}{For a model with a \code{subject}: the past rows on which to condition, in any form
    that \code{newdata} takes. The table then has each row's \code{multiplier}.}
  \item{unseen}{What a level that the fit did not see gives: an \code{"error"}, a \code{"missing"}
    value, or the prediction for the \code{"reference"} level.}
  \item{nsim}{How many counts to draw for each row.}
  \item{seed}{As the command's. If \code{NULL}, it is drawn from R's generator.}
  \item{\dots}{\code{threads}, \code{memory_limit}, and the config's keys for reading data.}
}
\value{
  A vector, matrix or data frame under the data's row names. For the mean with \code{se.fit}, a list
  of \code{fit} and \code{se.fit}.
}
\examples{
fit <- renewfit(breaks ~ wool + tension, warpbreaks, family = "gamma")
new <- data.frame(wool = "A", tension = c("L", "H"))
predict(fit, new, se.fit = TRUE)
predict(fit, new, type = "table", at_least = 40, quantiles = c(0.05, 0.95))
simulate(fit, 3, newdata = new)
}
