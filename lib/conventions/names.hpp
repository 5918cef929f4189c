#pragma once

#include <algorithm>
#include <array>
#include <string>

#include "dualfield/dualfield.hpp"

/// What the program, the readers and the packages for other languages must agree on. This file has
/// the names of the library's choices.
namespace dualfield::conventions {

template <class Value, std::size_t Count>
using Names = std::array<std::pair<std::string_view, Value>, Count>;

inline constexpr Names<DecompositionKind, 8> decomposition_names{
    {{"auto", DecompositionKind::automatic},
     {"strips", DecompositionKind::strips},
     {"pieces", DecompositionKind::thin_pieces},
     {"factors", DecompositionKind::factors},
     {"trees", DecompositionKind::spanning_trees},
     {"unwound", DecompositionKind::unwound_tree},
     {"loops", DecompositionKind::loops},
     {"blocks", DecompositionKind::blocks}}};

inline constexpr Names<GaussianMethod, 6> method_names{
    {{"auto", GaussianMethod::automatic},
     {"exact", GaussianMethod::exact},
     {"tiled", GaussianMethod::tiled},
     {"sampled", GaussianMethod::sampled},
     {"lr", GaussianMethod::relaxation},
     {"multiscale", GaussianMethod::multiscale}}};

inline constexpr Names<Backend, 3> backend_names{
    {{"auto", Backend::automatic}, {"cholmod", Backend::cholmod}, {"kernels", Backend::kernels}}};

inline constexpr Names<AgreeOn, 2> agreement_names{
    {{"covariances", AgreeOn::covariances}, {"means", AgreeOn::means}}};

inline constexpr Names<Cycle, 2> cycle_names{{{"v", Cycle::v}, {"w", Cycle::w}}};

inline constexpr Names<DiscreteFormat, 9> discrete_format_names{
    {{"auto", DiscreteFormat::automatic},
     {"uai", DiscreteFormat::uai},
     {"lg", DiscreteFormat::lg},
     {"bif", DiscreteFormat::bif},
     {"wcsp", DiscreteFormat::wcsp},
     {"cfn", DiscreteFormat::cfn},
     {"wcnf", DiscreteFormat::wcnf},
     {"qpbo", DiscreteFormat::qpbo},
     {"maxcut", DiscreteFormat::maxcut}}};

inline constexpr Names<Objective, 3> objective_names{{{"probability", Objective::probability},
                                                      {"minimize", Objective::minimize},
                                                      {"maximize", Objective::maximize}}};

inline constexpr Names<UaiOrder, 4> table_order_names{{{"auto", UaiOrder::automatic},
                                                       {"standard", UaiOrder::standard},
                                                       {"pgmpy", UaiOrder::pgmpy},
                                                       {"pyagrum", UaiOrder::pyagrum}}};

inline constexpr Names<MapStatus, 4> status_names{{{"optimal", MapStatus::optimal},
                                                   {"gap", MapStatus::gap},
                                                   {"unsolved", MapStatus::unsolved},
                                                   {"infeasible", MapStatus::infeasible}}};

inline constexpr Names<std::optional<double> FieldModel::*, 8> parameter_names{
    {{"sd", &FieldModel::sd},
     {"range", &FieldModel::range},
     {"smoothness", &FieldModel::smoothness},
     {"tension", &FieldModel::tension},
     {"long_sd", &FieldModel::long_sd},
     {"long_range", &FieldModel::long_range},
     {"noise_sd", &FieldModel::noise_sd},
     {"inflation", &FieldModel::inflation}}};

inline constexpr Names<Prior, 4> prior_names{{{"matern", Prior::matern},
                                              {"membrane", Prior::membrane},
                                              {"plate", Prior::plate},
                                              {"tension", Prior::tension}}};

inline constexpr Names<Trend, 2> trend_names{
    {{"constant", Trend::constant}, {"linear", Trend::linear}}};

inline constexpr Names<Transform, 3> transform_names{
    {{"none", Transform::none}, {"log", Transform::log}, {"sqrt", Transform::sqrt}}};

inline constexpr Names<Distance, 2> distance_names{
    {{"plane", Distance::plane}, {"sphere", Distance::sphere}}};

inline constexpr Names<FitStatus, 3> fit_status_names{{{"determined", FitStatus::determined},
                                                       {"undetermined", FitStatus::undetermined},
                                                       {"on its bound", FitStatus::on_bound}}};

inline constexpr Names<BelowLimit, 4> below_limit_names{{{"half", BelowLimit::half},
                                                         {"limit", BelowLimit::limit},
                                                         {"zero", BelowLimit::zero},
                                                         {"omit", BelowLimit::omit}}};

inline constexpr Names<RasterFormat, 5> format_names{{{"csv", RasterFormat::csv},
                                                      {"asc", RasterFormat::esri_ascii},
                                                      {"npy", RasterFormat::npy},
                                                      {"tif", RasterFormat::geotiff},
                                                      {"nc", RasterFormat::netcdf}}};

/// The value must be in the list.
template <class Value, std::size_t Count>
std::string name_of(const Names<Value, Count>& names, Value value) {
  return std::string(
      std::ranges::find(names, value, &std::pair<std::string_view, Value>::second)->first);
}

}  // namespace dualfield::conventions
