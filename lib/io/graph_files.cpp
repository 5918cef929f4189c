#include "dualfield/io/graph_files.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <unordered_map>

#include "dualfield/errors.hpp"
#include "io/matrix_market_body.hpp"
#include "support/index_lists.hpp"
#include "support/messages.hpp"

namespace dualfield {
namespace {

bool starts_graph(std::string_view word) {
  return io::is_number(word) || io::is_matrix_market_banner(word);
}

// The first pair of which only one side lists the other. The lists must be sorted.
std::optional<std::pair<Index, Index>> one_sided_pair(const NeighbourGraph& graph) {
  for (Index node = 0; node < std::ssize(graph.neighbours); ++node) {
    for (const Index other : graph.neighbours[node]) {
      if (!std::ranges::binary_search(graph.neighbours[other], node)) return std::pair{node, other};
    }
  }
  return std::nullopt;
}

std::string one_sided_message(const NeighbourGraph& graph, std::pair<Index, Index> pair) {
  return text("the graph is not symmetric: ", quoted_word(graph.labels[pair.first]), " lists ",
              quoted_word(graph.labels[pair.second]), ", which does not list it");
}

NeighbourGraph graph_of_matrix(SparseMatrix matrix, const std::filesystem::path& path) {
  if (matrix.rows() != matrix.cols()) {
    throw FileError(text(path.string(), ": a graph's matrix must be square, but the size is ",
                         matrix.rows(), " by ", matrix.cols()));
  }
  matrix.prune([](Index row, Index column, double value) { return row != column && value != 0; });
  const Index below = SparseMatrix(matrix.triangularView<Eigen::Lower>()).nonZeros();
  if (below == 0 || below == matrix.nonZeros()) matrix += SparseMatrix(matrix.transpose());
  const SparseMatrix lists = matrix.transpose();
  NeighbourGraph graph;
  for (Index node = 0; node < lists.cols(); ++node) {
    graph.neighbours.emplace_back(lists.innerIndexPtr() + lists.outerIndexPtr()[node],
                                  lists.innerIndexPtr() + lists.outerIndexPtr()[node + 1]);
    graph.labels.push_back(std::to_string(node + 1));
  }
  if (const auto pair = one_sided_pair(graph))
    throw FileError(text(path.string(), ": ", one_sided_message(graph, *pair)));
  return graph;
}

// INLA's binary form is the text's numbers as 32-bit integers, after a -1. This gives each record a
// line.
class BinaryGraphAsText : public io::ByteSource {
 public:
  static constexpr std::string_view magic = "\xff\xff\xff\xff";

  BinaryGraphAsText(std::unique_ptr<io::Peekable> bytes, std::string name)
      : bytes_(std::move(bytes)), name_(std::move(name)) {
    bytes_->drop(magic.size());
  }

  std::size_t read(std::span<char> buffer) override {
    while (pending_.size() < buffer.size() && add_number()) {
    }
    const std::size_t count = pending_.copy(buffer.data(), buffer.size());
    pending_.erase(0, count);
    return count;
  }

 private:
  bool add_number() {
    std::array<char, 4> word{};
    for (std::size_t filled = 0; filled < word.size();) {
      const std::size_t more = bytes_->read(std::span(word).subspan(filled));
      if (more == 0 && filled > 0)
        throw FileError(name_ + ": the binary graph ends inside a number");
      if (more == 0) return false;
      filled += more;
    }
    const auto number = std::bit_cast<std::int32_t>(word);
    if (++place_ == 2) degree_ = number;
    const bool ends_line = place_ == 0 || place_ >= 2 + std::max<Index>(degree_, 0);
    pending_ += std::to_string(number) + (ends_line ? '\n' : ' ');
    if (ends_line) place_ = 0;
    return true;
  }

  std::unique_ptr<io::Peekable> bytes_;
  std::string name_;
  std::string pending_;
  Index place_ = -1;  // Of the last number in its record, from 1. The count of nodes comes first.
  Index degree_ = 0;
};

// INLA's format and GAL differ only in their header and line breaks. Each record is a label, a
// count, and that many labels.
class ListReader {
 public:
  explicit ListReader(io::Tokenizer& words) : words_(&words) {}

