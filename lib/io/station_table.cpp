#include <algorithm>
#include <array>
#include <cmath>

#include "conventions/coordinates.hpp"
#include "conventions/gap_marks.hpp"
#include "dualfield/errors.hpp"
#include "dualfield/io/spatial_files.hpp"
#include "io/pooled_dates.hpp"
#include "io/table_rows.hpp"
#include "support/messages.hpp"

namespace dualfield {
namespace {

// The value, any error, the named covariates and any group.
io::TableRequest request_for(const StationColumns& columns) {
  io::TableRequest request{columns.x, columns.y, {columns.value, columns.error_sd}};
  request.others.insert(request.others.end(), columns.covariates.begin(), columns.covariates.end());
  request.others.push_back(columns.group);
  std::erase(request.others, "");
  return request;
}

class StationReader {
 public:
  StationReader(const std::filesystem::path& path, const StationColumns& columns)
      : lines_(path),
        file_(lines_),
        options_(&columns),
        header_(io::read_table_header(file_, request_for(columns))),
        rows_(file_, header_),
        dates_(header_),
        numbers_(header_.columns.size() - (columns.group.empty() ? 0 : 1)) {}

  Stations read() && {
    while (rows_.next()) add_row();
    auto column = numbers_.begin();
    const auto take = [&]() -> Vector {
      const std::vector<double> numbers = std::move(*column++);
      return Vector::Map(numbers.data(), std::ssize(numbers));
    };
    for (Vector* const vector : {&stations_.x, &stations_.y, &stations_.values}) *vector = take();
    if (!options_->error_sd.empty()) stations_.error_sd = take();
    for (const std::string& name : options_->covariates)
      stations_.covariates.push_back(name.empty() ? Vector() : take());
    add_notes();
    if (header_.names_longitude_and_latitude()) conventions::judge_degrees(stations_);
    return std::move(stations_);
  }

 private:
  enum : std::size_t { x, y, value, error };

  double number(std::size_t index) {
    const double found = rows_.value(header_.columns[index]);
    return index >= value && options_->nodata && conventions::matches_mark(found, *options_->nodata)
               ? NAN
               : found;
  }

  double measured_value() {
    std::string_view cell = rows_.cells()[header_.columns[value]];
    if (!cell.starts_with('<')) return number(value);
    const BelowLimit rule = options_->below_limit;
    if (rule == BelowLimit::refuse) {
      file_.fail(text(header_.meaning(header_.columns[value]), ' ', quoted_word(cell),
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
    for (std::size_t index = 0; index < numbers_.size(); ++index)
      numbers_[index].push_back(index == value ? measured_value() : number(index));
    stations_.lines.push_back(file_.line());
    const std::string_view group =
        options_->group.empty() ? "" : rows_.cells()[header_.columns.back()];
    if (!options_->group.empty()) stations_.groups.emplace_back(group);
    double& measured = numbers_[value].back();
    if (std::isnan(measured)) return;
    if (std::isnan(numbers_[x].back()) || std::isnan(numbers_[y].back())) {
      measured = NAN;
      lines_without_place_.push_back(static_cast<int>(file_.line()));
      return;
    }
    if (!options_->error_sd.empty() && std::isnan(numbers_[error].back()))
      file_.fail(text("the station has a value, but ", header_.meaning(header_.columns[error]),
                      " is missing"));
    dates_.add_station(rows_.cells(), {numbers_[x].back(), numbers_[y].back(), std::string(group)});
  }

  void add_notes() {
    std::vector<std::string>& notes = stations_.notes;
    if (rows_.line_of_units() > 0)
      notes.push_back(
          text("line ", rows_.line_of_units(), " was left out: it holds units or names"));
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
  io::TableRows rows_;
  io::PooledDates dates_;
  std::vector<std::vector<double>> numbers_;  // As TableHeader::columns.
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
