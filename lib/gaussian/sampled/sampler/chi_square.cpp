#include "gaussian/sampled/sampler/chi_square.hpp"

#include <boost/math/special_functions/gamma.hpp>

namespace dualfield::sampled {

Quantiles chi_square_quantiles(int degrees, double probability) {
  using InDouble = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  return {2 * boost::math::gamma_p_inv(degrees / 2.0, probability, InDouble()),
          2 * boost::math::gamma_q_inv(degrees / 2.0, probability, InDouble())};
}

}  // namespace dualfield::sampled
