#include "dualfield/mpi.hpp"
#include "gaussian/model/row_blocks.hpp"
#include "gaussian/on_ranks/entry.hpp"
#include "io/shared_files.hpp"
#include "mpi/communicator.hpp"

namespace dualfield::mpi {

struct Model::State {
  std::shared_ptr<Communicator> communicator;  // It outlives the part, which refers to it.
  GaussianModel part;
  Index node_count;
  Index entry_count;
  Index first_node;
};

struct Access {
  template <class Work>
  static auto call(Communicator& communicator, Work work) {
    std::optional<decltype(work(Ranks()))> answer;
    detail::call_on_ranks(communicator, [&](const Ranks& ranks) { answer.emplace(work(ranks)); });
    return std::move(*answer);
  }
  template <class Work>
  static auto call(const Model& model, Work work) {
    return call(*model.state_->communicator,
                [&](const Ranks& ranks) { return work(ranks, model.state_->part); });
  }

  static Model made(MPI_Comm host, const std::function<GaussianModel(const Ranks&)>& make) {
    const auto communicator = std::make_shared<Communicator>(host);
    return call(*communicator, [&](const Ranks& ranks) {
      const GaussianModel part = make(ranks);
      return Model(std::make_shared<Model::State>(
          Model::State{communicator, part, ranks.sum(part.node_count()), detail::entry_count(part),
                       ranks.sum_before(part.node_count())}));
    });
  }
  static Model changed(const Model& model,
                       const std::function<GaussianModel(const GaussianModel&)>& change) {
    return call(model, [&](const Ranks& /*ranks*/, const GaussianModel& part) {
      const auto state = std::make_shared<Model::State>(*model.state_);
      state->part = change(part);
      return Model(state);
    });
  }
};

Model Model::from_information(MPI_Comm communicator, const RowBlock& rows) {
  return Access::made(communicator,
                      [&](const Ranks& ranks) { return detail::shared_information(ranks, rows); });
}

Model Model::from_factors(MPI_Comm communicator, const RowBlock& rows, Index own_count) {
  return Access::made(communicator, [&](const Ranks& ranks) {
    return detail::shared_factors(ranks, rows, own_count);
  });
}

Model Model::thin_membrane(MPI_Comm communicator, const Lattice& lattice, double nugget) {
  return Access::made(communicator, [&](const Ranks& ranks) {
    return shared_prior(ranks, detail::LatticePrior::membrane, lattice, nugget);
  });
}

Model Model::thin_plate(MPI_Comm communicator, const Lattice& lattice, double nugget) {
  return Access::made(communicator, [&](const Ranks& ranks) {
    return shared_prior(ranks, detail::LatticePrior::plate, lattice, nugget);
  });
}

Model Model::read_information(MPI_Comm communicator, const std::filesystem::path& path) {
  return Access::made(communicator, [&](const Ranks& ranks) {
    return detail::read_shared_information(ranks, path);
  });
}

Model Model::read_factors(MPI_Comm communicator, const std::filesystem::path& path) {
  return Access::made(communicator,
                      [&](const Ranks& ranks) { return detail::read_shared_factors(ranks, path); });
}

Model Model::with_potential(const VectorView& potential) const {
  return Access::changed(*this,
                         [&](const GaussianModel& part) { return part.with_potential(potential); });
}

Model Model::with_random_potential(std::uint64_t seed) const {
  return Access::changed(
      *this, [&](const GaussianModel& part) { return part.with_random_potential(seed); });
}

Model Model::with_observations(const VectorView& values, const VectorView& precisions) const {
  return Access::changed(
      *this, [&](const GaussianModel& part) { return part.with_observations(values, precisions); });
}

Model Model::with_constraints(const SparseMatrix& columns, const VectorView& values) const {
  return Access::changed(
      *this, [&](const GaussianModel& part) { return part.with_constraints(columns, values); });
}

Model Model::with_lattice(const Lattice& lattice) const {
  return Access::changed(*this,
                         [&](const GaussianModel& part) { return part.with_lattice(lattice); });
}

Vector Model::read_values(const std::filesystem::path& path) const {
  return Access::call(*state_->communicator, [&](const Ranks& ranks) {
    return detail::read_own_values(ranks, path, own_count());
  });
}

detail::CompressedColumns Model::read_compressed_columns(const std::filesystem::path& path) const {
  return Access::call(*state_->communicator, [&](const Ranks& ranks) {
    return detail::read_own_columns(ranks, path, own_count());
  });
}

Index Model::node_count() const noexcept { return state_->node_count; }
Index Model::entry_count() const noexcept { return state_->entry_count; }
Index Model::first_node() const noexcept { return state_->first_node; }
Index Model::own_count() const noexcept { return state_->part.node_count(); }

GaussianResult estimate(const Model& model, const EstimateOptions& options) {
  return Access::call(model, [&](const Ranks& /*ranks*/, const GaussianModel& part) {
    return detail::estimate_shared(part, options);
  });
}

GaussianResult estimate_combinations(const Model& model, const SparseMatrix& columns,
                                     const EstimateOptions& options) {
  return Access::call(model, [&](const Ranks& /*ranks*/, const GaussianModel& part) {
    return detail::estimate_shared(part, columns, options);
  });
}

void write_result(MPI_Comm communicator, const std::filesystem::path& path,
                  const GaussianResult& result) {
  Communicator own(communicator);
  detail::call_on_ranks(
      own, [&](const Ranks& ranks) { detail::write_shared_result(ranks, path, result); });
}

void together(MPI_Comm communicator, const std::function<void()>& work) {
  Communicator own(communicator);
  detail::call_on_ranks(own, [&](const Ranks& /*ranks*/) { work(); });
}

}  // namespace dualfield::mpi
