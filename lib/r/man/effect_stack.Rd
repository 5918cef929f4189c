\name{effect_stack}
\alias{effect_stack}
\alias{stack_prior}
\alias{stack_posterior}
\alias{stack_slice}
\alias{observation_matrix}
\alias{indicator_matrix}
\alias{kronecker_design}
\title{Several Effects under One Set of Observations}
\description{
  A stack holds independent \link[=bym2]{effects} \eqn{x_k} side by side, under observations
  \eqn{y = \sum Z_k x_k + noise}. Each design \eqn{Z_k} has a row for each observation, and a column
  for each of its effect's values.
}
\usage{
effect_stack(...)
stack_prior(stack)
stack_posterior(stack, values, noise_sd)
stack_slice(stack, name, result)
observation_matrix(points, elements, at)
indicator_matrix(levels, count = nlevels(levels))
kronecker_design(outer, inner)
}
\arguments{
  \item{...}{pairs \code{name = list(effect, design)}.}
  \item{stack}{from \code{effect_stack}.}
  \item{values}{the observations. Those that are \code{NA} are left out.}
  \item{noise_sd}{one for all, or one for each.}
  \item{name}{of an effect.}
  \item{result}{an \code{\link{estimate}} of the prior or the posterior.}
  \item{points, elements}{a mesh, as for \code{\link{matern_field}}.}
  \item{at}{a row of coordinates for each place at which to interpolate it.}
  \item{levels}{a factor, or the number of the value that each observation sees. \code{NA} sees none.}
  \item{count}{the number of values.}
  \item{outer, inner}{the designs of the two effects of a \code{\link{kronecker_product}}.}
}
\value{
  A stack has the members \code{nodes}, which lists those of each effect's values, and
  \code{design}, which is Z on all nodes. \code{stack_prior} and \code{stack_posterior} give a
  \link[=gaussian_model]{model}, \code{stack_slice} a data frame with one effect's means and variance
  bounds, and the other three a design.
}
\examples{
flow <- as.vector(Nile)
stack <- effect_stack(
  level = list(fixed_effects(1), rep(1, 100)),
  drift = list(random_walk(100, sd = 40), indicator_matrix(1:100, 100))
)
result <- estimate(stack_posterior(stack, flow, noise_sd = 120))
stack_slice(stack, "level", result)
}
