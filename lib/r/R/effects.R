# The parts of latent Gaussian models, and their designs.

independent_effect <- function(count, sd = 1) {
  built_model("independent_effect", count = count, sd = sd)
}

fixed_effects <- function(count, sd = Inf) built_model("fixed_effects", count = count, sd = sd)

ar1 <- function(count, correlation, sd = 1) {
  built_model("ar1", count = count, correlation = correlation, sd = sd)
}

random_walk <- function(count, order = 1, sd = 1, scaled = FALSE, free_slope = FALSE) {
  built_model("random_walk",
    count = count, order = order, sd = sd, scaled = scaled, free_slope = free_slope
  )
}

# spdep gives an island the one neighbour 0.
neighbours_of <- function(graph) {
  if (inherits(graph, "listw")) graph <- graph$neighbours
  if (is.data.frame(graph) || !is.list(graph)) {
    return(any_matrix(graph))
  }
  lapply(unname(unclass(graph)), function(others) {
    if (is.null(others) || identical(others, 0L) || identical(others, 0)) integer() else others
  })
}

intrinsic_model <- function(graph, precision = 1, scaled = FALSE) {
  built_model("intrinsic_model",
    graph = neighbours_of(graph), precision = precision, scaled = scaled
  )
}

bym2 <- function(graph, sd = 1, mixing = 0.5) {
  built_model("bym2", graph = neighbours_of(graph), sd = sd, mixing = mixing)
}

scaled_components <- function(graph) {
  call_library("scaled_components", list(graph = neighbours_of(graph)))
}

file_path <- function(path) if (is.character(path)) enc2native(path.expand(path)) else path

read_graph <- function(path) {
  graph <- call_library("read_graph", list(path = file_path(path)))
  for (note in graph$notes) message(note)
  neighbours <- graph$neighbours
  neighbours[lengths(neighbours) == 0] <- list(0L)
  structure(neighbours, class = "nb", region.id = as.character(seq_along(neighbours)), sym = TRUE)
}

matern_field <- function(points, elements, range, sd = 1) {
  built_model("matern_field",
    points = dense(points), elements = dense(elements), range = range, sd = sd
  )
}

kronecker_product <- function(outer, inner) {
  built_model("kronecker_product", outer = any_matrix(outer), inner = any_matrix(inner))
}

observation_matrix <- function(points, elements, at) {
  call_library(
    "observation_matrix",
    list(points = dense(points), elements = dense(elements), at = dense(at))
  )
}

indicator_matrix <- function(levels, count = nlevels(levels)) {
  force(count)
  if (is.factor(levels)) levels <- as.integer(levels)
  if (is.numeric(levels)) {
    if (any(levels == 0, na.rm = TRUE)) refuse("levels are counted from 1. NA observes nothing")
    levels[is.na(levels)] <- 0
  }
  call_library("indicator_matrix", list(levels = levels, count = count))
}

kronecker_design <- function(outer, inner) {
  call_library("kronecker_design", list(outer = any_matrix(outer), inner = any_matrix(inner)))
}

effect_stack <- function(...) {
  pairs <- list(...)
  if (is.null(names(pairs)) || !all(nzchar(names(pairs)), vapply(pairs, is.list, NA)) ||
    any(lengths(pairs) != 2)) {
    refuse("each effect must be given as name = list(effect, design)")
  }
  effects <- Map(function(name, pair) {
    design <- any_matrix(pair[[2]])
    if (is.vector(design, "numeric")) design <- cbind(design)
    list(name = name, effect = any_matrix(pair[[1]]), design = design)
  }, names(pairs), pairs, USE.NAMES = FALSE)
  stack <- library_object("dualfield_stack", "effect_stack", list(effects = unname(effects)))
  names(stack$nodes) <- names(pairs)
  stack
}

stack_prior <- function(stack) built_model("prior", stack = stack)

stack_posterior <- function(stack, values, noise_sd) {
  built_model("posterior", stack = stack, values = dense(values), noise_sd = dense(noise_sd))
}

stack_slice <- function(stack, name, result) {
  check_class(stack, "dualfield_stack", "effect_stack()")
  check_class(result, "dualfield_estimate", "estimate()")
  if (!is.character(name) || !isTRUE(name %in% names(stack$nodes))) {
    refuse("name must be one of ", toString(names(stack$nodes)))
  }
  if (length(result$mean) != ncol(stack$design)) {
    refuse("the result has ", length(result$mean), " nodes, but the stack ", ncol(stack$design))
  }
  data.frame(as.data.frame(result)[stack$nodes[[name]], ], row.names = NULL)
}

print.dualfield_stack <- function(x, ...) {
  effects <- toString(sprintf("%s (%d)", names(x$nodes), lengths(x$nodes)))
  cat("Stack of ", effects, ", for ", nrow(x$design), " observations\n", sep = "")
  invisible(x)
}
