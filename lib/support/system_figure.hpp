#pragma once

#include <fstream>
#include <locale>
#include <optional>
#include <string>

namespace dualfield {

/// The number after the word `label` in a system file, or its first if there is no label.
inline std::optional<double> system_figure(const std::string& path, const std::string& label = "") {
  std::ifstream file(path);
  file.imbue(std::locale::classic());
  for (std::string word; word != label && file >> word;) {
  }
  double figure = 0;
  if (file >> figure) return figure;
  return std::nullopt;
}

}  // namespace dualfield
