# Grids as R and terra hold them. The library has a volume's layers first, and R last.

is_raster <- function(grid) inherits(grid, "SpatRaster")

layers_first <- function(values) if (length(dim(values)) == 3) aperm(values, c(3, 1, 2)) else values

raster_cells <- function(raster) {
  list(
    shape = dim(raster)[1:2],
    centres = list(
      terra::yFromRow(raster, seq_len(nrow(raster))),
      terra::xFromCol(raster, seq_len(ncol(raster)))
    ),
    projection = terra::crs(raster)
  )
}

# The cells that stations are to fill, as the library takes them.
station_cells <- function(grid) {
  if (is_raster(grid)) {
    raster_cells(grid)
  } else if (is.list(grid) && !is.data.frame(grid) && all(c("x", "y") %in% names(grid))) {
    list(shape = c(length(grid$y), length(grid$x)), centres = list(grid$y, grid$x))
  } else if (!is.null(grid)) {
    refuse("grid must be a SpatRaster, or a list of the columns' x and the rows' y")
  }
}

# A grid's values on the library's axes. A raster must have the cells of the template.
grid_values <- function(grid, template, name) {
  if (!is_raster(grid)) {
    return(layers_first(dense(grid)))
  }
  if (terra::nlyr(grid) != 1) {
    refuse(name, " has ", terra::nlyr(grid), " layers. Choose one, as with [[1]]")
  }
  if (!is_raster(template)) refuse(name, " is a raster, so the grid must be one too")
  if (!terra::compareGeom(template, grid, stopOnError = FALSE)) {
    refuse(name, " has other cells than the grid. Use terra::project() or terra::resample() first")
  }
  matrix(terra::values(grid, mat = FALSE), nrow(grid), byrow = TRUE)
}

# A map, or samples along a last axis, in the form of the template.
like_grid <- function(values, template, name) {
  values[is.nan(values)] <- NA
  if (is_raster(template)) {
    layers <- length(values) / terra::ncell(template)
    by_row <- aperm(array(values, c(dim(template)[1:2], layers)), c(2, 1, 3))
    labels <- if (name == "samples") paste0("sample_", seq_len(layers)) else name
    by_cell <- matrix(by_row, ncol = layers)
    return(terra::rast(template, nlyrs = layers, names = labels, vals = by_cell))
  }
  if (length(dim(template)) == 3) values <- aperm(values, c(2, 3, 1, 4)[seq_along(dim(values))])
  if (is.array(template) && name != "samples") dimnames(values) <- dimnames(template)
  values
}

# The values of a map in a result, as a vector or an array.
map_values <- function(map) if (is_raster(map)) grid_values(map, map, "the map") else map
