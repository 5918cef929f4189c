#pragma once

#include <map>
#include <optional>
#include <span>
#include <tuple>

#include "dualfield/index.hpp"
#include "io/table_header.hpp"

namespace dualfield::io {

/// Watches a table's columns of dates for a sign that one map would pool several of them.
class PooledDates {
 public:
  explicit PooledDates(const TableHeader& header);

  /// x, y and the group that gets a map of its own.
  using Place = std::tuple<double, double, std::string>;
  void add_station(std::span<const std::string_view> cells, const Place& place);
  /// If places recur on other dates, or if the stations fall into a few campaigns.
  [[nodiscard]] std::optional<std::string> note() const;

 private:
  struct Column {
    std::size_t index;
    std::string name;
    std::map<std::string, int, std::less<>> dates{};
    std::map<Place, int> first_dates{};  // Of each place.
    Index recurrences = 0;
  };

  std::vector<Column> columns_;
  Index stations_ = 0;
  bool has_groups_ = false;
};

}  // namespace dualfield::io
