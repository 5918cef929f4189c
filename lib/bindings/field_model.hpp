#pragma once

#include "bindings/arguments.hpp"

/// A FieldModel as a record, which reads back as it was written.
namespace dualfield::bindings {

FieldModel field_model_of(const Argument& given);
Record record_of(const FieldModel& model);

}  // namespace dualfield::bindings
