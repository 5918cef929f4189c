// Maps from data. A table in a result is a record of its columns.

#include "bindings/field_model.hpp"
#include "bindings/fill_input.hpp"
#include "bindings/functions.hpp"
#include "bindings/results.hpp"
#include "conventions/coordinates.hpp"

namespace dualfield::bindings {
namespace {

template <class Row, class Member>
Array column_of(const std::vector<Row>& rows, Member Row::*member) {
  Vector numbers(std::ssize(rows));
  std::ranges::transform(rows, numbers.begin(),
                         [&](const Row& row) { return static_cast<double>(row.*member); });
  Array column = array_of(std::move(numbers));
  column.is_whole = std::is_integral_v<Member>;
  return column;
}

Record fitted_table(const std::vector<FittedValue>& fitted) {
  List names;
  List statuses;
  for (const FittedValue& value : fitted) {
    names.emplace_back(value.name);
    statuses.emplace_back(conventions::name_of(conventions::fit_status_names, value.status));
  }
  return {{"name", std::move(names)},
          {"value", column_of(fitted, &FittedValue::value)},
          {"lower", column_of(fitted, &FittedValue::lower)},
          {"upper", column_of(fitted, &FittedValue::upper)},
          {"status", std::move(statuses)}};
}

Value residual_table(std::vector<CrossValidatedStation> stations, int first_index) {
  using Station = CrossValidatedStation;
  if (stations.empty()) return {};
  for (Station& station : stations) station.index += first_index;
  return Record{{"row", column_of(stations, &Station::index)},
                {"x", column_of(stations, &Station::x)},
                {"y", column_of(stations, &Station::y)},
                {"value", column_of(stations, &Station::value)},
                {"mean", column_of(stations, &Station::mean)},
                {"predictive_sd", column_of(stations, &Station::predictive_sd)},
                {"score", column_of(stations, &Station::score)},
                {"outlier", column_of(stations, &Station::is_outlier)}};
}

Value point_table(const PointPredictions& at) {
  Record table{{"mean", array_of(at.mean)},
               {"sd", array_of(at.sd)},
               {"predictive_sd", array_of(at.predictive_sd)}};
  if (at.predictive_lower.size() > 0)
    table.insert(table.end(), {{"predictive_lower", array_of(at.predictive_lower)},
                               {"predictive_upper", array_of(at.predictive_upper)}});
  return table;
}

Value run_fill(const Argument& given) {
  const FillInput input(given);
  Value scores;
  std::optional<HoldoutResult> holdout;
  if (given["holdout"].is_given()) {
    holdout = input.score_holdout(given["holdout"].real());
    scores = Record{{"hidden", holdout->hidden},
                    {"rmse", holdout->rmse},
                    {"crps", holdout->crps},
                    {"coverage", holdout->coverage}};
  }
  FillResult result = input.fill();
  if (holdout && !holdout->converged) {
    result.converged = false;
    result.notes.emplace_back("the fill for the holdout scores stopped short");
  }
  const CellLayout& layout = input.layout();
  return Record{
      {"mean", layout.map_of(std::move(result.mean))},
      {"sd", layout.map_of(std::move(result.sd))},
      {"predictive_sd", layout.map_of(std::move(result.predictive_sd))},
      {"predictive_lower", layout.map_of(std::move(result.predictive_lower))},
      {"predictive_upper", layout.map_of(std::move(result.predictive_upper))},
      {"samples", layout.maps_of(std::move(result.samples))},
      {"x", layout.eastings()},
      {"y", layout.northings()},
      {"at", given["at"].is_given() ? point_table(result.at) : Value()},
      {"model", record_of(result.model)},
      {"fitted", fitted_table(result.fitted)},
      {"cross_validation", residual_table(std::move(result.cross_validation), given.first_index())},
      {"holdout", std::move(scores)},
      {"log_likelihood", value_or_none(result.log_likelihood)},
      {"method", conventions::name_of(conventions::method_names, result.method)},
      {"variance_gap", result.variance_gap},
      {"failure_probability", result.failure_probability},
      {"converged", result.converged},
      {"observations", result.observations},
      {"notes", sentences_of(result.notes)}};
}

// Those of some `names` that usually stand for x and for y, or none.
Value usual_coordinates(const Argument& given) {
  std::vector<std::string> names;
  for (const Argument& name : given["names"].items()) names.push_back(name.word());
  const auto among = [&](const std::vector<std::string>& usual) {
    const std::vector<std::size_t> found = conventions::columns_named(names, usual);
    return found.size() == 1 ? Value(names[found[0]]) : Value();
  };
  return Record{{"x", among(conventions::names_of_x())}, {"y", among(conventions::names_of_y())}};
}

}  // namespace

Functions fill_functions() {
  return {{"fill", run_fill}, {"usual_coordinates", usual_coordinates}};
}

}  // namespace dualfield::bindings
