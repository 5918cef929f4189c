model <- thin_membrane(c(18, 18, 18), 0.1)

test_that("an interrupt ends a call that would not end", {
  outcome <- tryCatch(
    {
      system(sprintf("(sleep 0.5; kill -INT %d)", Sys.getpid()), wait = FALSE)
      estimate(model, seq_len(18^3), method = "lr", tolerance = 0, max_iterations = 2^30)
    },
    interrupt = function(condition) "interrupted"
  )
  expect_identical(outcome, "interrupted")
  expect_true(estimate(model)$converged)
})

test_that("progress is shown and erased, and an error in its function stops the call", {
  shown <- capture.output(result <- estimate(model, progress = TRUE), type = "message")
  expect_match(paste(shown, collapse = "\r"), "dualfield: .*\r +\r?$")
  expect_error(estimate(model, progress = function(...) stop("enough")), "enough")
})

test_that("forked children use what the parent made, and send back models", {
  Q <- model_parts(model)$Q
  factorization <- factorize(Q, threads = 2)
  expected <- variances(factorization)
  found <- parallel::mclapply(1:2, function(child) {
    list(variances(factorization), estimate(Q, threads = 2)$variance_upper, ar1(3, 0.5, child))
  }, mc.cores = 2)
  expect_identical(found[[2]][[1]], expected)
  expect_equal(found[[2]][[2]], expected)
  expect_equal(estimate(found[[2]][[3]])$variance_upper, rep(4, 3))
})

test_that("a saved model is built again, and a saved factorization says that it is not", {
  restored <- function(object) unserialize(serialize(object, NULL))
  posterior <- with_observations(random_walk(4), c(1, NA, 3, 2), 5)
  expect_equal(estimate(restored(posterior)), estimate(posterior))
  expect_error(variances(restored(factorize(posterior))), "Make it again")
})

test_that("it works beside Matrix's CHOLMOD, whichever is loaded first", {
  for (packages in list(c("dualfield", "Matrix"), c("Matrix", "dualfield"))) {
    script <- c(
      sprintf("library(%s)", packages),
      "Q <- model_parts(thin_plate(c(30, 30), 0.1))$Q",
      "inverse <- solve(Cholesky(Q, super = TRUE), diag(900))",
      "cat(all.equal(estimate(Q)$variance_upper, diag(inverse)))"
    )
    printed <- system2(file.path(R.home("bin"), "Rscript"), "-", stdout = TRUE, input = script)
    expect_identical(printed, "TRUE")
  }
})

test_that("the package has the library's version", {
  expect_identical(call_library("version", list()), format(utils::packageVersion("dualfield")))
})
