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

read_discrete <- function(path, evidence = TRUE, format = "auto", table_order = "auto") {
  model <- library_object("dualfield_discrete_model", "read_discrete", list(
    path = file_path(path), evidence = file_path(evidence), format = format,
    table_order = table_order
  ), repeatable = FALSE)
  model$variable_names <- unlist(model$variable_names)
  model$label_names <- lapply(model$label_names, unlist)
  for (note in model$notes) warning(note)
  model
}

log_value <- function(model, assignment) {
  call_library("log_value", list(model = model, assignment = as.vector(assignment)))
}

# A label that its file does not name goes by the file's number for it, from 0.
names_of_labels <- function(model, variable) {
  known <- model$label_names[[variable]]
  if (is.null(known)) as.character(seq_len(model$label_counts[variable]) - 1) else known
}

evidence_by_number <- function(model, evidence) {
  if (is.null(names(evidence))) refuse("evidence in words needs the names of its variables")
  numbers <- rep(NA_integer_, length(model$label_counts))
  for (name in names(evidence)) {
    variable <- match(name, model$variable_names)
    if (is.na(variable)) refuse("there is no variable '", name, "'")
    numbers[variable] <- match(evidence[[name]], names_of_labels(model, variable))
    if (is.na(numbers[variable])) refuse(name, " has no label '", evidence[[name]], "'")
  }
  numbers
}

with_labels <- function(result, model) {
  if (length(model$variable_names) > 0 && !is.null(result$assignment)) {
    label_of <- function(variable) names_of_labels(model, variable)[result$assignment[variable]]
    result$labels <- vapply(seq_along(model$variable_names), label_of, "")
    names(result$labels) <- model$variable_names
  }
  result
}

solve_map <- function(model, evidence = NULL, tolerance = 1e-6, time_limit = 60,
                      memory_limit = NULL, threads = NULL, progress = NULL) {
  makers <- "discrete_model(), potts_grid() or read_discrete()"
  check_class(model, "dualfield_discrete_model", makers)
  if (is.character(evidence)) evidence <- evidence_by_number(model, evidence)
  if (!is.null(evidence) && length(evidence) != length(model$label_counts)) {
    refuse("evidence needs a label or NA for each of ", length(model$label_counts), " variables")
  }
  if (is.factor(evidence)) evidence <- as.integer(evidence)
  observed <- which(!is.na(evidence))
  result <- call_library("solve_map", list(
    model = model, observed = observed, evidence = c(integer(), evidence[observed]),
    objective = model$objective, tolerance = tolerance, time_limit = time_limit,
    memory_limit = memory_limit, threads = threads
  ), progress)
  result$persistent[result$persistent == 0] <- NA
  if (length(model$shape) > 1 && !is.null(result$assignment)) {
    dim(result$assignment) <- dim(result$persistent) <- model$shape
  }
  result$converged <- result$status %in% c("optimal", "infeasible")
  if (nzchar(result$shortfall)) warn_of_shortfall(result$shortfall)
  structure(with_labels(result, model), class = "dualfield_map")
}

print.dualfield_discrete_model <- function(x, ...) {
  cat("Discrete model of", length(x$label_counts), "variables\n")
  invisible(x)
}

print.dualfield_map <- function(x, ...) {
  print_summary(paste("MAP assignment:", x$status), c(
    "log value" = format(x$log_value, digits = 10),
    "upper bound" = format(x$upper_bound, digits = 10),
    cost = if (!is.null(x$cost)) format(x$cost, digits = 15)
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
