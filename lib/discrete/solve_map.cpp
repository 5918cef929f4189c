#include "discrete/model/model_data.hpp"
#include "discrete/relaxation/belief_reader.hpp"
#include "discrete/search/map_search.hpp"
#include "support/checks.hpp"
#include "support/context.hpp"

namespace dualfield {

MapResult solve_map(const DiscreteModel& model, const MapOptions& options) {
  check_not_negative(options.tolerance, "the tolerance");
  check_not_negative(options.time_limit, "the time limit");
  const Context context(Resources{options.threads, options.memory_limit}, options.time_limit,
                        options.interrupt);
  const Stage stage("searching");
  const discrete::PlainModel plain(discrete::ModelData::of(model));
  return plain.without_auxiliaries(
      discrete::search_for_map(plain.factors(), options, discrete::exact_max_marginals));
}

}  // namespace dualfield
