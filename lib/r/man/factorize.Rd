\name{factorize}
\alias{factorize}
\alias{refactor}
\alias{variances}
\alias{covariances}
\alias{variances_of}
\alias{log_determinant}
\alias{mean.dualfield_factorization}
\alias{solve.dualfield_factorization}
\alias{simulate.dualfield_factorization}
\title{A Sparse Cholesky Factor, and All That Follows from It}
\description{
  Factors Q once, for many questions. Under constraints, \eqn{Q^{-1}} below stands for the
  covariance given them.
}
\usage{
factorize(Q, h = NULL, constraints = NULL, shape = NULL,
          error_tolerance = 1e-6, memory_limit = NULL, threads = NULL,
          progress = NULL)
refactor(factorization, Q, h = NULL)
variances(factorization)
covariances(factorization)
variances_of(factorization, A)
log_determinant(factorization)
\method{mean}{dualfield_factorization}(x, ...)
\method{solve}{dualfield_factorization}(a, b, ...)
\method{simulate}{dualfield_factorization}(object, nsim = 1, seed = NULL, ...)
}
\arguments{
  \item{Q, h, constraints, shape}{as for \code{\link{gaussian_model}}.}
  \item{error_tolerance, memory_limit, threads, progress}{as for \code{\link{estimate}}.}
  \item{factorization, x, a, object}{from \code{factorize}.}
  \item{A}{a matrix with a row for each linear combination of the nodes, or one row as a vector.}
  \item{b}{a vector, or a matrix of several.}
  \item{nsim}{the number of draws.}
  \item{seed}{a whole number. By default it comes from R's generator, so \code{\link{set.seed}} governs the draws.}
  \item{...}{not used.}
}
\details{
  \code{refactor} changes the factorization in place, for every copy of it, and keeps its analysis.
  The new Q may have entries only where the first had. A matrix keeps the constraints, and h unless
  that is given. A model brings its own. If Q is not positive definite, other calls fail until a
  refactor succeeds.
}
\value{
  A factorization has the members \code{model}, \code{error_estimate}, which is at most about the
  relative error of any variance, and \code{converged}: whether that is within the error tolerance.
  \item{mean}{gives \eqn{Q^{-1} h}.}
  \item{solve}{gives the mean with b for h, which is \eqn{Q^{-1} b} if any e is 0.}
  \item{variances}{gives the diagonal of \eqn{Q^{-1}}.}
  \item{covariances}{gives \eqn{Q^{-1}} wherever the first Q stores an entry.}
  \item{variances_of}{gives the diagonal of \eqn{A Q^{-1} A'}.}
  \item{log_determinant}{gives that of Q, on the null space of any constraints.}
  \item{simulate}{gives a matrix with an independent draw in each column.}
}
\examples{
walk <- factorize(random_walk(50))
set.seed(1)
matplot(simulate(walk, 5), type = "l")
variances_of(walk, c(1, rep(0, 48), -1))
}
