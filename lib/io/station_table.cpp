#include <algorithm>
#include <array>
#include <cmath>

#include "dualfield/errors.hpp"
#include "io/gap_marks.hpp"
#include "io/pooled_dates.hpp"
#include "support/messages.hpp"

namespace dualfield {
namespace {

class StationReader {
 public:
  StationReader(const std::filesystem::path& path, const StationColumns& columns)
      : lines_(path),
        file_(lines_),
        options_(&columns),
        header_(io::read_table_header(file_, columns)),
        dates_(header_) {
    for (std::size_t index = 0; index < header_.columns.size(); ++index)
      meanings_.push_back(header_.meaning(index));
  }

  Stations read() && {
    for (bool more = header_.at_first_row || file_.next_row(); more; more = file_.next_row()) {
      check_label();
      if (file_.is_comment() || std::ranges::all_of(file_.cells(), io::is_gap)) continue;
      check_width();
      if (stations_.lines.empty() && stations_.notes.empty() && holds_units()) {
        stations_.notes.push_back(
            text("line ", file_.line(), " was left out: it holds units or names"));
      } else {
        add_row();
      }
    }
    add_notes();
    const std::array vectors{&stations_.values, &stations_.x, &stations_.y, &stations_.error_sd};
    for (std::size_t index = 0; index < vectors.size(); ++index)
      *vectors[index] = Vector::Map(numbers_[index].data(), std::ssize(numbers_[index]));
    return std::move(stations_);
  }

 private:
  [[nodiscard]] std::size_t column_of(std::size_t index) const {
    return header_.columns[index] + row_names_;
  }

  // A first cell that is not read could hide a station as a comment, or pass a sum as a station.
  void check_label() const {
    const auto& cells = file_.cells();
    if (cells.size() != header_.names.size() || std::ranges::count(header_.columns, 0) > 0 ||
        !std::ranges::all_of(header_.columns,
                             [&](std::size_t column) { return io::is_number(cells[column]); })) {
      return;
    }
    if (file_.is_comment()) {
      file_.fail(
          "it is ambiguous whether the row is a comment or a station. Remove it, or put its first "
          "cell in quotes");
    }
    if (io::lower_case(cells[0]) == "total") file_.fail("a row of totals is no station. Remove it");
  }

  // R's write.table gives the row names no heading.
  void check_width() {
    const std::size_t width = file_.cells().size();
    const std::size_t named = header_.names.size();
    if (stations_.lines.empty() && width == named + 1 && file_.starts_with_quote()) row_names_ = 1;
    if (width != named + row_names_)
      file_.fail(text("the row has ", width, " cells, but the table has ", named, " columns"));
  }

  // A unit, such as m or (mg/kg), does not start as a number or a limit does.
  [[nodiscard]] bool holds_units() const {
    bool has_unit = false;
    for (std::size_t index = 0; index < header_.columns.size(); ++index) {
      const std::string_view cell = file_.cells()[column_of(index)];
      if (io::is_gap(cell)) continue;
      if (io::is_number(cell) || cell.find_first_of("0123456789<>") == 0) return false;
      has_unit = true;
    }
    return has_unit;
  }

  double value() {
    std::string_view cell = file_.cells()[column_of(0)];
    if (!cell.starts_with('<')) {
      const double found = file_.value(column_of(0), meanings_[0]);
      return options_->nodata && io::matches_mark(found, *options_->nodata) ? NAN : found;
    }
    const BelowLimit rule = options_->below_limit;
    if (rule == BelowLimit::refuse) {
      file_.fail(text(meanings_[0], ' ', io::quoted_word(cell),
                      " is under a detection limit. Say what stands for it (--below-limit half, "
                      "limit, zero or omit)"));
    }
    cell.remove_prefix(std::min(cell.find_first_not_of("<= "), cell.size()));
    const double limit = lines_.real_from(cell, "the detection limit", file_.line());
    ++below_limit_;
    if (rule == BelowLimit::omit) return NAN;
    if (rule == BelowLimit::zero) return 0;
    return rule == BelowLimit::half ? limit / 2 : limit;
  }

  void add_row() {
    std::array<double, 4> row{value()};
    for (std::size_t index = 1; index < header_.columns.size(); ++index)
      row[index] = file_.value(column_of(index), meanings_[index]);
    if (!std::isnan(row[0]) && (std::isnan(row[1]) || std::isnan(row[2]))) {
      row[0] = NAN;
      lines_without_place_.push_back(static_cast<int>(file_.line()));
    }
    if (!std::isnan(row[0])) {
      if (std::isnan(row[3]))
        file_.fail(text("the station has a value, but ", meanings_[3], " is missing"));
      dates_.add_station(std::span(file_.cells()).subspan(row_names_), row[1], row[2]);
    }
    for (std::size_t index = 0; index < header_.columns.size(); ++index)
      numbers_[index].push_back(row[index]);
    stations_.lines.push_back(file_.line());
  }

  void add_notes() {
    std::vector<std::string>& notes = stations_.notes;
    if (!lines_without_place_.empty()) {
      const bool one = lines_without_place_.size() == 1;
      notes.push_back(text(one ? "line " : "lines ", short_list(lines_without_place_),
                           one ? " was" : " were", " left out: a coordinate is missing"));
    }
    if (below_limit_ > 0) {
      constexpr std::array fates{"", "taken as half of it", "taken as that limit", "taken as 0",
                                 "left out"};
      notes.push_back(text(below_limit_, below_limit_ == 1 ? " value" : " values",
                           " under a detection limit", below_limit_ == 1 ? " was " : " were ",
                           fates[static_cast<int>(options_->below_limit)]));
    }
    if (auto note = dates_.note()) notes.push_back(std::move(*note));
  }

  io::Tokenizer lines_;
  io::DelimitedFile file_;
  const StationColumns* options_;
  io::TableHeader header_;
  io::PooledDates dates_;
  std::vector<std::string> meanings_;
  std::size_t row_names_ = 0;
  std::array<std::vector<double>, 4> numbers_;  // As TableHeader::columns.
  std::vector<int> lines_without_place_;
  Index below_limit_ = 0;
  Stations stations_;
};

}  // namespace

Stations read_stations(const std::filesystem::path& path, const StationColumns& columns) {
  if (columns.value.empty()) throw InvalidInput("the column of the values must be named");
  return StationReader(path, columns).read();
}

}  // namespace dualfield
