#pragma once

#include "dualfield/discrete/map.hpp"
#include "dualfield/discrete/relaxation.hpp"
#include "dualfield/errors.hpp"
#include "dualfield/gaussian/baselines.hpp"
#include "dualfield/gaussian/estimate.hpp"
#include "dualfield/io/matrix_market.hpp"
#include "dualfield/io/result_csv.hpp"
#include "dualfield/io/uai.hpp"
#include "dualfield/version.hpp"
