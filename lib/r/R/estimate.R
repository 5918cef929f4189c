# The mean and every variance of a Gaussian model.

estimate <- function(Q, h = NULL, constraints = NULL, shape = NULL, method = "auto",
                     tolerance = 1e-8, variance_tolerance = 0.01, error_tolerance = 1e-6,
                     failure_probability = 1e-9, seed = NULL, bound_samples = NULL,
                     tile_width = NULL, max_iterations = 1000, relaxation = NULL,
                     time_limit = NULL, memory_limit = NULL, threads = NULL, progress = NULL) {
  # Other methods leave R's random numbers alone.
  if (is.null(seed) && identical(method, "sampled")) seed <- drawn_seed()
  result <- call_library("estimate", list(
    model = gaussian_model(Q, h, constraints, shape), method = method, tolerance = tolerance,
    variance_tolerance = variance_tolerance, error_tolerance = error_tolerance,
    failure_probability = failure_probability, seed = seed, bound_samples = bound_samples,
    tile_width = tile_width, max_iterations = max_iterations, relaxation = relaxation,
    time_limit = time_limit, memory_limit = memory_limit, threads = threads
  ), progress)
  result["shape"] <- list(reversed(result$shape))
  if (!result$converged) warn_of_shortfall(result$shortfall, "; the variance bounds still hold")
  structure(result, class = "dualfield_estimate")
}

as.data.frame.dualfield_estimate <- function(x, ...) {
  as.data.frame(unclass(x)[c("mean", "variance_lower", "variance_upper")], ...)
}

print.dualfield_estimate <- function(x, ...) {
  chance <- sprintf(", except with a probability of %.2g", x$failure_probability)
  print_summary(sprintf("Estimate of %d nodes by the %s method", length(x$mean), x$method), c(
    mean = span(x$mean),
    variance = span(x$variance_upper),
    bounds = paste0(
      sprintf("within %.2g", x$variance_gap)[x$variance_gap > 0], chance[x$failure_probability > 0]
    ),
    status = if (x$converged) "converged" else paste("not converged:", x$shortfall)
  ))
  invisible(x)
}

plot.dualfield_estimate <- function(x, ...) {
  sd <- sqrt(x$variance_upper)
  if (length(x$shape) < 2) {
    plot_band(x$mean, sd, seq_along(sd), "node", ...)
  } else {
    plot_maps(list(mean = array(x$mean, x$shape), sd = array(sd, x$shape)), ...)
  }
  invisible(x)
}
