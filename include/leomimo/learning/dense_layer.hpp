#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/core/errors.hpp>
#include <string>

namespace leomimo {

/// y = weight x + bias, in the layout of PyTorch's nn.Linear.
struct DenseLayer {
  Eigen::MatrixXd weight;  ///< Outputs by inputs.
  Eigen::VectorXd bias;    ///< One per output. Empty means 0.
};

namespace detail {

/// Checks that `layer` takes `inputs` values, and that float can hold it.
inline void validate_layer(const DenseLayer& layer, Index inputs, const std::string& name) {
  const char* const who = name.c_str();
  const Index rows = layer.weight.rows();
  const Index cols = layer.weight.cols();
  require(layer.weight.size() > 0, who, ".weight is empty");
  require(cols == inputs, "the layers do not chain: ", who, ".weight is ", rows, " x ", cols, " and so takes ", cols,
          " inputs, but is given ", inputs, rows == inputs ? "; is it transposed?" : "");
  require(layer.bias.size() == 0 || layer.bias.size() == rows, who, ".bias has ", layer.bias.size(), " entries, but ",
          who, ".weight has ", rows, " rows", cols == layer.bias.size() ? "; is it transposed?" : "");
  require((layer.weight.array().abs() < 3e38).all(), who, ".weight holds a NaN, an infinity or a value beyond float");
  require((layer.bias.array().abs() < 3e38).all(), who, ".bias holds a NaN, an infinity or a value beyond float");
}

inline Eigen::VectorXd bias_or_zero(const DenseLayer& layer) {
  return layer.bias.size() > 0 ? layer.bias : Eigen::VectorXd::Zero(layer.weight.rows());
}

}  // namespace detail
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
