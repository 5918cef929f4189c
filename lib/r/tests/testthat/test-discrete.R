test_that("the assignment is that of enumeration", {
  counts <- c(2, 2, 3, 3, 4)
  states <- unname(as.matrix(expand.grid(lapply(counts, seq_len))))
  for (seed in 1:5) {
    set.seed(seed)
    tables <- lapply(1:5, function(index) {
      scope <- sample(5, 3)
      list(scope = scope, log_values = array(rnorm(prod(counts[scope])), counts[scope]))
    })
    values <- rowSums(sapply(tables, function(table) table$log_values[states[, table$scope]])) +
      0.7 * (states[, 3] == states[, 4]) - 0.4 * (2 * states[, 1] - 3) * (2 * states[, 2] - 3)
    model <- discrete_model(counts, c(tables, list(
      list(scope = 3:4, potts = 0.7), list(scope = 1:2, ising = -0.4)
    )))
    result <- solve_map(model)
    expect_identical(result$assignment, states[which.max(values), ])
    expect_equal(log_value(model, result$assignment), max(values))
    expect_equal(solve_map(model, c(NA, NA, NA, NA, 3))$log_value, max(values[states[, 5] == 3]))
  }
  expect_output(print(result), "optimal")
  expect_plots(result)
})

test_that("a Potts grid cleans an image", {
  image <- col(matrix(0, 8, 12)) > 5
  noisy <- replace(image, 19, TRUE)
  result <- solve_map(potts_grid(array(c(!noisy, noisy), c(8, 12, 2)), 0.4))
  expect_equal(result$assignment, image + 1)
  expect_plots(result)
})

test_that("an infeasible model is a warning", {
  path <- tempfile(fileext = ".uai")
  writeLines("MARKOV 1 2 1 1 0 2 0 3", path)
  expect_identical(solve_map(read_discrete(path))$assignment, 2L)
  expect_warning(expect_null(solve_map(read_discrete(path), 1)$assignment), "infeasible")
  expect_error(read_discrete(tempfile()), class = "dualfield_file_error")
})

test_that("a file's names and costs are kept", {
  path <- tempfile(fileext = ".cfn")
  writeLines("{{m <9} {sky [clear grey] n 2} {{[sky n] [1 2 4 3]}}}", path)
  result <- solve_map(read_discrete(path), c(sky = "grey"))
  expect_identical(result$labels, c(sky = "grey", n = "1"))
  expect_identical(c(result$cost, result$cost_bound, result$log_value), c(3, 3, -3))
  expect_error(solve_map(read_discrete(path), c(sky = "blue")), "no label 'blue'")
})

test_that("a sparse factor may have any size", {
  tuples <- rbind(rep(1, 40), rep(1:2, 20))
  factor <- list(scope = 1:40, tuples = tuples, log_values = c(-Inf, 5), default = 1)
  model <- discrete_model(rep(2, 40), list(factor))
  expect_equal(solve_map(model)$assignment, tuples[2, ])
  expect_identical(log_value(model, rep(2, 40)), 1)
})
