#pragma once

#include "mpi/teams.hpp"
#include "ranks/ranks.hpp"

namespace dualfield::mpi {

/// How a lower triangle on a separator passes between the ranks of a child and those of its
/// parent's front. Each pair of ranks has the entries at some rows and some columns. Both know
/// those, so only the values travel. All ranks make every call, even those without a team.
class Handover {
 public:
  /// A row or a column that this rank has of the child, and its position in the parent's front.
  struct Line {
    int here;
    int position;
  };
  Handover(const Ranks& ranks, const Team* parent, const std::vector<Line>& rows,
           const std::vector<Line>& columns);

  /// The most that is in the mail at once.
  [[nodiscard]] double bytes() const;

  /// `child(row, column)` gives an entry of the child, by Line::here.
  template <class Child>
  [[nodiscard]] Mail<double> pack_child(Child child) const {
    return pack(out_, child);
  }
  void add_to_front(Mail<double> packed, Matrix& front) const {
    unpack(in_, std::move(packed),
           [&](int row, int column, double value) { front(row, column) += value; });
  }

  /// The way down. It empties the front before the child needs its memory.
  [[nodiscard]] Mail<double> pack_front(Matrix& front) const {
    const Matrix whole = std::exchange(front, {});
    return pack(in_, [&](int row, int column) { return whole(row, column); });
  }
  template <class Child>
  void write_to_child(Mail<double> packed, Child child) const {
    unpack(out_, std::move(packed),
           [&](int row, int column, double value) { child(row, column) = value; });
  }

 private:
  // Both rise by position.
  struct Crossing {
    std::vector<Line> rows;
    std::vector<Line> columns;

    template <class Visit>
    void for_each(Visit visit) const {
      auto first = rows.begin();
      for (const Line& column : columns) {
        while (first != rows.end() && first->position < column.position) ++first;
        for (auto row = first; row != rows.end(); ++row) visit(row->here, column.here);
      }
    }
    [[nodiscard]] std::size_t count() const;
  };

  template <class Entry>
  static Mail<double> pack(const std::vector<Crossing>& crossings, Entry entry) {
    Mail<double> mail(crossings.size());
    for (std::size_t rank = 0; rank < crossings.size(); ++rank) {
      mail[rank].reserve(crossings[rank].count());
      crossings[rank].for_each(
          [&](int row, int column) { mail[rank].push_back(entry(row, column)); });
    }
    return mail;
  }
  template <class Take>
  void unpack(const std::vector<Crossing>& crossings, Mail<double> packed, Take take) const {
    packed = ranks_.deliver(std::move(packed));
    for (std::size_t rank = 0; rank < crossings.size(); ++rank) {
      const double* value = packed[rank].data();
      crossings[rank].for_each([&](int row, int column) { take(row, column, *value++); });
    }
  }

  Ranks ranks_;
  std::vector<Crossing> out_;  // By the parent's rank.
  std::vector<Crossing> in_;   // By the children's.
};

}  // namespace dualfield::mpi
