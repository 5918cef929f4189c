# Discrete models, and their most probable assignments.

discrete_model <- function(label_counts, factors = list()) {
  library_object(
    "dualfield_discrete_model", "discrete_model",
    list(label_counts = label_counts, factors = if (is.list(factors)) unname(factors) else factors)
  )
}

potts_grid <- function(log_values, weight) {
  axes <- length(dim(log_values))
  if (!is.array(log_values) || axes < 2) {
    refuse("log_values needs the axes of a lattice, and one of labels")
  }
  shape <- dim(log_values)[-axes]
  model <- library_object("dualfield_discrete_model", "potts_grid", list(
    shape = reversed(shape), log_values = matrix(log_values, prod(shape)), weight = weight
  ))
  model$shape <- shape
  model
}

read_uai <- function(path, evidence = TRUE, table_order = "auto") {
  model <- library_object("dualfield_discrete_model", "read_uai", list(
    path = file_path(path), evidence = file_path(evidence), table_order = table_order
  ), repeatable = FALSE)
  for (note in model$notes) warning(note)
  model
}

log_value <- function(model, assignment) {
  call_library("log_value", list(model = model, assignment = as.vector(assignment)))
}

solve_map <- function(model, evidence = NULL, tolerance = 1e-6, time_limit = 60,
                      memory_limit = NULL, threads = NULL, progress = NULL) {
  check_class(model, "dualfield_discrete_model", "discrete_model(), potts_grid() or read_uai()")
  if (!is.null(evidence) && length(evidence) != length(model$label_counts)) {
    refuse("evidence needs a label or NA for each of ", length(model$label_counts), " variables")
  }
  if (is.factor(evidence)) evidence <- as.integer(evidence)
  observed <- which(!is.na(evidence))
  result <- call_library("solve_map", list(
    model = model, observed = observed, evidence = c(integer(), evidence[observed]),
    tolerance = tolerance, time_limit = time_limit, memory_limit = memory_limit, threads = threads
  ), progress)
  result$persistent[result$persistent == 0] <- NA
  if (length(model$shape) > 1 && !is.null(result$assignment)) {
    dim(result$assignment) <- dim(result$persistent) <- model$shape
  }
  result$converged <- result$status %in% c("optimal", "infeasible")
  if (nzchar(result$shortfall)) warn_of_shortfall(result$shortfall)
  structure(result, class = "dualfield_map")
}

print.dualfield_discrete_model <- function(x, ...) {
  cat("Discrete model of", length(x$label_counts), "variables\n")
  invisible(x)
}

print.dualfield_map <- function(x, ...) {
  print_summary(paste("MAP assignment:", x$status), c(
    "log value" = format(x$log_value, digits = 10),
    "upper bound" = format(x$upper_bound, digits = 10)
  ))
  invisible(x)
}

plot.dualfield_map <- function(x, ...) {
  if (is.null(x$assignment)) refuse("there is no assignment to plot")
  if (is.array(x$assignment)) {
    plot_maps(list(label = x$assignment), ...)
  } else {
    graphics::plot(x$assignment, xlab = "variable", ylab = "label", ...)
  }
  invisible(x)
}
