#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/learning/built_in_weights.hpp>
#include <leomimo/learning/dense_layer.hpp>
#include <vector>

namespace leomimo {

/// A small network that every user runs with the same weights, so it fits any number and order of users and any array.
///
/// With N = |G^H G|^2 off the diagonal, N4 its entrywise 4th power, and snr = gain P / K:
/// - `input` and a ReLU turn a user's log snr less the mean, that mean, its log weight less the mean, and
///   log(1 + row sum) of N and of N4 into a state h.
/// - A score adds up one of `readouts` of h at the start and after each layer. p = softplus(score), scaled to a mean of
///   1, is the guess at lambda K / P.
/// - Each of `layers` and a ReLU add to h a function of [h, N (p h) / (1 + N p), log(1 + N p), the same two of N4,
///   log(1 + p), log(1 + p snr)].
struct SharedNetwork {
  DenseLayer input;                  ///< W x 5, for a state of width W.
  std::vector<DenseLayer> layers;    ///< Each W x (3W + 4).
  std::vector<DenseLayer> readouts;  ///< Each 1 x W; one more than there are layers.

  /// The weights that are compiled in.
  static SharedNetwork built_in() {
    constexpr Index kWidth = detail::kBuiltInWidth;
    const float* next = detail::kBuiltInWeights.data();
    const auto take = [&](Index rows, Index cols) {
      DenseLayer layer{Eigen::MatrixXd(rows, cols), Eigen::VectorXd(rows)};
      for (Index i = 0; i < rows * cols; ++i) layer.weight(i / cols, i % cols) = *next++;
      for (double& bias : layer.bias) bias = *next++;
      return layer;
    };
    SharedNetwork network{take(kWidth, 5), {}, {}};
    for (int i = 0; i < detail::kBuiltInDepth; ++i) network.layers.push_back(take(kWidth, 3 * kWidth + 4));
    for (int i = 0; i <= detail::kBuiltInDepth; ++i) network.readouts.push_back(take(1, kWidth));
    return network;
  }
};

namespace detail {

inline void validate_network(const SharedNetwork& network) {
  const Index width = network.input.weight.rows();
  const auto check = [](const DenseLayer& layer, Index outputs, Index inputs, const std::string& name) {
    validate_layer(layer, inputs, name);
    require(layer.weight.rows() == outputs, name, ".weight must have ", outputs, " rows, but has ",
            layer.weight.rows());
  };
  check(network.input, width, 5, "input");
  require(network.readouts.size() == network.layers.size() + 1, "the network has ", network.readouts.size(),
          " readouts for ", network.layers.size(), " layers, and needs one more");
  for (std::size_t i = 0; i < network.readouts.size(); ++i) {
    check(network.readouts[i], 1, width, text("readouts.", i));
    if (i > 0) check(network.layers[i - 1], width, 3 * width + 4, text("layers.", i - 1));
  }
}

}  // namespace detail
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
