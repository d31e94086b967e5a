#pragma once

#include <leomimo/learning/detail/neighbourhood.hpp>
#include <leomimo/learning/shared_network.hpp>
#include <leomimo/precoding/detail/uplink/uplink.hpp>

namespace leomimo::detail {

/// Runs a SharedNetwork, a row per user. Users with no gain or weight are masked: they send nothing and get no power.
template <class T>
class SharedInference {
 public:
  explicit SharedInference(const SharedNetwork& network) : width_(network.input.weight.rows()) {
    validate_network(network);
    pack(network.input, layers_.emplace_back());
    for (const DenseLayer& layer : network.layers) pack(layer, layers_.emplace_back());
    for (const DenseLayer& readout : network.readouts) pack(readout, readouts_.emplace_back());
  }

  /// Comes before `run`. Returns the mean of N: near 1 if all users share one beam.
  double find_neighbours(Uplink<T>& uplink, bool may_be_rough) {
    users_ = uplink.users();
    mask_ = (uplink.weights().array() > 0).template cast<T>();
    active_ = mask_.sum();
    return neighbourhood_.assign(uplink.basis(), mask_, may_be_rough);
  }

  /// lambda K / P for a prepared `uplink` with somebody to serve.
  const Vector<T>& run(Uplink<T>& uplink) {
    plain::clear(users_, 1, zeros_);
    plain::clear(users_, width_ + 1, state_);
    column(state_, width_).setOnes();  // It meets the biases, and sends the power itself.
    score_.setZero(users_);
    write_inputs(uplink);
    for (std::size_t i = 0; i < layers_.size(); ++i) {
      if (i > 0) exchange_messages();
      kernels<T>().multiply(features_, as_is(layers_[i]), update_);
      kernels<T>().activate(zeros_, 0, update_);
      kernels<T>().add_multiple(update_.col(0), 1, width_ * state_.stride(), state_.col(0));
      read_out(readouts_[i]);
    }
    return powers_;
  }

 private:
  using Column = Eigen::Map<Eigen::Array<T, Eigen::Dynamic, 1>, Eigen::Aligned64>;

  Column column(Padded<T>& matrix, Index j) const { return {matrix.col(j), users_}; }

  /// Inputs by outputs, with the bias as a last row that meets a feature of ones.
  static void pack(const DenseLayer& layer, Padded<T>& out) {
    out.resize(layer.weight.cols() + 1, layer.weight.rows());
    out.view().topRows(layer.weight.cols()) = layer.weight.transpose().cast<T>();
    out.view().row(layer.weight.cols()) = bias_or_zero(layer).transpose().cast<T>();
  }

  void write_inputs(const Uplink<T>& uplink) {
    snr_ = (uplink.gains() / active_).cwiseMax(1e-30).template cast<T>();
    features_.resize(users_, 6);
    column(features_, 0) = snr_.array().log();
    column(features_, 2) = uplink.weights().array().max(1e-30).template cast<T>().log();
    column(features_, 1).setConstant((column(features_, 0) * mask_.array()).sum() / active_);
    column(features_, 0) -= column(features_, 1);
    column(features_, 2) -= (column(features_, 2) * mask_.array()).sum() / active_;
    for (std::size_t i = 0; i < 2; ++i)
      kernels<T>().log1p(neighbourhood_.sums(i), users_, features_.col(3 + static_cast<Index>(i)));
    column(features_, 5).setOnes();
    for (Index j = 0; j < 5; ++j) column(features_, j) = column(features_, j).max(-8).min(8);
  }

  void exchange_messages() {
    const Kernels<T>& run = kernels<T>();
    factors_.assign(powers_);
    run.scale(state_, {width_ + 1}, factors_.col(0), update_);
    sent_.reserve(width_ + 1, users_ + 1);
    run.select_transposed(update_, {width_ + 1}, sent_);
    neighbourhood_.pass_on(sent_, heard_);
    features_.resize(users_, 3 * width_ + 5);
    std::copy_n(state_.col(0), width_ * state_.stride(), features_.col(0));
    Index next = width_;
    for (const Padded<T>& heard : heard_) {
      T* const loudness = features_.col(next + width_);
      for (Index k = 0; k < users_; ++k) loudness[k] = heard(width_, k);
      column(factors_, 0) = (1 + column(features_, next + width_)).inverse();
      shares_ = column(factors_, 0).template cast<double>();
      run.select_transposed(heard, {users_, nullptr, shares_.data()}, update_);
      std::copy_n(update_.col(0), width_ * update_.stride(), features_.col(next));
      run.log1p(loudness, users_, loudness);
      next += width_ + 1;
    }
    column(features_, next + 1) = (powers_.array() * snr_.array()).min(static_cast<T>(std::expm1(8.0)));
    run.log1p(powers_.data(), users_, features_.col(next));
    run.log1p(features_.col(next + 1), users_, features_.col(next + 1));
    column(features_, next + 2).setOnes();
  }

  void read_out(const Padded<T>& readout) {
    kernels<T>().multiply(state_, as_is(readout), update_);
    score_.array() += column(update_, 0);
    powers_ = score_.array().max(-15).min(60).exp();
    kernels<T>().log1p(powers_.data(), users_, powers_.data());
    powers_.array() *= mask_.array();
    powers_ *= active_ / powers_.sum();
  }

  Index width_;
  Index users_ = 0;
  T active_ = 0;
  std::vector<Padded<T>> layers_, readouts_;
  Neighbourhood<T> neighbourhood_;
  std::array<Padded<T>, 2> heard_;
  Padded<T> zeros_, state_, features_, update_, sent_, factors_;
  Vector<T> mask_, snr_, score_, powers_;
  Eigen::VectorXd shares_;
};

}  // namespace leomimo::detail
