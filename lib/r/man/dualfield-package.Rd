\name{dualfield-package}
\alias{dualfield-package}
\alias{dualfield}
\docType{package}
\title{Estimation in Large Graphical Models}
\description{
  \code{\link{estimate}} gives the mean and every variance of a sparse Gaussian model,
  \code{\link{qinv}} its selected inverse, and \code{\link{factorize}} its samples and determinant.
  \code{\link{bym2}}, \code{\link{matern_field}} and \code{\link{effect_stack}} build such models.
  \code{\link{fill}} makes maps with error bars from data, and \code{\link{solve_map}} finds the most
  probable assignment of a discrete model.
}
\section{Conditions}{
  Nodes, rows and labels are counted from 1. Messages call the precision matrix J.

  An error has the class \code{dualfield_error}, and any of these:
  \describe{
    \item{\code{dualfield_invalid_input}}{An argument is malformed. Its member \code{node} may say where.}
    \item{\code{dualfield_not_positive_definite}}{Such an error: Q is indefinite or singular.}
    \item{\code{dualfield_no_valid_split}}{Such an error: tiles or relaxation cannot split Q.}
    \item{\code{dualfield_file_error}}{A file cannot be read. \code{line} may say where.}
    \item{\code{dualfield_out_of_memory}}{\code{least_limit} may give the bytes that would do.}
  }
  A missed tolerance is a warning of the class \code{dualfield_shortfall}, and the result's
  \code{converged} is then \code{FALSE}. An interrupt stops a long call.
}
\section{Saving, and other processes}{
  Results are plain lists. Models and stacks keep the arguments that made them, and are built again
  after \code{\link{readRDS}} or in another process. A factorization, and a model from
  \code{\link{read_discrete}}, work only in their own process and in its forks.
}
\references{
  Johnson, J. K., Malioutov, D. M. and Willsky, A. S. (2007) Lagrangian relaxation for MAP
  estimation in graphical models. \emph{45th Allerton Conference on Communication, Control and Computing}.
}
