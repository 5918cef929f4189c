#include "bindings/call.hpp"

#include "bindings/functions.hpp"
#include "bindings/results.hpp"

namespace dualfield::bindings {
namespace {

const Functions& all_functions() {
  static const Functions functions = [] {
    Functions all{{"version", [](const Argument&) -> Value { return version(); }}};
    for (const auto part :
         {model_functions, effect_functions, solver_functions, fill_functions, discrete_functions})
      all.merge(part());
    return all;
  }();
  return functions;
}

Record failure(const char* kind, const std::string& message, Record details = {}) {
  details.insert(details.begin(), {{"kind", kind}, {"message", without_flags(message)}});
  return {{"error", std::move(details)}};
}

Record refusal(const char* kind, const InvalidInput& error, const Host& host) {
  const std::optional<Index> node = error.node();
  return failure(kind, error.what(), {{"node", node ? Value(*node + host.first_index) : Value()}});
}

}  // namespace

Record call(std::string_view function, const Value& arguments, const Host& host) try {
  RunOptions options{.first_index = host.first_index};
  options.on_progress = [&](const RunProgress& at) {
    return host.may_go_on(at.stage, at.fraction, at.seconds) ? Control::proceed : Control::stop;
  };
  const Run run(std::move(options));

  Record outcome;
  outcome.emplace_back("value",
                       all_functions().at(function)(Argument(arguments, "", host.first_index)));
  return outcome;
} catch (const WrongType& error) {
  return failure("wrong_type", error.what());
} catch (const NotPositiveDefinite& error) {
  return refusal("not_positive_definite", error, host);
} catch (const NoValidSplit& error) {
  return refusal("no_valid_split", error, host);
} catch (const InvalidInput& error) {
  return refusal("invalid_input", error, host);
} catch (const FileError& error) {
  return failure("file", error.what(), {{"line", value_or_none(error.line())}});
} catch (const OutOfMemory& error) {
  return failure("out_of_memory", error.what(),
                 {{"least_limit", value_or_none(error.least_limit())}});
} catch (const std::bad_alloc&) {
  return failure("out_of_memory", "there is not enough memory");
} catch (const std::exception& error) {
  return failure("other", error.what());
}

}  // namespace dualfield::bindings
