# Maps with error bars, from grids with gaps and from stations.

map_names <- c("mean", "sd", "predictive_sd", "predictive_lower", "predictive_upper")

column_of <- function(table, name) {
  if (!is.character(name) || length(name) != 1 || !name %in% names(table)) {
    refuse("no column is named ", deparse1(name), "; there are ", toString(names(table)))
  }
  if (!is.numeric(table[[name]]) && !is.logical(table[[name]])) {
    refuse("the column ", name, " must hold numbers")
  }
  as.double(table[[name]])
}

# The coordinates of a table, as the library takes them.
places_of <- function(table, x = NULL, y = NULL) {
  if (!is.list(table)) refuse("stations and points must be a data frame")
  usual <- call_library("usual_coordinates", list(names = as.list(names(table))))
  chosen <- list(if (is.null(x)) usual$x else x, if (is.null(y)) usual$y else y)
  if (any(lengths(chosen) == 0) || identical(chosen[[1]], chosen[[2]])) {
    refuse("name two columns as the coordinates x and y; there are ", toString(names(table)))
  }
  list(x = column_of(table, chosen[[1]]), y = column_of(table, chosen[[2]]), names = chosen)
}

points_of <- function(at, stations) {
  if (is.matrix(at) && ncol(at) == 2 && is.null(colnames(at))) colnames(at) <- c("x", "y")
  if (is.matrix(at)) at <- as.data.frame(at)
  shares_names <- !is.null(stations) && all(unlist(stations$names) %in% names(at))
  list(table = at, places = do.call(places_of, c(list(at), if (shares_names) stations$names)))
}

# A list of grids and of columns' names. A grid's own name may be that of a column too.
covariate_list <- function(covariates) {
  if (is_raster(covariates)) {
    lapply(seq_len(terra::nlyr(covariates)), function(layer) covariates[[layer]])
  } else if (is.character(covariates) || is.list(covariates) || is.null(covariates)) {
    as.list(covariates)
  } else {
    list(covariates)
  }
}

covariate_arguments <- function(covariates, table, points, template) {
  lapply(seq_along(covariates), function(index) {
    given <- covariates[[index]]
    column <- if (is.character(given)) given else intersect(names(covariates)[index], names(table))
    list(
      on_cells = if (!is.character(given)) grid_values(given, template, "a covariate"),
      at_stations = if (length(column) > 0) column_of(table, column),
      at_points = if (isTRUE(column %in% names(points))) column_of(points, column)
    )
  })
}

grid_arguments <- function(data, cell_size, error_sd) {
  if (is.data.frame(data)) refuse("the data are a table. Name its column of values with value")
  values <- grid_values(data, data, "the raster")
  shape <- if (is.array(values)) dim(values) else length(values)
  cells <- if (is_raster(data)) raster_cells(data) else list(shape = shape)
  list(
    values = values, cells = c(cells, list(cell_size = cell_size)),
    error_sd = grid_values(error_sd, data, "error_sd")
  )
}

station_arguments <- function(data, value, x, y, grid, error_sd) {
  list(
    stations = c(places_of(data, x, y), list(values = column_of(data, value))),
    cells = station_cells(grid),
    error_sd = if (is.character(error_sd)) column_of(data, error_sd) else error_sd
  )
}

table_of <- function(columns) {
  as.data.frame(lapply(columns, function(column) {
    if (is.list(column)) as.character(column) else replace(column, is.nan(column), NA)
  }))
}

fill_result <- function(result, template, points) {
  for (name in c(map_names, "samples")) {
    if (!is.null(result[[name]])) result[[name]] <- like_grid(result[[name]], template, name)
  }
  if (!is.null(points)) result$at <- table_of(result$at)
  if (is.data.frame(points)) rownames(result$at) <- attr(points, "row.names")
  result$fitted <- table_of(result$fitted)
  if (!is.null(result$cross_validation)) {
    result$cross_validation <- table_of(result$cross_validation)
    result$cross_validation$outlier <- result$cross_validation$outlier == 1
  }
  result$notes <- as.character(result$notes)
  for (note in result$notes) message("note: ", note)
  if (!result$converged) warn_of_shortfall("the fill stopped short, as its notes say")
  structure(result, class = "dualfield_fill")
}

