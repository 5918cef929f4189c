#pragma once

#include <span>

namespace dualfield::discrete {

/// Rows of this many doubles fill whole vectors.
constexpr int padded_width(int width) { return (width + 3) / 4 * 4; }

/// Vector code for marginals. Entries may be minus infinity, and none of it makes a NaN of them.
struct TableKernels {
  const char* name;

  /// out[j] = t log sum over i of exp(rows[i][j] / t), which is the maximum at temperature t = 0.
  /// The width of both arrays is padded.
  void (*reduce_rows)(const double* rows, int count, int width, double temperature, double* out);

  /// out[j] = max over i of table[i][j] - less[i], and out[i] = max over j of table[i][j] -
  /// less[j].
  void (*column_maxima)(const double* table, int rows, int columns, const double* less,
                        double* out);
  void (*row_maxima)(const double* table, int rows, int columns, const double* less, double* out);
};

/// The versions that this processor can run, the fastest first.
std::span<const TableKernels> table_kernels();

/// t log sum exp(values / t), or the maximum at t = 0.
double soft_maximum(std::span<const double> values, double temperature);

/// Makes them exp(values / t), scaled to sum to 1.
void to_chances(std::span<double> values, double temperature);

}  // namespace dualfield::discrete
