#pragma once

#include <leomimo/core/hide_macros.inc>

#include <leomimo/io/detail/orbits/omm.hpp>
#include <leomimo/io/detail/orbits/tle.hpp>
#include <leomimo/io/detail/text/formats.hpp>
#include <leomimo/io/input_file.hpp>

namespace leomimo::io {

/// The element sets in the bytes of an OMM file (CSV, JSON or XML) or a TLE file, told apart by what it holds. A wrong
/// checksum, a cut line or a missing value is an error that names its line, unless the options allow it. Different
/// satellites under one number get new numbers, with a warning. This header needs nlohmann/json.
inline ElementFile parse_element_sets(std::string_view bytes, const ElementOptions& options = {}) {
  detail::refuse_binary_formats(bytes);
  const std::string content = detail::decode_text(bytes);
  const std::string start = detail::opening(content);
  detail::require(!start.empty(), "the file is empty");
  detail::require(!detail::starts_with(start, "CCSDS_OMM_VERS="),
                  "the file is an OMM in KVN, which is not read; get it as CSV, JSON or XML");
  detail::require(!detail::is_oem(content),
                  "the file is a CCSDS OEM, which holds states and no element sets; give it to "
                  "`pass --states` or io::read_state_file");
  detail::ElementCollector collector(options);
  if (detail::is_json(content)) {
    detail::read_omm_json(content, collector);
  } else if (start[0] == '<') {
    detail::read_omm_xml(content, collector);
  } else if (const std::string key = detail::header_key(start);
             key.find("meanmotion") != detail::kAbsent || key.find("meananomaly") != detail::kAbsent) {
    detail::read_omm_csv(content, collector);
  } else {
    detail::read_tles(content, collector);
  }
  ElementFile file = collector.finish(content);
  if (detail::is_code_page(bytes)) file.warnings.emplace_back(detail::kCodePageWarning);
  return file;
}

/// The element sets in a file; see parse_element_sets().
inline ElementFile read_element_sets(const std::filesystem::path& path, const ElementOptions& options = {}) {
  return detail::parse_file(path, limits::kOrbitFileBytes,
                            [&](std::string_view bytes) { return parse_element_sets(bytes, options); });
}

/// parse_element_sets() with its first option alone.
inline ElementFile parse_elements(std::string_view bytes, bool skip_bad_rows = false) {
  return parse_element_sets(bytes, {skip_bad_rows});
}

/// read_element_sets() with its first option alone.
inline ElementFile read_elements(const std::filesystem::path& path, bool skip_bad_rows = false) {
  return read_element_sets(path, {skip_bad_rows});
}

}  // namespace leomimo::io

#include <leomimo/core/restore_macros.inc>
