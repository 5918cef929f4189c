\name{qinv}
\alias{qinv}
\title{The Selected Inverse}
\description{
  Gives the entries of \eqn{Q^{-1}} on the pattern of Q, as \code{inla.qinv} does in R-INLA.
}
\usage{
qinv(Q, constraints = NULL, ...)
}
\arguments{
  \item{Q, constraints}{as for \code{\link{gaussian_model}}.}
  \item{...}{for \code{\link{factorize}}.}
}
\value{
  A \code{dsCMatrix} with the dimnames of Q. It holds the covariances, given any constraints,
  wherever Q stores an entry. Elsewhere it stores nothing, though the covariance there is not 0.
}
\examples{
Q <- matrix(c(1, -1, 0, -1, 2, -1, 0, -1, 1), 3)
qinv(Q, list(A = matrix(1, 1, 3), e = 0))
}
