#pragma once

#include <map>
#include <optional>
#include <span>

#include "io/table_header.hpp"

namespace dualfield::io {

/// Watches a table's columns of dates for a sign that one map would pool several of them.
class PooledDates {
 public:
  explicit PooledDates(const TableHeader& header);

  void add_station(std::span<const std::string_view> cells, double x, double y);
  /// If places recur on other dates, or if the stations fall into a few campaigns.
  [[nodiscard]] std::optional<std::string> note() const;

 private:
  struct Column {
    std::size_t index;
    std::string name;
    std::map<std::string, int, std::less<>> dates{};
    std::map<std::pair<double, double>, int> first_dates{};  // Of each place.
    Index recurrences = 0;
  };

  std::vector<Column> columns_;
  Index stations_ = 0;
};

}  // namespace dualfield::io
