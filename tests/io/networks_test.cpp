#include <leomimo/io/networks.hpp>

#include "support/catch.hpp"
#include "support/data.hpp"

namespace {

std::string tensor(const std::string& name, const std::string& shape, int begin, int end,
                   const std::string& type = "F32") {
  return detail::text('"', name, R"(":{"dtype":")", type, R"(","shape":)", shape, R"(,"data_offsets":[)", begin, ',',
                      end, "]}");
}

std::string tensor_file(const std::string& entries, const std::string& data) {
  const std::string header = '{' + entries + '}';
  std::string bytes;
  for (int i = 0; i < 8; ++i) bytes += static_cast<char>(header.size() >> (8 * i));
  return bytes + header + data;
}

}  // namespace

TEST_CASE("all four float types are read, row by row", "[io]") {
  using namespace std::string_literals;
  const auto [type, data] =
      GENERATE(table<std::string, std::string>({{"F16", "\0\x3e\0\xc0"s},
                                                {"BF16", "\xc0\x3f\0\xc0"s},
                                                {"F32", "\0\0\xc0\x3f\0\0\0\xc0"s},
                                                {"F64", "\0\0\0\0\0\0\xf8\x3f\0\0\0\0\0\0\0\xc0"s}}));
  const MlpModel model =
      io::parse_mlp(tensor_file(tensor("0.weight", "[2,2]", 0, 2 * static_cast<int>(data.size()), type), data + data));
  CHECK(model.layers[0].weight == Eigen::RowVector2d(1.5, -2).replicate(2, 1));
  CHECK_FALSE(model.final_relu);
}

TEST_CASE("the last ReLU comes from the argument, or else the metadata", "[io]") {
  const std::string bytes = file_bytes("tests/data/made/pipeline.safetensors");
  CHECK(io::parse_mlp(bytes).final_relu);
  CHECK_FALSE(io::parse_mlp(bytes, false).final_relu);
}

TEST_CASE("a bad weights file is refused by tensor or cause", "[io]") {
  const std::string six = tensor("0.weight", "[2,3]", 0, 24);
  const auto zeros = [](std::size_t size) { return std::string(size, '\0'); };
  const auto refused = [](const std::string& words, const std::string& entries, const std::string& data) {
    CHECK_REFUSED(words, io::parse_mlp(tensor_file(entries, data)));
  };
  refused("0.weight are out of range", six, zeros(23));
  refused("1 bytes after", six, zeros(25));
  refused("0.weight has the unsupported dtype I8", tensor("0.weight", "[2,3]", 0, 6, "I8"), zeros(6));
  refused("0.weight holds a NaN", six, zeros(20) + "\xff\xff\xff\x7f");
  refused("2.weight is 1 x 3", six + ',' + tensor("2.weight", "[1,3]", 24, 36), zeros(36));
  refused("transposed", six + ',' + tensor("0.bias", "[3]", 24, 36), zeros(36));
  refused("no room for a ReLU", six + ',' + tensor("1.weight", "[1,2]", 24, 32), zeros(32));
  refused("order is unknown", six + ',' + tensor("head.weight", "[1,2]", 24, 32), zeros(32));
  refused("overlap", six + ',' + tensor("0.bias", "[2]", 16, 24), zeros(24));
  refused("1.running_mean belongs to no layer", six + ',' + tensor("1.running_mean", "[2]", 24, 32), zeros(32));
  refused("twice", six + ',' + six, zeros(24));
  refused("shape of tensor 0.weight", tensor("0.weight", "[4294967296,4294967296]", 0, 0), "");
  refused("0.weight is empty", tensor("0.weight", "[9000000000000000000,0]", 0, 0), "");
  refused("not negative", tensor("0.weight", "[-2,-3]", 0, 24), zeros(24));
  refused("nested too deeply", "\"a\":" + std::string(100'000, '['), "");
  refused("not valid JSON", "\"a\":1e999", "");
  refused("leomimo_format is \"2\"", R"("__metadata__":{"leomimo_format":"2"},)" + six, zeros(24));
  refused("final_relu is \"maybe\"", R"("__metadata__":{"final_relu":"maybe"},)" + six, zeros(24));
  const std::string good = file_bytes("tests/data/made/shared.safetensors");
  CHECK_REFUSED("network is \"shared\"", io::parse_mlp(good));
  for (std::size_t size = 0; size < good.size(); size += 37)
    CHECK_REFUSED("truncated", io::parse_shared_network(good.substr(0, size)));
}

TEST_CASE("null metadata and white space before the header are taken, as the reference loader takes them", "[io]") {
  const std::string header = " \n{\"__metadata__\":null," + tensor("0.weight", "[2,3]", 0, 24) + '}';
  const std::string bytes = static_cast<char>(header.size()) + std::string(7, '\0') + header + std::string(24, '\0');
  CHECK(io::parse_mlp(bytes).layers.at(0).weight.cols() == 3);
}
