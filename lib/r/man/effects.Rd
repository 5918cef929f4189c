\name{effects}
\alias{independent_effect}
\alias{fixed_effects}
\alias{ar1}
\alias{random_walk}
\alias{intrinsic_model}
\alias{bym2}
\alias{matern_field}
\alias{kronecker_product}
\alias{scaled_components}
\alias{read_graph}
\title{The Parts of Latent Gaussian Models}
\description{
  Each builds a prior with given parameters, along with its constraints.
}
\usage{
independent_effect(count, sd = 1)
fixed_effects(count, sd = Inf)
ar1(count, correlation, sd = 1)
random_walk(count, order = 1, sd = 1, scaled = FALSE, free_slope = FALSE)
intrinsic_model(graph, precision = 1, scaled = FALSE)
bym2(graph, sd = 1, mixing = 0.5)
matern_field(points, elements, range, sd = 1)
kronecker_product(outer, inner)
scaled_components(graph)
read_graph(path)
}
\arguments{
  \item{count}{the number of values.}
  \item{sd}{of each value, or of a walk's differences. An infinite one gives fixed effects a flat prior.}
  \item{correlation}{of neighbours, between -1 and 1.}
  \item{order}{1 or 2. A walk sums to zero, and at the second order it has no linear trend.}
  \item{free_slope}{leaves that trend to the data.}
  \item{scaled}{the sd or the precision is then that of the values, as a geometric mean.}
  \item{graph}{an \code{nb} or \code{listw} of \pkg{spdep}, a list of each node's neighbours, or an
    adjacency matrix. Weights are ignored.}
  \item{precision}{of the difference between two neighbours.}
  \item{mixing}{the structured part's share of the variance, from 0 to under 1.}
  \item{points}{a row of two or three coordinates for each node of a mesh.}
  \item{elements}{a row of three or four nodes for each triangle or tetrahedron.}
  \item{range}{the distance at which the correlation is about 0.14.}
  \item{outer, inner}{two effects or precision matrices, such as time and space. The inner index runs fastest.}
  \item{path}{an INLA graph, a GAL file or a Matrix Market matrix.}
}
\details{
  Besag's \code{intrinsic_model} sums to zero on each connected component, and an island is
  independent. \code{bym2} mixes its scaled form with independent values. Those sums come first, and
  as many auxiliary nodes follow with the structured part.

  A \code{matern_field} has the smoothness 1 in the plane and 1/2 in space. Keep the edges under a
  tenth of the range, and extend the mesh one range beyond the data.
}
\value{
  A \link[=gaussian_model]{model}. \code{read_graph} gives an \code{nb}, and
  \code{scaled_components} a list with each component's \code{nodes} and \code{scaling_factor}.
}
\references{
  Lindgren, F., Rue, H. and \enc{Lindström}{Lindstrom}, J. (2011) for the \enc{Matérn}{Matern} field, and
  Riebler, A., \enc{Sørbye}{Sorbye}, S. H., Simpson, D. and Rue, H. (2016) for BYM2.
}
\seealso{\code{\link{effect_stack}} joins effects under data.}
\examples{
coast <- list(2, c(1, 3), c(2, 4), 3)
estimate(kronecker_product(ar1(5, 0.8), intrinsic_model(coast, scaled = TRUE)))
}