  NeighbourGraph read(const std::string& first_word) && {
    const Index count = node_count(first_word);
    while (std::ssize(records_) < count) read_record(count);
    if (words_->next_word("#"))
      words_->fail(text("the file has more than the ", count, " nodes that its header promises"));
    NeighbourGraph graph;
    if (order_records())
      graph.notes.emplace_back(
          "the graph's nodes are numbered by their labels, and not in the file's order as libpysal "
          "has them. Data must follow the labels");
    std::vector<Index> node_of(names_.size(), -1);
    for (const Record& record : records_) {
      if (node_of[record.name] >= 0)
        words_->fail_at(record.line, "node " + quoted(record.name) + " is listed twice");
      node_of[record.name] = std::ssize(graph.labels);
      graph.labels.push_back(names_[record.name]);
    }
    for (const Record& record : records_)
      graph.neighbours.push_back(neighbours_of(record, node_of));
    if (const auto pair = one_sided_pair(graph))
      words_->fail_at(records_[pair->first].line, one_sided_message(graph, *pair));
    return graph;
  }

 private:
  struct Record {
    int name;
    Index line;
    std::vector<int> neighbours;
  };

  [[nodiscard]] std::string quoted(int name) const { return quoted_word(names_[name]); }

  // GAL's longer header is "0 count layer key".
  Index node_count(const std::string& first_word) {
    Index count = words_->integer_from(first_word, "the number of nodes");
    if (count == 0) {
      if (const std::string_view second = words_->word(); !second.empty())
        count = words_->integer_from(second, "the number of nodes");
      std::string rest;
      words_->read_line(rest);
    }
    if (count < 0 || count > std::numeric_limits<int>::max())
      words_->fail(text("the number of nodes is ", count, "; it must be from 0 to 2^31 - 1"));
    return count;
  }

  void advance(Index count) {
    if (words_->next_word("#")) return;
    words_->fail(text("the file ends after ", records_.size(), " of the ", count,
                      " nodes that its header promises"));
  }

  int next_name(Index count) {
    advance(count);
    std::string_view word = words_->word();
    if (word.size() > 2 && word.front() == '"' && word.back() == '"')
      word = word.substr(1, word.size() - 2);
    // R writes 100000 as 1e+05.
    const bool respelt =
        io::is_number(word) && (word.find('+') != std::string_view::npos || word.ends_with(".0"));
    const auto [place, added] = numbers_.try_emplace(
        respelt ? std::to_string(words_->integer_from(word, "the label")) : std::string(word),
        count_of(names_));
    if (added) names_.push_back(place->first);
    return place->second;
  }

  void read_record(Index count) {
    Record record{next_name(count), words_->line(), {}};
    advance(count);
    const Index degree = words_->integer("the number of neighbours");
    if (degree < 0 || degree > count) {
      words_->fail(text("node ", quoted(record.name), " has ", degree, " neighbours among ", count,
                        " nodes"));
    }
    while (std::ssize(record.neighbours) < degree) record.neighbours.push_back(next_name(count));
    records_.push_back(std::move(record));
  }

  // Whether any moved.
  bool order_records() {
    if (names_.size() != records_.size()) return false;
    const int base = numbers_.contains("0") ? 0 : 1;
    std::vector<int> ranks(names_.size());
    for (int rank = 0; rank < count_of(ranks); ++rank) {
      const auto found = numbers_.find(std::to_string(rank + base));
      if (found == numbers_.end()) return false;
      ranks[found->second] = rank;
    }
    const auto rank_of = [&](const Record& record) { return ranks[record.name]; };
    const bool moves = !std::ranges::is_sorted(records_, {}, rank_of);
    std::ranges::stable_sort(records_, {}, rank_of);
    return moves;
  }

  [[nodiscard]] std::vector<Index> neighbours_of(const Record& record,
                                                 const std::vector<Index>& node_of) const {
    std::vector<Index> nodes;
    for (const int name : record.neighbours) {
      if (node_of[name] < 0) {
        words_->fail_at(record.line, text("node ", quoted(record.name), " lists ", quoted(name),
                                          ", which is not a node"));
      }
      if (name != record.name) nodes.push_back(node_of[name]);
    }
    std::ranges::sort(nodes);
    nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
    return nodes;
  }

  io::Tokenizer* words_;
  std::unordered_map<std::string, int> numbers_;
  std::vector<std::string> names_;
  std::vector<Record> records_;
};

}  // namespace

NeighbourGraph read_graph(const std::filesystem::path& path) {
  auto bytes = std::make_unique<io::Peekable>(io::open_bytes(path));
  if (bytes->head().starts_with(BinaryGraphAsText::magic))
    bytes = std::make_unique<io::Peekable>(
        std::make_unique<BinaryGraphAsText>(std::move(bytes), path.string()));
  io::Tokenizer words(std::move(bytes), path.string());
  const std::string first =
      words.first_word_past_title(starts_graph, "the number of nodes or a Matrix Market banner");
  if (io::is_matrix_market_banner(first))
    return graph_of_matrix(io::read_matrix_or_pattern(words, path), path);
  return ListReader(words).read(first);
}

}  // namespace dualfield
