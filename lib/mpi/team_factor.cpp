#include "mpi/team_factor.hpp"

namespace dualfield::mpi {
namespace {

// The row of some right sides for a position in their front.
auto row_at(TeamFront::Sides& sides, int position) {
  const auto own = static_cast<int>(sides.own.rows());
  return position < own ? sides.own.row(position) : sides.separator.row(position - own);
}

}  // namespace

TeamFactor::TeamFactor(const Ranks& ranks, const Teams& teams,
                       std::vector<SharedVariable> variables)
    : ranks_(ranks), own_(std::move(variables)) {
  const int top = teams.depth_count() - 1;
  std::vector<Variable> passed(own_.size());
  std::ranges::transform(own_, passed.begin(), [&](const SharedVariable& variable) {
    return Variable{top - teams.depth_holding(variable.first_rank, variable.last_rank),
                    variable.name};
  });
  for (int height = 0; height <= top; ++height) add_level(teams.at(top - height), passed);
}

// Each rank hears from one rank of the team's other half.
std::vector<TeamFactor::Variable> TeamFactor::of_other_half(
    const Team* team, const std::vector<Variable>& own) const {
  Mail<Variable> mail(ranks_.rank_count());
  if (team != nullptr) {
    std::pair here(team->first, team->middle());
    std::pair there(team->middle(), team->first + team->size);
    if (ranks_.rank() >= team->middle()) std::swap(here, there);
    for (int rank = there.first + ranks_.rank() - here.first; rank < there.second;
         rank += here.second - here.first)
      mail[rank] = own;
  }
  mail = ranks_.deliver(std::move(mail));
  return std::ranges::max(mail, {}, [](const std::vector<Variable>& list) { return list.size(); });
}

void TeamFactor::add_level(const Team* team, std::vector<Variable>& passed) {
  const auto height = static_cast<int>(levels_.size());
  std::vector<Variable> variables = of_other_half(team, passed);
  if (team == nullptr) {
    levels_.push_back({Handover(ranks_, nullptr, {}, {}), {}, {}, {}});
    return;
  }
  variables.insert(variables.end(), passed.begin(), passed.end());
  std::ranges::sort(variables);
  variables.erase(std::unique(variables.begin(), variables.end()), variables.end());
  std::vector<int> positions(passed.size());
  std::ranges::transform(passed, positions.begin(), [&](const Variable& variable) {
    return static_cast<int>(std::ranges::lower_bound(variables, variable) - variables.begin());
  });

  const TeamFront* const child = is_first(height) ? nullptr : &*levels_[height - 1].front;
  const auto lines_along = [&](const CyclicAxis& axis) {
    std::vector<Handover::Line> lines;
    for (int at = child != nullptr ? child->own_count() : 0; const int position : positions) {
      if (axis.process_of(at) == axis.own) lines.push_back({axis.local(at), position});
      ++at;
    }
    std::ranges::sort(lines, {}, &Handover::Line::position);
    return lines;
  };
  const Team alone;
  const Team& below = child != nullptr ? child->team() : alone;
  const auto own_count = static_cast<int>(std::ranges::count(variables, height, &Variable::height));
  const TeamFront front(*team, static_cast<int>(variables.size()), own_count);
  passed.assign(variables.begin() + own_count, variables.end());
  levels_.push_back({Handover(ranks_, team, lines_along(below.rows), lines_along(below.columns)),
                     front, std::move(variables), std::move(positions)});
}

// In this rank's own triangle, whose order is the caller's.
std::size_t TeamFactor::packed(int row, int column) const {
  const std::size_t low = std::min(row, column);
  return low * own_.size() - low * (low + 1) / 2 + std::max(row, column);
}

double TeamFactor::bytes() const {
  double panels = 0;
  double passing = 0;
  for (const Level& level : levels_) {
    if (!level.front) continue;
    panels += level.front->panel_bytes();
    passing = std::max(passing, level.front->front_bytes() + level.from_below.bytes());
  }
  return panels + passing;
}

std::optional<int> TeamFactor::factor(Buffer triangle) {
  Matrix front;
  for (int height = 0; Level & level : levels_) {
    Mail<double> mail =
        is_first(height++)
            ? level.from_below.pack_child(
                  [&](int row, int column) { return triangle.data()[packed(row, column)]; })
            : level.from_below.pack_child([&](int row, int column) { return front(row, column); });
    if (level.front) {
      triangle = {};
      front = Matrix();
      front = level.front->blank();
    }
    level.from_below.add_to_front(std::move(mail), front);
    if (level.front) level.front->allocate_panel();
    ranks_.agree();
    const std::optional<int> bad = level.front ? level.front->eliminate(front) : std::nullopt;
    if (const int name = ranks_.most(bad ? level.variables[*bad].name : -1); name >= 0) return name;
  }
  return std::nullopt;
}

double TeamFactor::log_determinant() const {
  double sum = 0;
  for (const Level& level : levels_) sum += level.front ? level.front->log_determinant() : 0;
  return sum;
}

void TeamFactor::invert(double* triangle) const {
  Matrix front = levels_.back().front->blank();
  for (auto height = static_cast<int>(levels_.size()) - 1; height >= 0; --height) {
    const Level& level = levels_[height];
    ranks_.agree();
    if (level.front) level.front->extend_inverse(front);
    Mail<double> mail = level.from_below.pack_front(front);
    if (is_first(height)) {
      level.from_below.write_to_child(std::move(mail), [&](int row, int column) -> double& {
        return triangle[packed(row, column)];
      });
    } else {
      front = levels_[height - 1].front->blank();
      level.from_below.write_to_child(
          std::move(mail), [&](int row, int column) -> double& { return front(row, column); });
    }
  }
}

void TeamFactor::solve(double* columns, int count, bool is_noise) const {
  Eigen::Map<Matrix> given(columns, std::ssize(own_), count);
  // One holder's noise serves all.
  for (int row = 0; is_noise && row < given.rows(); ++row) {
    if (own_[row].first_rank != ranks_.rank()) given.row(row).setZero();
  }
  const std::span<const Level> path(
      std::ranges::find_if(levels_, [](const Level& level) { return level.front.has_value(); }),
      levels_.end());
  std::vector<TeamFront::Sides> sides;
  for (const Level& level : path) sides.push_back(level.front->zero_sides(count));
  const auto below = [&](std::size_t step) {
    return step == 0 ? given
                     : Eigen::Map<Matrix>(sides[step - 1].separator.data(),
                                          sides[step - 1].separator.rows(), count);
  };
  ranks_.agree();
  for (std::size_t step = 0; step < path.size(); ++step) {
    for (int row = 0; const int position : path[step].positions)
      row_at(sides[step], position) = below(step).row(row++);
    path[step].front->forward(sides[step], is_noise);
  }
  for (std::size_t step = path.size(); step-- > 0;) {
    path[step].front->backward(sides[step]);
    for (int row = 0; const int position : path[step].positions)
      below(step).row(row++) = row_at(sides[step], position);
  }
}

}  // namespace dualfield::mpi
