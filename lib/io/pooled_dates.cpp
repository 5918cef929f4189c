#include "io/pooled_dates.hpp"

#include <algorithm>
#include <array>

#include "support/messages.hpp"

namespace dualfield::io {
namespace {

constexpr std::size_t most_date_columns = 6;
constexpr std::array<std::string_view, 9> date_words{
    "date", "datetime", "time", "timestamp", "year", "month", "day", "season", "epoch"};

bool is_date_word(std::string_view word) {
  return std::ranges::count(date_words, lower_case(word)) > 0;
}

// Such as sample_date. That may be the date of something else, like a station's opening.
bool has_date_word(std::string_view name) {
  const std::size_t first = name.find_first_of("_ .");
  const std::size_t last = name.find_last_of("_ .");
  return is_date_word(name.substr(0, first)) || is_date_word(name.substr(last + 1));
}

}  // namespace

PooledDates::PooledDates(const TableHeader& header) {
  for (std::size_t index = 0; index < header.names.size() && columns_.size() < most_date_columns;
       ++index) {
    if (has_date_word(header.names[index]) && std::ranges::count(header.columns, index) == 0)
      columns_.push_back({index, header.names[index]});
  }
}

void PooledDates::add_station(std::span<const std::string_view> cells, const Place& place) {
  ++stations_;
  has_groups_ |= !std::get<2>(place).empty();
  for (Column& column : columns_) {
    if (is_gap(cells[column.index])) continue;
    const int date = column.dates.emplace(cells[column.index], column.dates.size()).first->second;
    if (column.first_dates.try_emplace(place, date).first->second != date) ++column.recurrences;
  }
}

std::optional<std::string> PooledDates::note() const {
  for (const Column& column : columns_) {
    const Index dates = std::ssize(column.dates);
    const bool in_campaigns =
        !has_groups_ && is_date_word(column.name) && dates > 1 && 20 * dates <= stations_;
    if (!in_campaigns && 10 * column.recurrences <= stations_) continue;
    return text("the column ", quoted_word(column.name), " has ", dates,
                " dates, which are pooled in one map. To map each, name it with --by");
  }
  return std::nullopt;
}

}  // namespace dualfield::io
