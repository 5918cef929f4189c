# Definite, with entries of both signs and no diagonal dominance.
random_precision <- function(count = 20, seed = 1) {
  set.seed(seed)
  B <- matrix(rnorm(2 * count^2) * (runif(2 * count^2) < 3 / count), ncol = count)
  crossprod(B) + diag(0.1, count)
}

# The mean, the covariance and the log determinant given A x = e, through A's null space.
conditioned <- function(Q, h, A, e) {
  free <- qr.Q(qr(t(A)), complete = TRUE)[, -seq_len(nrow(A))]
  reduced <- t(free) %*% Q %*% free
  covariance <- free %*% solve(reduced, t(free))
  start <- t(A) %*% solve(tcrossprod(A), e)
  list(
    mean = drop(start + covariance %*% (h - Q %*% start)), covariance = covariance,
    log_determinant = as.numeric(determinant(reduced)$modulus)
  )
}

expect_plots <- function(result) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  grDevices::dev.control("enable")
  plot(result)
  testthat::expect_gt(length(grDevices::recordPlot()[[1]]), 3)
}
