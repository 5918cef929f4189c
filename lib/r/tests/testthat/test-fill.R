wavy <- function(x, y) sin(x / 3) + cos(y / 4) + 0.05 * x
truth <- t(outer(seq(101, 135, 2), seq(77, 51, -2), wavy))
gappy <- replace(truth, row(truth) %in% 4:6 & col(truth) %in% 5:7, NA)
slanted <- list(sd = 1, range = 12, noise_sd = 0.05, anisotropy = c(3, 30))

stations <- function() {
  set.seed(1)
  table <- data.frame(y = runif(60, 0, 30), x = runif(60, 0, 30), height = runif(60))
  cbind(table, z = wavy(table$x, table$y) + rnorm(60, sd = 0.1))
}

test_that("stations are kriged as dense algebra has it", {
  table <- stations()
  points <- data.frame(x = c(3, 17.5), y = c(8, 2), row.names = c("a", "b"))
  result <- fill(table, "z",
    grid = list(x = 1:4 * 5, y = 1:3 * 5), at = points,
    sd = 2, range = 8, smoothness = 0.5, noise_sd = 0.3, trend = "constant"
  )
  cells <- as.data.frame(result)
  places <- rbind(table[c("x", "y")], cells[c("x", "y")], points)
  covariance <- unname(4 * exp(-2 * as.matrix(dist(places)) / 8))
  between <- rbind(covariance[1:60, -(1:60)], 1)
  system <- rbind(cbind(covariance[1:60, 1:60] + diag(0.09, 60), 1), c(rep(1, 60), 0))
  weights <- solve(system, between)
  expect_equal(c(cells$mean, result$at$mean), drop(table$z %*% weights[1:60, ]), tolerance = 1e-6)
  expect_equal(c(cells$sd, result$at$sd), sqrt(4 - colSums(weights * between)), tolerance = 1e-6)
  expect_identical(rownames(result$at), c("a", "b"))
  expect_plots(result)
})

test_that("a fitted model gives the same maps again", {
  set.seed(1)
  result <- fill(gappy, holdout = 0.2)
  expect_lt(max(abs(result$mean - truth)), 0.35)
  expect_equal(fill(gappy, model = result$model)$mean, result$mean)
  expect_output(print(result), "range .*holdout +RMSE")
})

test_that("chains and volumes keep their shapes", {
  chain <- fill(replace(sin(1:40 / 4), 9, NA))
  expect_equal(chain$mean, sin(1:40 / 4), tolerance = 0.01)
  expect_plots(chain)
  volume <- array(sin(1:120), 4:6)
  result <- fill(volume, sd = 1, range = 2, noise_sd = 1e-4, samples = 2)
  expect_equal(result$mean, volume, tolerance = 1e-3)
  expect_equal(result$samples[, , , 2], volume, tolerance = 1e-2)
  expect_plots(result)
})

test_that("a raster keeps its place, and gives the map of its matrix", {
  skip_if_not_installed("terra")
  raster <- terra::rast(gappy, extent = terra::ext(100, 136, 50, 78), crs = "EPSG:32633")
  set.seed(1)
  result <- fill(raster, model = slanted, samples = 2, at = cbind(111, 69))
  set.seed(1)
  plain <- fill(gappy, model = slanted, samples = 2, cell_size = 2)
  expect_true(terra::compareGeom(result$sd, raster))
  expect_equal(terra::as.matrix(result$mean, wide = TRUE), plain$mean)
  expect_equal(terra::as.array(result$samples), plain$samples)
  expect_equal(result$at$mean, plain$mean[5, 6])
  expect_plots(result)

  noise <- terra::rast(raster, vals = rnorm(length(gappy)))
  fitted <- fill(raster + 5 * noise, covariates = noise)$fitted
  expect_equal(fitted$value[fitted$name == "covariate_1"], 5, tolerance = 0.01)
  expect_error(fill(raster, mask = terra::shift(noise, 2)), "other cells")
  table <- transform(stations(), x = x + 100, y = y + 50, z = wavy(x + 100, y + 50))
  mapped <- terra::as.matrix(fill(table, "z", grid = raster)$mean, wide = TRUE)
  expect_lt(median(abs(mapped - truth)), 0.1)
  terra::crs(raster) <- "EPSG:4326"
  expect_identical(fill(raster, sd = 1, range = 900, noise_sd = 0.1)$model$distance, "sphere")
})

test_that("notes count from 1, and what would give a wrong map is refused", {
  table <- stations()
  table$z[8] <- 40
  expect_message(result <- fill(table, "z", cell_size = 2), "value of station 8:")
  expect_identical(with(result$cross_validation, row[outlier]), 8L)
  expect_error(fill(table), "Name its column")
  expect_error(fill(transform(table, z = factor(z)), "z"), "must hold numbers")
  expect_error(fill(replace(gappy, is.na(gappy), -9999)), "-9999 .* nodata")
  expect_error(fill(gappy, mask = t(gappy)), "18 x 14, but the grid's is 14 x 18")
  expect_error(fill(gappy, rnage = 3), "'rnage' is not known")
})
