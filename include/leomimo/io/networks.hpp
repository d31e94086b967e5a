#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/io/detail/weights/safetensors.hpp>
#include <leomimo/io/input_file.hpp>
#include <leomimo/learning/mlp_solver.hpp>
#include <leomimo/learning/shared_network.hpp>
#include <optional>

namespace leomimo {
namespace detail {

/// Takes a network's tensors out of a file one by one, so that any left over can be reported.
class NetworkFile {
 public:
  NetworkFile(std::string_view bytes, std::string_view kind) : file_(parse_safetensors(bytes)) {
    choice("leomimo_format", {"1"});
    choice("network", {kind});
  }

  /// Which of `allowed` the metadata `key` is, or nothing if the file has no such key.
  std::optional<Index> choice(const std::string& key, std::initializer_list<std::string_view> allowed) {
    const auto item = file_.metadata.find(key);
    if (item == file_.metadata.end()) return {};
    std::string listed;
    for (const std::string_view& option : allowed) {
      if (item->second == option) return &option - allowed.begin();
      listed += text(listed.empty() ? "" : " or ", option);
    }
    fail("the metadata ", key, " is \"", item->second, "\", but this reader takes ", listed);
  }

  [[nodiscard]] bool has(const std::string& name) const { return file_.tensors.count(name) > 0; }

  /// Empty if the file has no such tensor.
  Eigen::VectorXd take_vector(const std::string& name) { return has(name) ? take(name, 1).values : Eigen::VectorXd(); }

  DenseLayer take_layer(const std::string& prefix) {
    const TensorFile::Tensor weight = take(prefix + "weight", 2);
    const auto rows = static_cast<Index>(weight.shape[0]);
    const auto cols = static_cast<Index>(weight.shape[1]);
    return {Eigen::Map<const Eigen::MatrixXd>(weight.values.data(), cols, rows).transpose(),
            take_vector(prefix + "bias")};
  }

  /// What precedes "weight" in the tensors' names, ordered with numbers by value, so that 2 comes before 10.
  [[nodiscard]] std::vector<std::string> layer_prefixes() const {
    std::map<std::pair<std::string, std::string>, std::string> ordered;
    for (const auto& [name, tensor] : file_.tensors) {
      if (name != "weight" && (name.size() < 7 || name.compare(name.size() - 7, 7, ".weight") != 0)) continue;
      std::string key;
      std::string stem;
      for (std::size_t at = 0, end = 0; at < name.size(); at = std::max(end, at + 1)) {
        end = std::min(name.find_first_not_of("0123456789", at), name.size());
        key += end > at ? static_cast<char>(std::min<std::size_t>(end - at, 30)) + name.substr(at, end - at)
                        : name.substr(at, 1);
        if (end == at) stem += name[at];
      }
      require(ordered.empty() || ordered.begin()->first.first == stem, "tensor ", name,
              " is not numbered like the other layers, so their order is unknown; save an nn.Sequential");
      ordered[{stem, key}] = name.substr(0, name.size() - 6);
    }
    std::vector<std::string> prefixes;
    prefixes.reserve(ordered.size());
    for (const auto& [key, prefix] : ordered) prefixes.push_back(prefix);
    return prefixes;
  }

  void require_all_taken() const {
    if (!file_.tensors.empty()) fail("tensor ", file_.tensors.begin()->first, " belongs to no layer of this network");
  }

 private:
  TensorFile::Tensor take(const std::string& name, std::size_t rank) {
    require(has(name), "tensor ", name, " is missing");
    TensorFile::Tensor tensor = std::move(file_.tensors.extract(name).mapped());
    require(tensor.shape.size() == rank, "tensor ", name, " must have ", rank, " dimensions, but has ",
            tensor.shape.size());
    require(tensor.values.size() > 0, "tensor ", name, " is empty");
    return tensor;
  }

  TensorFile file_;
};

}  // namespace detail

namespace io {

/// The MLP in the bytes of a safetensors file, such as the state_dict of an nn.Sequential of Linear and ReLU.
/// A file holds no activations: the last layer has a ReLU if `final_relu` says so, or else if the metadata of that
/// name is "true", and by default has none. docs/learning.md lists the other keys.
inline MlpModel parse_mlp(std::string_view bytes, std::optional<bool> final_relu = {}) {
  detail::NetworkFile file(bytes, "mlp");
  MlpModel model;
  model.final_relu = final_relu.value_or(file.choice("final_relu", {"false", "true"}) == 1);
  model.input_db = file.choice("input_db", {"false", "true"}) == 1;
  model.order = static_cast<UserOrder>(file.choice("user_order", {"as_given", "by_u", "strips"}).value_or(0));
  model.input_mean = file.take_vector("input_mean");
  model.input_scale = file.take_vector("input_scale");
  const std::vector<std::string> prefixes = file.layer_prefixes();
  detail::require(!prefixes.empty(), "the file has no tensor named like 0.weight");
  for (std::size_t i = 0; i < prefixes.size(); ++i) {
    const DenseLayer& layer = model.layers.emplace_back(file.take_layer(prefixes[i]));
    const Index inputs = i == 0 ? layer.weight.cols() : model.layers[i - 1].weight.rows();
    detail::validate_layer(layer, inputs, prefixes[i].substr(0, prefixes[i].size() - 1));
    const bool numbered =
        i > 0 && prefixes[i].size() < 10 && prefixes[i].find_first_not_of("0123456789.") == std::string::npos;
    detail::require(
        !numbered || prefixes[i] != detail::text(std::strtoll(prefixes[i - 1].c_str(), nullptr, 10) + 1, '.'),
        "tensor ", prefixes[i], "weight follows another Linear with no room for a ReLU between them");
  }
  file.require_all_taken();
  return model;
}

/// The MLP in a safetensors file; see parse_mlp().
inline MlpModel read_mlp(const std::filesystem::path& path, std::optional<bool> final_relu = {}) {
  return detail::parse_file(path, limits::kWeightFileBytes,
                            [&](std::string_view bytes) { return parse_mlp(bytes, final_relu); });
}

/// The SharedNetwork in the bytes of a safetensors file, with the tensors of `input`, `layers.N` and `readouts.N`.
inline SharedNetwork parse_shared_network(std::string_view bytes) {
  detail::NetworkFile file(bytes, "shared");
  SharedNetwork network{file.take_layer("input."), {}, {file.take_layer("readouts.0.")}};
  for (int i = 0; file.has(detail::text("layers.", i, ".weight")); ++i) {
    network.layers.push_back(file.take_layer(detail::text("layers.", i, '.')));
    network.readouts.push_back(file.take_layer(detail::text("readouts.", i + 1, '.')));
  }
  file.require_all_taken();
  detail::validate_network(network);
  return network;
}

/// The SharedNetwork in a safetensors file; see parse_shared_network().
inline SharedNetwork read_shared_network(const std::filesystem::path& path) {
  return detail::parse_file(path, limits::kWeightFileBytes, parse_shared_network);
}

}  // namespace io
}  // namespace leomimo

#include <leomimo/core/restore_macros.inc>
