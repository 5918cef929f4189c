#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "dualfield/discrete/model.hpp"
#include "dualfield/export.hpp"

/// The files of the UAI inference competitions. Readers take plain, gzip and xz files with
/// comments, and throw FileError with the line and the factor at fault.
namespace dualfield {

/// How the entries of a BAYES table are ordered. Each scope lists the parents, and then the child.
enum class UaiOrder {
  automatic,  ///< `pgmpy` if only that makes the tables sum to 1, and otherwise `standard`.
  standard,   ///< The child changes fastest, and the first parent slowest.
  pgmpy,      ///< The first parent changes fastest, and the child slowest.
  pyagrum,    ///< The child changes fastest, and then the first parent.
};

/// For read_discrete_file().
struct DiscreteReadOptions {
  UaiOrder table_order = UaiOrder::automatic;
};

struct DiscreteFile {
  DiscreteModel model;
  /// What a user must know, a sentence each, such as a doubt about the order of the tables.
  std::vector<std::string> notes{};
};

/// What read_uai() reads, with its notes.
DUALFIELD_EXPORT DiscreteFile read_discrete_file(const std::filesystem::path& path,
                                                 const DiscreteReadOptions& options = {});

/// A MARKOV or BAYES model, which need not be normalised. If the name ends in `.LG`, in either case
/// and before any `.gz` or `.xz`, the tables hold natural logarithms.
DUALFIELD_EXPORT DiscreteModel read_uai(const std::filesystem::path& path);

/// The evidence beside a model `X.uai`: `X.uai.evid`, or else `X.evid`, if there is one.
DUALFIELD_EXPORT std::optional<std::filesystem::path> find_evidence(
    const std::filesystem::path& model_path);

/// Observes the variables of a file that holds `n`, or `1 n`, and then n pairs of a variable and
/// its label. An empty file observes none. After an error the model is as it was.
DUALFIELD_EXPORT void read_evidence(const std::filesystem::path& path, DiscreteModel& model);

/// The word MAP, a line break, then the variable count and the labels. The file appears whole or
/// not at all.
DUALFIELD_EXPORT void write_map(const std::filesystem::path& path, const Assignment& assignment);

}  // namespace dualfield
