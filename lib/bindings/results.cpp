#include "bindings/results.hpp"

namespace dualfield::bindings {

Array array_of(Vector numbers) {
  const auto owner = std::make_shared<Vector>(std::move(numbers));
  return {owner->data(), {owner->size()}, {1}, owner};
}

Array array_of(Matrix numbers) {
  const auto owner = std::make_shared<Matrix>(std::move(numbers));
  return {owner->data(), {owner->rows(), owner->cols()}, {1, owner->rows()}, owner};
}

// Eigen 3.4 copies a sparse matrix where it should move it.
Sparse sparse_of(SparseMatrix&& matrix) {
  const auto owner = std::make_shared<SparseMatrix>();
  owner->swap(matrix);
  owner->makeCompressed();
  const SparseMatrix& kept = *owner;
  return {.rows = kept.rows(),
          .columns = kept.cols(),
          .outer = std::span(kept.outerIndexPtr(), kept.cols() + 1),
          .inner = std::span(kept.innerIndexPtr(), kept.nonZeros()),
          .values = std::span(kept.valuePtr(), kept.nonZeros()),
          .owner = owner};
}

Value lattice_value(const std::optional<Lattice>& lattice) {
  return lattice ? Value(wholes_of(lattice->extents())) : Value();
}

std::string without_flags(std::string message) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 14> spellings{
      {{"--method exact", R"(method="exact")"},
       {"--transform sqrt or log", R"(transform="sqrt" or "log")"},
       {"--transform sqrt", R"(transform="sqrt")"},
       {"--distance plane", R"(distance="plane")"},
       {"--table-order standard", R"(table_order="standard")"},
       {"--table-order pgmpy", R"(table_order="pgmpy")"},
       {"--table-order pyagrum", R"(table_order="pyagrum")"},
       {"by --format", "by format"},
       {"--subject-to", "constraints"},
       {"--factors", "factors=B"},
       {"--extent", "extent"},
       {"--cell-size", "cell_size"},
       {"--x and --y", "x and y"},
       {", or mark the file as symmetric", ""}}};
  for (const auto& [flag, argument] : spellings) {
    if (const std::size_t at = message.find(flag); at != std::string::npos)
      message.replace(at, flag.size(), argument);
  }
  return message;
}

List sentences_of(const std::vector<std::string>& sentences) {
  List all;
  for (const std::string& sentence : sentences) all.emplace_back(without_flags(sentence));
  return all;
}

}  // namespace dualfield::bindings
