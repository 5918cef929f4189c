covariance_of <- function(effect) {
  nodes <- model_parts(effect)$value_nodes
  solve(factorize(effect), diag(effect$node_count)[, nodes])[nodes, ]
}

ar1_covariance <- function(count, correlation) toeplitz(correlation^(seq_len(count) - 1))

walk_covariance <- function(count) solve(crossprod(diff(diag(count))) + 1 / count) - 1 / count

test_that("effects have their closed forms", {
  expect_equal(covariance_of(independent_effect(3, 2)), diag(4, 3))
  expect_equal(covariance_of(random_walk(4, sd = 3)), 9 * walk_covariance(4))
  expect_equal(
    covariance_of(kronecker_product(ar1(3, 0.5), ar1(2, -0.2, sd = 2))),
    4 * ar1_covariance(3, 0.5) %x% ar1_covariance(2, -0.2)
  )
})

test_that("graphs come from spdep, lists, matrices and files", {
  skip_if_not_installed("spdep")
  neighbours <- spdep::dnearneigh(cbind(c(1:4, 9), 0), 0, 1.5)
  path <- tempfile()
  spdep::nb2INLA(path, neighbours)
  scale <- exp(mean(log(diag(walk_covariance(4)))))
  graphs <- list(
    neighbours, spdep::nb2listw(neighbours, zero.policy = TRUE), read_graph(path),
    spdep::nb2mat(neighbours, zero.policy = TRUE), list(2, c(1, 3), c(2, 4), 3, NULL)
  )
  for (graph in graphs) {
    expect_equal(covariance_of(intrinsic_model(graph, 2))[1:4, 1:4], walk_covariance(4) / 2)
    expect_equal(
      covariance_of(bym2(graph, 2, 0.3))[1:4, 1:4],
      4 * (diag(0.7, 4) + 0.3 * walk_covariance(4) / scale)
    )
    expect_equal(scaled_components(graph)[[1]], list(nodes = 1:4, scaling_factor = scale))
  }
})

test_that("a Matern field has its covariance, and its design interpolates planes", {
  points <- expand.grid(x = 0:60, y = 0:60)
  corner <- which(points$x < 60 & points$y < 60)
  elements <- rbind(cbind(corner, corner + 1, corner + 62), cbind(corner, corner + 61, corner + 62))
  column <- solve(factorize(matern_field(points, elements, 10, 2)), as.numeric(1:3721 == 1861))
  scaled <- sqrt(8) * c(3, 6) / 10
  expect_equal(column[1861 + c(3, 6)], 4 * scaled * besselK(scaled, 1), tolerance = 0.06)
  places <- rbind(c(0.3, 7.7), c(59.1, 2.5))
  found <- observation_matrix(points, elements, places) %*% as.matrix(points)
  expect_equal(as.vector(found), as.vector(places))
})

test_that("a stack is generalized least squares", {
  set.seed(1)
  year <- sample(4, 30, TRUE)
  site <- gl(3, 10)
  X <- matrix(rnorm(60), 30)
  y <- c(rnorm(29), NA)
  design <- kronecker_design(indicator_matrix(year, 4), indicator_matrix(site))
  expect_equal(as.matrix(design), diag(12)[3 * (year - 1) + as.integer(site), ])
  stack <- effect_stack(
    field = list(kronecker_product(ar1(4, 0.6), independent_effect(3)), design),
    slopes = list(fixed_effects(2), X)
  )
  slopes <- stack_slice(stack, "slopes", estimate(stack_posterior(stack, y, 0.5)))
  Z <- as.matrix(design)[-30, ]
  weights <- solve(Z %*% (ar1_covariance(4, 0.6) %x% diag(3)) %*% t(Z) + diag(0.25, 29))
  covariance <- solve(t(X[-30, ]) %*% weights %*% X[-30, ])
  expect_equal(slopes$mean, drop(covariance %*% t(X[-30, ]) %*% weights %*% y[-30]))
  expect_equal(slopes$variance_upper, diag(covariance))
  by_hand <- with_observations(stack_prior(stack), y, 4, stack$design)
  expect_equal(estimate(by_hand)$mean[stack$nodes$slopes], slopes$mean)
})
