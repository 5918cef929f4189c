\name{estimate}
\alias{estimate}
\alias{plot.dualfield_estimate}
\alias{as.data.frame.dualfield_estimate}
\title{The Mean and Every Variance of a Gaussian Model}
\description{
  Gives the mean \eqn{Q^{-1} h} and the diagonal of \eqn{Q^{-1}}: exactly if it can, and between
  bounds where factoring is too slow or does not fit.
}
\usage{
estimate(Q, h = NULL, constraints = NULL, shape = NULL, method = "auto",
         tolerance = 1e-8, variance_tolerance = 0.01, error_tolerance = 1e-6,
         failure_probability = 1e-9, seed = NULL, bound_samples = NULL,
         tile_width = NULL, max_iterations = 1000, relaxation = NULL,
         time_limit = NULL, memory_limit = NULL, threads = NULL,
         progress = NULL)
}
\arguments{
  \item{Q, h, constraints, shape}{as for \code{\link{gaussian_model}}.}
  \item{method}{\code{"auto"} is \code{"exact"}, unless that does not fit or \code{"tiled"} or
    \code{"sampled"} is much faster. The bounds of \code{"tiled"} are certain, and \code{"sampled"}
    takes any positive definite Q. \code{"lr"} and \code{"multiscale"} are Lagrangian relaxation,
    whose bounds do not meet.}
  \item{tolerance}{on \eqn{|h - Qx| / |h|} for the mean \eqn{x}.}
  \item{variance_tolerance}{on (upper - lower) / (upper + lower) at every node.}
  \item{error_tolerance}{if the exact method's error passes this, it repeats its work in extended precision.}
  \item{failure_probability}{of any wrong bound from \code{"sampled"}. 0 keeps \code{"auto"} to the certain methods.}
  \item{seed}{for the sampled method. By default \code{method = "sampled"} draws it from R's
    generator, and \code{"auto"} takes 0.}
  \item{bound_samples}{the samples behind each of its bounds.}
  \item{tile_width}{in nodes, for \code{"tiled"} and \code{"sampled"}.}
  \item{max_iterations}{sweeps, cycles, or steps for the mean.}
  \item{relaxation}{a list for \code{"lr"} and \code{"multiscale"}, with any of
    \code{decomposition} (\code{"auto"}, \code{"strips"}, \code{"pieces"}, \code{"factors"},
    \code{"trees"}, \code{"unwound"}, \code{"loops"} or \code{"blocks"}), \code{width},
    \code{extra_edges}, \code{pieces} (a list of node sets), \code{max_clique_size}, \code{agree_on}
    (\code{"covariances"} or \code{"means"}), \code{agreement_tolerance} and \code{backend}
    (\code{"auto"}, \code{"cholmod"} or \code{"kernels"}). \code{"multiscale"} also takes
    \code{cycle} (\code{"v"} or \code{"w"}), \code{levels}, \code{accelerate} and \code{summaries}
    (a list of matrices).}
  \item{time_limit}{seconds, after which it gives the bounds so far.}
  \item{memory_limit}{bytes beside the model. By default it may take what is free.}
  \item{threads}{by default, every core.}
  \item{progress}{\code{TRUE}, \code{FALSE}, or a function of the stage, its fraction or \code{NA},
    and the seconds so far. By default a line shows after a second in a console or a notebook.}
}
\value{
  A list that prints, plots and converts to a data frame:
  \item{mean, variance_lower, variance_upper}{for each node. The exact method gives the variance in
    both bounds, unless its error misses the variance tolerance.}
  \item{variance_gap, residual}{what the two tolerances apply to.}
  \item{converged, shortfall}{whether they were met, and if not, why. The bounds hold all the same.}
  \item{method, reason, iterations}{the method that ran, why, and for how long.}
  \item{failure_probability}{at most the chance that any bound is wrong.}
  \item{log_determinant, error_estimate}{from the exact method: of Q, and at most about the relative
    error of any variance.}
  \item{shape}{of the model's lattice.}
}
\seealso{\code{\link{factorize}}, \code{\link{qinv}}, and \link{dualfield-package} for errors.}
\examples{
Q <- Matrix::bandSparse(100, k = 0:1, diagonals = list(rep(2.1, 100), rep(-1, 99)),
                        symmetric = TRUE)
result <- estimate(Q, h = sin(1:100 / 8), constraints = list(A = rep(1, 100), e = 0))
result
plot(result)
}
