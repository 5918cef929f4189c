\name{solve_map}
\alias{solve_map}
\alias{discrete_model}
\alias{potts_grid}
\alias{read_discrete}
\alias{log_value}
\alias{plot.dualfield_map}
\title{The Most Probable Assignment of a Discrete Model}
\description{
  A discrete model is proportional to \eqn{\exp f(x)}, where \eqn{f} is a sum of factors.
  \code{solve_map} maximizes \eqn{f}, with a proof or a stated gap, and \code{log_value} evaluates it.
}
\usage{
discrete_model(label_counts, factors = list())
potts_grid(log_values, weight)
read_discrete(path, evidence = TRUE, format = "auto", table_order = "auto")
log_value(model, assignment)
solve_map(model, evidence = NULL, tolerance = 1e-6, time_limit = 60,
          memory_limit = NULL, threads = NULL, progress = NULL)
}
\arguments{
  \item{label_counts}{for each variable. Variables and labels are counted from 1.}
  \item{factors}{a list of lists. Each has its variables in \code{scope}, and one of these:
    \code{log_values}, an array with a dimension for each, in which \code{-Inf} forbids;
    \code{potts}, a weight for two equal labels; \code{ising} or \code{boltzmann}, a weight on the
    product of binary variables, whose labels stand for -1 and 1, or for 0 and 1. With
    \code{tuples}, a matrix with a row of labels for each exception, \code{log_values} has their values,
    and the rest of a table of any size is \code{default}, or 0.}
  \item{log_values}{an array whose last dimension holds the labels, and whose others are a lattice's.}
  \item{weight}{what each pair of equal neighbours gains.}
  \item{path}{a model's file, which may be compressed.}
  \item{format}{\code{"uai"}, \code{"lg"}, \code{"bif"}, \code{"wcsp"}, \code{"cfn"}, \code{"wcnf"} or
    \code{"qpbo"}, which \code{"auto"} takes from the end of the name, or \code{"maxcut"} for a list of edges.}
  \item{evidence}{for \code{solve_map}, a label or \code{NA} for each variable, or a file's own names as in
    \code{c(SMOKER = "yes")}. For \code{read_discrete}, a file, or whether to read any that lies beside the model.}
  \item{table_order}{\code{"standard"}, or \code{"pgmpy"} or \code{"pyagrum"} for a Bayesian network
    that one of those wrote. \code{"auto"} warns if it finds or suspects such an order.}
  \item{model}{a discrete model.}
  \item{assignment}{a label for each variable.}
  \item{tolerance}{the gap, in natural logarithms, at which an assignment counts as optimal.}
  \item{time_limit}{seconds, or 0 for no limit.}
  \item{memory_limit, threads, progress}{as for \code{\link{estimate}}, but the limit is 2 GB by default.}
}
\value{
  \code{solve_map} gives a list that prints and plots. It warns unless the status is \code{"optimal"}.
  \item{status}{\code{"optimal"}, \code{"gap"}, \code{"unsolved"} or \code{"infeasible"}.}
  \item{converged, shortfall}{whether it is the first or the last, which are proofs, and the warning's text.}
  \item{assignment}{the best one found, in the shape of any lattice, or \code{NULL}.}
  \item{log_value, upper_bound}{its \eqn{f}, and a bound on that of any other.}
  \item{labels}{the assignment by name, if the file has names.}
  \item{cost, cost_bound}{the value and the bound in the sign of a file of costs.}
  \item{persistent}{the label that every optimal assignment is proved to use, or \code{NA}.}
  \item{tolerance, iterations}{the gap that counts as a proof, and the sweeps.}
}
\examples{
set.seed(1)
seen <- (volcano > 150) + rnorm(length(volcano), sd = 0.6)
fits <- array(dnorm(seen, rep(0:1, each = length(seen)), 0.6, log = TRUE), c(dim(seen), 2))
plot(solve_map(potts_grid(fits, weight = 1.5)))
}
