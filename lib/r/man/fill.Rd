\name{fill}
\alias{fill}
\alias{plot.dualfield_fill}
\alias{as.data.frame.dualfield_fill}
\title{Maps with Error Bars}
\description{
  Fits a random field to a grid with gaps or to stations by penalized REML, and kriges it.
}
\usage{
fill(data, value = NULL, ..., model = list(), x = NULL, y = NULL,
     grid = NULL, cell_size = NULL, extent = NULL, error_sd = NULL,
     covariates = NULL, mask = NULL, nodata = NULL, at = NULL,
     points_only = FALSE, holes_only = FALSE, samples = 0, holdout = NULL,
     seed = NULL, method = "auto", variance_tolerance = 0.01,
     failure_probability = 1e-9, max_iterations = 100, memory_limit = NULL,
     threads = NULL, progress = NULL)
}
\arguments{
  \item{data}{a grid whose gaps are \code{NA}: a \code{SpatRaster} of one layer, a vector, a matrix
    whose first row is the northern one, or an array of such layers. With \code{value}, a data frame
    of stations.}
  \item{value, x, y}{the names of its columns. By default x is named x, lon, longitude or easting, and y likewise.}
  \item{..., model}{any parameters that are known, by name or as a list. See the section below.}
  \item{grid}{the cells that stations fill: a \code{SpatRaster}, or \code{list(x, y)} with evenly
    spaced centres. By default they are those of a mask or a covariate that is a raster, or lie
    around the stations.}
  \item{cell_size, extent}{for a grid without coordinates, or that of stations. The extent is west,
    south, east, north.}
  \item{error_sd}{each observation's known error: a number, a grid, or the name of a column.}
  \item{covariates}{what to regress on: the layers of a raster, or a list of grids and of columns'
    names. A grid that is named in the list as a column is takes its values at the stations from there.}
  \item{mask}{a grid whose zeros and gaps stay empty, and are a barrier to correlation.}
  \item{nodata}{a number that marks gaps. Without it, a value that looks like such a mark is refused.}
  \item{at}{points to predict as well: a data frame, or a matrix of x and y.}
  \item{points_only}{saves the time of the maps, which are then \code{NULL}.}
  \item{holes_only}{leaves a grid's observed cells as they are.}
  \item{samples}{how many fields to draw from the posterior.}
  \item{holdout}{the share of the data to hide in a second fill, which is scored.}
  \item{seed}{for both. By default it comes from R's generator.}
  \item{max_iterations}{evaluations of the likelihood.}
  \item{method, variance_tolerance, failure_probability, memory_limit, threads, progress}{as for \code{\link{estimate}}.}
}
\section{The model}{
  An observation is the sum of a trend, covariates, a field, a long-range field and noise. What is
  not given is chosen or fitted. Ranges are in the units of the coordinates, or in kilometres on the sphere.
  \describe{
    \item{\code{prior}}{\code{"matern"}, \code{"membrane"}, \code{"plate"}, or \code{"tension"} with a \code{tension} from 0 to 1.}
    \item{\code{trend}}{\code{"constant"} or \code{"linear"}.}
    \item{\code{transform}}{\code{"none"}, \code{"log"} or \code{"sqrt"}. The maps keep the units of the data.}
    \item{\code{distance}}{\code{"plane"}, or \code{"sphere"}, which is the default for longitudes and latitudes.}
    \item{\code{sd}, \code{range}, \code{smoothness}}{of the field. Its correlation is about 0.14 at the range.}
    \item{\code{anisotropy}}{the ratio of the ranges, the long one's degrees from east, and a volume's depth ratio.}
    \item{\code{long_sd}, \code{long_range}}{of the long-range field. An sd of 0 leaves it out.}
    \item{\code{noise_sd}}{common to all observations.}
    \item{\code{inflation}}{of the predictive sd, for the uncertainty of the fit.}
    \item{\code{padded}}{if \code{FALSE}, the field reflects at the grid's edge.}
  }
}
\value{
  A list that prints, plots and converts to a data frame of cells. Each map is a raster if the grid
  was one, and otherwise like the data, or a matrix.
  \item{mean, sd, predictive_sd}{the maps. \code{sd} is of the field, and \code{predictive_sd} of a new observation.}
  \item{predictive_lower, predictive_upper}{under a transform, the central 95\% interval of a new observation.}
  \item{samples}{as layers, or along a last axis.}
  \item{x, y}{the centres of the columns and of the rows.}
  \item{at}{a data frame with the maps' values at the points.}
  \item{model}{passing it back gives the same maps without a fit.}
  \item{fitted}{a data frame of the parameters, with 95\% intervals.}
  \item{cross_validation}{a data frame with each station's prediction from all the others.}
  \item{holdout}{the number \code{hidden}, and their \code{rmse}, \code{crps} and 95\% \code{coverage}.}
  \item{notes}{data left out, outliers, bounds and shortfalls. Each is also a message.}
  \item{converged, observations, log_likelihood, method, variance_gap, failure_probability}{how the maps were made.}
}
\examples{
result <- fill(quakes[1:200, ], "depth", cell_size = 0.5, transform = "sqrt")
result
plot(result)
}
