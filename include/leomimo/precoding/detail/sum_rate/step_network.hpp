#pragma once

#include <leomimo/kernels/dispatch.hpp>
#include <leomimo/precoding/detail/sum_rate/step_weights.hpp>

namespace leomimo::detail {

/// Into (-1, 1), so that no input of a StepNetwork is ever far from what it was trained on.
inline double squash(double x) { return x / (1 + std::abs(x)); }

/// Which network guides a step.
enum StepStage { kFirstAfterStart, kSecondAfterStart, kFirstAfterPlainSteps, kLaterStep };
static_assert(kLaterStep + 1 == kStepStages);

/// The tiny networks that guide the cold start and the steps. All users share each: a ReLU layer and two outputs.
/// examples/training/train_steps.py makes them. They only ever propose; the climb keeps a step only if it gains.
class StepNetwork {
 public:
  void resize(Index users) {
    inputs_.resize(users, kStepInputs + 1);
    zeros_.resize(users, 1);
    std::fill_n(zeros_.col(0), zeros_.stride(), 0.0);
    std::fill_n(inputs_.col(kStepInputs), users, 1.0);  // It meets the biases.
    hidden_.reserve(users, kStepHidden + 1);
    outputs_.reserve(users, 2);
  }

  [[gnu::always_inline]] void set(Index user, const std::array<double, kStepInputs>& inputs) {
#pragma GCC unroll 11
    for (std::size_t i = 0; i < inputs.size(); ++i) inputs_(user, static_cast<Index>(i)) = inputs[i];
  }

  /// The outputs of network `index`, a row per user. The start's rounds come first, and then the steps' stages.
  const Padded<double>& run(int index) {
    static const std::array<Layers, kStartRounds + kStepStages> networks = unpack();
    const Layers& layers = networks[to_size(index)];
    kernels<double>().multiply(inputs_, as_is(layers[0]), hidden_);
    kernels<double>().activate(zeros_, 0, hidden_);
    kernels<double>().multiply(hidden_, as_is(layers[1]), outputs_);
    return outputs_;
  }

 private:
  using Layers = std::array<Padded<double>, 2>;

  /// Inputs by outputs, with the biases as a last row. A last hidden unit is always 1.
  static std::array<Layers, kStartRounds + kStepStages> unpack() {
    std::array<Layers, kStartRounds + kStepStages> networks;
    const float* next = kStepWeights.data();
    const auto take = [&](Index inputs, Index outputs, Padded<double>& layer) {
      for (Index i = 0; i < inputs * outputs; ++i) layer(i % inputs, i / inputs) = *next++;
      for (Index j = 0; j < outputs; ++j) layer(inputs, j) = *next++;
    };
    for (Layers& layers : networks) {
      plain::clear(kStepInputs + 1, kStepHidden + 1, layers[0]);
      plain::clear(kStepHidden + 1, 2, layers[1]);
      take(kStepInputs, kStepHidden, layers[0]);
      take(kStepHidden, 2, layers[1]);
      layers[0](kStepInputs, kStepHidden) = 1;
    }
    return networks;
  }

  Padded<double> inputs_, zeros_, hidden_, outputs_;
};

}  // namespace leomimo::detail
