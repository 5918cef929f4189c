# The R side of the suites `languages`. Each job prints a line of numbers.

sampled_columns <- 1024
columns_at_once <- 128

seconds_of <- function(work) system.time(work)[["elapsed"]]

# The seconds of a call on a million nodes, and of its model alone.
time_call <- function() {
  Q <- dualfield::model_parts(dualfield::thin_membrane(c(1000, 1000), 0.01))$Q
  h <- rep(1, 1e6)
  calls <- replicate(3, seconds_of(dualfield::estimate(Q, h, method = "exact")))
  cat(min(calls), min(replicate(3, seconds_of(dualfield::gaussian_model(Q, h)))), "\n")
}

# Our seconds, then for dense and for sparse solves their seconds and largest disagreement. A
# variance is the squared length of a column of the inverse of L, which takes half a solve.
time_peers <- function(path) {
  Q <- Matrix::forceSymmetric(methods::as(Matrix::readMM(path), "CsparseMatrix"))
  cat(seconds_of(ours <- dualfield::estimate(Q)), "\n")
  factoring <- seconds_of(factor <- Matrix::Cholesky(Q, super = TRUE))
  set.seed(1)
  places <- matrix(sample(nrow(Q), sampled_columns), columns_at_once)
  identity <- Matrix::sparseMatrix(seq_len(nrow(Q)), seq_len(nrow(Q)), x = 1)
  extrapolate <- function(form, halves_of) {
    blocks <- apply(places, 2, function(block) {
      columns <- methods::as(identity[, block], form)
      seconds <- seconds_of(found <- Matrix::colSums(halves_of(columns)^2))
      c(seconds, max(abs(found / ours$variance_upper[factor@perm[block] + 1] - 1)))
    })
    cat(factoring + sum(blocks[1, ]) * nrow(Q) / sampled_columns, max(blocks[2, ]), "\n")
  }
  extrapolate("denseMatrix", function(columns) Matrix::solve(factor, columns, system = "L"))
  L <- Matrix::tril(methods::as(factor, "sparseMatrix"))
  extrapolate("CsparseMatrix", function(columns) Matrix::solve(L, columns))
}

if (length(commandArgs(TRUE)) > 0) time_peers(commandArgs(TRUE)) else time_call()
