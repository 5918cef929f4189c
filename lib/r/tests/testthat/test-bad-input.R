Q <- Matrix::sparseMatrix(c(1:3, 1:2, 2:3), c(1:3, 2:3, 1:2), x = c(2, 2, 2, -1, -1, -1, -1))
triangle <- rbind(c(0, 0), c(1, 0), c(0, 1))

test_that("errors name the fault, and count from 1", {
  error <- expect_error(estimate(diag(c(1, 1, -1))), "at node 3$")
  expect_s3_class(error, c("dualfield_not_positive_definite"))
  expect_identical(list(error$node, error$call[[1]]), list(3L, quote(estimate)))
  expect_error(estimate(Matrix::triu(Q)), "Only one triangle")
  expect_error(estimate(Q, c(1, NA, 2)), "not finite at node 2:")
  expect_error(estimate(Q, c(1L, 2L, NA)), "not finite at node 3:")
  expect_error(estimate(Q, gl(3, 1)), "h must be an array of numbers")
  expect_error(estimate(rbind(c(1, NaN), c(0, 1))), "row 1, column 2 holds")
  expect_error(estimate(Q, constraints = list(A = c(0, 0, 0), e = 0)), "constraint 1 has only")
  expect_error(estimate(Q, method = "fast"), 'one of "auto"')
  expect_error(intrinsic_model(list(2, 0)), "node 1 lists node 2, which")
  expect_error(matern_field(triangle, rbind(0:2), 1), "element 1 names node 0.*from 1")
  expect_error(solve_map(discrete_model(2), 3), "variable 1 has no label 3")
  damaged <- Q
  damaged@i[2] <- 7L
  expect_error(estimate(damaged), "damaged")
  expect_length(estimate(matrix(0, 0, 0))$mean, 0)
})

test_that("any argument gives a result or an error, and no crash", {
  factorization <- factorize(Q)
  known <- list(sd = 1, range = 2, noise_sd = 0.1)
  table <- data.frame(x = 0:3, y = c(0, 2, 1, 3), z = c(1, 2, 4, 3))
  strange <- list(
    NULL, NA, TRUE, -1, 0, 2.5, NaN, Inf, 2^70, "word", NA_character_, letters, 1i, raw(2), sum,
    list(), list(1, "a"), list(A = 1), numeric(), matrix(0, 0, 3), array(1, rep(2, 4)), Q, Q[1:2, ],
    table, factorization, discrete_model(2), methods::new("externalptr"), quote(a + b),
    structure(list(1), class = "dualfield_sparse")
  )
  calls <- list(
    list(estimate, Q = Q), list(gaussian_model, factors = Q), list(factorize, Q = Q),
    list(with_observations, model = Q, values = 1:3, precisions = 1),
    list(variances_of, factorization = factorization, A = Q),
    list(thin_plate, shape = 3, nugget = 1), list(bym2, graph = list(2, 1)),
    list(observation_matrix, points = triangle, elements = rbind(1:3), at = triangle),
    list(indicator_matrix, levels = 1, count = 1),
    list(fill, data = as.matrix(Q), model = known),
    list(fill, data = table, value = "z", cell_size = 1, model = known),
    list(discrete_model, label_counts = 2), list(solve_map, model = discrete_model(2))
  )
  for (call in calls) {
    expect_no_error(do.call(call[[1]], call[-1]))
    for (name in setdiff(names(formals(call[[1]])), c("...", "progress"))) {
      for (value in strange) {
        arguments <- replace(call[-1], name, list(value))
        try(suppressMessages(suppressWarnings(do.call(call[[1]], arguments, TRUE))), silent = TRUE)
      }
    }
  }
})
