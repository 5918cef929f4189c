#include "mpi/handover.hpp"

namespace dualfield::mpi {

Handover::Handover(const Ranks& ranks, const Team* parent, const std::vector<Line>& rows,
                   const std::vector<Line>& columns)
    : ranks_(ranks), out_(ranks.rank_count()), in_(ranks.rank_count()) {
  Mail<Line> sent_rows(ranks.rank_count());
  Mail<Line> sent_columns(ranks.rank_count());
  for (int member = 0; parent != nullptr && member < parent->size; ++member) {
    Crossing& crossing = out_[parent->first + member];
    std::ranges::copy_if(rows, std::back_inserter(crossing.rows), [&](const Line& line) {
      return parent->rows.process_of(line.position) == member / parent->columns.processes;
    });
    std::ranges::copy_if(columns, std::back_inserter(crossing.columns), [&](const Line& line) {
      return parent->columns.process_of(line.position) == member % parent->columns.processes;
    });
    sent_rows[parent->first + member] = crossing.rows;
    sent_columns[parent->first + member] = crossing.columns;
  }
  sent_rows = ranks.deliver(std::move(sent_rows));
  sent_columns = ranks.deliver(std::move(sent_columns));
  for (int rank = 0; parent != nullptr && rank < ranks.rank_count(); ++rank) {
    in_[rank] = {std::move(sent_rows[rank]), std::move(sent_columns[rank])};
    for (Line& line : in_[rank].rows) line.here = parent->rows.local(line.position);
    for (Line& line : in_[rank].columns) line.here = parent->columns.local(line.position);
  }
}

std::size_t Handover::Crossing::count() const {
  std::size_t entries = 0;
  for (const Line& column : columns)
    entries += rows.end() - std::ranges::lower_bound(rows, column.position, {}, &Line::position);
  return entries;
}

double Handover::bytes() const {
  std::size_t entries = 0;
  for (std::size_t rank = 0; rank < out_.size(); ++rank)
    entries += out_[rank].count() + in_[rank].count();
  return static_cast<double>(sizeof(double) * entries);
}

}  // namespace dualfield::mpi
