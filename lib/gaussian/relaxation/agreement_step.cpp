#include "gaussian/relaxation/agreement_step.hpp"

#include <cmath>

#include "gaussian/thin/packed_form.hpp"
#include "linalg/dense/front_steps.hpp"

namespace dualfield::gaussian {

void AgreementStep::start(int count, int size) {
  count_ = count;
  size_ = size;
  length_ = packed_size(size);
  forms_.at_least((count + 1) * length_);
}

void AgreementStep::average() {
  double* const mean = forms_.data();
  const double share = 1.0 / count_;
  for (std::size_t k = 0; k < length_; ++k) mean[k] = share * form(0)[k];
  for (int replica = 1; replica < count_; ++replica) {
    for (std::size_t k = 0; k < length_; ++k) mean[k] += share * form(replica)[k];
  }
}

double AgreementStep::match_moments() {
  average();
  const double* const mean = forms_.data();
  double* const scales = work_.at_least(size_);
  for (int j = 0; j < size_; ++j) scales[j] = 1 / mean[packed_index(size_, j, j)];
  double largest_square = 0;
  for (int replica = 0; replica < count_; ++replica) {
    double* change = form(replica);
    for (std::size_t k = 0; k < length_; ++k) change[k] = mean[k] - change[k];
    for (int j = 0; j < size_; ++j, ++change) {
      for (int i = j; i < size_; ++i, ++change) {
        largest_square = std::max(largest_square, (*change * scales[i]) * (*change * scales[j]));
      }
    }
  }
  return std::sqrt(largest_square);
}

void AgreementStep::hand_up(int empty, double share) {
  for (std::size_t k = 0; k < length_; ++k) {
    double taken = 0;
    for (int replica = empty; replica < count_; ++replica) taken -= form(replica)[k] *= -share;
    for (int replica = 0; replica < empty; ++replica) form(replica)[k] = taken / empty;
  }
}

bool AgreementStep::factor_average() {
  average();
  const linalg::Front front{work_.at_least(linalg::Front::storage(size_) + size_), size_};
  front.cleared();
  const double* packed = forms_.data();
  for (int j = 0; j < size_; ++j, ++packed) {
    for (int i = j; i < size_; ++i) front.column(j)[i] = *packed++;
  }
  return linalg::eliminate(front, size_) == size_;
}

void AgreementStep::solve_average(double* values) const {
  const linalg::Front factor{work_.data(), size_};
  for (int j = 0; j < size_; ++j) {
    values[j] /= factor.column(j)[j];
    for (int i = j + 1; i < size_; ++i) values[i] -= factor.column(j)[i] * values[j];
  }
  for (int j = size_ - 1; j >= 0; --j) {
    for (int i = j + 1; i < size_; ++i) values[j] -= factor.column(j)[i] * values[i];
    values[j] /= factor.column(j)[j];
  }
}

bool AgreementStep::append_mean_weights(std::vector<double>& weights) {
  if (!factor_average()) return false;
  for (int replica = 1; replica < count_; ++replica) {
    for (int j = 0; j < size_; ++j) {
      for (int i = 0; i < size_; ++i) {
        weights.push_back(form(replica)[packed_index(size_, i, j)] / count_);
      }
      solve_average(&weights[weights.size() - size_]);
    }
  }
  return true;
}

bool AgreementStep::match_means() {
  if (!factor_average()) return false;
  double* const mean = work_.data() + linalg::Front::storage(size_);
  for (int j = 0; j < size_; ++j) mean[j] = forms_.data()[packed_index(size_, size_, j)];
  solve_average(mean);

  // The last change is minus the sum of the others, so that an error in x cannot alter the model.
  std::fill_n(form(count_ - 1), length_, 0.0);
  for (int replica = 0; replica < count_ - 1; ++replica) {
    double* change = form(replica);
    shift_origin(change, {mean, static_cast<std::size_t>(size_)});
    for (int j = 0; j < size_; ++j, ++change) {
      change = std::fill_n(change, size_ - j, 0.0);
      form(count_ - 1)[change - form(replica)] += *change;
      *change = -*change;
    }
  }
  return true;
}

}  // namespace dualfield::gaussian
