\name{write_renewfit}
\alias{write_renewfit}
\alias{read_renewfit}
\alias{write_job}
\alias{write_report}
\title{Models, Jobs and Reports as Files}
\description{
  \code{write_renewfit} writes the files of the command \command{renewfit fit}, which the command and
  the Python package can open. \code{read_renewfit} opens what any of the three wrote.
  \code{write_job} writes the YAML job with which the command repeats a fit.
}
\usage{
write_renewfit(object, folder)
read_renewfit(path)
write_job(object, path, data_path = NULL)
write_report(object, path)
}
\arguments{
  \item{object}{A result of \code{\link{renewfit}} or \code{read_renewfit}.}
  \item{folder}{Where the results go. A fit that has not converged does not replace a good one there,
    and goes to the subfolder \file{rejected}.}
  \item{path}{To read, a \file{model.json} or its folder. To write, a \file{.yaml} or \file{.html} file.}
  \item{data_path}{The table that the job should read, from the job's folder. By default the rows and
    columns of the fit are written beside the job, as \file{NAME-data.h5}. Another table needs every
    vector of the fit as a column, and a \code{subset} becomes the job's condition on its rows.}
}
\value{
  \code{read_renewfit} gives a fit, without its call or any data from memory. The others invisibly
  give the path that they wrote.
}
\examples{
fit <- renewfit(breaks ~ wool + tension, warpbreaks, family = "gamma")
folder <- write_renewfit(fit, tempfile())
coef(read_renewfit(folder))
writeLines(readLines(write_job(fit, file.path(folder, "job.yaml"))))
}
