# The exact method as an object.

note_accuracy <- function(factorization) {
  if (!factorization$converged) {
    warn_of_shortfall(sprintf(
      "Q is ill-conditioned: a variance may be off by %.2g%%", 100 * factorization$error_estimate
    ))
  }
  factorization
}

factorize <- function(Q, h = NULL, constraints = NULL, shape = NULL, error_tolerance = 1e-6,
                      memory_limit = NULL, threads = NULL, progress = NULL) {
  model <- gaussian_model(Q, h, constraints, shape)
  factorization <- library_object("dualfield_factorization", "factorize", list(
    model = model, error_tolerance = error_tolerance, memory_limit = memory_limit, threads = threads
  ), progress, repeatable = FALSE)
  factorization$model <- model
  factorization$progress <- progress
  note_accuracy(factorization)
}

ask <- function(factorization, name, ...) {
  check_class(factorization, "dualfield_factorization", "factorize()")
  call_library(name, list(factorization = factorization, ...), factorization$progress)
}

refactor <- function(factorization, Q, h = NULL) {
  check_class(factorization, "dualfield_factorization", "factorize()")
  earlier <- factorization$model
  model <- if (inherits(Q, "dualfield_model")) {
    gaussian_model(Q, h)
  } else {
    if (is.null(h)) h <- part_of_model(earlier, "potential")
    gaussian_model(Q, h, part_of_model(earlier, "constraints"), earlier$shape)
  }
  list2env(c(ask(factorization, "refactor", model = model), model = model), factorization)
  invisible(note_accuracy(factorization))
}

mean.dualfield_factorization <- function(x, ...) ask(x, "mean")

solve.dualfield_factorization <- function(a, b, ...) ask(a, "solve", b = dense(b))

variances <- function(factorization) ask(factorization, "variances")

covariances <- function(factorization) Matrix::forceSymmetric(ask(factorization, "covariances"))

variances_of <- function(factorization, A) ask(factorization, "variances_of", A = any_matrix(A))

log_determinant <- function(factorization) ask(factorization, "log_determinant")

simulate.dualfield_factorization <- function(object, nsim = 1, seed = NULL, ...) {
  ask(object, "samples", count = nsim, seed = if (is.null(seed)) drawn_seed() else seed)
}

qinv <- function(Q, constraints = NULL, ...) {
  inverse <- covariances(factorize(Q, constraints = constraints, ...))
  if (!is.null(dimnames(Q)) && !is.list(Q)) dimnames(inverse) <- dimnames(Q)
  inverse
}

print.dualfield_factorization <- function(x, ...) {
  cat(sprintf(
    "Factorization of %d nodes, with a relative error of %.1g\n",
    x$model$node_count, x$error_estimate
  ))
  invisible(x)
}
