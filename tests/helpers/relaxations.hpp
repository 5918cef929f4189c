#pragma once

#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "dualfield/gaussian/relaxation.hpp"

namespace dualfield::test {

/// One way to relax a model, at a scale that cuts even the small random models.
struct Way {
  std::string name;
  RelaxationOptions options;

  [[nodiscard]] bool suits(const GaussianModel& model) const {
    return model.lattice() || options.decomposition.kind != DecompositionKind::strips;
  }
};

inline std::vector<Way> every_way() {
  using Kind = DecompositionKind;
  std::vector<Way> ways;
  for (const auto& [name, cut] : std::vector<std::pair<std::string, DecompositionOptions>>{
           {"strips", {.kind = Kind::strips, .width = 4}},
           {"pieces", {.kind = Kind::thin_pieces, .width = 2}},
           {"factors", {.kind = Kind::factors}},
           {"trees", {.kind = Kind::spanning_trees}},
           {"loops", {.kind = Kind::loops}},
           {"blocks", {.kind = Kind::blocks}}}) {
    for (const bool extra_edges : {false, true}) {
      ways.push_back({name + (extra_edges ? "_with_extra_edges" : ""), {.decomposition = cut}});
      ways.back().options.decomposition.extra_edges = extra_edges;
    }
  }
  ways.push_back({"unwound", {.decomposition = {.kind = Kind::unwound_tree}}});
  ways.push_back({"linear", {.decomposition = {.width = 3}, .agree_on = AgreeOn::means}});
  ways.push_back({"multiscale", {.multiscale = MultiscaleOptions{}}});
  ways.push_back({"multiscale_v_plain",
                  {.multiscale = MultiscaleOptions{.cycle = Cycle::v, .accelerate = false}}});
  ways.push_back(
      {"multiscale_linear", {.agree_on = AgreeOn::means, .multiscale = MultiscaleOptions{}}});
  for (const int width : {3, 4}) {
    ways.push_back({"multiscale_strips_" + std::to_string(width),
                    {.decomposition = {.kind = Kind::strips, .width = width},
                     .multiscale = MultiscaleOptions{}}});
  }
  return ways;
}

inline std::string name_of_way(const testing::TestParamInfo<Way>& way) { return way.param.name; }

}  // namespace dualfield::test