fill <- function(data, value = NULL, ..., model = list(), x = NULL, y = NULL, grid = NULL,
                 cell_size = NULL, extent = NULL, error_sd = NULL, covariates = NULL, mask = NULL,
                 nodata = NULL, at = NULL, points_only = FALSE, holes_only = FALSE, samples = 0,
                 holdout = NULL, seed = NULL, method = "auto", variance_tolerance = 0.01,
                 failure_probability = 1e-9, max_iterations = 100, memory_limit = NULL,
                 threads = NULL, progress = NULL) {
  covariates <- covariate_list(covariates)
  if (is.null(value)) {
    if (length(c(x, y, extent)) > 0 || !is.null(grid)) {
      refuse("x, y, grid and extent are for stations, and need value too")
    }
    template <- data
    given <- grid_arguments(data, cell_size, error_sd)
  } else {
    template <- if (is.null(grid)) Find(is_raster, c(list(mask), covariates)) else grid
    given <- station_arguments(data, value, x, y, template, error_sd)
  }
  points <- if (!is.null(at)) points_of(at, given$stations)
  is_random <- !isTRUE(all.equal(samples, 0)) || !is.null(holdout) || identical(method, "sampled")
  if (is.null(seed) && is_random) seed <- drawn_seed()
  result <- call_library("fill", c(given, list(
    model = c(list(...), model[setdiff(names(model), names(list(...)))]),
    covariates = covariate_arguments(covariates, if (!is.null(value)) data, points$table, template),
    mask = grid_values(mask, template, "the mask"), at = points$places, cell_size = cell_size,
    extent = extent, nodata = nodata, points_only = points_only, holes_only = holes_only,
    samples = samples, holdout = holdout, seed = seed,
    method = method, variance_tolerance = variance_tolerance,
    failure_probability = failure_probability, max_iterations = max_iterations,
    memory_limit = memory_limit, threads = threads
  )), progress)
  fill_result(result, template, points$table)
}

as.data.frame.dualfield_fill <- function(x, ...) {
  if (is.null(x$mean)) refuse("there is no map, since only points were asked for")
  maps <- lapply(Filter(Negate(is.null), unclass(x)[map_names]), map_values)
  layers <- if (length(dim(maps$mean)) == 3) seq_len(dim(maps$mean)[3])
  cells <- expand.grid(Filter(length, list(y = x$y, x = x$x, layer = layers)))
  data.frame(cells[intersect(c("x", "y", "layer"), names(cells))], lapply(maps, as.vector), ...)
}

print.dualfield_fill <- function(x, ...) {
  fitted <- x$fitted
  doubts <- ifelse(fitted$status == "determined", "", paste0(", ", fitted$status))
  print_summary(sprintf("Fill from %d observations", x$observations), c(
    mean = span(map_values(x$mean)),
    sd = span(map_values(x$sd)),
    stats::setNames(
      sprintf("%.4g (95%%: %.3g to %.3g)%s", fitted$value, fitted$lower, fitted$upper, doubts),
      sub("^sd$", "sd (fit)", fitted$name)
    ),
    holdout = sprintf("RMSE %.4g, 95%% coverage %.1f%%", x$holdout$rmse, 100 * x$holdout$coverage),
    status = if (x$converged) "converged" else "not converged",
    notes = paste(x$notes, collapse = "; ")
  ))
  invisible(x)
}

plot.dualfield_fill <- function(x, ...) {
  if (is.null(x$mean)) refuse("there is no map, since only points were asked for")
  maps <- lapply(unclass(x)[c("mean", "sd")], map_values)
  if (is.null(x$y)) {
    plot_band(maps$mean, maps$sd, x$x, "x", ...)
  } else {
    plot_maps(maps, x$x, x$y, x$cross_validation, ...)
  }
  invisible(x)
}
