#include "bindings/field_model.hpp"

#include "bindings/results.hpp"

namespace dualfield::bindings {

FieldModel field_model_of(const Argument& given) {
  given.allow_only({"prior", "trend", "transform", "distance", "sd", "range", "smoothness",
                    "tension", "anisotropy", "long_sd", "long_range", "noise_sd", "inflation",
                    "padded"});
  FieldModel model;
  given["prior"].into(model.prior, conventions::prior_names);
  given["trend"].into(model.trend, conventions::trend_names);
  given["transform"].into(model.transform, conventions::transform_names);
  given["distance"].into(model.distance, conventions::distance_names);
  for (const auto& [name, member] : conventions::parameter_names) given[name].into(model.*member);
  given["padded"].into(model.padded);
  if (const Argument anisotropy = given["anisotropy"]; anisotropy.is_given()) {
    const Vector numbers = anisotropy.vector();
    if (numbers.size() < 1 || numbers.size() > 3)
      anisotropy.refuse("must be a ratio, and then any angle and depth ratio");
    model.anisotropy = {numbers[0], numbers.size() > 1 ? numbers[1] : 0,
                        numbers.size() > 2 ? numbers[2] : 1};
  }
  return model;
}

Record record_of(const FieldModel& model) {
  using conventions::name_of;
  Record record{{"prior", name_of(conventions::prior_names, model.prior)},
                {"transform", name_of(conventions::transform_names, model.transform)}};
  if (model.trend) record.emplace_back("trend", name_of(conventions::trend_names, *model.trend));
  if (model.distance)
    record.emplace_back("distance", name_of(conventions::distance_names, *model.distance));
  for (const auto& [name, member] : conventions::parameter_names) {
    if (model.*member) record.emplace_back(name, *(model.*member));
  }
  if (const auto& stretch = model.anisotropy)
    record.emplace_back("anisotropy",
                        array_of(Vector{{stretch->ratio, stretch->angle, stretch->depth_ratio}}));
  record.emplace_back("padded", model.padded);
  return record;
}

}  // namespace dualfield::bindings
