#pragma once

/// The whole public API.

#include "dualfield/discrete/map.hpp"
#include "dualfield/discrete/relaxation.hpp"
#include "dualfield/errors.hpp"
#include "dualfield/gaussian/baselines.hpp"
#include "dualfield/gaussian/effects.hpp"
#include "dualfield/gaussian/estimate.hpp"
#include "dualfield/gaussian/intrinsic.hpp"
#include "dualfield/gaussian/matern.hpp"
#include "dualfield/gaussian/sampled.hpp"
#include "dualfield/io/fill_folder.hpp"
#include "dualfield/io/graph_files.hpp"
#include "dualfield/io/matrix_market.hpp"
#include "dualfield/io/projections.hpp"
#include "dualfield/io/result_csv.hpp"
#include "dualfield/io/spatial_files.hpp"
#include "dualfield/io/uai.hpp"
#include "dualfield/run.hpp"
#include "dualfield/spatial/holdout.hpp"
#include "dualfield/spatial/screening.hpp"
#include "dualfield/version.hpp"
