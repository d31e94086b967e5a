#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/kernels/dispatch.hpp>
#include <leomimo/learning/dense_layer.hpp>
#include <limits>
#include <memory>

namespace leomimo {

/// A multilayer perceptron with a ReLU between layers. Copies share the weights; use one copy per thread.
template <class Scalar>
class Mlp {
 public:
  /// `final_relu` puts a ReLU after the last layer too, as the paper does.
  explicit Mlp(const std::vector<DenseLayer>& layers, bool final_relu = false) {
    detail::require(!layers.empty(), "the network has no layers");
    std::vector<Layer> own(layers.size());
    for (std::size_t i = 0; i < layers.size(); ++i) {
      const Index inputs = i == 0 ? layers[0].weight.cols() : layers[i - 1].weight.rows();
      detail::validate_layer(layers[i], inputs, detail::text("layers[", i, "]"));
      own[i].weight.assign(layers[i].weight);
      own[i].bias.assign(detail::bias_or_zero(layers[i]));
      own[i].floor = final_relu || i + 1 < layers.size() ? 0 : -std::numeric_limits<Scalar>::infinity();
      widest_ = std::max({widest_, inputs, layers[i].weight.rows()});
    }
    layers_ = std::make_shared<const std::vector<Layer>>(std::move(own));
  }

  /// The length of an input.
  [[nodiscard]] Index inputs() const { return layers_->front().weight.cols(); }

  /// The length of an output.
  [[nodiscard]] Index outputs() const { return layers_->back().weight.rows(); }

  /// The multiplications of one sample, counted as the paper does.
  [[nodiscard]] Index multiplications() const {
    Index sum = 0;
    for (const Layer& layer : *layers_) sum += layer.weight.rows() * layer.weight.cols();
    return sum;
  }

  /// The outputs for a column per sample. `output` must have its size already. A repeat allocates nothing.
  void forward(const Eigen::Ref<const Matrix<Scalar>>& input, Eigen::Ref<Matrix<Scalar>> output) {
    constexpr Index kBatch = 256;
    detail::require(input.rows() == inputs(), "the input has ", input.rows(), " rows, but the network takes ",
                    inputs());
    detail::require(output.rows() == outputs() && output.cols() == input.cols(), "the output must be ", outputs(),
                    " x ", input.cols(), ", but is ", output.rows(), " x ", output.cols());
    detail::require(input.allFinite(), "the network's input must be finite");
    live_.resize(detail::to_size(widest_));
    values_.resize(widest_);
    for (detail::Padded<Scalar>* buffer : {&now_, &next_}) buffer->reserve(widest_, std::min(kBatch, input.cols()));
    for (Index first = 0; first < input.cols(); first += kBatch) {
      const Index samples = std::min(kBatch, input.cols() - first);
      now_.assign(input.middleCols(first, samples));
      for (const Layer& layer : *layers_) apply(layer);
      output.middleCols(first, samples) = now_.view();
    }
  }

  /// The same into a new matrix.
  Matrix<Scalar> forward(const Eigen::Ref<const Matrix<Scalar>>& input) {
    Matrix<Scalar> output(outputs(), input.cols());
    forward(input, output);
    return output;
  }

 private:
  struct Layer {
    detail::Padded<Scalar> weight, bias;
    Scalar floor = 0;
  };

  /// One sample is bound by memory, so it reads only the columns whose inputs ReLU has left alive.
  /// A batch skips the zeros too, when they are over 40 % of its first sample.
  void apply(const Layer& layer) {
    const detail::Kernels<Scalar>& run = detail::kernels<Scalar>();
    if (now_.cols() == 1) {
      Index alive = 0;
      for (Index i = 0; i < now_.rows(); ++i) {
        live_[detail::to_size(alive)] = i;
        values_[alive] = now_(i, 0);
        alive += now_(i, 0) != 0 ? 1 : 0;
      }
      run.combine(layer.weight, {alive, live_.data(), values_.data()}, next_);
    } else if (5 * (now_.view().col(0).array() == 0).count() > 2 * now_.rows()) {
      run.multiply_sparse(layer.weight, now_, next_);
    } else {
      run.multiply(layer.weight, as_is(now_), next_);
    }
    run.activate(layer.bias, layer.floor, next_);
    std::swap(now_, next_);
  }

  std::shared_ptr<const std::vector<Layer>> layers_;
  Index widest_ = 0;
  detail::Padded<Scalar> now_, next_;
  std::vector<Index> live_;
  Eigen::VectorXd values_;
};

}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
