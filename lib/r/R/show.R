# Summaries and plots of results.

print_summary <- function(title, lines) {
  lines <- lines[nzchar(lines)]
  cat(title, sprintf("  %-13s%s", names(lines), lines), sep = "\n")
}

span <- function(values) {
  known <- values[!is.na(values)]
  if (length(known) > 0) sprintf("%.4g to %.4g", min(known), max(known)) else ""
}

plot_band <- function(mean, sd, places, label, ...) {
  band <- c(mean - 1.96 * sd, rev(mean + 1.96 * sd))
  graphics::plot(places, mean,
    type = "n", ylim = range(mean, band, finite = TRUE), xlab = label,
    ylab = "mean and 95% interval", ...
  )
  graphics::polygon(c(places, rev(places)), band, col = "grey85", border = NA)
  graphics::lines(places, mean)
}

# Matrices side by side, with their columns at x and their rows at y. Of a volume it draws the
# middle layer.
plot_maps <- function(maps, x = seq_len(ncol(maps[[1]])), y = rev(seq_len(nrow(maps[[1]]))),
                      stations = NULL, ...) {
  earlier <- graphics::par(mfrow = c(1, length(maps)))
  on.exit(graphics::par(earlier))
  for (title in names(maps)) {
    cells <- maps[[title]]
    if (length(dim(cells)) == 3) cells <- matrix(cells[, , ceiling(dim(cells)[3] / 2)], length(y))
    graphics::image(sort(x), sort(y), t(cells[order(y), order(x), drop = FALSE]),
      col = grDevices::hcl.colors(64), asp = 1, xlab = "x", ylab = "y", main = title,
      sub = paste("dark to light:", span(cells)), ...
    )
    if (!is.null(stations)) graphics::points(stations$x, stations$y, pch = 20, cex = 0.4)
  }
}
