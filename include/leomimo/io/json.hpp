#pragma once

#include <leomimo/io/csv.hpp>
#include <nlohmann/json.hpp>

namespace leomimo::detail {

/// The JSON in decoded `content`. Deep nesting is refused while parsing, before it costs memory.
inline nlohmann::json parse_json(std::string_view content) {
  int depth = 0;
  bool quoted = false;
  for (std::size_t i = 0; i < content.size(); ++i) {
    if (quoted && content[i] == '\\')
      ++i;
    else if (content[i] == '"')
      quoted = !quoted;
    else if (!quoted && (content[i] == '[' || content[i] == '{'))
      require(++depth <= 64, "the JSON is nested beyond the limit of 64 levels");
    else if (!quoted && (content[i] == ']' || content[i] == '}'))
      --depth;
  }
  try {
    return nlohmann::json::parse(content.begin(), content.end());
  } catch (const nlohmann::json::exception& error) {
    fail("the file is not valid JSON: ", excerpt(error.what(), 200));
  }
}

/// A member of `object`, or null if it has none or is no object.
inline const nlohmann::json& member(const nlohmann::json& object, const char* key) {
  static const nlohmann::json null;
  const auto found = object.find(key);
  return found != object.end() ? *found : null;
}

/// A value as a CSV cell would hold it.
inline std::string as_cell(const nlohmann::json& value) {
  if (value.is_string()) return std::string(trimmed(value.get_ref<const std::string&>()));
  if (value.is_number_float())
    return value.dump() + (value.dump().find_first_of("eE") == std::string::npos ? "e0" : "");
  return value.is_null() ? "" : value.dump();
}

}  // namespace leomimo::detail
