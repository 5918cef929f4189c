#pragma once

/// Each suite prints Markdown tables, and throws if a peer's answer differs from ours.
namespace dualfield::benchmarks {

void selected_inversion_suite();
void mumps_suite();
void pardiso_suite();
void busy_suite();
void peaks_suite();
void off_lattice_suite();
void sweep_suite();
void applied_memory_suite();
void applied_large_suite();
void applied_effects_suite();
void sampled_large_suite();
void sampled_peers_suite();
void sampled_calibration_suite();
void scale_exact_suite();
void scale_sampling_suite();
void scale_growth_suite();
void scale_mean_suite();
void uai_suite();
void constraints_suite();
void generated_constraints_suite();
void potts_suite();
void ising_suite();
void kernels_suite();
void paper_suite();
void multiscale_suite();
void fill_recovery_suite();
void fill_holdout_suite();
void fill_speed_suite();
void fill_kriging_suite();
void fill_kriging_large_suite();
void languages_call_suite();
void languages_peers_suite();
void reading_suite();
void stopping_suite();

void ranks_speed_suite();
void ranks_traffic_suite();
void ranks_applied_suite();
void ranks_large_suite();

}  // namespace dualfield::benchmarks
