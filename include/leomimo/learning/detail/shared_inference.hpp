#pragma once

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

  /// lambda K / P for a prepared `uplink` with somebody to serve.
  const Vector<T>& run(Uplink<T>& uplink) {
    users_ = uplink.users();
    zeros_.assign(Vector<T>::Zero(users_));
    state_.assign(Matrix<T>::Zero(users_, width_));
    score_.setZero(users_);
    write_neighbours(uplink.basis());
    write_inputs(uplink);
    for (std::size_t i = 0; i < layers_.size(); ++i) {
      if (i > 0) exchange_messages();
      kernels<T>().multiply(features_, as_is(layers_[i]), update_);
      kernels<T>().activate(zeros_, 0, update_);
      for (Index j = 0; j < width_; ++j) column(state_, j) += column(update_, j);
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

  void write_neighbours(Basis<T>& basis) {
    real_products(basis.gram(), basis.gram(), basis.parts(), neighbours_[0]);
    neighbours_[0].view().diagonal().setZero();
    kernels<T>().activate(zeros_, static_cast<T>(1e-7), neighbours_[0]);  // Keeps the 4th power clear of underflow.
    kernels<T>().hadamard(neighbours_[0], neighbours_[0], neighbours_[1]);
    kernels<T>().hadamard(neighbours_[1], neighbours_[1], neighbours_[1]);
  }

  void write_inputs(const Uplink<T>& uplink) {
    mask_ = (uplink.weights().array() > 0).template cast<T>();
    active_ = mask_.sum();
    snr_ = (uplink.gains() / active_).cwiseMax(1e-30).template cast<T>();
    features_.resize(users_, 6);
    column(features_, 0) = snr_.array().log();
    column(features_, 2) = uplink.weights().array().max(1e-30).template cast<T>().log();
    column(features_, 1).setConstant((column(features_, 0) * mask_.array()).sum() / active_);
    column(features_, 0) -= column(features_, 1);
    column(features_, 2) -= (column(features_, 2) * mask_.array()).sum() / active_;
    counted_ = mask_.template cast<double>();
    for (Index i = 0; i < 2; ++i) {
      kernels<T>().combine(neighbours_[to_size(i)], {users_, nullptr, counted_.data()}, heard_);
      column(features_, 3 + i) = (1 + column(heard_, 0)).log();
    }
    column(features_, 5).setOnes();
    for (Index j = 0; j < 5; ++j) column(features_, j) = column(features_, j).max(-8).min(8);
  }

  void exchange_messages() {
    sent_.resize(users_, width_ + 1);
    features_.resize(users_, 3 * width_ + 5);
    for (Index j = 0; j < width_; ++j) {
      column(sent_, j) = powers_.array() * column(state_, j);
      column(features_, j) = column(state_, j);
    }
    column(sent_, width_) = powers_;
    Index next = width_;
    for (const Padded<T>& neighbours : neighbours_) {
      kernels<T>().multiply(neighbours, as_is(sent_), heard_);
      column(features_, next + width_) = (1 + column(heard_, width_)).log();
      column(heard_, width_) = (1 + column(heard_, width_)).inverse();
      for (Index j = 0; j < width_; ++j) column(features_, next + j) = column(heard_, j) * column(heard_, width_);
      next += width_ + 1;
    }
    column(features_, next) = (1 + powers_.array()).log();
    column(features_, next + 1) = (1 + powers_.array() * snr_.array()).log().min(8);
    column(features_, next + 2).setOnes();
  }

  void read_out(const Padded<T>& readout) {
    score_.array() += readout(width_, 0);
    for (Index j = 0; j < width_; ++j) score_.array() += readout(j, 0) * column(state_, j);
    powers_ = (1 + score_.array().max(-15).min(60).exp()).log() * mask_.array();
    powers_ *= active_ / powers_.sum();
  }

  Index width_;
  Index users_ = 0;
  T active_ = 0;
  std::vector<Padded<T>> layers_, readouts_;
  std::array<Padded<T>, 2> neighbours_;
  Padded<T> zeros_, state_, features_, update_, sent_, heard_;
  Vector<T> mask_, snr_, score_, powers_;
  Eigen::VectorXd counted_;
};

}  // namespace leomimo::detail
