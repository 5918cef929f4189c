#pragma once

#include <filesystem>
#include <optional>

#include "dualfield/discrete/model.hpp"
#include "dualfield/export.hpp"

/// The files of the UAI inference competitions. Readers take plain, gzip and xz files with
/// comments, and throw FileError with the line and the factor at fault.
namespace dualfield {

/// A MARKOV or BAYES model, which need not be normalised. If the name ends in `.LG`, in either case
/// and before any `.gz` or `.xz`, the tables hold natural logarithms.
DUALFIELD_EXPORT DiscreteModel read_uai(const std::filesystem::path& path);

/// The evidence beside a model `X.uai`: `X.uai.evid`, or else `X.evid`, if there is one.
DUALFIELD_EXPORT std::optional<std::filesystem::path> find_evidence(
    const std::filesystem::path& model_path);

/// Observes the variables of a file that holds `n`, or `1 n`, and then n pairs of a variable and
/// its label, all counted from 0. Or else each line is `variable=label`, as for observe_by_name().
/// An empty file observes none. After an error the model is as it was.
DUALFIELD_EXPORT void read_evidence(const std::filesystem::path& path, DiscreteModel& model);

/// The word MAP, a line break, then the variable count and the labels. The file appears whole or
/// not at all.
DUALFIELD_EXPORT void write_map(const std::filesystem::path& path, const Assignment& assignment);

}  // namespace dualfield
