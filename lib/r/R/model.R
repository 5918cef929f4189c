# Gaussian models.

built_model <- function(name, ...) {
  model <- library_object("dualfield_model", name, list(...))
  model$shape <- reversed(model$shape)
  model
}

constraint_pair <- function(constraints) {
  if (is.null(constraints)) {
    return(list(NULL, NULL))
  }
  known <- names(constraints)
  if (!is.list(constraints) || length(constraints) != 2 || !all(known %in% c("A", "e", ""))) {
    refuse("constraints must be list(A, e)")
  }
  pair <- do.call(function(A, e) list(any_matrix(A), dense(e)), constraints)
  if (is.null(pair[[1]])) refuse("constraints must be list(A, e), but A is NULL")
  pair
}

gaussian_model <- function(Q = NULL, h = NULL, constraints = NULL, shape = NULL, factors = NULL) {
  pair <- constraint_pair(constraints)
  built_model("model",
    J = any_matrix(Q), h = dense(h), A = pair[[1]], e = pair[[2]], shape = reversed(shape),
    factors = any_matrix(factors)
  )
}

with_observations <- function(model, values, precisions, design = NULL) {
  built_model("with_observations",
    model = any_matrix(model), values = dense(values), precisions = dense(precisions),
    design = any_matrix(design)
  )
}

part_of_model <- function(model, part) {
  call_library("part_of_model", list(model = model, part = part))
}

model_parts <- function(model) {
  check_class(model, "dualfield_model", "gaussian_model() or a builder")
  list(
    Q = Matrix::forceSymmetric(part_of_model(model, "information")),
    h = part_of_model(model, "potential"),
    constraints = part_of_model(model, "constraints"),
    factors = part_of_model(model, "factors"),
    value_nodes = part_of_model(model, "value_nodes")
  )
}

thin_membrane <- function(shape, nugget) {
  built_model("thin_membrane", shape = reversed(shape), nugget = nugget)
}

thin_plate <- function(shape, nugget) {
  built_model("thin_plate", shape = reversed(shape), nugget = nugget)
}

print.dualfield_model <- function(x, ...) {
  lattice <- if (!is.null(x$shape)) paste(" on a lattice of", paste(x$shape, collapse = " x "))
  cat("Gaussian model of ", x$node_count, " nodes", lattice, "\n", sep = "")
  invisible(x)
}
