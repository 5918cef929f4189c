#pragma once

#include <atomic>

#include "bindings/arguments.hpp"

namespace dualfield::bindings {

struct Object {
  Object() = default;
  virtual ~Object() = default;
  Object(const Object&) = delete;
  Object& operator=(const Object&) = delete;

  std::atomic<int> readers = 0;  ///< -1 while a call changes it.
};

template <class Kind>
struct ObjectOf : Object {
  explicit ObjectOf(Kind&& given) : held(std::move(given)) {}
  Kind held;
};

template <class Kind>
Handle handle_to(Kind held) {
  return {std::make_shared<ObjectOf<Kind>>(std::move(held))};
}

/// A call's use of an object: Use<const Kind> reads it, and Use<Kind> changes it. A change beside
/// any other use is refused. Waiting would hang if that came from a progress callback.
template <class Kind>
class Use {
 public:
  Use(const Argument& argument, const char* description) {
    if (const auto* const handle = argument.as<Handle>())
      object_ = dynamic_cast<ObjectOf<std::remove_const_t<Kind>>*>(handle->object.get());
    if (object_ == nullptr) argument.refuse_type(description);
    int readers = object_->readers;
    do {
      if (readers < 0 || (changes && readers > 0))
        throw Error(argument.name() + " is in use by another call");
    } while (!object_->readers.compare_exchange_weak(readers, readers + step));
  }
  ~Use() { object_->readers -= step; }
  Use(const Use&) = delete;
  Use& operator=(const Use&) = delete;

  Kind& operator*() const { return object_->held; }
  Kind* operator->() const { return &object_->held; }

 private:
  static constexpr bool changes = !std::is_const_v<Kind>;
  static constexpr int step = changes ? -1 : 1;

  ObjectOf<std::remove_const_t<Kind>>* object_ = nullptr;
};

/// Every Gaussian model is held as an effect. A matrix stands for the model with that J.
Effect effect_of(const Argument& model);
/// The handle, with `node_count`, `size` and `shape`.
Value model_value(Effect effect);

}  // namespace dualfield::bindings
