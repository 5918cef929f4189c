include(Dependencies)
include(GenerateExportHeader)

# Tests and benchmarks link these objects, because the shared library hides its internals.
add_library(dualfield_internals OBJECT
  support/index_lists.cpp
  support/memory.cpp
  support/parallel.cpp
  support/version.cpp
  graph/aggregation.cpp
  graph/decompose.cpp
  graph/decomposition.cpp
  graph/grid.cpp
  graph/hierarchy.cpp
  graph/hypergraph.cpp
  graph/junction_forest.cpp
  graph/junction_tree.cpp
  graph/lattice.cpp
  graph/lattice_dissection.cpp
  graph/lattice_guess.cpp
  graph/loops.cpp
  graph/metis.cpp
  graph/node_sets.cpp
  graph/ordering.cpp
  graph/overlaps.cpp
  graph/schedule.cpp
  graph/strips.cpp
  graph/table_elimination.cpp
  graph/thin_pieces.cpp
  graph/tiling.cpp
  graph/trees.cpp
  linalg/blas_threads.cpp
  linalg/block_cholesky.cpp
  linalg/front_inverse.cpp
  linalg/lane_kernels.cpp
  linalg/lane_plan.cpp
  linalg/schur_complement.cpp
  linalg/selected_inverse.cpp
  linalg/small_kernels.cpp
  linalg/sparse_cholesky.cpp
  linalg/sparse_products.cpp
  gaussian/agreement_step.cpp
  gaussian/augmented_model.cpp
  gaussian/augmented_model_setup.cpp
  gaussian/automatic.cpp
  gaussian/belief_propagation.cpp
  gaussian/clique_model.cpp
  gaussian/combinations.cpp
  gaussian/conditioning.cpp
  gaussian/conjugate_cycles.cpp
  gaussian/estimate.cpp
  gaussian/exact.cpp
  gaussian/exact_posterior.cpp
  gaussian/factorization.cpp
  gaussian/gauss_seidel.cpp
  gaussian/input_checks.cpp
  gaussian/intrinsic.cpp
  gaussian/lattice_priors.cpp
  gaussian/lower_bounds.cpp
  gaussian/mean_updates.cpp
  gaussian/model.cpp
  gaussian/model_data.cpp
  gaussian/pairwise_split.cpp
  gaussian/relax.cpp
  gaussian/relaxation.cpp
  gaussian/replica_map.cpp
  gaussian/summary_maps.cpp
  gaussian/thin_factor.cpp
  gaussian/thin_model.cpp
  gaussian/upper_bounds.cpp
  gaussian/windows.cpp
  gaussian/tiled/axis_cells.cpp
  gaussian/tiled/ball_bounds.cpp
  gaussian/tiled/confined_model.cpp
  gaussian/tiled/costs.cpp
  gaussian/tiled/cut_patches.cpp
  gaussian/tiled/factor_source.cpp
  gaussian/tiled/graph_tiler.cpp
  gaussian/tiled/lattice_layout.cpp
  gaussian/tiled/lattice_tiler.cpp
  gaussian/tiled/plate_split.cpp
  gaussian/tiled/problem.cpp
  gaussian/tiled/relaxed_model.cpp
  gaussian/tiled/smoothing.cpp
  gaussian/tiled/solver.cpp
  gaussian/tiled/tile_batches.cpp
  gaussian/tiled/tiled_factor.cpp
  gaussian/tiled/tiled_mean.cpp
  gaussian/tiled/variance_bounds.cpp
  spatial/fill.cpp
  spatial/fit.cpp
  spatial/holdout.cpp
  spatial/latent_field.cpp
  spatial/latent_model.cpp
  spatial/mesh.cpp
  spatial/mesh_operator.cpp
  spatial/optimizer.cpp
  spatial/parameters.cpp
  spatial/priors.cpp
  spatial/survey.cpp
  spatial/tiled_posterior.cpp
  spatial/trend.cpp
  discrete/belief_reader.cpp
  discrete/branching.cpp
  discrete/decoder.cpp
  discrete/discrete_model.cpp
  discrete/discrete_relaxation.cpp
  discrete/dual.cpp
  discrete/dual_queries.cpp
  discrete/elimination.cpp
  discrete/factor_graph.cpp
  discrete/frustration.cpp
  discrete/incumbent.cpp
  discrete/local_search.cpp
  discrete/map_search.cpp
  discrete/projection.cpp
  discrete/region_graph.cpp
  discrete/replicated_model.cpp
  discrete/restriction.cpp
  discrete/subproblem.cpp
  discrete/summaries.cpp
  discrete/table_kernels.cpp
  discrete/table_tree.cpp
  discrete/tied_blocks.cpp
  discrete/tightening.cpp
  io/byte_source.cpp
  io/canvas.cpp
  io/csv_grid.cpp
  io/delimited_file.cpp
  io/esri_grid.cpp
  io/graph_files.cpp
  io/matrix_market.cpp
  io/npy.cpp
  io/output_file.cpp
  io/picture.cpp
  io/result_csv.cpp
  io/spatial_files.cpp
  io/station_table.cpp
  io/text_source.cpp
  io/tokenizer.cpp
  io/uai.cpp
)
set(generated ${CMAKE_CURRENT_BINARY_DIR}/include)
set_target_properties(dualfield_internals PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(dualfield_internals PUBLIC
  ${PROJECT_SOURCE_DIR}/include ${generated} ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(dualfield_internals
  PUBLIC EIGEN_DONT_PARALLELIZE
  PRIVATE dualfield_EXPORTS DUALFIELD_VERSION="${PROJECT_VERSION}")
target_link_libraries(dualfield_internals PUBLIC Eigen3::Eigen dualfield_dependencies)

add_library(dualfield SHARED $<TARGET_OBJECTS:dualfield_internals>)
add_library(dualfield::dualfield ALIAS dualfield)
generate_export_header(dualfield EXPORT_FILE_NAME ${generated}/dualfield/export.hpp)
set(exports ${CMAKE_CURRENT_SOURCE_DIR}/cmake/exports.map)
set_target_properties(dualfield PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} LINK_DEPENDS ${exports})
target_compile_features(dualfield PUBLIC cxx_std_20)
target_include_directories(dualfield PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  $<BUILD_INTERFACE:${generated}>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(dualfield PUBLIC Eigen3::Eigen PRIVATE dualfield_dependencies)
target_link_options(dualfield PRIVATE LINKER:--version-script=${exports})

include(Install)
