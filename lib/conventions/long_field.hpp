#pragma once

#include "dualfield/spatial/field_model.hpp"

namespace dualfield::conventions {

/// Whether a long-range field is given, and not left to the fit.
inline bool gives_long_field(const FieldModel& model) {
  return model.long_sd ? *model.long_sd > 0 : model.long_range.has_value();
}

}  // namespace dualfield::conventions
