#pragma once

#include <leomimo/io/detail/text/csv.hpp>
#include <nlohmann/json.hpp>

namespace leomimo::detail {

/// The JSON values that follow each other in `content`, as they do in joined files. Deep nesting is refused here,
/// before it costs memory.
inline std::vector<std::string_view> json_documents(std::string_view content) {
  constexpr int kDeepest = 64;
  std::vector<std::string_view> documents;
  int depth = 0;
  bool quoted = false;
  std::size_t start = 0;
  for (std::size_t i = 0; i < content.size(); ++i) {
    if (quoted && content[i] == '\\') {
      ++i;
    } else if (content[i] == '"') {
      quoted = !quoted;
    } else if (!quoted && (content[i] == '[' || content[i] == '{')) {
      require(++depth <= kDeepest, "the JSON is nested beyond the limit of ", kDeepest, " levels");
    } else if (!quoted && (content[i] == ']' || content[i] == '}') && --depth == 0) {
      documents.push_back(content.substr(start, i + 1 - start));
      start = i + 1;
    }
  }
  if (content.find_first_not_of(" \t\n", start) != std::string_view::npos) documents.push_back(content.substr(start));
  return documents;
}

/// The one JSON value in decoded `content`.
inline nlohmann::json parse_json(std::string_view content) {
  json_documents(content);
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
