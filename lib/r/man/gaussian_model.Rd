\name{gaussian_model}
\alias{gaussian_model}
\alias{with_observations}
\alias{model_parts}
\alias{thin_membrane}
\alias{thin_plate}
\title{Gaussian Models}
\description{
  A model has the mean \eqn{Q^{-1} h} and the covariance \eqn{Q^{-1}}, and never changes.
  \code{with_observations} conditions one on \code{values = design \%*\% x + noise}.
  \code{thin_membrane} has \eqn{Q = L + nugget I} for a lattice's graph Laplacian \eqn{L}, and
  \code{thin_plate} has \eqn{Q = (D^{-1} L)' (D^{-1} L) + nugget I} for its degrees \eqn{D}.
}
\usage{
gaussian_model(Q = NULL, h = NULL, constraints = NULL, shape = NULL,
               factors = NULL)
with_observations(model, values, precisions, design = NULL)
model_parts(model)
thin_membrane(shape, nugget)
thin_plate(shape, nugget)
}
\arguments{
  \item{Q}{the precision matrix, or a model. A matrix is any of the \pkg{Matrix} package, a base
    matrix, or triplets in columns \code{i}, \code{j} and \code{x}. It needs both triangles, unless
    its class is symmetric. Repeated entries add up.}
  \item{h}{the potential. It is zero by default, and replaces that of a model.}
  \item{constraints}{\code{list(A, e)} conditions on \eqn{A x = e}, besides the constraints of a
    model. Q then need only be definite where \eqn{A x = 0}. A vector is one row of A.}
  \item{shape}{the dimensions of a lattice, whose nodes are in the order of an array's elements.
    Giving it makes a model faster to solve.}
  \item{factors}{\eqn{B} with \eqn{Q = B'B}, in place of Q. The tiled method and relaxation take any such model.}
  \item{model}{a model.}
  \item{values}{one for each row of the design, or else for each node. \code{NA} marks one that is missing.}
  \item{precisions}{one over the variance of each value's noise, or of all.}
  \item{design}{a matrix with a column for each node.}
  \item{nugget}{what is added to the diagonal.}
}
\value{
  A model, with the members \code{node_count} and \code{shape}, and \code{size}: the number of its
  values as an effect.

  \code{model_parts} gives a list of \code{Q}, \code{h}, \code{constraints} with rows of unit length,
  \code{factors}, and \code{value_nodes}: the nodes that hold those values.
}
\seealso{\code{\link{estimate}}, and \code{\link{bym2}} for other builders.}
\examples{
heights <- volcano - mean(volcano)
heights[30:50, 20:40] <- NA
prior <- thin_plate(dim(heights), nugget = 1e-6)
plot(estimate(with_observations(prior, as.vector(heights), precisions = 1)))
}
