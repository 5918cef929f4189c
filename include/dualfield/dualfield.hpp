#pragma once

#include "dualfield/errors.hpp"
#include "dualfield/gaussian/baselines.hpp"
#include "dualfield/gaussian/estimate.hpp"
#include "dualfield/io/matrix_market.hpp"
#include "dualfield/io/result_csv.hpp"
#include "dualfield/version.hpp"
