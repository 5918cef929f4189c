#pragma once

#include "cli/solve.hpp"
#include "dualfield/mpi.hpp"

namespace dualfield::cli {

/// `solve` on all ranks of MPI_COMM_WORLD.
class OnRanks : public SolveSite {
 public:
  OnRanks();

  [[nodiscard]] bool is_first() const { return rank_ == 0; }

  void load(const SolveRequest& request, SolveReport& report) override;
  GaussianResult answer(const SolveRequest& request, const EstimateOptions& options) override;
  void write_queries(const SolveRequest& request) override;

  GaussianResult estimate(const EstimateOptions& options) override {
    return mpi::estimate(*model_, options);
  }
  ExactCheck check(const GaussianResult& result) override;
  void write(const std::string& path, const GaussianResult& result) override {
    mpi::write_result(MPI_COMM_WORLD, path, result);
  }

  void once(const std::function<void()>& work) override;
  double most(double value) override;
  [[nodiscard]] bool ends_in_order() const override { return true; }

 private:
  [[nodiscard]] mpi::Model load_graph(const SolveRequest& request, SolveReport& report) const;

  int rank_ = 0;
  int size_ = 1;
  std::optional<mpi::Model> model_;
  GaussianResult combined_;
};

}  // namespace dualfield::cli
