#include "io/fill/report.hpp"

#include <charconv>
#include <cmath>

#include "io/figures/diagnostics.hpp"
#include "io/figures/figure.hpp"
#include "spatial/data/quantile.hpp"
#include "support/messages.hpp"

namespace dualfield::io {
namespace {

constexpr std::size_t most_listed_residuals = 10;

constexpr const char* page_start = R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 16px/1.5 sans-serif; color: #282828; background: white; max-width: 66em; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
img { max-width: 100% }
code { display: block; white-space: pre; overflow-x: auto; padding: 0.5em 0 }
.row { display: flex; flex-wrap: wrap; gap: 1em 2em; align-items: center }
.row > figure { flex: 1 1 24em; margin: 0; max-width: 40em }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: 0.15em 0.8em; text-align: right; border-bottom: 1px solid #ddd }
th:first-child, td:first-child { text-align: left }
.notes { background: #fff4d6; padding: 0.8em 2em }
</style>
)";

std::string escaped(std::string_view words) {
  std::string safe;
  for (const char c : printable(words))
    safe += std::string_view("&<>\"'").find(c) == std::string_view::npos ? std::string(1, c)
                                                                         : text("&#", int{c}, ';');
  return safe;
}

std::string base64(std::string_view bytes) {
  constexpr std::string_view digits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string encoded;
  for (std::size_t first = 0; first < bytes.size(); first += 3) {
    const std::string_view group = bytes.substr(first, 3);
    unsigned bits = 0;
    for (std::size_t at = 0; at < 3; ++at)
      bits = bits << 8 | (at < group.size() ? static_cast<unsigned char>(group[at]) : 0U);
    for (std::size_t at = 0; at < 4; ++at)
      encoded += at <= group.size() ? digits[bits >> (18 - 6 * at) & 63] : '=';
  }
  return encoded;
}

std::string figure_of(const std::string& png, const char* description) {
  return text("<figure><img alt=\"", description, "\" src=\"data:image/png;base64,", base64(png),
              "\"></figure>\n");
}

std::string rounded(double value, int digits = 4) {
  std::array<char, 32> shown{};
  const bool is_whole = std::abs(value) >= std::pow(10, digits) && std::abs(value) < 1e9;
  return {shown.data(),
          std::to_chars(shown.data(), shown.data() + shown.size(), value,
                        is_whole ? std::chars_format::fixed : std::chars_format::general,
                        is_whole ? 0 : digits)
              .ptr};
}

std::string table_row(const char* tag, std::initializer_list<std::string> cells) {
  std::string row = "<tr>";
  for (const std::string& cell : cells) row += text('<', tag, '>', escaped(cell), "</", tag, '>');
  return row + "</tr>\n";
}

std::string summary_of(const FillResult& result) {
  std::string shape;
  for (const Index side : result.grid.lattice.extents())
    shape += text(shape.empty() ? "" : " × ", side);
  std::string part = text(
      "<p>", result.observations, " observations, and ", shape, " cells of size ",
      result.grid.cell_width, ".",
      result.model.distance == Distance::sphere ? " Distances are kilometres on the sphere." : "",
      "</p>\n<h2>Notes</h2>\n");
  if (result.notes.empty()) return part + "<p>None.</p>\n";
  part += "<ul class=\"notes\">\n";
  for (const std::string& note : result.notes) part += "<li>" + escaped(note) + "</li>\n";
  return part + "</ul>\n";
}

std::string model_of(const NamedFill& fill) {
  const FillResult& result = fill.result;
  std::string part = "<h2>Model</h2>\n";
  if (result.model.transform != Transform::none)
    part +=
        text("<p>The parameters and the variogram are of the values' ",
             result.model.transform == Transform::log ? "logarithms" : "square roots", ".</p>\n");
  part += "<div class=\"row\">\n";
  if (!result.variogram.empty())
    part += figure_of(draw_variogram(result), "The variogram, after the trend");
  if (!result.fitted.empty()) {
    part += "<table>\n" + table_row("th", {"Fitted", "Value", "95% interval", ""});
    for (const FittedValue& value : result.fitted) {
      part += table_row("td", {value.name, rounded(value.value),
                               rounded(value.lower, 3) + " to " + rounded(value.upper, 3),
                               std::array{"", "undetermined", "on its bound"}.at(
                                   static_cast<std::size_t>(value.status))});
    }
    part += "</table>\n";
  }
  part += "</div>\n";
  return fill.options.empty() ? part
                              : part + "<p>These options give the same maps without a fit: <code>" +
                                    escaped(fill.options) + "</code></p>\n";
}

std::string residuals_of(const FillResult& result) {
  std::vector<CrossValidatedStation> stations = result.cross_validation;
  std::erase_if(stations,
                [](const CrossValidatedStation& station) { return !std::isfinite(station.score); });
  if (stations.empty()) return {};
  const auto size = [](const CrossValidatedStation& station) { return std::abs(station.score); };
  std::ranges::stable_sort(stations, std::greater<>(), size);
  Vector errors(std::ssize(stations));
  std::ranges::transform(stations, errors.begin(), [](const CrossValidatedStation& station) {
    return station.value - station.mean;
  });
  const auto within = std::ranges::count_if(stations, [&](const CrossValidatedStation& station) {
    return size(station) <= spatial::normal_95;
  });
  std::string part = text(
      "<h2>Residuals</h2>\n<p>Each station is predicted from all the others. The root mean square "
      "error is ",
      rounded(errors.stableNorm() / std::sqrt(errors.size())), ", and ",
      rounded(100 * static_cast<double>(within) / static_cast<double>(stations.size()), 3),
      "% lie within their 95% intervals. The table has the furthest.</p>\n<div class=\"row\">\n",
      figure_of(draw_residuals(result), "The residuals"), "<table>\n",
      table_row("th", {"Row", "x", "y", "Value", "Predicted", "In sd"}));
  for (const CrossValidatedStation& station :
       std::span(stations).first(std::min(stations.size(), most_listed_residuals)))
    part +=
        table_row("td", {text(station.index + 1), rounded(station.x, 6), rounded(station.y, 6),
                         rounded(station.value), rounded(station.mean), rounded(station.score, 2)});
  return part + "</table></div>\n";
}

}  // namespace

std::string html_report(const NamedFill& fill, const FillFolderOptions& options,
                        std::span<const std::string> maps) {
  const std::string& quantity = options.encoding.quantity;
  const std::string title = escaped(text("Map", quantity.empty() ? "" : " of ", quantity,
                                         options.source.empty() ? "" : " from ", options.source,
                                         fill.group.empty() ? "" : ": ", fill.group));
  return text(page_start, "<title>", title, "</title></head><body>\n<h1>", title, "</h1>\n",
              summary_of(fill.result), "<h2>Maps</h2>\n", figure_of(maps[0], "The mean"),
              "<p>The sd is the error of the map. The predictive sd is that of a new observation, "
              "with its noise.</p>\n<div class=\"row\">\n",
              figure_of(maps[1], "The sd"), figure_of(maps[2], "The predictive sd"), "</div>\n",
              model_of(fill), residuals_of(fill.result), "</body></html>\n");
}

}  // namespace dualfield::io
