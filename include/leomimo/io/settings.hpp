#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/core/version.hpp>
#include <leomimo/io/detail/text/csv.hpp>
#include <leomimo/io/output_files.hpp>
#include <optional>

namespace leomimo::io {

/// The version of every format that this library writes: the `format` column of a CSV file, or that key in JSON.
inline constexpr int kFormat = 1;

/// `value` as JSON.
inline std::string to_json(double value) { return std::isfinite(value) ? detail::csv_number(value) : "null"; }

/// `value` as JSON. A byte that is not UTF-8, as a file's name may have, is taken as Latin-1.
inline std::string to_json(std::string_view value) {
  std::string out = "\"";
  while (!value.empty()) {
    const std::size_t length = detail::utf8_length(value);
    const auto byte = static_cast<unsigned char>(value[0]);
    const bool escaped = length == 0 || byte < 0x20;
    if (byte == '"' || byte == '\\') out += '\\';
    out += escaped ? detail::text("\\u00", "0123456789abcdef"[byte / 16], "0123456789abcdef"[byte % 16])
                   : std::string(value.substr(0, length));
    value.remove_prefix(escaped ? 1 : length);
  }
  return out + '"';
}

/// `values` as JSON.
template <class Value>
std::string to_json(const std::vector<Value>& values) {
  std::string out;
  for (const Value& value : values) out += (out.empty() ? "" : ", ") + to_json(value);
  return '[' + out + ']';
}

/// The record of what made a result: a JSON object with the format, the library's version, and each setting.
class Settings {
 public:
  /// Sets `key` to the JSON text `json`.
  void set(const std::string& key, std::string json) {
    const auto found =
        std::find_if(members_.begin(), members_.end(), [&](const auto& member) { return member.first == key; });
    (found != members_.end() ? *found : members_.emplace_back(key, "")).second = std::move(json);
  }

  /// The object on one line, or with a line for each member.
  [[nodiscard]] std::string json(bool one_line = false) const {
    std::string out;
    for (const auto& [key, value] : members_)
      out += (out.empty() ? "{" : ",") + std::string(one_line ? " " : "\n  ") + to_json(key) + ": " + value;
    return out + (one_line ? "}" : "\n}\n");
  }

  /// Where the record of the single file `result` goes: NAME.json beside NAME.csv. Empty for a device or a pipe.
  static std::filesystem::path beside(const std::filesystem::path& result) {
    if (std::filesystem::exists(result) && !std::filesystem::is_regular_file(result)) return {};
    if (detail::starts_with(result.generic_string(), "/dev/") && std::filesystem::is_symlink(result)) return {};
    return result.extension() == ".json" ? result.string() + ".json"
                                         : std::filesystem::path(result).replace_extension(".json").string();
  }

 private:
  std::vector<std::pair<std::string, std::string>> members_{{"format", std::to_string(kFormat)},
                                                            {"version", "\"" LEOMIMO_VERSION "\""}};
};

}  // namespace leomimo::io

namespace leomimo::detail {

/// A comma before each number.
inline std::string cells(std::initializer_list<double> values) {
  std::string out;
  for (const double value : values) out += ',' + csv_number(value);
  return out;
}

}  // namespace leomimo::detail

#include <leomimo/core/restore_macros.inc>
