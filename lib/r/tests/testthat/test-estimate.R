test_that("every form of a matrix gives the dense inverse", {
  Q <- random_precision()
  h <- rnorm(20)
  symmetric <- Matrix::Matrix(Q, sparse = TRUE)
  general <- methods::as(symmetric, "generalMatrix")
  halves <- Matrix::mat2triplet(general / 2)
  repeated <- lapply(halves, function(column) c(rev(column), column))
  forms <- list(
    Q, symmetric, Matrix::t(symmetric), general, Matrix::Matrix(Q, sparse = FALSE),
    methods::as(general, "RsparseMatrix"), methods::as(symmetric, "TsparseMatrix"),
    Matrix::sparseMatrix(repeated$i, repeated$j, x = repeated$x, repr = "T"),
    as.data.frame(repeated), as.data.frame(Q)
  )
  for (form in forms) {
    result <- estimate(form, Matrix::Matrix(h))
    expect_equal(result$mean, solve(Q, h))
    expect_equal(result$variance_lower, diag(solve(Q)))
    expect_equal(result$variance_upper, diag(solve(Q)))
  }
  expect_equal(estimate(Matrix::Diagonal(3), 1:3)$mean, 1:3)
  expect_equal(estimate(matrix(4L))$variance_upper, 0.25)
})

test_that("rows and columns keep their meaning", {
  B <- matrix(rnorm(28), 7)
  for (layout in c("matrix", "CsparseMatrix", "RsparseMatrix", "TsparseMatrix")) {
    model <- gaussian_model(factors = methods::as(B, layout))
    expect_equal(as.matrix(model_parts(model)$Q), crossprod(B))
  }
})

test_that("a lattice's nodes are in the order of an array", {
  path <- function(count) crossprod(diff(diag(count)))
  expect_equal(
    as.matrix(model_parts(thin_membrane(c(3, 2), 1))$Q),
    diag(2) %x% path(3) + path(2) %x% diag(3) + diag(6)
  )
})

test_that("every method encloses the dense inverse", {
  model <- thin_membrane(c(30, 24), 0.1)
  covariance <- solve(as.matrix(model_parts(model)$Q))
  options <- list(
    tiled = list(tile_width = 8), sampled = list(tile_width = 8),
    lr = list(relaxation = list(width = 6)), multiscale = list(relaxation = list(cycle = "v"))
  )
  for (method in names(options)) {
    result <- do.call(estimate, c(list(model, sin(1:720), method = method), options[[method]]))
    expect_identical(result$method, method)
    expect_equal(result$mean, drop(covariance %*% sin(1:720)), tolerance = 1e-6)
    expect_true(all(result$variance_lower <= diag(covariance) * (1 + 1e-12)))
    expect_true(all(result$variance_upper >= diag(covariance) * (1 - 1e-12)))
  }
  expect_output(print(result), "720 nodes by the multiscale method.*bounds +within")
  expect_plots(result)
  expect_plots(estimate(diag(3)))
})

test_that("a missed tolerance is a warning and a field", {
  expect_warning(
    result <- estimate(thin_membrane(c(40, 40), 1e-3), 1:1600, method = "lr", max_iterations = 1),
    "bounds still hold",
    class = "dualfield_shortfall"
  )
  expect_false(result$converged)
  expect_warning(factorize(random_precision(), error_tolerance = 1e-40), "may be off by")
})

test_that("a factorization agrees with dense algebra under constraints, and after a refactor", {
  for (seed in 1:3) {
    Q <- random_precision(20, seed)
    h <- rnorm(20)
    A <- matrix(rnorm(40), 2)
    rows <- matrix(rnorm(60), 3)
    factorization <- factorize(Q + diag(20), h, list(e = 1:2, A = A))
    refactor(factorization, Q)
    exact <- conditioned(Q, h, A, 1:2)
    expect_equal(mean(factorization), exact$mean)
    expect_equal(solve(factorization, cbind(h, 0))[, 1], exact$mean)
    expect_equal(variances(factorization), diag(exact$covariance))
    expect_equal(variances_of(factorization, rows), diag(rows %*% exact$covariance %*% t(rows)))
    expect_equal(log_determinant(factorization), exact$log_determinant)
    expect_equal(estimate(Q, h, list(A, 1:2))$variance_upper, diag(exact$covariance))
    expect_equal(as.matrix(qinv(Q, list(A = A, e = 0))), exact$covariance * (Q != 0))
  }
})

test_that("the selected inverse has the pattern and the names of Q", {
  Q <- Matrix::Matrix(random_precision(), sparse = TRUE, dimnames = list(1:20, 1:20))
  inverse <- qinv(Q)
  expect_s4_class(inverse, "dsCMatrix")
  expect_identical(list(inverse@i, inverse@p, dimnames(inverse)), list(Q@i, Q@p, dimnames(Q)))
  expect_equal(as.matrix(inverse), solve(as.matrix(Q)) * as.matrix(Q != 0))
})

test_that("samples have the distribution, and set.seed governs them", {
  Q <- random_precision(6)
  factorization <- factorize(Q, rep(1, 6))
  set.seed(7)
  draws <- simulate(factorization, 40000)
  expect_lt(max(abs(tcrossprod(chol(Q) %*% (draws - mean(factorization))) / 40000 - diag(6))), 0.03)
  expect_true(all(simulate(factorization, 2) != draws[, 1:2]))
  set.seed(7)
  estimate(Q)
  expect_identical(simulate(factorization, 2), draws[, 1:2])
})
